//! Asks the servers what a tag, a branch or a URL means now.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::BuildList;
use super::host::in_parallel;
use crate::base::io_error::IoResult;
use crate::compiler::lock::MovingSource;

impl BuildList {
    /// The digest or the commit of each source, in their order. A terminal is told of each answer.
    pub fn look_up_pins(&self, sources: &[MovingSource]) -> Vec<IoResult<String>> {
        let fetcher = self.shared.fetcher();
        let answered = AtomicUsize::new(0);
        in_parallel(sources, |source| {
            let pin = match source {
                MovingSource::Image(name) => fetcher.image_digest(name),
                MovingSource::Git(checkout) => fetcher.git_commit(checkout),
                MovingSource::Web(url) => fetcher.web_digest(url),
            };
            if io::stderr().is_terminal() {
                let count = answered.fetch_add(1, Ordering::Relaxed) + 1;
                // A closed stderr is no reason to stop.
                let _ = writeln!(io::stderr(), "[{count}/{}] looked up {}", sources.len(), source.name());
            }
            pin
        })
    }
}
