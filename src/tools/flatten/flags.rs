//! The flags that must change, so that a step names the same sources in the flattened file.

use std::ops::Range;

use super::choices::Choices;
use super::contexts::FlatContext;
use super::names::StageNames;
use super::not_plain;
use super::quoting::{self, csv_field};
use crate::base::diagnostic::Result;
use crate::base::text::csv::split_csv;
use crate::base::text::path;
use crate::compiler::model::PlannedStep;
use crate::syntax::split::{json_list, unquote_flag};
use crate::syntax::{CopyArguments, Instruction, InstructionKind};

/// A flag, and what takes its place.
#[derive(Clone, PartialEq)]
pub struct FlagEdit {
    /// In the logical line. To add a flag, it is the keyword. It may also be all the arguments.
    pub flag: Range<usize>,
    /// Empty to leave the flag out.
    pub new: String,
}

/// `written` is the step's own instruction, or the `ONBUILD` that it came from.
/// `context_of` tells what stands for the folder that the copy, or the mount with a number, reads.
pub fn edits<'c>(
    written: &Instruction,
    planned: &PlannedStep,
    names: &StageNames<'_>,
    choices: &Choices,
    context_of: impl Fn(usize) -> Option<FlatContext<'c>>,
) -> Result<Vec<FlagEdit>> {
    let escape = written.syntax.escape();
    let (kind, parts) = (&planned.step.instruction.kind, written.innermost_parts());
    let mut operands = kind.operands().into_iter().enumerate();
    let mut edits = Vec::new();
    match (kind, context_of(0)) {
        (InstructionKind::Copy(copy), Some(FlatContext::Named(_))) if copy.is_add => {
            return Err(not_plain("ADD from the folder of a --context", "use COPY, and unpack an archive with RUN"));
        }
        (InstructionKind::Copy(_), Some(FlatContext::Named(context))) => {
            let new = format!("{} --from={context}", &written.line[parts.keyword.clone()]);
            edits.push(FlagEdit { flag: parts.keyword, new });
        }
        (InstructionKind::Copy(copy), Some(FlatContext::Below(folder))) if !folder.is_empty() => {
            let is_json = json_list(&written.line, &written.line[parts.arguments.clone()])?.is_some();
            edits.push(FlagEdit { flag: parts.arguments, new: arguments_below(folder, copy, is_json) });
        }
        _ => {}
    }
    for flag in parts.flags {
        let plain = unquote_flag(&written.line, &written.line[flag.clone()], escape);
        let Some((name, value)) = plain.split_once('=') else { continue };
        match name {
            "--expand" | "--build-arg" | "--build-context" | "--context" => {
                edits.push(FlagEdit { flag, new: String::new() })
            }
            "--from" | "--mount" => {
                let Some((number, word)) = operands.next() else { continue };
                let value = match (word, choices.source(planned, number, names), context_of(number)) {
                    (Some(word), Some(source), _) if word.as_str() == source => continue,
                    (Some(_), Some(source), _) if name == "--from" => source,
                    (Some(_), Some(source), _) => mount_from(value, &source),
                    (None, _, Some(context)) => mount_of_folder(value, context),
                    _ => continue,
                };
                edits.push(FlagEdit { flag, new: quoting::flag(&format!("{name}={value}"), escape) });
            }
            _ => {}
        }
    }
    Ok(edits)
}

fn arguments_below(folder: &str, copy: &CopyArguments, is_json: bool) -> String {
    let mut words = Vec::new();
    for source in &copy.sources {
        // `--parents` keeps the folders after `/./`.
        let joiner = if copy.parents && !source.contains("/./") { "/./" } else { "/" };
        words.push([folder, joiner, source.trim_start_matches('/')].concat());
    }
    words.push(copy.dest.to_string());
    if is_json { serde_json::Value::from(words).to_string() } else { words.join(" ") }
}

fn mount_of_folder(mount: &str, context: FlatContext<'_>) -> String {
    let mut fields = Vec::new();
    let mut source = String::new();
    for field in split_csv(mount).unwrap_or_default() {
        let (key, value) = field.split_once('=').unwrap_or((&field, ""));
        match (key.to_lowercase().as_str(), context) {
            ("context", _) => {}
            ("source" | "src", FlatContext::Below(_)) => source = value.trim_start_matches('/').into(),
            _ => fields.push(csv_field(&field)),
        }
    }
    fields.push(match context {
        FlatContext::Named(name) => format!("from={name}"),
        FlatContext::Below(folder) => csv_field(&format!("source={}", path::clean(&format!("./{folder}/{source}")))),
    });
    fields.join(",")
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
