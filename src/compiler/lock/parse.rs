//! Reads a lock. It is a Dockerfile with two forms of line, so the Dockerfile parser splits it.

use buildkit_llb::{Git, GitRemote, ImageRef, is_digest};

use super::{FORMAT, Lock, LockEntry, MovingSource};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::git::is_commit;
use crate::base::text::{FileId, Span, Text};
use crate::base::url::{is_web, percent_decode, split_off};
use crate::syntax::{self, Instruction, InstructionKind};

/// Whether the file is ours. One whose first line has slipped down is too, and is then an error.
pub fn is_lock(text: &Text) -> bool {
    text.lines().any(|(_, line)| stated_format(line).is_some())
}

/// The last word of `# dockerfile-x lock 1`.
fn stated_format(line: &str) -> Option<&str> {
    let mut words = line.trim_start().strip_prefix('#')?.split_whitespace();
    let is_ours = words.next()?.eq_ignore_ascii_case("dockerfile-x") && words.next()?.eq_ignore_ascii_case("lock");
    let format = words.next().filter(|format| format.starts_with(|c: char| c.is_ascii_digit()))?;
    if is_ours && words.next().is_none() { Some(format) } else { None }
}

pub fn parse(file: FileId, text: &Text) -> Result<Lock> {
    require_known_format(file, text)?;
    let mut lock = Lock::default();
    let parsed = syntax::parse(file, text);
    if let Some(error) = parsed.errors.iter().find(|error| !error.is_limit()).or(parsed.errors.first()) {
        let is_about_bytes = error.span.is_some_and(|span| text.is_damaged(span.bytes()));
        return Err(match error.span {
            Some(span) if !is_about_bytes && !error.is_limit() => no_entry(span),
            _ => error.clone(),
        });
    }
    for instruction in &parsed.instructions {
        let span = instruction.span;
        let (source, pin) = entry(instruction).ok_or_else(|| no_entry(span))?;
        let name = source.name();
        if let Some(earlier) = lock.insert(LockEntry { source, pin: pin.clone(), span: Some(span) })
            && earlier.pin != pin
        {
            let line = earlier.span.map_or(0, |earlier| text.line_of(earlier.start()));
            let error =
                Diagnostic::syntax(format!("the lock has two pins for {name}: this one, and that of line {line}"));
            return Err(error.at(span).hint("remove the one that you don't want"));
        }
    }
    Ok(lock)
}

fn require_known_format(file: FileId, text: &Text) -> Result<()> {
    for (start, line) in text.lines() {
        let span = Span::of_line(file, start, line);
        if ["<<<<<<<", "|||||||", "=======", ">>>>>>>"].iter().any(|marker| line.starts_with(marker)) {
            let error = Diagnostic::syntax("the lock has an unresolved merge conflict").at(span);
            return Err(error.hint("keep one pin for each name, and remove the markers"));
        }
        match stated_format(line) {
            Some(_) if start > 0 => {
                let error = Diagnostic::syntax("this line gives the format of the lock, so it must be the first");
                return Err(error.at(span).hint("move what stands above it further down"));
            }
            Some(format) if format != FORMAT => {
                let message = format!("the lock has format {format}, and this version reads only format {FORMAT}");
                return Err(Diagnostic::syntax(message).at(span).hint("upgrade dockerfile-x, and its frontend image"));
            }
            _ => {}
        }
    }
    Ok(())
}

fn no_entry(span: Span) -> Diagnostic {
    Diagnostic::syntax("this line is no entry of a lock")
        .at(span)
        .hint("write FROM IMAGE:TAG@sha256:HEX, or ADD --checksum=PIN URL /")
}

#[cfg(feature = "cli")]
pub fn source_of_entry(instruction: &Instruction) -> Option<MovingSource> {
    entry(instruction).map(|(source, _)| source)
}

/// The source and its pin.
fn entry(instruction: &Instruction) -> Option<(MovingSource, String)> {
    let flag_count = instruction.flags().count();
    match &instruction.kind {
        InstructionKind::From(from) if from.alias.is_none() && flag_count == 0 => {
            let image: ImageRef = from.base.parse().ok()?;
            Some((MovingSource::of_image(&image.without_digest())?, image.digest()?.to_owned()))
        }
        InstructionKind::Copy(add) if add.is_add && add.inline.is_empty() && add.dest.as_str() == "/" => {
            let ([url], Some(pin), 1) = (add.sources.as_slice(), &add.checksum, flag_count) else { return None };
            if is_digest(pin) && is_web(url) {
                return Some((MovingSource::Web(url.to_string()), pin.to_string()));
            }
            if !is_commit(pin) {
                return None;
            }
            Some((git_source(url)?, pin.to_string()))
        }
        _ => None,
    }
}

/// `URL[#REF]`. Unlike in an `ADD`, the URL need not end in `.git`, and `host:path` needs no user.
fn git_source(name: &str) -> Option<MovingSource> {
    let (url, reference) = split_off(name, '#');
    let reference = percent_decode(reference.unwrap_or_default());
    if url.contains('?') || reference.contains(':') {
        return None;
    }
    let remote = GitRemote::parse(url).or_else(|| GitRemote::parse(&format!("git@{url}")))?;
    Some(MovingSource::of_checkout(&Git::new(remote, reference)))
}
