//! How a piece of work ends that has no result in this pass.

use crate::base::diagnostic::Diagnostic;
use crate::base::io_error::IoError;
use crate::compiler::host::{Answer, Unanswered};

/// Why a piece of work has no result in this pass.
#[derive(Debug, Clone)]
pub enum Stop {
    /// The host has not answered yet.
    Waiting,
    Failed(Diagnostic),
    /// It needs something whose error is reported already.
    AlreadyReported,
}

/// The result of work that may have to wait for the host.
pub type Attempt<T> = Result<T, Stop>;

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(error)
    }
}

impl Stop {
    /// Changes the error, if it is one.
    pub fn map(self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        match self {
            Self::Failed(error) => Self::Failed(change(error)),
            other => other,
        }
    }

    /// A host's answer, with `error` to word a failure.
    pub fn unless_answered<T>(answer: Answer<T>, error: impl FnOnce(IoError) -> Diagnostic) -> Attempt<T> {
        answer.map_err(|unanswered| match unanswered {
            Unanswered::Waiting => Self::Waiting,
            Unanswered::Failed(reason) => Self::Failed(error(reason)),
        })
    }
}
