//! The one scanner of quotes and escapes, for all that splits, rewrites or searches a word without expanding it.

use std::str::CharIndices;

/// What a character is to the quoting of its word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CharRole {
    Text,
    /// It opens or closes a quote.
    QuoteMark,
    Escape,
    /// It follows an escape.
    Escaped,
}

/// One character of a word.
#[derive(Debug, Clone, Copy)]
pub struct ScannedChar {
    pub offset: usize,
    pub value: char,
    pub role: CharRole,
    /// The quote that is open after it.
    pub quote: Option<char>,
}

/// Goes through a word. In `a"\$"`, it finds text, a quote mark, an escape, an escaped character and a quote mark.
pub struct QuoteScanner<'a> {
    chars: CharIndices<'a>,
    escape: char,
    escapes_in_single_quotes: bool,
    quote: Option<char>,
    follows_escape: bool,
}

impl<'a> QuoteScanner<'a> {
    /// As in a shell, single quotes hold no escapes.
    pub fn for_argument(text: &'a str, escape: char) -> Self {
        Self { chars: text.char_indices(), escape, escapes_in_single_quotes: false, quote: None, follows_escape: false }
    }

    /// In a flag, an escape counts inside single quotes too.
    pub fn for_flag(text: &'a str, escape: char) -> Self {
        Self { escapes_in_single_quotes: true, ..Self::for_argument(text, escape) }
    }
}

/// Whether `text` could be read as other text, if it were written into a word or a flag as it is.
pub fn needs_quoting(text: &str) -> bool {
    text.contains(|c: char| c.is_whitespace() || "\"'`\\$,".contains(c))
}

impl Iterator for QuoteScanner<'_> {
    type Item = ScannedChar;

    fn next(&mut self) -> Option<ScannedChar> {
        let (offset, value) = self.chars.next()?;
        let role = if self.follows_escape {
            CharRole::Escaped
        } else if self.quote == Some(value) {
            self.quote = None;
            CharRole::QuoteMark
        } else if self.quote.is_none() && matches!(value, '\'' | '"') {
            self.quote = Some(value);
            CharRole::QuoteMark
        } else if value == self.escape && (self.quote != Some('\'') || self.escapes_in_single_quotes) {
            CharRole::Escape
        } else {
            CharRole::Text
        };
        self.follows_escape = role == CharRole::Escape;
        Some(ScannedChar { offset, value, role, quote: self.quote })
    }
}
