//! A user's file with new content, which `fmt` and `check --fix` show or write.

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use similar::udiff::UnifiedHunkHeader;
use similar::{Algorithm, ChangeTag};

use super::output;
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::{Encoding, Text};

/// The bytes of one file, as they were read and as they are to be.
pub struct Rewrite<'a> {
    /// Its path from the working directory.
    pub name: &'a str,
    pub before: &'a [u8],
    pub after: &'a [u8],
}

impl Rewrite<'_> {
    /// Keeps the file's mode and any symlink to it. A reader finds either all of the old content or all of the new.
    pub fn write_to(&self, path: &Path) -> Result<()> {
        if std::fs::read(path).ok().as_deref() != Some(self.before) {
            let message = format!("can't write {}: it has changed since it was read", self.name);
            return Err(Diagnostic::new(Cause::Unwritable, message).hint("run the command again"));
        }
        output::replace_file(path, self.after)
    }

    /// A unified diff, as `patch -p0` takes it. That of a file in UTF-16 is only for reading.
    pub fn diff(&self) -> Vec<u8> {
        const LINES_OF_CONTEXT: usize = 3;
        let (before, after) = (readable(self.before), readable(self.after));
        let [old, new] = [&before, &after].map(|bytes| Vec::from_iter(bytes.split_inclusive(|byte| *byte == b'\n')));
        // Past this, the diff of a huge file is still right, though no longer the shortest.
        let deadline = Some(Instant::now() + Duration::from_secs(1));
        let changes = similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline);
        // The tab ends a name that has spaces.
        let name = self.name.replace(char::is_control, "\u{fffd}") + if self.name.contains(' ') { "\t" } else { "" };
        let mut diff = format!("--- {name}\n+++ {name}\n").into_bytes();
        for hunk in similar::group_diff_ops(changes, LINES_OF_CONTEXT) {
            let _ = writeln!(diff, "{}", UnifiedHunkHeader::new(&hunk));
            for change in hunk.iter().flat_map(|stretch| stretch.iter_changes(&old, &new)) {
                diff.push(match change.tag() {
                    ChangeTag::Equal => b' ',
                    ChangeTag::Delete => b'-',
                    ChangeTag::Insert => b'+',
                });
                diff.extend(change.value());
                if !change.value().ends_with(b"\n") {
                    diff.extend(b"\n\\ No newline at end of file\n");
                }
            }
        }
        diff
    }
}

fn readable(bytes: &[u8]) -> Cow<'_, [u8]> {
    let text = Text::decode(bytes);
    if text.encoding == Encoding::Utf16 { text.content.into_bytes().into() } else { bytes.into() }
}
