//! `RUN`.

use buildkit_llb::pb::{CdiDevice, NetMode, SecurityMode};

use super::Request;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::{parse_bool, split_csv};
use crate::syntax::{Command, Heredoc, Kind, MountFields, Run, words};

pub fn parse(request: &mut Request<'_>) -> Result<Kind> {
    let flags = &mut request.flags;
    let networks = [("default", None), ("none", Some(NetMode::None)), ("host", Some(NetMode::Host))];
    let securities = [("sandbox", SecurityMode::Sandbox), ("insecure", SecurityMode::Insecure)];
    Ok(Kind::Run(Box::new(Run {
        command: command(request.arguments)?,
        is_script: !request.heredocs.is_empty() && matches!(Heredoc::opened_by_word(request.arguments), Ok(Some(_))),
        heredocs: std::mem::take(&mut request.heredocs),
        mounts: flags.repeated("--mount")?.iter().map(|mount| mount_fields(mount)).collect::<Result<_>>()?,
        network: choice(flags.optional("--network")?, "network", networks)?,
        security: choice(flags.optional("--security")?, "security mode", securities)?,
        devices: flags.repeated("--device")?.iter().map(|spec| device(spec)).collect::<Result<_>>()?,
    })))
}

pub fn command(arguments: &str) -> Result<Command> {
    let shell = || Command::Shell((!arguments.is_empty()).then(|| arguments.to_owned()));
    Ok(words::json_list(arguments)?.map_or_else(shell, Command::Exec))
}

/// The first choice is the default.
fn choice<T: Copy, const N: usize>(given: Option<String>, what: &str, choices: [(&str, T); N]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| given.as_ref().is_none_or(|given| given == name));
    found.map(|(_, value)| *value).ok_or_else(|| {
        let (given, names) = (given.unwrap_or_default(), choices.map(|(name, _)| name));
        Diagnostic::syntax(format!("the {what} is one of {}, not `{given}`", names.join(", ")))
            .suggesting(&given, names)
    })
}

fn fields(spec: &str) -> Result<Vec<String>> {
    split_csv(spec).ok_or_else(|| Diagnostic::syntax(format!("a quote is misplaced in the CSV `{spec}`")))
}

fn mount_fields(spec: &str) -> Result<MountFields> {
    let split = |field: &String| match field.split_once('=') {
        Some((key, value)) => (key.to_lowercase(), Some(value.to_owned())),
        None => (field.to_lowercase(), None),
    };
    Ok(MountFields(fields(spec)?.iter().map(split).collect()))
}

fn device(spec: &str) -> Result<CdiDevice> {
    let mut device = CdiDevice { name: String::new(), optional: true };
    for field in fields(spec)? {
        let bad = || Diagnostic::syntax(format!("`{field}` is not expected: write --device=NAME[,required]"));
        let (key, value) = field.split_once('=').map_or((&*field, None), |(key, value)| (key, Some(value)));
        match (key.to_lowercase().as_str(), value) {
            ("required", _) => device.optional = !value.map_or(Some(true), parse_bool).ok_or_else(bad)?,
            _ if !device.name.is_empty() => return Err(bad()),
            ("name", Some(name)) => device.name = name.to_owned(),
            _ => device.name = field.clone(),
        }
    }
    Ok(device)
}
