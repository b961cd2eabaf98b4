//! The flags that must change, so that a step names the same sources in the flattened file.

use std::ops::Range;

use super::choices::Choices;
use super::contexts::reads_context;
use super::names::StageNames;
use super::quoting::{self, csv_field};
use crate::base::text::csv::split_csv;
use crate::compiler::model::PlannedStep;
use crate::syntax::split::unquote_flag;
use crate::syntax::{Instruction, InstructionKind};

/// A flag, and what takes its place.
#[derive(Clone, PartialEq)]
pub struct FlagEdit {
    /// In the logical line. To add a flag, it is the keyword. It may also be all the arguments.
    pub flag: Range<usize>,
    /// Empty to leave the flag out.
    pub new: String,
}

/// `written` is the step's own instruction, or the `ONBUILD` that it came from.
/// `context` is the named context that stands for the one which the step reads.
pub fn edits(
    written: &Instruction,
    planned: &PlannedStep,
    names: &StageNames<'_>,
    choices: &Choices,
    context: Option<&str>,
) -> Vec<FlagEdit> {
    let escape = written.syntax.escape();
    let (kind, parts) = (&planned.step.instruction.kind, written.innermost_parts());
    let mut operands = kind.operands().into_iter().enumerate();
    let mut edits = Vec::new();
    if let (InstructionKind::Copy(_), Some(context)) = (kind, context)
        && reads_context(&planned.step)
    {
        let new = format!("{} --from={context}", &written.line[parts.keyword.clone()]);
        edits.push(FlagEdit { flag: parts.keyword, new });
    }
    for flag in parts.flags {
        let plain = unquote_flag(&written.line, &written.line[flag.clone()], escape);
        let Some((name, value)) = plain.split_once('=') else { continue };
        match name {
            "--build-arg" | "--build-context" | "--context" => edits.push(FlagEdit { flag, new: String::new() }),
            "--from" | "--mount" => {
                let Some((number, word)) = operands.next() else { continue };
                let value = match (word, choices.source(planned, number, names), kind, context) {
                    (Some(word), Some(source), ..) if word.as_str() == source => continue,
                    (Some(_), Some(source), ..) if name == "--from" => source,
                    (Some(_), Some(source), ..) => mount_from(value, &source),
                    (None, _, InstructionKind::Run(run), Some(context)) if run.mounts[number].may_bind() => {
                        format!("{value},from={context}")
                    }
                    _ => continue,
                };
                edits.push(FlagEdit { flag, new: quoting::flag(&format!("{name}={value}"), escape) });
            }
            _ => {}
        }
    }
    edits
}

fn mount_from(mount: &str, source: &str) -> String {
    let mut fields = Vec::new();
    for field in split_csv(mount).unwrap_or_default() {
        fields.push(if field.to_lowercase().starts_with("from=") {
            format!("from={source}")
        } else {
            csv_field(&field)
        });
    }
    fields.join(",")
}
