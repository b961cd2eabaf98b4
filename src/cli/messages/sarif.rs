//! SARIF 2.1.0, for code scanning.

use std::env;
use std::path::Path;

use indexmap::IndexMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::message::{Message, Place};
use crate::base::diagnostic::Severity;

/// All but the slash and the unreserved characters.
const ESCAPED_IN_URI: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A message without a place is put at the start of `root`, since GitHub refuses a log in which one result has none.
pub fn log<'a>(messages: impl Iterator<Item = &'a Message>, root: &str) -> String {
    let mut rules = IndexMap::new();
    let mut results = Vec::new();
    for message in messages {
        let code = message.diagnostic.cause.code();
        let (index, _) = rules.insert_full(code, rule(message));
        results.push(json!({
            "ruleId": code,
            "ruleIndex": index,
            "level": if message.diagnostic.severity == Severity::Advice { "note" } else { message.severity() },
            // Brackets would make links.
            "message": { "text": message.full_text().replace('[', "\\[").replace(']', "\\]") },
            "locations": [location(message.annotated_place(), root)],
        }));
    }
    let rules = Vec::from_iter(rules.values());
    let driver = json!({ "name": "dockerfile-x", "version": env!("CARGO_PKG_VERSION"), "rules": rules });
    let run = json!({ "tool": { "driver": driver }, "columnKind": "unicodeCodePoints", "results": results });
    format!(
        "{:#}\n",
        json!({ "$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run] })
    )
}

fn rule(message: &Message) -> Value {
    let mut entry = json!({ "id": message.diagnostic.cause.code() });
    if let Some(rule) = message.diagnostic.rule() {
        entry["shortDescription"] = json!({ "text": rule.summary });
        if let Some(url) = rule.url() {
            entry["helpUri"] = url.into();
        }
    }
    entry
}

fn location(place: Option<&Place>, root: &str) -> Value {
    let region = match place {
        Some(Place { lines, excerpt, .. }) => {
            json!({ "startLine": lines.start, "endLine": lines.end - 1, "startColumn": excerpt.column })
        }
        None => json!({ "startLine": 1 }),
    };
    let file = from_working_directory(place.map_or(root, Place::file));
    let uri = utf8_percent_encode(&file, ESCAPED_IN_URI).to_string();
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": region } })
}

/// Code scanning finds a file by its path in the checkout, also where the context was given by an absolute one.
fn from_working_directory(file: &str) -> String {
    let inside = env::current_dir().ok().and_then(|folder| Path::new(file).strip_prefix(folder).ok()?.to_str());
    inside.unwrap_or(file).to_owned()
}
