//! The fixes that may change a build, and that only an editor offers.

use super::site::FixSite;
use crate::base::diagnostic::Fix;
use crate::base::limits::Budget;
use crate::syntax::expand::ExpandMode;
use crate::syntax::quotes::needs_quoting;
use crate::syntax::{CommandForm, Instruction, InstructionKind};

/// What a shell does itself, so that no program of this name would be found.
const SHELL_WORDS: &[&str] =
    &["!", ".", "case", "cd", "eval", "exec", "exit", "export", "for", "if", "set", "source", "trap", "until", "while"];

/// Only for a command of plain words. Any other needs its shell.
pub fn json_form(site: &FixSite<'_>) -> Option<Fix> {
    let instruction = site.instruction()?;
    let (InstructionKind::Cmd(CommandForm::Shell(_), ..) | InstructionKind::Entrypoint(CommandForm::Shell(_), ..)) =
        &instruction.kind
    else {
        return None;
    };
    let command = instruction.line.part(instruction.arguments());
    if command.contains(|c| "$`|&;<>()*?[]{}~#\\".contains(c)) || command.contains("''") || command.contains("\"\"") {
        return None;
    }
    let words = ExpandMode::word('\\').words(&command, &mut |_| None, &Budget::default()).ok()?;
    let words = words.strip_prefix(&["exec".to_owned()]).unwrap_or(&words);
    let program = words.first()?;
    if program.contains('=') || SHELL_WORDS.contains(&program.as_str()) {
        return None;
    }
    let strings = Vec::from_iter(words.iter().map(|word| serde_json::Value::from(word.as_str()).to_string()));
    Some(site.edit(Fix::offered("Write the JSON form"), command.span().bytes(), format!("[{}]", strings.join(", "))))
}

pub fn author_label(site: &FixSite<'_>) -> Option<Fix> {
    let instruction = site.instruction()?;
    let InstructionKind::Maintainer(name) = &instruction.kind else { return None };
    let escape = instruction.syntax.escape();
    let mut label = format!("{} org.opencontainers.image.authors=\"", in_case_of(instruction, "LABEL"));
    let inside_quotes = name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    for c in inside_quotes.filter(|inside| !inside.contains('"')).unwrap_or(name).chars() {
        if matches!(c, '"' | '$') || c == escape {
            label.push(escape);
        }
        label.push(c);
    }
    Some(site.edit(Fix::offered("Write a LABEL"), instruction.span.bytes(), label + "\""))
}

pub fn without_instruction(site: &FixSite<'_>) -> Option<Fix> {
    let instruction = site.instruction()?;
    // An image's trigger is shown at the FROM that fires it.
    if matches!(instruction.kind, InstructionKind::From(_)) {
        return None;
    }
    let title = format!("Remove this {}", instruction.keyword());
    Some(site.edit(Fix::offered(title), site.whole_lines(instruction.span), ""))
}

pub fn without_marked_flag(site: &FixSite<'_>) -> Option<Fix> {
    let instruction = site.instruction()?;
    let line = &instruction.line;
    let (marked, _) = site.marked()?;
    let mut flags = instruction.flags();
    let flag = flags.find(|flag| line.span_of(flag).bytes().contains(&marked.start))?;
    let next_word = line[line.range_of(flag).end..].trim_start();
    let name = flag.split('=').next()?;
    let bytes = line.span_of(flag).start()..line.span_of(next_word).start();
    // A comment among continued lines may stand between the two.
    let keeps_gap = site.content().get(line.span_of(flag).end()..bytes.end)?.contains('#');
    let bytes = if keeps_gap { line.span_of(flag).bytes() } else { bytes };
    Some(site.edit(Fix::offered(format!("Remove this {name}")), bytes, ""))
}

pub fn with_flag(site: &FixSite<'_>, flag: &str) -> Option<Fix> {
    let instruction = site.instruction()?;
    // A mount and a MERGE import files, but have no flags for them.
    let takes_flags = !matches!(instruction.kind, InstructionKind::Run(_) | InstructionKind::Merge(_));
    if !takes_flags || needs_quoting(flag) || instruction.flags().any(|given| given == flag) {
        return None;
    }
    let end = instruction.keyword_span().end();
    Some(site.edit(Fix::offered(format!("Add {flag}")), end..end, format!(" {flag}")))
}

