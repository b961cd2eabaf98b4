//! The flags that must change, so that a step names the same sources in the flattened file.

use std::ops::Range;

use super::names::StageNames;
use super::quoting::{self, csv_field};
use crate::base::text::csv::split_csv;
use crate::compiler::model::PlannedStep;
use crate::syntax::Instruction;
use crate::syntax::split::unquote_flag;

/// A flag, and what takes its place.
#[derive(Clone, PartialEq)]
pub struct FlagEdit {
    /// In the logical line.
    pub flag: Range<usize>,
    /// Empty to leave the flag out.
    pub new: String,
}

/// `written` is the step's own instruction, or the `ONBUILD` that it came from.
pub fn edits(written: &Instruction, planned: &PlannedStep, names: &StageNames<'_>) -> Vec<FlagEdit> {
    let escape = written.syntax.escape();
    let mut sources = planned.step.instruction.kind.operands().into_iter().zip(&planned.inputs);
    let mut edits = Vec::new();
    for flag in written.innermost_parts().flags {
        let plain = unquote_flag(&written.line, &written.line[flag.clone()], escape);
        let Some((name, value)) = plain.split_once('=') else { continue };
        match name {
            "--build-arg" | "--build-context" => edits.push(FlagEdit { flag, new: String::new() }),
            "--from" | "--mount" => {
                let Some((Some(word), Some((_, input)))) = sources.next() else { continue };
                let source = names.of_input(input);
                if !word.eq_ignore_ascii_case(&source) {
                    let value = if name == "--from" { source } else { mount_from(value, &source) };
                    edits.push(FlagEdit { flag, new: quoting::flag(&format!("{name}={value}"), escape) });
                }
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
