//! `HEALTHCHECK`.

use buildkit_llb::image_config::Healthcheck;

use super::flags::Flags;
use super::{Request, run};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::parse_duration;
use crate::syntax::{Command, Kind, words};

pub fn parse(request: &mut Request<'_>) -> Result<Kind> {
    let (kind, rest) = words::split_first(request.arguments);
    let test = match (kind.to_uppercase().as_str(), run::command(rest)?) {
        ("NONE", Command::Shell(None)) => {
            request.flags.ignore();
            vec!["NONE".to_owned()]
        }
        ("CMD", Command::Shell(Some(line))) => vec!["CMD-SHELL".to_owned(), line],
        ("CMD", Command::Exec(args)) if !args.is_empty() => [vec!["CMD".to_owned()], args].concat(),
        _ => return Err(request.needs("either `CMD` and a command, or `NONE` alone")),
    };
    let flags = &mut request.flags;
    let mut check = Healthcheck::default();
    check.test = test;
    check.interval = duration(flags, "--interval")?;
    check.timeout = duration(flags, "--timeout")?;
    check.start_period = duration(flags, "--start-period")?;
    check.start_interval = duration(flags, "--start-interval")?;
    check.retries =
        number(flags, "--retries", "a count", |text| text.parse::<i32>().ok().filter(|n| *n >= 0).map(i64::from))?;
    Ok(Kind::Healthcheck(Box::new(check)))
}

fn duration(flags: &mut Flags<'_>, name: &'static str) -> Result<i64> {
    const MILLISECOND: i64 = 1_000_000;
    let read = |text: &str| parse_duration(text).filter(|time| *time == 0 || *time >= MILLISECOND);
    number(flags, name, "a duration of at least 1ms, such as 30s or 1m30s", read)
}

fn number(flags: &mut Flags<'_>, name: &'static str, what: &str, read: fn(&str) -> Option<i64>) -> Result<i64> {
    match flags.text(name)?.as_str() {
        "" => Ok(0),
        text => read(text).ok_or_else(|| Diagnostic::syntax(format!("`{name}` is {what}, not `{text}`")).marking(name)),
    }
}
