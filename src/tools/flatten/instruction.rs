//! The text of one instruction in the flattened file. Wherever it can, it keeps the user's own lines.

use std::ops::Range;

use super::not_plain;
use super::quoting::{self, translate};
use crate::base::diagnostic::Result;
use crate::base::url::redact;
use crate::syntax::split::{json_list, unquote_flag};
use crate::syntax::tokens::{Token, TokenKind, tokens};
use crate::syntax::{Instruction, InstructionKind, Word};

/// A part of an instruction's line, and what takes its place.
#[derive(Clone, PartialEq)]
pub struct LineEdit {
    /// In the logical line: the keyword, one flag, or all the arguments. In an `ONBUILD`, those of its trigger.
    pub range: Range<usize>,
    /// Empty to leave a flag out.
    pub new: String,
}

/// How the lines of a heredoc end in the flattened file.
#[derive(Clone, Copy)]
pub enum HeredocLineEnds {
    AsWritten,
    Lf,
}

impl LineEdit {
    pub fn adding_flag(written: &Instruction, flag: &str) -> Self {
        let range = written.innermost_parts().keyword;
        Self { new: format!("{} {flag}", &written.line[range.clone()]), range }
    }

    /// They are a JSON array if the old ones were.
    pub fn of_arguments(written: &Instruction, words: Vec<String>) -> Result<Self> {
        let range = written.innermost_parts().arguments;
        let is_json = json_list(&written.line, &written.line[range.clone()])?.is_some();
        Ok(Self { range, new: if is_json { serde_json::Value::from(words).to_string() } else { words.join(" ") } })
    }
}

/// `edits` are in the order of the line. `content` is the text of its file, and `escape` the escape character of the
/// flattened one.
pub fn text(
    instruction: &Instruction,
    content: &str,
    edits: &[LineEdit],
    escape: char,
    line_ends: HeredocLineEnds,
) -> Result<String> {
    let span = instruction.span;
    let tokens = tokens(instruction, content);
    let first_of_heredocs =
        tokens.iter().find(|token| matches!(token.kind, TokenKind::HeredocBody | TokenKind::HeredocEnd));
    let head_end = first_of_heredocs.map_or(span.end(), |token| token.span.start());
    let mut head = content[span.start()..head_end].to_owned();
    for comment in tokens.iter().filter(|token| token.kind == TokenKind::Comment && token.span.end() <= head_end) {
        let place = comment.span.start() - span.start()..comment.span.end() - span.start();
        head.replace_range(place, &redact(&content[comment.span.bytes()]));
    }
    let head = head.trim_end_matches(['\r', '\n']);

    let escapes_fit = instruction.syntax.escape() == escape || !head.contains(['\\', '`']);
    let mut text = match edited(instruction, head, edits) {
        Some(head) if escapes_fit && !ends_in_continuation(&tokens) => head.replace("\r\n", "\n"),
        _ => {
            let mut lines = String::new();
            for comment in tokens.iter().filter(|token| token.kind == TokenKind::Comment) {
                lines.extend([redact(&content[comment.span.bytes()]).trim_end(), "\n"]);
            }
            lines + &one_line(instruction, edits, escape)?
        }
    };
    if first_of_heredocs.is_some() {
        let heredocs = &content[span.start() + head.len()..span.end()];
        match line_ends {
            HeredocLineEnds::AsWritten => text += heredocs,
            HeredocLineEnds::Lf => text += &heredocs.replace("\r\n", "\n"),
        }
        // hadolint can't parse an instruction that follows a heredoc at once.
        text.push('\n');
    }
    Ok(text)
}

/// That can be at the end of a file. It must not swallow the next file's first line.
fn ends_in_continuation(tokens: &[Token]) -> bool {
    let last = tokens
        .iter()
        .rfind(|token| !matches!(token.kind, TokenKind::Space | TokenKind::LineBreak | TokenKind::Comment));
    last.is_some_and(|token| token.kind == TokenKind::Continuation)
}

/// `head` is the instruction's lines without its heredocs. `None` if a part to change is spread over several.
fn edited(instruction: &Instruction, head: &str, edits: &[LineEdit]) -> Option<String> {
    let mut text = String::new();
    let mut done = 0;
    for LineEdit { range, new } in edits {
        let [span] = instruction.line.spans_of(&instruction.line[range.clone()])[..] else { return None };
        text.extend([head.get(done..span.start() - instruction.span.start())?, new]);
        done = span.end() - instruction.span.start();
        if new.is_empty() && head[done..].starts_with(' ') {
            done += 1;
        }
    }
    Some(text + &head[done..])
}

/// The instruction on one line, for the escape character `escape`.
fn one_line(instruction: &Instruction, edits: &[LineEdit], escape: char) -> Result<String> {
    const NOT_EXPANDED: [&str; 6] = ["RUN", "CMD", "ENTRYPOINT", "SHELL", "HEALTHCHECK", "MAINTAINER"];
    let (line, own) = (&instruction.line, instruction.syntax.escape());
    let parts = instruction.innermost_parts();
    let keyword = &line[parts.keyword.clone()];
    let arguments = match replacement(edits, &parts.arguments) {
        Some(new) => Word::standing_at(new, line.span()),
        None => line.part(&line[parts.arguments]),
    };
    let mut words = Vec::new();
    if matches!(instruction.kind, InstructionKind::Onbuild(_)) {
        words.push("ONBUILD".to_owned());
    }
    words.push(replacement(edits, &parts.keyword).unwrap_or(keyword).to_owned());
    for range in parts.flags {
        let flag = replacement(edits, &range).unwrap_or(&line[range]);
        if !flag.is_empty() {
            words.push(translate_flag(&unquote_flag(&Word::standing_at(flag, line.span()), flag, own), own, escape));
        }
    }
    let is_expanded = !NOT_EXPANDED.iter().any(|other| keyword.eq_ignore_ascii_case(other));
    words.push(match json_list(&arguments, &arguments)? {
        _ if !is_expanded || own == escape => arguments.to_string(),
        Some(list) => serde_json::Value::from_iter(list.iter().map(|word| translate(word, own, escape))).to_string(),
        None => translate(&arguments, own, escape),
    });
    let text = words.join(" ");
    if text.strip_suffix(escape).is_some_and(|rest| !rest.ends_with(escape)) {
        let what = format!("a command that ends in {escape}, in a file whose escape character is {escape}");
        return Err(not_plain(&what, "give the root the same `# escape=` as this file"));
    }
    Ok(text)
}

fn replacement<'a>(edits: &'a [LineEdit], range: &Range<usize>) -> Option<&'a str> {
    let index = edits.binary_search_by_key(&range.start, |edit| edit.range.start).ok()?;
    Some(&edits[index].new)
}

/// A flag's quotes are removed first, and then most values are expanded, so it has two layers of escapes.
fn translate_flag(plain: &str, own: char, escape: char) -> String {
    if plain.starts_with("--exclude=") || plain.starts_with("--device=") {
        return quoting::flag(plain, escape);
    }
    quoting::flag(&translate(plain, own, escape), escape)
}
