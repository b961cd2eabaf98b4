//! What a build check is. The checks themselves are in `compiler/lint`.

use crate::base::diagnostic::{Cause, Diagnostic, Severity};

/// A build check, which `# check=` names.
#[derive(Debug)]
pub struct Rule {
    pub name: &'static str,
    /// What holds in a file that keeps the rule.
    pub summary: &'static str,
    pub level: RuleLevel,
    /// A `# check=` comment above an instruction can turn it on or off there.
    pub obeys_comments: bool,
    /// The last part of its address in Docker's manual, if it has a page there.
    page: Option<&'static str>,
}

/// What a rule's findings are while no `# check=` names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RuleLevel {
    Warning,
    /// A warning that `check=error=true` does not turn into a failure.
    MildWarning,
    /// Nothing, until `experimental=` makes them warnings.
    Experimental,
    /// Advice, until `experimental=` with this very name makes them warnings.
    Advice,
}

impl Rule {
    pub const fn new(name: &'static str, summary: &'static str) -> Self {
        Self { name, summary, level: RuleLevel::Warning, obeys_comments: true, page: None }
    }

    pub const fn page(self, page: &'static str) -> Self {
        Self { page: Some(page), ..self }
    }

    pub const fn level(self, level: RuleLevel) -> Self {
        Self { level, ..self }
    }

    pub const fn ignoring_comments(self) -> Self {
        Self { obeys_comments: false, ..self }
    }

    pub fn url(&self) -> Option<String> {
        self.page.map(|page| format!("https://docs.docker.com/go/dockerfile/rule/{page}/"))
    }

    pub(super) fn default_severity(&self) -> Severity {
        if self.level == RuleLevel::Advice { Severity::Advice } else { Severity::Warning }
    }

    pub fn finding(&'static self, message: impl AsRef<str>) -> Diagnostic {
        Diagnostic::new(Cause::Check(self), message)
    }
}
