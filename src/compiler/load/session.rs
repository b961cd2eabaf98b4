//! What one pass over a build has at hand.

use std::rc::Rc;

use buildkit_llb::Platform;
use indexmap::IndexSet;

use super::{Files, Vars};
use crate::base::diagnostic::{Cause, Diagnostic, Result, Trail};
use crate::base::limits::Budget;
use crate::base::text::{FileId, Span};
use crate::compiler::host::{Answer, Host, Unanswered};
use crate::compiler::lint::Report;
use crate::compiler::settings::Settings;
use crate::syntax::Instruction;
use crate::syntax::expand::{Expansion, Lookup, Syntax};

pub struct Session<'a> {
    pub host: &'a mut dyn Host,
    pub settings: &'a Settings,
    pub files: &'a mut Files,
    /// The target platform.
    pub platform: Platform,
    pub automatic: Rc<Vars>,
    pub budget: Budget,
    pub report: Report,
    /// The Dockerfiles and `.env` files that this pass has used.
    pub used: IndexSet<FileId>,
}

/// Why a piece of work has no result in this pass.
#[derive(Debug, Clone)]
pub enum Stop {
    Waiting,
    Failed(Diagnostic),
    /// It needs something whose error is reported already.
    Spoiled,
}

pub type Attempt<T> = std::result::Result<T, Stop>;

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(error)
    }
}

impl Stop {
    pub fn at(self, span: Span, trail: &Trail) -> Self {
        if let Self::Failed(error) = self { Self::Failed(error.at(span).via(trail)) } else { self }
    }

    /// A host's answer, with `error` to word a failure.
    pub fn unless_answered<T>(answer: Answer<T>, error: impl FnOnce(String) -> Diagnostic) -> Attempt<T> {
        answer.map_err(|unanswered| match unanswered {
            Unanswered::Waiting => Self::Waiting,
            Unanswered::Failed(reason) => Self::Failed(error(reason)),
        })
    }
}

impl Instruction {
    /// Expands one of this instruction's words.
    pub fn expand(&self, word: &str, lookup: Lookup<'_>, budget: &Budget) -> Result<Expansion> {
        match self.escape {
            Some(escape) => Syntax::word(escape).expand(word, lookup, budget),
            None => Ok(Expansion { text: word.to_owned(), ..Expansion::default() }),
        }
    }
}

impl Session<'_> {
    /// The trail of a file that the instruction at `site` includes or imports.
    pub fn deeper(&self, trail: &Trail, site: Span) -> Result<Trail> {
        let max = self.settings.max_depth;
        if trail.depth() < max {
            return Ok(trail.then(site));
        }
        Err(Diagnostic::new(Cause::TooDeep { max }, format!("past the limit of {max} levels of includes and imports")))
    }
}
