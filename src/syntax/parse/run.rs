//! `RUN`.

use buildkit_llb::pb::{CdiDevice, NetMode, SecurityMode};

use super::UntypedInstruction;
use super::flags::Flags;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::parse_bool;
use crate::base::url::split_off;
use crate::syntax::heredoc::HeredocMarker;
use crate::syntax::{CommandForm, InstructionKind, MountField, MountFlag, RunArguments, Word, split};

const NETWORKS: &[(&str, Option<NetMode>)] =
    &[("default", None), ("none", Some(NetMode::None)), ("host", Some(NetMode::Host))];
const SECURITY_MODES: &[(&str, SecurityMode)] =
    &[("sandbox", SecurityMode::Sandbox), ("insecure", SecurityMode::Insecure)];

pub fn parse(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    let is_marker = matches!(HeredocMarker::parse(untyped.arguments, untyped.line.span()), Ok(Some(_)));
    let flags = &mut untyped.flags;
    Ok(InstructionKind::Run(Box::new(RunArguments {
        command: command(untyped.line, untyped.arguments)?,
        is_script: is_marker && !untyped.heredocs.is_empty(),
        mounts: flags.repeated("--mount").into_iter().map(mount).collect::<Result<_>>()?,
        network: choice(flags, "--network", "network", NETWORKS).flatten(),
        security: choice(flags, "--security", "security mode", SECURITY_MODES).unwrap_or(SecurityMode::Sandbox),
        devices: flags.repeated("--device").iter().map(device).collect::<Result<_>>()?,
    })))
}

pub fn command(line: &Word, arguments: &str) -> Result<CommandForm> {
    Ok(match split::json_list(line, arguments)? {
        Some(strings) => CommandForm::Exec(strings.iter().map(Word::to_string).collect()),
        None => CommandForm::Shell(arguments.to_owned()),
    })
}

fn choice<T: Copy>(flags: &mut Flags<'_>, flag: &'static str, what: &str, choices: &[(&str, T)]) -> Option<T> {
    let given = flags.value(flag)?;
    if let Some((_, chosen)) = choices.iter().find(|(name, _)| *name == given.as_str()) {
        return Some(*chosen);
    }
    let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
    let error = Diagnostic::syntax(format!("the {what} is one of {}, not `{given}`", names.join(", ")));
    flags.note(error.marking(given.span()).suggesting(&given, names));
    None
}

fn mount(written: Word) -> Result<MountFlag> {
    let mut fields = Vec::new();
    for field in split::csv_fields(&written)? {
        let (key, value) = split_off(&field, '=');
        fields.push(MountField { key: field.part(key), value: value.map(|value| field.part(value)) });
    }
    Ok(MountFlag { written, fields })
}

fn device(spec: &Word) -> Result<CdiDevice> {
    let mut device = CdiDevice { name: String::new(), optional: true };
    for field in split::csv_fields(spec)? {
        let unexpected = || {
            Diagnostic::syntax(format!("`{field}` is not expected: write --device=NAME[,required]"))
                .marking(field.span())
        };
        let (key, value) = split_off(&field, '=');
        match (key.to_lowercase().as_str(), value) {
            ("required", None) => device.optional = false,
            ("required", Some(value)) => device.optional = !parse_bool(value).ok_or_else(unexpected)?,
            _ if !device.name.is_empty() => return Err(unexpected()),
            ("name", Some(name)) => device.name = name.to_owned(),
            _ => device.name = field.to_string(),
        }
    }
    Ok(device)
}
