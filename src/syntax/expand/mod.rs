//! Variables, quotes and escapes in the words of an instruction.

mod output;
mod pattern;
mod scan;
#[cfg(test)]
mod tests;
mod variable;

pub use output::Expansion;
use output::Output;
pub use scan::variables;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Budget;

/// The value of a variable, if it is set.
pub type Lookup<'a> = &'a dyn Fn(&str) -> Option<&'a str>;

/// How a word is read.
#[derive(Debug, Clone, Copy)]
pub struct Syntax {
    pub escape: char,
    pub quotes: Quotes,
    pub keep_escapes: bool,
    /// Leave a variable that is not set as it was written.
    pub keep_unset: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quotes {
    Remove,
    /// They quote, and stay in the result.
    Keep,
    /// They are ordinary characters.
    Ignore,
}

impl Syntax {
    pub const HEREDOC: Self = Self { quotes: Quotes::Ignore, ..Self::word('\\') };

    pub const fn word(escape: char) -> Self {
        Self { escape, quotes: Quotes::Remove, keep_escapes: false, keep_unset: false }
    }

    /// A command that a shell will read later.
    pub const fn command(escape: char) -> Self {
        Self { quotes: Quotes::Keep, keep_unset: true, ..Self::word(escape) }
    }

    pub fn expand(self, text: &str, lookup: Lookup<'_>, budget: &Budget) -> Result<Expansion> {
        if !text.contains(['$', '\'', '"', self.escape]) {
            return Ok(Expansion { text: text.to_owned(), ..Expansion::default() });
        }
        let mut reader = Reader::new(self, text, lookup, budget);
        let output = reader.until(None, self.keep_escapes, Output::default())?;
        Ok(Expansion { text: output.text, unset: output.unset, ..reader.names })
    }

    /// Expands, and splits at the white space that is not quoted.
    pub fn words(self, text: &str, lookup: Lookup<'_>, budget: &Budget) -> Result<Vec<String>> {
        Ok(Reader::new(self, text, lookup, budget).until(None, self.keep_escapes, Output::splitting())?.into_words())
    }
}

struct Reader<'a, 'v> {
    syntax: Syntax,
    rest: &'a str,
    lookup: Lookup<'v>,
    budget: &'a Budget,
    depth: usize,
    /// Only its lists of names are filled.
    names: Expansion,
}

impl<'a, 'v> Reader<'a, 'v> {
    fn new(syntax: Syntax, text: &'a str, lookup: Lookup<'v>, budget: &'a Budget) -> Self {
        Self { syntax, rest: text, lookup, budget, depth: 0, names: Expansion::default() }
    }

    fn next(&mut self) -> Option<char> {
        let mut chars = self.rest.chars();
        let next = chars.next();
        self.rest = chars.as_str();
        next
    }

    fn eat(&mut self, expected: char) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn until(&mut self, stop: Option<char>, keep_escapes: bool, mut out: Output) -> Result<Output> {
        let quoting = self.syntax.quotes != Quotes::Ignore;
        while let Some(c) = self.next() {
            match c {
                _ if Some(c) == stop => return Ok(out),
                '$' => self.variable(&mut out, Output::push_loose)?,
                '\'' if quoting => self.single_quoted(&mut out)?,
                '"' if quoting => self.double_quoted(keep_escapes, &mut out)?,
                // `<< EOF` is one word.
                '<' if self.eat('<') => {
                    out.push("<<");
                    out.push(self.take_while(|c| matches!(c, ' ' | '\t' | '\r')));
                }
                _ if c == self.syntax.escape => {
                    let escaped = self.next();
                    keep_escapes.then_some(c).into_iter().chain(escaped).for_each(|c| out.push_char(c));
                }
                _ => out.push_loose(c.encode_utf8(&mut [0; 4])),
            }
        }
        match stop {
            Some(stop) => Err(Diagnostic::syntax(format!("`${{` lacks its `{stop}`")).marking("${")),
            None => Ok(out),
        }
    }

    fn single_quoted(&mut self, out: &mut Output) -> Result<()> {
        let (inside, rest) = self.rest.split_once('\'').ok_or_else(|| unclosed("'"))?;
        self.rest = rest;
        self.quote_mark('\'', out);
        out.push(inside);
        self.quote_mark('\'', out);
        Ok(())
    }

    fn double_quoted(&mut self, keep_escapes: bool, out: &mut Output) -> Result<()> {
        let escape = self.syntax.escape;
        self.quote_mark('"', out);
        loop {
            match self.next().ok_or_else(|| unclosed("\""))? {
                '"' => break,
                '$' => self.variable(out, Output::push)?,
                c if c == escape => {
                    let escaped = if self.rest.starts_with(['"', '$', escape]) { self.next() } else { Some(c) };
                    keep_escapes.then_some(c).into_iter().chain(escaped).for_each(|c| out.push_char(c));
                }
                c => out.push_char(c),
            }
        }
        self.quote_mark('"', out);
        Ok(())
    }

    fn quote_mark(&self, mark: char, out: &mut Output) {
        if self.syntax.quotes == Quotes::Keep {
            out.push_char(mark);
        }
    }
}

fn unclosed(quote: &str) -> Diagnostic {
    Diagnostic::syntax(format!("a {quote} quote is opened and never closed")).marking(quote)
}