pub fn port_without_host(site: &FixSite<'_>) -> Option<Fix> {
    let (bytes, mapping) = site.marked()?;
    let (_, port) = mapping.rsplit_once(':')?;
    if !matches!(site.instruction()?.kind, InstructionKind::Expose(_)) || mapping.contains(['$', '"', '\'', '\n']) {
        return None;
    }
    Some(site.edit(Fix::offered(format!("Write `{port}`")), bytes, port))
}

pub fn absolute_workdir(site: &FixSite<'_>) -> Option<Fix> {
    let InstructionKind::Workdir(path) = &site.instruction()?.kind else { return None };
    let below_root = path.strip_prefix("./").unwrap_or(path);
    if !below_root.starts_with(char::is_alphanumeric) || below_root.contains([':', '\\']) {
        return None;
    }
    Some(Fix::offered(format!("Write `/{below_root}`")).replacing(path.span(), path, format!("/{below_root}")))
}

pub fn relative_path(site: &FixSite<'_>) -> Option<Fix> {
    let (bytes, path) = site.marked()?;
    if !path.starts_with('/') {
        return None;
    }
    Some(site.edit(Fix::offered(format!("Write `.{path}`")), bytes.start..bytes.start, "."))
}

/// An `ARG` in the stage, for the variable that is marked.
pub fn declaration_above(site: &FixSite<'_>) -> Option<Fix> {
    let instruction = site.instruction()?;
    if matches!(instruction.kind, InstructionKind::From(_)) {
        return None;
    }
    declaration_before(site, instruction)
}

pub fn global_declaration(site: &FixSite<'_>) -> Option<Fix> {
    let mut instructions = site.file.parsed()?.instructions.iter();
    // An include may hold the first FROM.
    declaration_before(site, instructions.find(|instruction| !matches!(instruction.kind, InstructionKind::Arg(_)))?)
}

pub fn declaration_for_parameter(site: &FixSite<'_>) -> Option<Fix> {
    match site.instruction()?.kind {
        InstructionKind::From(_) => global_declaration(site),
        _ => declaration_above(site),
    }
}

fn declaration_before(site: &FixSite<'_>, next: &Instruction) -> Option<Fix> {
    let (_, name) = site.marked()?;
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return None;
    }
    let (start, line) = (site.above(next), format!("{} {name}", in_case_of(next, "ARG")));
    Some(site.edit(Fix::offered(format!("Add `{line}`")), start..start, line + "\n"))
}

pub fn comment_set_apart(site: &FixSite<'_>) -> Option<Fix> {
    let start = site.start_of_line(site.instruction()?.span.start());
    Some(site.edit(Fix::offered("Set the comment apart with `#`"), start..start, "#\n"))
}

pub fn line_as_comment(site: &FixSite<'_>) -> Option<Fix> {
    Some(site.edit(Fix::offered("Make this line a comment"), site.span.start()..site.span.start(), "# "))
}

/// No edit of the text can change the file's encoding.
pub fn syntax_line_first(site: &FixSite<'_>) -> Option<Fix> {
    let (content, line) = (site.content(), site.whole_lines(site.span));
    let top = if content.starts_with("#!") { site.file.text.line_start(2) } else { 0 };
    let moved = format!("{}\n", content[line.clone()].trim());
    let fix = Fix::offered("Make it the first line");
    if line.start > top {
        Some(site.edit(site.edit(fix, top..top, moved), line, ""))
    } else if content[line.clone()].starts_with('#') {
        None
    } else {
        Some(site.edit(fix, line, moved))
    }
}

fn in_case_of(neighbour: &Instruction, keyword: &str) -> String {
    if neighbour.keyword().contains(char::is_uppercase) { keyword.to_owned() } else { keyword.to_lowercase() }
}
