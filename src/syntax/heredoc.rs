//! `<<NAME` and the lines that follow it.

use std::rc::Rc;

use super::expand::{ExpandMode, Quotes};
use super::split::{LineParts, json_list};
use super::word::{Word, WordBuilder};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::base::text::Span;

/// What a word such as `<<-"END"` says.
#[derive(Debug, Clone, PartialEq)]
pub struct HeredocMarker {
    pub name: String,
    /// The name was not quoted, so `COPY` expands variables in the body.
    pub expands: bool,
    /// `<<-`.
    pub strips_tabs: bool,
}

/// A document that stands in the lines after an instruction.
#[derive(Debug, Clone)]
pub struct Heredoc {
    pub marker: HeredocMarker,
    /// As saved, with its line breaks and tabs.
    pub body: Rc<Word>,
    /// The line that closes it, unless the file ends first.
    pub end: Option<Span>,
}

impl HeredocMarker {
    /// `None` if `word` opens no heredoc.
    pub(super) fn parse(word: &str, span: Span) -> Result<Option<Self>> {
        let Some(marker) = word.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix("<<") else {
            return Ok(None);
        };
        let strips_tabs = marker.starts_with('-');
        let marker = marker[usize::from(strips_tabs)..].trim_start();
        if marker.contains('<') {
            return Ok(None);
        }
        let marker = Word::standing_at(marker, span);
        let read = |quotes| {
            ExpandMode { quotes, ..ExpandMode::command('\\') }.words(&marker, &mut |_| None, &Budget::default())
        };
        let Ok([name]) = <[String; 1]>::try_from(read(Quotes::Remove)?) else { return Ok(None) };
        let expands = read(Quotes::Keep)?.concat() == name;
        Ok(Some(Self { name, expands, strips_tabs }))
    }

    pub(super) fn is_ended_by(&self, line: &str) -> bool {
        self.name == if self.strips_tabs { line.trim_start_matches('\t') } else { line }
    }

    pub(super) fn unterminated(&self) -> Diagnostic {
        let error = Diagnostic::syntax(format!("the heredoc `{}` never ends", self.name));
        error.hint(format!("end it with a line that holds only `{}`, with no space before or after", self.name))
    }
}

/// Its place does not count.
impl PartialEq for Heredoc {
    fn eq(&self, other: &Self) -> bool {
        self.marker == other.marker && self.body == other.body
    }
}

impl Heredoc {
    /// The body without the tabs that `<<-` strips. Unless `keeps_crlf`, its lines end in LF.
    pub fn content(&self, keeps_crlf: bool) -> Word {
        let mut content = WordBuilder::for_parts_of(&self.body);
        for line in self.body.split_inclusive('\n') {
            let line = if self.marker.strips_tabs { line.trim_start_matches('\t') } else { line };
            match line.strip_suffix("\r\n") {
                Some(text) if !keeps_crlf => {
                    content.push(&self.body, text);
                    content.push(&self.body, &line[line.len() - 1..]);
                }
                _ => content.push(&self.body, line),
            }
        }
        content.finish()
    }

    /// `line`, followed by each body and its closing name.
    pub fn append_all(line: &str, heredocs: &[Self]) -> String {
        let mut text = line.to_owned();
        for heredoc in heredocs {
            text.extend(["\n", &heredoc.body, &heredoc.marker.name]);
        }
        text
    }
}

/// The heredocs whose bodies follow this logical line.
pub(super) fn opened_by(line: &Word, escape: char) -> Result<Vec<HeredocMarker>> {
    if !line.contains("<<") || !takes_heredocs(line, escape) {
        return Ok(Vec::new());
    }
    // A line whose quotes don't pair up is left to the shell, and opens nothing.
    let mode = ExpandMode { keep_escapes: true, ..ExpandMode::command('\\') };
    let mut markers = Vec::new();
    for word in mode.words(line, &mut |_| None, &Budget::default()).unwrap_or_default() {
        markers.extend(HeredocMarker::parse(&word, line.span())?);
    }
    Ok(markers)
}

fn takes_heredocs(line: &Word, escape: char) -> bool {
    let mut parts = LineParts::split(line, line, escape);
    if line[parts.keyword.clone()].eq_ignore_ascii_case("ONBUILD") {
        parts = LineParts::split(line, &line[parts.arguments], escape);
    }
    let keyword = &line[parts.keyword];
    let takes = ["RUN", "COPY", "ADD"].iter().any(|known| keyword.eq_ignore_ascii_case(known));
    takes && matches!(json_list(line, &line[parts.arguments]), Ok(None))
}
