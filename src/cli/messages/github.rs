//! Workflow commands, which GitHub shows as annotations.

use super::Message;
use crate::base::diagnostic::Severity;

pub fn annotation(message: &Message) -> String {
    let place = message.annotated_place().into_iter().map(|place| {
        let (first, last) = (place.lines.start, place.lines.end - 1);
        // GitHub takes a column only within one line.
        let extent = if first == last { format!("col={}", place.excerpt.column) } else { format!("endLine={last}") };
        format!("file={},line={first},{extent},", property(place.file()))
    });
    let title = message.diagnostic.cause.code();
    let command = if message.diagnostic.severity == Severity::Advice { "notice" } else { message.severity() };
    format!("::{command} {}title={title}::{}\n", String::from_iter(place), data(&message.full_text()))
}

fn data(text: &str) -> String {
    let escaped = text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    // GitHub has no escape for the others, and its log obeys them.
    escaped.replace(|c: char| c.is_control() && c != '\t', "\u{fffd}")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
