//! `HEALTHCHECK`.

use buildkit_llb::image_config::Healthcheck;

use super::flags::Flags;
use super::{UntypedInstruction, run};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::parse_duration;
use crate::syntax::{CommandForm, InstructionKind, split};

pub fn parse(untyped: &mut UntypedInstruction<'_>) -> Result<InstructionKind> {
    let (form, command) = split::split_first(untyped.arguments);
    let mut check = Healthcheck::default();
    check.test = match (form.to_uppercase().as_str(), run::command(untyped.line, command)?) {
        ("NONE", CommandForm::Shell(line)) if line.is_empty() => {
            untyped.flags.ignore();
            vec!["NONE".to_owned()]
        }
        ("CMD", CommandForm::Shell(line)) if !line.is_empty() => vec!["CMD-SHELL".to_owned(), line],
        ("CMD", CommandForm::Exec(args)) if !args.is_empty() => [vec!["CMD".to_owned()], args].concat(),
        _ => return Err(untyped.needs("either `CMD` and a command, or `NONE` alone")),
    };
    const DURATION: &str = "a duration of at least 1ms, such as 30s or 1m30s";
    let flags = &mut untyped.flags;
    check.interval = number(flags, "--interval", DURATION, duration);
    check.timeout = number(flags, "--timeout", DURATION, duration);
    check.start_period = number(flags, "--start-period", DURATION, duration);
    check.start_interval = number(flags, "--start-interval", DURATION, duration);
    check.retries = number(flags, "--retries", "a count", count);
    Ok(InstructionKind::Healthcheck(Box::new(check)))
}

fn duration(text: &str) -> Option<i64> {
    const MILLISECOND: i64 = 1_000_000;
    parse_duration(text).filter(|time| *time == 0 || *time >= MILLISECOND)
}

fn count(text: &str) -> Option<i64> {
    text.parse::<i32>().ok().filter(|count| *count >= 0).map(i64::from)
}

/// 0 for a flag that is not given.
fn number(flags: &mut Flags<'_>, name: &'static str, expected: &str, read: fn(&str) -> Option<i64>) -> i64 {
    let Some(text) = flags.non_empty(name) else { return 0 };
    read(&text).unwrap_or_else(|| {
        flags.note(Diagnostic::syntax(format!("`{name}` is {expected}, not `{text}`")).marking(text.span()));
        0
    })
}
