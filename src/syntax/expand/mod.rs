//! Variables, quotes and escapes in the words of an instruction.

mod output;
mod pattern;
mod scan;
#[cfg(test)]
mod tests;
mod variable;

use std::rc::Rc;

use output::ExpandedText;
pub use output::{Expansion, VariableUse};
pub use scan::variables;

use super::{Word, WordSyntax};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Budget;

/// Gives the value of a variable, if it is set.
pub type ValueOf<'a> = &'a mut dyn FnMut(&str) -> Option<Rc<str>>;

/// How a word is expanded.
#[derive(Debug, Clone, Copy)]
pub struct ExpandMode {
    pub escape: char,
    pub quotes: Quotes,
    /// Leave the escape character in the result.
    pub keep_escapes: bool,
    /// Leave a variable that is not set as it was written.
    pub keep_unset: bool,
}

/// What quote marks do in a word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quotes {
    Remove,
    /// They quote, and stay in the result.
    Keep,
    /// They are ordinary characters.
    Ignore,
}

impl WordSyntax {
    /// Expands one word of an instruction that has this syntax.
    pub fn expand(self, word: &Word, value_of: ValueOf<'_>, budget: &Budget) -> Result<Expansion> {
        match self {
            Self::Dockerfile { escape } => ExpandMode::word(escape).expand(word, value_of, budget),
            Self::Literal => Ok(Expansion::unchanged(word)),
        }
    }
}

impl ExpandMode {
    pub const HEREDOC: Self = Self { quotes: Quotes::Ignore, ..Self::word('\\') };

    pub const fn word(escape: char) -> Self {
        Self { escape, quotes: Quotes::Remove, keep_escapes: false, keep_unset: false }
    }

    /// A command that a shell will read later.
    pub const fn command(escape: char) -> Self {
        Self { quotes: Quotes::Keep, keep_unset: true, ..Self::word(escape) }
    }

    pub fn expand(self, word: &Word, value_of: ValueOf<'_>, budget: &Budget) -> Result<Expansion> {
        if !word.contains(['$', '\'', '"', self.escape]) {
            return Ok(Expansion::unchanged(word));
        }
        let mut reader = WordReader { mode: self, word, rest: word, value_of, budget, depth: 0, uses: Vec::new() };
        let expanded = reader.until(None, self.keep_escapes, ExpandedText::default())?;
        Ok(Expansion { text: expanded.text, hole: expanded.hole, uses: reader.uses })
    }

    /// Expands, and splits at the white space that is not quoted.
    pub fn words(self, word: &Word, value_of: ValueOf<'_>, budget: &Budget) -> Result<Vec<String>> {
        let mut reader = WordReader { mode: self, word, rest: word, value_of, budget, depth: 0, uses: Vec::new() };
        Ok(reader.until(None, self.keep_escapes, ExpandedText::splitting())?.into_words())
    }
}

/// One expansion, part of the way through its word.
struct WordReader<'a, 'v> {
    mode: ExpandMode,
    word: &'a Word,
    /// The end of `word` that is not yet read.
    rest: &'a str,
    value_of: ValueOf<'v>,
    budget: &'a Budget,
    /// How many `${` are open.
    depth: usize,
    uses: Vec<VariableUse>,
}

impl<'a> WordReader<'a, '_> {
    fn next(&mut self) -> Option<char> {
        let mut chars = self.rest.chars();
        let next = chars.next();
        self.rest = chars.as_str();
        next
    }

    fn eat(&mut self, expected: char) -> bool {
        let Some(rest) = self.rest.strip_prefix(expected) else { return false };
        self.rest = rest;
        true
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// The part of the word from `start`, an earlier value of `rest`, up to here.
    fn read_since(&self, start: &'a str) -> &'a str {
        &start[..start.len() - self.rest.len()]
    }

    /// Expands into `out` up to the unquoted `stop`, or else to the end of the word.
    fn until(&mut self, stop: Option<char>, keep_escapes: bool, mut out: ExpandedText) -> Result<ExpandedText> {
        let has_quotes = self.mode.quotes != Quotes::Ignore;
        loop {
            let start = self.rest;
            let Some(c) = self.next() else { break };
            match c {
                _ if Some(c) == stop => return Ok(out),
                '$' => self.variable(start, &mut out, ExpandedText::push_splittable)?,
                '\'' if has_quotes => self.single_quoted(start, &mut out)?,
                '"' if has_quotes => self.double_quoted(start, keep_escapes, &mut out)?,
                // `<< EOF` is one word.
                '<' if self.eat('<') => {
                    let blanks = self.rest.len() - self.rest.trim_start_matches([' ', '\t', '\r']).len();
                    out.push("<<");
                    out.push(self.take(blanks));
                }
                _ if c == self.mode.escape => {
                    if keep_escapes {
                        out.text.push(c);
                    }
                    out.text.extend(self.next());
                }
                _ => out.push_splittable(self.read_since(start)),
            }
        }
        match stop {
            Some(stop) => Err(Diagnostic::syntax(format!("`${{` lacks its `{stop}`"))),
            None => Ok(out),
        }
    }

    fn single_quoted(&mut self, start: &'a str, out: &mut ExpandedText) -> Result<()> {
        let (inside, rest) = self.rest.split_once('\'').ok_or_else(|| self.unclosed(start))?;
        self.rest = rest;
        self.quote_mark('\'', out);
        out.push(inside);
        self.quote_mark('\'', out);
        Ok(())
    }

    fn double_quoted(&mut self, quote_start: &'a str, keep_escapes: bool, out: &mut ExpandedText) -> Result<()> {
        let escape = self.mode.escape;
        self.quote_mark('"', out);
        loop {
            let start = self.rest;
            match self.next().ok_or_else(|| self.unclosed(quote_start))? {
                '"' => break,
                '$' => self.variable(start, out, ExpandedText::push)?,
                c if c == escape => {
                    if keep_escapes {
                        out.text.push(c);
                    }
                    let is_escaping = self.rest.starts_with(['"', '$', escape]);
                    out.text.extend(if is_escaping { self.next() } else { Some(c) });
                }
                c => out.text.push(c),
            }
        }
        self.quote_mark('"', out);
        Ok(())
    }

    fn quote_mark(&self, mark: char, out: &mut ExpandedText) {
        if self.mode.quotes == Quotes::Keep {
            out.text.push(mark);
        }
    }

    /// `start` begins with the quote.
    fn unclosed(&self, start: &str) -> Diagnostic {
        let quote = &start[..1];
        Diagnostic::syntax(format!("a {quote} quote is opened and never closed")).marking(self.word.span_of(quote))
    }
}
