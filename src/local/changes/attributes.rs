//! A `.gitattributes` file decides which bytes a checkout writes, so an edit to it may change files that git calls
//! unchanged.

use super::GitHistory;
use crate::base::text::{Text, path};
use crate::local::disk_tree::system_path;
use crate::local::limited_read::read_file_limited;

/// The attributes by which git converts a file.
const CONVERTING: [&str; 7] = ["text", "eol", "crlf", "binary", "filter", "ident", "working-tree-encoding"];

/// Whether the changed path is a `.gitattributes` file that now converts other files, or in other ways.
pub fn changes_conversions(at: &str, history: &GitHistory) -> bool {
    if path::split(at).1 != ".gitattributes" {
        return false;
    }
    let old = history.old_content(at).unwrap_or_default();
    let new = read_file_limited(&system_path(at)).unwrap_or_default();
    converting_lines(&old) != converting_lines(&new)
}

fn converting_lines(bytes: &[u8]) -> Vec<String> {
    let text = Text::decode(bytes);
    // A line may convert through a macro, whatever that is called.
    let has_macros = text.content.contains("[attr]");
    let converts = |attribute: &str| {
        let name = attribute.trim_start_matches(['-', '!']).split('=').next().unwrap_or_default();
        has_macros || CONVERTING.contains(&name)
    };
    let mut lines = Vec::new();
    for line in text.content.lines().map(str::trim) {
        if !line.starts_with('#') && line.split_whitespace().skip(1).any(converts) {
            lines.push(line.to_owned());
        }
    }
    lines
}
