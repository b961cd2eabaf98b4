//! What expansion gives.

use std::rc::Rc;

use crate::base::text::Span;

/// An expanded word, and the variables that went into it.
#[derive(Debug, Clone, Default)]
pub struct Expansion {
    pub text: String,
    /// Every variable that the word names, also in a default that was not needed.
    pub uses: Vec<VariableUse>,
    /// The first plain `$X` without a value, which left a hole in the text.
    pub hole: Option<VariableUse>,
}

/// One place where a word names a variable.
#[derive(Debug, Clone)]
pub struct VariableUse {
    pub name: Rc<str>,
    /// Of the name, without `$` and braces.
    pub span: Span,
    pub is_set: bool,
}

impl Expansion {
    pub(super) fn unchanged(text: &str) -> Self {
        Self { text: text.to_owned(), ..Self::default() }
    }

    /// The uses of variables that are not set, with or without a default.
    pub fn unset_uses(&self) -> impl Iterator<Item = &VariableUse> {
        self.uses.iter().filter(|used| !used.is_set)
    }
}

/// Text in the making, which can remember where it may be split into words.
#[derive(Debug, Default)]
pub(super) struct ExpandedText {
    pub text: String,
    pub hole: Option<VariableUse>,
    /// The words before `text`, if it is being split.
    words: Option<Vec<String>>,
}

impl ExpandedText {
    pub fn of(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub fn hole(variable: VariableUse) -> Self {
        Self { hole: Some(variable), ..Self::default() }
    }

    pub fn splitting() -> Self {
        Self { words: Some(Vec::new()), ..Self::default() }
    }

    /// Adds text that is never split.
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// Adds text whose white space ends a word.
    pub fn push_splittable(&mut self, text: &str) {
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
        self.push_splittable(" ");
        self.words.unwrap_or_default()
    }
}
