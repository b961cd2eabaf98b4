//! What expansion gives.

use std::collections::BTreeSet;

#[derive(Debug, Default)]
pub struct Expansion {
    pub text: String,
    /// The variables that were named and are set.
    pub matched: BTreeSet<String>,
    /// Those that were named and are not, with or without a default.
    pub unmatched: BTreeSet<String>,
    /// The first plain `$X` that left a hole in the text.
    pub unset: Option<String>,
}

/// Text in the making, which can remember where it may be split into words.
#[derive(Debug, Default)]
pub(super) struct Output {
    pub text: String,
    pub unset: Option<String>,
    words: Option<Vec<String>>,
}

impl Output {
    pub fn splitting() -> Self {
        Self { words: Some(Vec::new()), ..Self::default() }
    }

    /// Adds text that is never split.
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub fn push_char(&mut self, c: char) {
        self.text.push(c);
    }

    /// Adds text whose white space ends a word.
    pub fn push_loose(&mut self, text: &str) {
        let Some(words) = &mut self.words else { return self.push(text) };
        for c in text.chars() {
            if !c.is_whitespace() {
                self.text.push(c);
            } else if !self.text.is_empty() {
                words.push(std::mem::take(&mut self.text));
            }
        }
    }

    pub fn into_words(mut self) -> Vec<String> {
        self.push_loose(" ");
        self.words.unwrap_or_default()
    }
}
