//! The kinds of message.

use crate::base::rule::Rule;

/// What went wrong. A `Check` is a warning or advice, and all others are errors.
#[derive(Debug, Clone)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command line tells causes apart for scripts"))]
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

#[cfg(feature = "cli")]
impl Cause {
    /// The name by which the machine formats call it.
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
