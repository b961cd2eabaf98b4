//! Writes a lock. An empty line stands between the entries, so that git merges changes to neighbours.

use std::collections::HashMap;

use crate::compiler::files::LoadedFile;
use crate::compiler::lock::{FORMAT, Lock, LockEntry, LockKey, MovingSource, source_of_entry};
use crate::syntax::Item;
use crate::syntax::tokens::{TokenKind, tokens};

/// The comments of the lock as it was, in paragraphs.
#[derive(Default)]
struct Comments {
    /// Right below the first line.
    below_format: Vec<String>,
    /// Above the first entry, and apart from it.
    leading: Vec<String>,
    /// In the order of the old file. Each text ends as it did, with or without an empty line.
    of_entries: Vec<(LockKey, String)>,
    trailing: String,
}

/// `earlier` is the file that the text replaces. Its comments and its line ends are kept.
pub fn render(lock: &Lock, earlier: Option<&LoadedFile>) -> String {
    let Comments { below_format, leading, of_entries, trailing } = earlier.map(comments_of).unwrap_or_default();
    let entries = lock.entries();
    let mut above: HashMap<LockKey, String> = entries.iter().map(|entry| (entry.source.key(), String::new())).collect();
    // Above the next entry, the comment of a dropped one would seem to be about that.
    let mut orphans = Vec::new();
    for (key, comment) in of_entries {
        match above.get_mut(&key) {
            Some(text) => *text += &comment,
            None => orphans.push(comment),
        }
    }

    let mut paragraphs = vec![format!("# dockerfile-x lock {FORMAT}\n{}", below_format.concat()), leading.concat()];
    for entry in &entries {
        paragraphs.push(above.remove(&entry.source.key()).unwrap_or_default() + &line_of(entry));
    }
    paragraphs.extend(orphans);
    paragraphs.push(trailing);
    let paragraphs: Vec<&str> = paragraphs.iter().map(|text| text.trim()).filter(|text| !text.is_empty()).collect();
    let text = paragraphs.join("\n\n") + "\n";
    if earlier.is_some_and(|file| file.text.content.contains("\r\n")) { text.replace('\n', "\r\n") } else { text }
}

fn line_of(LockEntry { source, pin, .. }: &LockEntry) -> String {
    match source {
        MovingSource::Image(_) => format!("FROM {}@{pin}", source.name()),
        MovingSource::Git(_) | MovingSource::Web(_) => format!("ADD --checksum={pin} {} /", source.name()),
    }
}

fn comments_of(file: &LoadedFile) -> Comments {
    let (parsed, content) = (file.dockerfile(), &file.text.content);
    let mut comments = Comments::default();
    let mut instructions = parsed.instructions.iter();
    // The lines since the last entry, each with its line break.
    let mut lines: Vec<String> = Vec::new();
    let mut is_first_entry = true;
    let mut is_below_format = true;
    for item in parsed.items.iter().skip(1) {
        is_below_format &= matches!(item, Item::Comment(_));
        match item {
            Item::Instruction(_) => {
                let Some(instruction) = instructions.next() else { break };
                if std::mem::take(&mut is_first_entry) {
                    let apart = lines.iter().rposition(|line| line == "\n").map_or(0, |blank| blank + 1);
                    comments.leading = lines.drain(..apart).collect();
                }
                for token in tokens(instruction, content).iter().filter(|token| token.kind == TokenKind::Comment) {
                    lines.push(format!("{}\n", content[token.span.bytes()].trim()));
                }
                let comment = std::mem::take(&mut lines).concat();
                comments.of_entries.extend(source_of_entry(instruction).map(|source| (source.key(), comment)));
            }
            Item::Blank(_) if lines.last().is_none_or(|last| last == "\n") => {}
            _ => {
                let list = if is_below_format { &mut comments.below_format } else { &mut lines };
                list.push(format!("{}\n", content[item.span().bytes()].trim()));
            }
        }
    }
    comments.trailing = lines.concat();
    comments
}
