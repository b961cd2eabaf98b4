//! A message as one line of JSON.

use serde_json::json;

use super::message::Message;

pub fn line(message: &Message) -> String {
    let place = message.place.as_ref();
    let mut object = json!({
        "severity": message.severity(),
        "code": message.diagnostic.cause.code(),
        "message": message.diagnostic.message,
        "hint": message.diagnostic.hint,
        "file": place.map(|place| &place.name),
        "line": place.map(|place| place.lines.start),
        "end_line": place.map(|place| place.lines.end - 1),
        "column": place.map(|place| place.excerpt.column),
        "reached_from": message.reached_from,
    });
    if !message.builds.is_empty() {
        object["builds"] = json!(message.builds);
    }
    format!("{object}\n")
}
