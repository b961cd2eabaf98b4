//! The flags that must change, so that a step names the same sources in the flattened file.

use super::FlatPlan;
use crate::base::diagnostic::Result;
use crate::base::text::csv::split_csv;
use crate::base::text::path;
use crate::compiler::model::{PlannedStep, Stage};
use crate::syntax::split::unquote_flag;
use crate::syntax::{CopyArguments, Instruction, InstructionKind};
use crate::tools::flatten::contexts::FlatContext;
use crate::tools::flatten::instruction::LineEdit;
use crate::tools::flatten::not_plain;
use crate::tools::flatten::quoting::{self, csv_field};

/// `written` is the step's own instruction, or the `ONBUILD` that it came from.
pub fn edits(
    written: &Instruction,
    stage: &Stage,
    planned: &PlannedStep,
    flat: &FlatPlan<'_>,
) -> Result<Vec<LineEdit>> {
    let escape = written.syntax.escape();
    let kind = &planned.step.instruction.kind;
    let mut operands = kind.operands().into_iter().enumerate();
    let mut edits = Vec::new();
    match (kind, flat.contexts.of(stage, planned, 0)) {
        (InstructionKind::Copy(copy), Some(FlatContext::Named(_))) if copy.is_add => {
            return Err(not_plain("ADD from the folder of a --context", "use COPY, and unpack an archive with RUN"));
        }
        (InstructionKind::Copy(_), Some(FlatContext::Named(context))) => {
            edits.push(LineEdit::adding_flag(written, &format!("--from={context}")));
        }
        (InstructionKind::Copy(copy), Some(FlatContext::Below(folder))) if !folder.is_empty() => {
            edits.push(LineEdit::of_arguments(written, arguments_below(folder, copy))?);
        }
        _ => {}
    }
    for range in written.innermost_parts().flags {
        let plain = unquote_flag(&written.line, &written.line[range.clone()], escape);
        let Some((name, value)) = plain.split_once('=') else { continue };
        match name {
            "--expand" | "--build-arg" | "--build-context" | "--context" => {
                edits.push(LineEdit { range, new: String::new() })
            }
            "--from" | "--mount" => {
                let Some((number, word)) = operands.next() else { continue };
                let source = flat.choices.source(planned, number, &flat.names);
                let value = match (word, source, flat.contexts.of(stage, planned, number)) {
                    (Some(word), Some(source), _) if word.as_str() == source => continue,
                    (Some(_), Some(source), _) if name == "--from" => source,
                    (Some(_), Some(source), _) => mount_from(value, &source),
                    (None, _, Some(context)) => mount_of_folder(value, context),
                    _ => continue,
                };
                edits.push(LineEdit { range, new: quoting::flag(&format!("{name}={value}"), escape) });
            }
            _ => {}
        }
    }
    Ok(edits)
}

fn arguments_below(folder: &str, copy: &CopyArguments) -> Vec<String> {
    let mut words = Vec::new();
    for source in &copy.sources {
        // `--parents` keeps the folders after `/./`.
        let joiner = if copy.parents && !source.contains("/./") { "/./" } else { "/" };
        words.push([folder, joiner, source.trim_start_matches('/')].concat());
    }
    words.push(copy.dest.to_string());
    words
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
