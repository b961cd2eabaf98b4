//! The pins that the lock gives to the sources of an `ADD`, written into the instruction.

use crate::base::diagnostic::Result;
use crate::base::url::split_off;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{fixed_choice, pin_left_out};
use crate::compiler::lock::MovingSource;
use crate::compiler::model::{AddedSource, PlannedStep};
use crate::syntax::{Instruction, InstructionKind};
use crate::tools::flatten::instruction::LineEdit;
use crate::tools::flatten::quoting::literal;

/// `written` is the step's own instruction, or the `ONBUILD` that it came from. The edits are in the order of its line.
pub fn edits(written: &Instruction, planned: &PlannedStep, report: &mut Report) -> Result<Vec<LineEdit>> {
    let InstructionKind::Copy(add) = &planned.step.instruction.kind else { return Ok(Vec::new()) };
    let is_alone = add.sources.len() == 1 && add.inline.is_empty();
    let mut words: Vec<String> = add.sources.iter().chain([&add.dest]).map(|word| word.to_string()).collect();
    let mut has_new_words = false;
    let mut edits = Vec::new();
    let mut findings = Vec::new();
    for (number, source) in &planned.added_sources {
        let word = &add.sources[*number];
        let AddedSource::Locked { entry, address, is_fetched_by_name } = source else {
            if word.contains("://") {
                findings.push(pin_left_out::of_unknown_url(word.span()));
            }
            continue;
        };
        let needs_checksum = *is_fetched_by_name || matches!(entry.source, MovingSource::Web(_));
        if needs_checksum && is_alone {
            edits.push(with_checksum(written, &entry.pin));
        } else if needs_checksum || !add.inline.is_empty() {
            findings.push(pin_left_out::beside_other_sources(word.span()));
        } else {
            words[*number] = at_commit(word, address, &entry.pin, written.syntax.escape())?;
            has_new_words = true;
            if word.contains('$') {
                findings.push(fixed_choice::finding(word.span()));
            }
        }
    }
    report.warn(findings, &planned.step.instruction, &planned.step.chain);
    if has_new_words {
        edits.push(LineEdit::of_arguments(written, words)?);
    }
    Ok(edits)
}

fn with_checksum(written: &Instruction, pin: &str) -> LineEdit {
    let flag = format!("--checksum={pin}");
    for range in written.innermost_parts().flags {
        // One that is there has expanded to nothing.
        if written.line[range.clone()].starts_with("--checksum=") {
            return LineEdit { range, new: flag };
        }
    }
    LineEdit::adding_flag(written, &flag)
}

/// The git source `word`, which expands to `address`, with the commit in the place of its branch or tag.
fn at_commit(word: &str, address: &str, commit: &str, escape: char) -> Result<String> {
    let (url, fragment) = split_off(address, '#');
    let (repository, query) = split_off(url, '?');
    let names_ref = |field: &&str| ["ref=", "tag=", "branch="].iter().any(|key| field.starts_with(key));
    let options: Vec<&str> =
        query.unwrap_or_default().split_terminator('&').filter(|field| !names_ref(field)).collect();
    let mut rest = if options.is_empty() { String::new() } else { format!("?{}", options.join("&")) };
    rest += &format!("#{commit}");
    if let Some((_, folder)) = fragment.and_then(|fragment| fragment.split_once(':')) {
        rest += &format!(":{folder}");
    }
    // The repository stays as it was written where it can, since a variable in it may hold a password.
    let written_repository = word.split(['?', '#']).next().unwrap_or_default();
    let is_whole = written_repository.ends_with(".git") && !written_repository.contains(['"', '\'']);
    let repository = if is_whole { written_repository.to_owned() } else { quoted_if_needed(repository, escape)? };
    Ok(repository + &quoted_if_needed(&rest, escape)?)
}

fn quoted_if_needed(text: &str, escape: char) -> Result<String> {
    if text.contains(['$', '"', '\'', ' ', escape]) { literal(text, escape) } else { Ok(text.to_owned()) }
}
