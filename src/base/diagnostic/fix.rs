//! The change that mends what a message is about.
#![cfg_attr(not(feature = "cli"), allow(dead_code, reason = "a build changes no file"))]

use crate::base::text::{Edit, Span};

/// Edits of one file that together mend a mistake.
#[derive(Debug, Clone)]
pub struct Fix {
    /// What it does, as an entry of an editor's menu.
    pub title: String,
    pub safety: FixSafety,
    /// In the order of the text.
    pub edits: Vec<Edit>,
    /// For each edit, the text that it expects to replace. A word may come from a variable or a trigger, or be cut by a
    /// continuation, and then its span holds something else.
    pub replaced: Vec<String>,
}

/// Whether a fix can be applied without a person's look at it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FixSafety {
    /// The ops and the image config stay the same, in every build that reads the file.
    KeepsBuild,
    MayChangeBuild,
}

/// What a diagnostic knows of its fix. `tools::fix::fix_of` makes a [`Fix`] of it that fits the file.
#[derive(Debug, Clone)]
pub enum Remedy {
    Fix(Fix),
    /// Other text for the marked part, whose place a caller further out may know.
    Respell {
        given: String,
        meant: String,
    },
    /// One more flag for the instruction that has this span.
    AddFlag {
        flag: String,
        instruction: Span,
    },
}

impl Fix {
    /// A fix that `check --fix` applies.
    pub fn safe(title: impl Into<String>) -> Self {
        Self { title: title.into(), safety: FixSafety::KeepsBuild, edits: Vec::new(), replaced: Vec::new() }
    }

    /// A fix that only an editor offers.
    pub fn offered(title: impl Into<String>) -> Self {
        Self { safety: FixSafety::MayChangeBuild, ..Self::safe(title) }
    }

    /// Adds an edit after the earlier ones. A line break in `new` is `\n`, whatever the file has.
    pub fn replacing(mut self, span: Span, old: &str, new: impl Into<String>) -> Self {
        self.edits.push(Edit { span, text: new.into() });
        self.replaced.push(old.into());
        self
    }
}
