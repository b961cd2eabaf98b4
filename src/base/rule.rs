//! What a build check is. The checks themselves are in `compiler/lint`.

use crate::base::diagnostic::{Cause, Diagnostic};

#[derive(Debug)]
pub struct Rule {
    pub name: &'static str,
    pub summary: &'static str,
    /// The last part of its address in Docker's manual, if it has a page there.
    page: Option<&'static str>,
    /// Off unless `check=experimental=` names it.
    pub experimental: bool,
    /// A `# check=` comment above an instruction can turn it on or off there.
    pub obeys_comments: bool,
}

impl Rule {
    pub const fn new(name: &'static str, summary: &'static str) -> Self {
        Self { name, summary, page: None, experimental: false, obeys_comments: true }
    }

    pub const fn page(self, page: &'static str) -> Self {
        Self { page: Some(page), ..self }
    }

    pub const fn experimental(self) -> Self {
        Self { experimental: true, ..self }
    }

    pub const fn ignoring_comments(self) -> Self {
        Self { obeys_comments: false, ..self }
    }

    pub fn url(&self) -> Option<String> {
        self.page.map(|page| format!("https://docs.docker.com/go/dockerfile/rule/{page}/"))
    }

    pub fn finding(&'static self, message: impl AsRef<str>) -> Diagnostic {
        Diagnostic::new(Cause::Check(self), message)
    }
}
