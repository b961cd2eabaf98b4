//! What the word under the cursor means, as Markdown.

use std::ops::Range;

use buildkit_llb::ImageRef;
use indexmap::IndexSet;

use super::contents::{self, Offer, comment_above};
use super::markdown::{code, escaped};
use super::names::{FileReference, NameKind, NameRole, Occurrence};
use super::navigation::{Cursor, Subject, subject};
use super::vocabulary::{self, Term};
use super::{Analysis, Document, Place};
use crate::base::text::Span;
use crate::base::url::redact;
use crate::compiler::lint::rules::RULES;
use crate::compiler::lock;
use crate::compiler::model::Input;
use crate::compiler::model::args::{Certainty, Value, ValueOrigin};
use crate::syntax::{Instruction, InstructionKind};

/// A library has other values in each build. Beyond so many, a list helps nobody.
const MOST_VARIANTS: usize = 8;
const MOST_OFFERS: usize = 30;

/// A text, and the bytes that it is about.
pub struct Hover {
    pub bytes: Range<usize>,
    pub markdown: String,
}

pub fn hover(analyses: &[&Analysis], document: &Document, offset: usize) -> Option<Hover> {
    let (place, markdown) = match subject(analyses, Cursor { path: &document.path, offset }) {
        Subject::Name(names) => (&names.first()?.1.place, of_name(&names)?),
        Subject::File(files) => {
            let (analysis, reference) = files.first()?;
            (&reference.place, of_file(analysis, reference)?)
        }
        Subject::Nothing => return of_term(document, offset).or_else(|| of_rule(document, offset)),
    };
    Some(Hover { bytes: place.bytes.clone(), markdown })
}

fn of_name(names: &[(&Analysis, &Occurrence)]) -> Option<String> {
    let mut variants = IndexSet::new();
    let mut comments = IndexSet::new();
    for (analysis, name) in names {
        let mut declarations: Vec<&Place> = name.definitions.iter().collect();
        if name.role == NameRole::Declaration {
            declarations.insert(0, &name.place);
        }
        comments.extend(declarations.iter().map(|place| comment_above(place)).find(|comment| !comment.is_empty()));
        let shown = code(&name.name);
        match (name.kind, name.role) {
            (NameKind::Stage, _) => variants.extend(declarations.into_iter().filter_map(of_stage)),
            (NameKind::Image, _) => variants.extend(of_image(analysis, name)),
            (NameKind::Undeclared, _) => {}
            (_, NameRole::Parameter) => {
                variants
                    .extend(declarations.iter().map(|place| format!("Sets {shown} at {}", code(&place.describe()))));
            }
            (_, _) => {
                variants.insert(of_variable(analysis, name));
            }
        }
    }
    let left_out = variants.len().saturating_sub(MOST_VARIANTS);
    let mut paragraphs: Vec<String> = variants.into_iter().take(MOST_VARIANTS).collect();
    if left_out > 0 {
        paragraphs.push(format!("And {left_out} more, in other builds."));
    }
    paragraphs.extend(comments.first().map(|comment| escaped(comment)));
    if paragraphs.is_empty() { None } else { Some(paragraphs.join("\n\n")) }
}

fn of_stage(declaration: &Place) -> Option<String> {
    let from = &declaration.instruction()?.line;
    Some(format!("The stage {}, at {}", code(&redact(from)), code(&declaration.describe())))
}

fn of_image(analysis: &Analysis, image: &Occurrence) -> Option<String> {
    if *image.name == *"scratch" {
        return Some("An empty file system, with no config.".to_owned());
    }
    let reference: ImageRef = image.name.parse().ok()?;
    let mut markdown = format!("The image {}", code(&reference.or_latest().to_string()));
    if let Some(digest) = locked_digest(analysis, image) {
        markdown += &format!("  \n`{}` pins it to {}", lock::FILE_NAME, code(digest));
    }
    Some(markdown)
}

fn locked_digest<'a>(analysis: &'a Analysis, image: &Occurrence) -> Option<&'a str> {
    let plan = &analysis.map.plan;
    for stage in plan.stages.iter().filter(|stage| stage.module == image.module) {
        for (_, _, input) in stage.operands(plan.definition(stage)) {
            if let Input::Image(input) = input
                && *input.written == *image.name
                && input.moving_source().is_some()
            {
                return input.reference.digest();
            }
        }
    }
    None
}

fn of_variable(analysis: &Analysis, variable: &Occurrence) -> String {
    let keyword = if variable.kind == NameKind::Env { "ENV" } else { "ARG" };
    let Some(value) = &variable.value else {
        return format!(
            "{} has no value, unless a `--build-arg` gives it one",
            code(&format!("ARG {}", variable.name))
        );
    };
    if value.certainty == Certainty::Assumed && value.text.is_empty() {
        let shown = code(&format!("{keyword} {}", variable.name));
        return format!(
            "{shown}  \nIts value depends on an image or a generated file, which an editor does not look at"
        );
    }
    let assignment = code(&format!("{keyword} {}={}", variable.name, redact(&value.text)));
    let caveat =
        if value.certainty == Certainty::Assumed { ", unless an image or a generated file changes it" } else { "" };
    format!("{assignment}  \n{}{caveat}", origin(analysis, variable, value))
}

