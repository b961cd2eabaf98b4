//! The words of a `RUN` that may name a variable without a `$` in front, which only its shell or its program knows.

use std::collections::HashMap;

use super::Spelling;
use super::written::{WrittenVariable, written_variables};
use crate::syntax::{Instruction, InstructionKind, Word};

/// The shell's commands whose arguments are names of variables.
const TAKES_NAMES: &[&str] =
    &["declare", "export", "for", "getopts", "let", "local", "read", "readonly", "select", "typeset", "unset"];

/// The shell's words after which a command starts.
const LEADS_TO_COMMAND: &[&str] = &["do", "elif", "else", "if", "then", "until", "while"];

/// A run of letters, digits and `_` in a command.
struct ShellWord<'a> {
    text: &'a str,
    /// What stands between the word before and this one.
    gap: &'a str,
    after: &'a str,
    is_in_arithmetic: bool,
    /// The first word of the command that has this one as an argument.
    command: Option<&'a str>,
}

/// `${#A}` and `$((A + 1))` surely name `A`. `printenv A` and `os.environ["A"]` may, and after `for A in` or `A=1;`
/// a `$A` is no longer the ARG. But in `echo "A is $A"` and `make A=$A`, the first `A` is only a label.
pub fn names_without_dollar(instruction: &Instruction) -> Vec<WrittenVariable<'_>> {
    let mut found = Vec::new();
    if !matches!(instruction.kind, InstructionKind::Run(_)) {
        return found;
    }
    let last_reads =
        HashMap::from_iter(written_variables(instruction).iter().map(|read| (read.name, read.span.start())));
    let bodies = instruction.heredocs.iter().map(|heredoc| (&*heredoc.body, heredoc.body.as_str()));
    for (source, text) in [(&instruction.line, instruction.arguments())].into_iter().chain(bodies) {
        for word in shell_words(text) {
            if let Some(spelling) = spelling_of(&word, source, &last_reads) {
                found.push(WrittenVariable { name: word.text, span: source.span_of(word.text), spelling });
            }
        }
    }
    found
}

/// `last_reads` says where the instruction has the last `$NAME` of each name.
fn spelling_of(word: &ShellWord<'_>, source: &Word, last_reads: &HashMap<&str, usize>) -> Option<Spelling> {
    if word.gap.ends_with('$') || word.gap.ends_with("${") {
        return None;
    }
    if word.is_in_arithmetic || word.gap.ends_with("${#") || word.gap.ends_with("${!") {
        return Some(Spelling::Plain);
    }
    if word.gap.ends_with(['-', '/']) || word.after.starts_with(['-', '/']) {
        return None;
    }
    let is_for_the_shell = word.command.is_none_or(|command| TAKES_NAMES.contains(&command));
    let last_read = last_reads.get(word.text);
    let matters = if word.after.starts_with('=') {
        const LONGEST_VALUE: usize = 1000;
        let mut value = word.after[..word.after.floor_char_boundary(LONGEST_VALUE)].split([' ', '\t', '\n', ';', '&']);
        let end_of_value = source.span_of(value.next()?).end();
        is_for_the_shell && last_read.is_some_and(|read| *read >= end_of_value)
    } else {
        last_read.is_none() || (is_for_the_shell && word.command.is_some())
    };
    if matters { Some(Spelling::Bare) } else { None }
}

fn shell_words(text: &str) -> Vec<ShellWord<'_>> {
    let mut words = Vec::new();
    let (mut end_of_last, mut is_in_arithmetic, mut command) = (0, false, None);
    for word in text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()) {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        let (gap, after) = (&text[end_of_last..start], &text[start + word.len()..]);
        end_of_last = start + word.len();
        if gap.contains("$((") || gap.contains("))") {
            is_in_arithmetic = gap.rfind("$((") > gap.rfind("))");
        }
        if gap.contains([';', '&', '|', '(']) || (gap.contains('\n') && !gap.contains("\\\n")) {
            command = None;
        }
        words.push(ShellWord { text: word, gap, after, is_in_arithmetic, command });
        // Assignments and their values may come before the name of a command.
        let is_whole_word = gap.is_empty() || gap.ends_with([' ', '\t', '\n', ';', '&', '|', '(']);
        if command.is_none() && is_whole_word && !after.starts_with('=') && !LEADS_TO_COMMAND.contains(&word) {
            command = Some(word);
        }
    }
    words
}
