//! What kind of word is being typed, judged by the text before the cursor alone.

use crate::base::text::{FileId, Text};
use crate::syntax::reference::is_reference;
use crate::syntax::split::{LineParts, outside_quotes};
use crate::syntax::{Item, parse};
use crate::tools::editor::Document;
use crate::tools::editor::place::QUOTES;
use crate::tools::editor::vocabulary::{self, Term};

/// Stands at the cursor while the line is parsed, so that a word which is not yet begun is there.
pub const PLACEHOLDER: &str = "x";

/// The start of a word, and what it may become.
pub struct Typing {
    pub expected: Expected,
    /// The part before the cursor that a suggestion replaces.
    pub typed: String,
}

/// The kinds of word that can be completed.
pub enum Expected {
    Instruction,
    Terms(Vec<&'static Term>),
    Rule,
    Variable,
    /// The name in an `ARG`, which may take over a global one.
    GlobalArg,
    /// A stage, an image or a reference, of which nothing shows yet which.
    Operand,
    /// An earlier stage, or also the current one.
    GeneratingStage,
    /// A name in this folder, which is as it was written.
    Path {
        folder: String,
        kind: PathKind,
    },
    ImportedStage,
    Parameter,
    /// The name in a `--build-context`.
    ReplacedStage,
    /// A variable of what `ENV --from` names.
    TakenEnv,
}

/// What a path must lead to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PathKind {
    Dockerfile,
    EnvFile,
    Folder,
    /// Anything in the build context.
    Source,
    /// Anything in the folder of a `--context`, with which the path starts.
    SourceInFolder,
}

fn typing(expected: Expected, typed: &str) -> Option<Typing> {
    Some(Typing { expected, typed: typed.to_owned() })
}

pub fn typing_at(document: &Document, offset: usize) -> Option<Typing> {
    let (tree, before) = (document.tree(), document.text().get(..offset)?);
    let line = before.rsplit('\n').next()?;
    let items_before = tree.items.partition_point(|item| item.span().start() <= offset);
    let item = tree.items[..items_before].last();
    let instruction = match item {
        // The end of the file, after a line that is continued.
        Some(Item::Instruction(lines))
            if lines.end() == offset && before.trim_end().ends_with(tree.directives.escape) =>
        {
            document.instruction_around(offset).or(tree.instructions.last())
        }
        Some(Item::Instruction(_)) => document.instruction_around(offset),
        _ => None,
    };
    if let Some(instruction) = instruction
        && instruction.heredocs.first().is_some_and(|heredoc| heredoc.body.span().start() <= offset)
    {
        return variable(line);
    }
    if let Some(comment) = line.trim_start().strip_prefix('#') {
        return in_comment(comment.trim_start());
    }
    match instruction {
        Some(instruction) => {
            in_instruction(&before[instruction.span.start()..], instruction.arguments(), tree.directives.escape)
        }
        None => typing(Expected::Instruction, ""),
    }
}

fn in_comment(comment: &str) -> Option<Typing> {
    let Some(options) = comment.strip_prefix("check=") else {
        let mut directives = vocabulary::values_of("#");
        directives.retain(|directive| !comment.is_empty() && directive.name.starts_with(comment));
        return typing(Expected::Terms(directives), comment);
    };
    let option = options.rsplit(';').next()?;
    match option.split_once('=') {
        Some(("skip" | "experimental", names)) => typing(Expected::Rule, names.rsplit(',').next()?),
        Some(_) => None,
        None => typing(Expected::Terms(vocabulary::values_of("check")), option),
    }
}

fn variable(before: &str) -> Option<Typing> {
    let start = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
    if start.ends_with('$') || start.ends_with("${") {
        typing(Expected::Variable, &before[start.len()..])
    } else {
        None
    }
}

