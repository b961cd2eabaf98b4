//! `<<NAME` and the lines that follow it.

use super::words;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::syntax::expand::{Quotes, Syntax};

#[derive(Debug, Clone)]
pub struct Heredoc {
    pub name: String,
    /// As saved, with its line breaks and tabs.
    pub body: String,
    /// The name was not quoted, so `COPY` expands variables in the body.
    pub expands: bool,
    /// `<<-`.
    pub strips_tabs: bool,
}

impl Heredoc {
    /// The heredoc that `word` opens, still without its body.
    pub(super) fn opened_by_word(word: &str) -> Result<Option<Self>> {
        let Some(marker) = word.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix("<<") else {
            return Ok(None);
        };
        let strips_tabs = marker.starts_with('-');
        let marker = marker[usize::from(strips_tabs)..].trim_start();
        if marker.contains('<') {
            return Ok(None);
        }
        let read = |quotes| Syntax { quotes, ..Syntax::command('\\') }.words(marker, &|_| None, &Budget::default());
        let Ok([name]) = <[String; 1]>::try_from(read(Quotes::Remove)?) else { return Ok(None) };
        let expands = read(Quotes::Keep)?.concat() == name;
        Ok(Some(Self { name, body: String::new(), expands, strips_tabs }))
    }

    pub(super) fn is_ended_by(&self, line: &str) -> bool {
        self.name == if self.strips_tabs { line.trim_start_matches('\t') } else { line }
    }

    pub(super) fn unterminated(&self) -> Diagnostic {
        let error = Diagnostic::syntax(format!("the heredoc `{}` never ends", self.name)).marking(&self.name);
        error.hint(format!("end it with a line that holds only `{}`, with no space before or after", self.name))
    }

    /// The body without the tabs that `<<-` strips.
    pub fn content(&self) -> String {
        let strip: &[char] = if self.strips_tabs { &['\t'] } else { &[] };
        self.body.split_inclusive('\n').map(|line| line.trim_start_matches(strip)).collect()
    }

    /// `line`, followed by each body and its closing name.
    pub fn append_all(line: &str, heredocs: &[Self]) -> String {
        heredocs.iter().fold(line.to_owned(), |text, heredoc| text + "\n" + &heredoc.body + &heredoc.name)
    }
}

/// The heredocs whose bodies follow this logical line.
pub(super) fn opened_by(line: &str, escape: char) -> Result<Vec<Heredoc>> {
    if !line.contains("<<") || !takes_heredocs(line, escape) {
        return Ok(Vec::new());
    }
    // A line whose quotes don't pair up is left to the shell, and opens nothing.
    let syntax = Syntax { keep_escapes: true, ..Syntax::command('\\') };
    let words = syntax.words(line, &|_| None, &Budget::default()).unwrap_or_default();
    words.iter().filter_map(|word| Heredoc::opened_by_word(word).transpose()).collect()
}

fn takes_heredocs(line: &str, escape: char) -> bool {
    let mut parts = words::Parts::split(line, escape);
    if parts.keyword.eq_ignore_ascii_case("ONBUILD") {
        parts = words::Parts::split(parts.arguments, escape);
    }
    let takes = ["RUN", "COPY", "ADD"].iter().any(|keyword| parts.keyword.eq_ignore_ascii_case(keyword));
    takes && matches!(words::json_list(parts.arguments), Ok(None))
}