fn origin(analysis: &Analysis, variable: &Occurrence, value: &Value) -> String {
    let at = |span: Option<Span>| {
        let place = span.and_then(|span| analysis.map.declarations(span, &variable.name).pop());
        place.map(|place| format!(" at {}", code(&place.describe()))).unwrap_or_default()
    };
    match &value.origin {
        ValueOrigin::Automatic => "The builder gives it. This is its value for the platform that is checked".to_owned(),
        ValueOrigin::BuildArg => "From the build's `--build-arg`, in the editor's settings".to_owned(),
        ValueOrigin::Parameter(parameter) => {
            format!("From the `--build-arg`{}", at(Some(parameter.written.name.span())))
        }
        ValueOrigin::Default => format!("From the default{}", at(value.declaration)),
        ValueOrigin::Env => format!("Set{}", at(value.declaration)),
        ValueOrigin::Image => "From the base image".to_owned(),
        ValueOrigin::Global => match global_behind(analysis, variable, value) {
            Some(global) => format!("From the global ARG at {}", code(&global.describe())),
            None => "From the global ARG, which the builder gives".to_owned(),
        },
    }
}

/// The declaration that a stage's `ARG NAME` has taken over.
fn global_behind<'a>(analysis: &'a Analysis, variable: &Occurrence, value: &Value) -> Option<&'a Place> {
    let is_declaration = |other: &&Occurrence| {
        other.role == NameRole::Declaration
            && other.name == variable.name
            && other.value.as_ref().is_some_and(|other| std::ptr::eq(&**other, value))
    };
    analysis.occurrences.iter().find(is_declaration)?.definitions.first()
}

fn of_file(analysis: &Analysis, reference: &FileReference) -> Option<String> {
    let contents = contents::behind(analysis, reference);
    let mut markdown = code(&reference.document()?.file.name);
    list(&mut markdown, "Stages", &contents.stages, |offer| match &offer.written {
        Some(base) => format!("{} from {}", code(&offer.name), code(base)),
        None => code(&offer.name),
    });
    list(&mut markdown, "Parameters", &contents.parameters, |offer| match &offer.written {
        Some(default) => code(&format!("{}={default}", offer.name)),
        None => code(&offer.name),
    });
    Some(markdown)
}

fn list(markdown: &mut String, title: &str, offers: &[Offer], show: fn(&Offer) -> String) {
    if !offers.is_empty() {
        *markdown += &format!("\n\n**{title}**\n");
    }
    for offer in offers.iter().take(MOST_OFFERS) {
        let separator = if offer.comment.is_empty() { "" } else { ": " };
        *markdown += &format!("\n- {}{separator}{}", show(offer), escaped(&offer.comment));
    }
    if offers.len() > MOST_OFFERS {
        *markdown += &format!("\n- and {} more", offers.len() - MOST_OFFERS);
    }
}

fn of_term(document: &Document, offset: usize) -> Option<Hover> {
    let mut terms = terms_in(document.instruction_around(offset)?).into_iter();
    let (span, term) = terms.find(|(span, _)| span.start() <= offset && offset <= span.end())?;
    let usage = if term.usage.is_empty() { term.name } else { term.usage };
    let note = if term.is_ours { "\n\nIt needs `# syntax=dockerfile-x` in the root." } else { "" };
    Some(Hover { bytes: span.bytes(), markdown: format!("{}\n\n{}{note}", code(usage), term.meaning) })
}

fn terms_in(instruction: &Instruction) -> Vec<(Span, &'static Term)> {
    let line = &instruction.line;
    let mut terms = Vec::new();
    for parts in [&instruction.parts, &instruction.innermost_parts()] {
        let written = &line[parts.keyword.clone()];
        let keyword = written.to_ascii_uppercase();
        terms.extend(vocabulary::instruction(&keyword).map(|term| (line.span_of(written), term)));
        for name in parts.flags.iter().filter_map(|range| line[range.clone()].split('=').next()) {
            terms.extend(vocabulary::flag(&keyword, name).map(|term| (line.span_of(name), term)));
        }
    }
    let InstructionKind::Run(run) = &instruction.kind else { return terms };
    for field in run.mounts.iter().flat_map(|mount| &mount.fields) {
        let key = field.key.to_lowercase();
        terms.extend(vocabulary::mount_key(&key).map(|term| (field.key.span(), term)));
        if let Some(value) = &field.value {
            let known = vocabulary::values_of(&key).into_iter().find(|term| term.is_called(value));
            terms.extend(known.map(|term| (value.span(), term)));
        }
    }
    terms
}

/// A rule's name in a `# check=` line.
fn of_rule(document: &Document, offset: usize) -> Option<Hover> {
    let (before, after) = document.text().split_at_checked(offset)?;
    let line = before.rsplit('\n').next()?;
    if !line.starts_with('#') || !line.contains("check=") {
        return None;
    }
    let start = before.trim_end_matches(char::is_alphabetic).len();
    let end = document.text().len() - after.trim_start_matches(char::is_alphabetic).len();
    let rule = RULES.iter().find(|rule| *rule.name == document.text()[start..end])?;
    Some(Hover { bytes: start..end, markdown: format!("{}\n\n{}.", code(rule.name), escaped(rule.summary)) })
}
