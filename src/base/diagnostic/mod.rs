//! The one type of error, warning and advice, for the terminal, for JSON and for BuildKit.

mod cause;
mod chain;
mod fix;
mod suggest;

use std::ops::Deref;

pub use cause::Cause;
pub use chain::{ImportChain, LinkId};
pub use fix::{Fix, Remedy};
pub use suggest::nearest;

#[cfg(feature = "cli")]
pub use fix::FixSafety;

use crate::base::io_error::{IoError, IoErrorKind};
use crate::base::rule::Rule;
use crate::base::text::Span;
use crate::base::url::redact;

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// A message about a build, with its place. It is boxed, so that a `Result` stays small.
#[derive(Debug, Clone)]
pub struct Diagnostic(Box<DiagnosticFields>);

/// What a [`Diagnostic`] says. It can be read through one, but changed only by its methods.
#[derive(Debug, Clone)]
pub struct DiagnosticFields {
    pub cause: Cause,
    pub severity: Severity,
    /// Free of passwords, as is the hint.
    pub message: String,
    pub hint: Option<String>,
    /// The instruction or line at fault.
    pub span: Option<Span>,
    /// The part of it to mark.
    pub focus: Option<Span>,
    pub chain: ImportChain,
    pub remedy: Option<Box<Remedy>>,
}

/// How much a message weighs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    Error,
    /// It fails a build only under `check=error=true`.
    Warning,
    /// It never fails anything, so a rule of this severity can be added without breaking a build.
    Advice,
}

impl Deref for Diagnostic {
    type Target = DiagnosticFields;

    fn deref(&self) -> &DiagnosticFields {
        &self.0
    }
}

impl Diagnostic {
    pub fn new(cause: Cause, message: impl AsRef<str>) -> Self {
        let severity = match cause {
            Cause::Check(rule) => rule.default_severity(),
            _ => Severity::Error,
        };
        Self(Box::new(DiagnosticFields {
            cause,
            severity,
            message: presentable(message.as_ref()),
            hint: None,
            span: None,
            focus: None,
            chain: ImportChain::default(),
            remedy: None,
        }))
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

    /// `attempt` is what failed, as in `can't fetch URL`.
    pub fn from_io(cause: Cause, attempt: &str, error: &IoError) -> Self {
        let diagnostic = Self::new(cause, format!("{attempt}: {error}"));
        match error.kind {
            IoErrorKind::Offline => diagnostic.hint("check the address, the network and any proxy"),
            IoErrorKind::WrongChecksum => diagnostic.hint("if it was meant to change, renew its pin"),
            IoErrorKind::Missing | IoErrorKind::Denied | IoErrorKind::NotCached | IoErrorKind::Other => diagnostic,
        }
    }

    /// Sets the place, unless a more exact one is known already.
    pub fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Sets the includes and imports that led to the place, unless they are known already.
    pub fn via(mut self, chain: &ImportChain) -> Self {
        if self.chain.depth() == 0 {
            self.0.chain = chain.clone();
        }
        self
    }

    /// Sets the part to mark, unless a more exact one is known already.
    pub fn marking(mut self, focus: impl Into<Option<Span>>) -> Self {
        if self.focus.is_none() {
            self.0.focus = focus.into();
        }
        self
    }

    pub fn hint(mut self, hint: impl AsRef<str>) -> Self {
        self.0.hint = Some(presentable(hint.as_ref()));
        self
    }

    /// Hints at the nearest of `known`, if `given` is near to one.
    pub fn suggesting<'a>(self, given: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(given, known) {
            Some(near) => self.hint(format!("did you mean `{near}`?")).respelling(given, near),
            None => self,
        }
    }

    /// Offers to write `meant`, if the marked part turns out to be `given`.
    pub fn respelling(mut self, given: &str, meant: &str) -> Self {
        self.0.remedy = Some(Box::new(Remedy::Respell { given: given.into(), meant: meant.into() }));
        self
    }

    /// Offers to give `flag` to the instruction that has this span.
    pub fn adding_flag(mut self, flag: String, instruction: Span) -> Self {
        self.0.remedy = Some(Box::new(Remedy::AddFlag { flag, instruction }));
        self
    }

    /// `make` gives the fix, if there is one. The frontend image never calls it, and so does not link it.
    pub fn fixed_by(mut self, make: impl FnOnce() -> Option<Fix>) -> Self {
        if cfg!(feature = "cli") {
            self.0.remedy = make().map(|fix| Box::new(Remedy::Fix(fix)));
        }
        self
    }

    pub fn with_severity(mut self, severity: Severity) -> Self {
        self.0.severity = severity;
        self
    }

    /// The same message at the same place, as a finding of `rule`.
    pub fn into_finding_of(mut self, rule: &'static Rule) -> Self {
        self.0.cause = Cause::Check(rule);
        self.with_severity(rule.default_severity())
    }

    pub fn rule(&self) -> Option<&'static Rule> {
        match self.cause {
            Cause::Check(rule) => Some(rule),
            _ => None,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Whether the build has passed a limit, after which nothing more is worth doing.
    pub fn is_limit(&self) -> bool {
        matches!(self.cause, Cause::Limit | Cause::TooDeep { .. })
    }

    /// The message and the hint as one line.
    pub fn summary(&self) -> String {
        match &self.hint {
            Some(hint) => format!("{} ({hint})", self.message),
            None => self.message.clone(),
        }
    }
}

/// So that one finding, none and many can all be reported alike.
impl IntoIterator for Diagnostic {
    type Item = Self;
    type IntoIter = std::iter::Once<Self>;

    fn into_iter(self) -> Self::IntoIter {
        std::iter::once(self)
    }
}

/// Messages quote users' values, which may hold a password or a code for the terminal, or run to megabytes.
fn presentable(text: &str) -> String {
    const LONGEST: usize = 32 << 10;
    let text = redact(text).replace(is_terminal_code, "\u{fffd}");
    if text.len() > LONGEST { format!("{}…", &text[..text.floor_char_boundary(LONGEST)]) } else { text }
}

/// A control character that does more than lay text out.
pub fn is_terminal_code(character: char) -> bool {
    character.is_control() && !matches!(character, '\n' | '\t')
}