/// `before` is the instruction up to the cursor.
fn in_instruction(before: &str, all_arguments: &str, escape: char) -> Option<Typing> {
    if let Some(variable) = variable(before) {
        return Some(variable);
    }
    let text = format!("# escape={escape}\n{before}{PLACEHOLDER}");
    let tree = parse(FileId::ROOT, &Text::decode(text.as_bytes()));
    let instruction = tree.instructions.last()?;
    let line = &instruction.line;
    let mut parts = instruction.parts.clone();
    if instruction.keyword().eq_ignore_ascii_case("ONBUILD") && !parts.arguments.is_empty() {
        parts = LineParts::split(line, instruction.arguments(), escape);
    }
    let keyword = line[parts.keyword.clone()].to_ascii_uppercase();
    let flags: Vec<&str> = parts.flags.iter().map(|range| &line[range.clone()]).collect();
    let arguments = outside_quotes(&line[parts.arguments], escape);
    let Some((word, earlier)) = arguments.split_last() else {
        return match flags.last() {
            Some(flag) => in_flag(&keyword, flag.strip_suffix(PLACEHOLDER)?),
            None => typing(Expected::Instruction, line[parts.keyword].strip_suffix(PLACEHOLDER)?),
        };
    };
    let word = word.strip_suffix(PLACEHOLDER)?;
    let value_of = |name: &str| flags.iter().find_map(|flag| flag.strip_prefix(name));
    match (keyword.as_str(), earlier.len()) {
        (_, 0) if word == "-" => in_flag(&keyword, word),
        ("FROM", 0) | ("MERGE", _) => operand(word),
        ("ARG", _) if !word.contains('=') => typing(Expected::GlobalArg, word),
        ("INCLUDE", 0) => reference(word, PathKind::Dockerfile),
        ("INCLUDE_ARGS" | "INCLUDE_ENVS" | "INCLUDE_LABELS", 0) => reference(word, PathKind::EnvFile),
        // The last of several words is the destination.
        ("COPY" | "ADD", count)
            if value_of("--from=").is_none()
                && (count == 0 || count + 1 < outside_quotes(all_arguments, escape).len()) =>
        {
            source(word, value_of("--context="))
        }
        ("ENV", _) if value_of("--from=").is_some() => typing(Expected::TakenEnv, word),
        _ => None,
    }
}

fn in_flag(keyword: &str, flag: &str) -> Option<Typing> {
    let Some((name, value)) = flag.split_once('=') else {
        return typing(Expected::Terms(vocabulary::flags_of(keyword)), flag);
    };
    let value = value.trim_start_matches(QUOTES);
    match (name, value.split_once('=')) {
        ("--from", _) => operand(value),
        ("--context", _) => reference(value, PathKind::Folder),
        ("--build-arg", None) => typing(Expected::Parameter, value),
        ("--build-context", None) => typing(Expected::ReplacedStage, value),
        ("--build-context", Some((_, replacement))) => operand(replacement),
        ("--mount", _) => in_mount(value),
        _ => typing(Expected::Terms(vocabulary::values_of(name)), value),
    }
}

fn in_mount(written: &str) -> Option<Typing> {
    let mut fields: Vec<&str> = written.split(',').collect();
    let field = fields.pop()?;
    let value_of = |key: &str| fields.iter().rev().find_map(|field| field.strip_prefix(key));
    match field.split_once('=') {
        Some(("from", value)) => operand(value),
        Some(("context", value)) => reference(value, PathKind::Folder),
        Some(("source" | "src", value)) if value_of("from=").is_none() => source(value, value_of("context=")),
        Some((key, value)) => typing(Expected::Terms(vocabulary::values_of(key)), value),
        None => {
            let mut keys = vocabulary::mount_keys_of(value_of("type=").unwrap_or("bind"));
            keys.retain(|key| value_of(key.name).is_none());
            typing(Expected::Terms(keys), field)
        }
    }
}

fn operand(word: &str) -> Option<Typing> {
    let word = word.trim_start_matches(QUOTES);
    if !is_reference(word) && !word.starts_with("stage://") {
        return typing(Expected::Operand, word);
    }
    // In `git+` and `oci://`, the first `#` belongs to the source.
    let own_marks = usize::from(word.starts_with("git+") || word.starts_with("oci://"));
    match word.rsplit_once('#') {
        Some((_, stage)) if word.matches('#').count() > own_marks => typing(Expected::ImportedStage, stage),
        _ => reference(word, PathKind::Dockerfile),
    }
}

fn source(word: &str, context: Option<&str>) -> Option<Typing> {
    let Some(context) = context else { return reference(word, PathKind::Source) };
    let word = word.trim_start_matches(['[', '"', '\'', '/']);
    reference(&format!("{}/{word}", context.trim_matches(QUOTES)), PathKind::SourceInFolder)
}

fn reference(word: &str, kind: PathKind) -> Option<Typing> {
    let word = word.trim_start_matches(['[', '"', '\'']);
    if let Some(stage) = word.strip_prefix("stage://").filter(|stage| !stage.contains('/')) {
        return typing(Expected::GeneratingStage, stage);
    }
    if word.contains('$') || (word.contains("://") && !word.starts_with("context://")) {
        return None;
    }
    let (folder, name) = word.split_at(word.rfind('/').map_or(0, |slash| slash + 1));
    typing(Expected::Path { folder: folder.to_owned(), kind }, name)
}
