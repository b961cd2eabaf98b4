//! A lock that is a symlink. A build follows it only inside its context, and otherwise goes on without a lock.

use std::path::PathBuf;

use super::Project;
use super::limited_read::read_file_limited;
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::Text;
use crate::compiler::lock::{FILE_NAME, is_lock};

impl Project {
    /// Where the lock is written. A remote context has no such place.
    pub fn place_for_lock(&mut self) -> Result<Option<PathBuf>> {
        if self.link_that_builds_do_not_follow().is_some() {
            return Err(refusal());
        }
        Ok(self.host.real_path_of(&self.settings.context.at(FILE_NAME)))
    }

    /// Whoever links to a lock believes that the build is pinned. Another tool's file may lie wherever it likes.
    pub(super) fn refuse_lock_outside(&mut self) -> Result<()> {
        let Some(link) = self.link_that_builds_do_not_follow().filter(|link| link.is_file()) else { return Ok(()) };
        let bytes = read_file_limited(&link).unwrap_or_default();
        if is_lock(&Text::decode(&bytes)) { Err(refusal()) } else { Ok(()) }
    }

    fn link_that_builds_do_not_follow(&mut self) -> Option<PathBuf> {
        let location = self.settings.context.at(FILE_NAME);
        let link = self.host.path_of(&location).filter(|path| path.is_symlink())?;
        let for_builds = self.host.real_path_of(&location).and_then(|path| path.canonicalize().ok());
        if for_builds.is_some() && for_builds == link.canonicalize().ok() { None } else { Some(link) }
    }
}

fn refusal() -> Diagnostic {
    let message = format!("{FILE_NAME} is a symlink to no file of the context, so builds don't obey it");
    Diagnostic::new(Cause::Unreadable, message).hint("remove it, and run `dockerfile-x lock` for each context")
}
