//! Workflow commands, which GitHub shows as annotations.

use super::message::{Message, Place};
use crate::base::diagnostic::Severity;

pub fn annotation(message: &Message) -> String {
    let place = message.annotated_place().map(place_properties).unwrap_or_default();
    let title = message.diagnostic.cause.code();
    let command = if message.diagnostic.severity == Severity::Advice { "notice" } else { message.severity() };
    format!("::{command} {place}title={title}::{}\n", data(&message.full_text()))
}

fn place_properties(place: &Place) -> String {
    let (first, last) = (place.lines.start, place.lines.end - 1);
    // GitHub takes a column only within one line.
    let extent = if first == last { format!("col={}", place.excerpt.column) } else { format!("endLine={last}") };
    format!("file={},line={first},{extent},", property(place.file()))
}

fn data(text: &str) -> String {
    let escaped = text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    // GitHub has no escape for the others, and its log obeys them.
    escaped.replace(|c: char| c.is_control() && c != '\t', "\u{fffd}")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
