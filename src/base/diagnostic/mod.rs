//! The one type of error and warning, for the terminal, for JSON and for BuildKit.

mod redact;
mod suggest;

use std::ops::Deref;
use std::rc::Rc;

pub use redact::redact;
pub use suggest::nearest;

use crate::base::rule::Rule;
use crate::base::text::Span;

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// Boxed, so that a `Result` stays small.
#[derive(Debug, Clone)]
pub struct Diagnostic(Box<Details>);

#[derive(Debug, Clone)]
pub struct Details {
    pub cause: Cause,
    /// Free of passwords, as is the hint.
    pub message: String,
    pub hint: Option<String>,
    /// The instruction or line at fault.
    pub span: Option<Span>,
    /// The text inside `span` to mark.
    pub focus: Option<String>,
    pub trail: Trail,
}

/// What went wrong. A `Check` is a warning, and all others are errors.
#[derive(Debug, Clone)]
pub enum Cause {
    Check(&'static Rule),
    Syntax,
    Encoding,
    Variable,
    InvalidValue,
    UnknownStage,
    Image,
    Unreadable,
    Unwritable,
    /// The engine lacks a feature.
    Unsupported,
    /// Warnings under `check=error=true`.
    FailedChecks,
    /// Plain Dockerfile can't say it.
    NotPlain,
    Limit,
    TooDeep {
        max: usize,
    },
    Cycle {
        files: Vec<String>,
    },
    MissingFile {
        path: String,
    },
    MissingRemoteFile {
        reference: String,
    },
    LeavesSource {
        reference: String,
    },
    FetchFailed {
        url: String,
    },
}

impl Cause {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Check(rule) => rule.name,
            Self::Syntax => "Syntax",
            Self::Encoding => "Encoding",
            Self::Variable => "Variable",
            Self::InvalidValue => "InvalidValue",
            Self::UnknownStage => "UnknownStage",
            Self::Image => "Image",
            Self::Unreadable => "Unreadable",
            Self::Unwritable => "Unwritable",
            Self::Unsupported => "Unsupported",
            Self::FailedChecks => "FailedChecks",
            Self::NotPlain => "NotPlain",
            Self::Limit | Self::TooDeep { .. } => "Limit",
            Self::Cycle { .. } => "Cycle",
            Self::MissingFile { .. } | Self::MissingRemoteFile { .. } => "MissingFile",
            Self::LeavesSource { .. } => "LeavesSource",
            Self::FetchFailed { .. } => "FetchFailed",
        }
    }
}

impl Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl Diagnostic {
    pub fn new(cause: Cause, message: impl AsRef<str>) -> Self {
        let message = presentable(message.as_ref());
        Self(Box::new(Details { cause, message, hint: None, span: None, focus: None, trail: Trail::default() }))
    }

    pub fn syntax(message: impl AsRef<str>) -> Self {
        Self::new(Cause::Syntax, message)
    }

    pub fn invalid(message: impl AsRef<str>) -> Self {
        Self::new(Cause::InvalidValue, message)
    }

    pub fn not_utf8(span: Span) -> Self {
        let error = Self::new(Cause::Encoding, "this line is not valid UTF-8 text").at(span);
        error.hint("save the file as UTF-8, or as UTF-16 with a byte-order mark")
    }

    /// Sets the place, unless a more exact one is known already.
    pub fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Sets the includes and imports that led to the place, unless they are known already.
    pub fn via(mut self, trail: &Trail) -> Self {
        if self.trail.0.is_none() {
            self.0.trail = trail.clone();
        }
        self
    }

    pub fn marking(mut self, text: &str) -> Self {
        self.0.focus.get_or_insert_with(|| text.to_owned());
        self
    }

    pub fn hint(mut self, hint: impl AsRef<str>) -> Self {
        self.0.hint = Some(presentable(hint.as_ref()));
        self
    }

    /// Marks `given`, and hints at the nearest of `known` if one is near.
    pub fn suggesting<'a>(self, given: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(given, known) {
            Some(near) => self.marking(given).hint(format!("did you mean `{near}`?")),
            None => self.marking(given),
        }
    }

    pub fn rule(&self) -> Option<&'static Rule> {
        if let Cause::Check(rule) = self.cause { Some(rule) } else { None }
    }

    pub fn is_error(&self) -> bool {
        self.rule().is_none()
    }

    /// Nothing after it is worth doing.
    pub fn is_limit(&self) -> bool {
        matches!(self.cause, Cause::Limit | Cause::TooDeep { .. })
    }

    /// The message and the hint as one line.
    pub fn summary(&self) -> String {
        self.hint.as_ref().map_or_else(|| self.message.clone(), |hint| format!("{} ({hint})", self.message))
    }
}

/// Messages quote users' values, which may hold a password or run to megabytes.
fn presentable(text: &str) -> String {
    const LONGEST: usize = 32 << 10;
    let text = redact(text);
    if text.len() > LONGEST { format!("{}…", &text[..text.floor_char_boundary(LONGEST)]) } else { text.into_owned() }
}

/// The includes and imports that led to a file.
#[derive(Debug, Clone, Default)]
pub struct Trail(Option<Rc<Link>>);

#[derive(Debug)]
struct Link {
    site: Span,
    depth: usize,
    outer: Trail,
}

impl Trail {
    pub fn then(&self, site: Span) -> Self {
        Self(Some(Rc::new(Link { site, depth: self.depth() + 1, outer: self.clone() })))
    }

    pub fn depth(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.depth)
    }

    /// The innermost first.
    pub fn sites(&self) -> impl Iterator<Item = Span> {
        std::iter::successors(self.0.as_deref(), |link| link.outer.0.as_deref()).map(|link| link.site)
    }
}
