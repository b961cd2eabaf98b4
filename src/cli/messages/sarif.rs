//! SARIF 2.1.0, for code scanning.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::{Message, Place};
use crate::base::diagnostic::Severity;

pub fn log<'a>(messages: impl Iterator<Item = Message<'a>>) -> String {
    let mut rules = IndexMap::new();
    let mut results = Vec::new();
    for message in messages {
        let code = message.diagnostic.cause.code();
        let (index, _) = rules.insert_full(code, rule(&message));
        results.push(json!({
            "ruleId": code,
            "ruleIndex": index,
            "level": if message.diagnostic.severity == Severity::Advice { "note" } else { message.severity() },
            // Brackets would make links.
            "message": { "text": message.full_text().replace('[', "\\[").replace(']', "\\]") },
            "locations": Vec::from_iter(message.place.iter().map(location)),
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

fn rule(message: &Message<'_>) -> Value {
    let mut entry = json!({ "id": message.diagnostic.cause.code() });
    if let Some(rule) = message.diagnostic.rule() {
        entry["shortDescription"] = json!({ "text": rule.summary });
        if let Some(url) = rule.url() {
            entry["helpUri"] = url.into();
        }
    }
    entry
}

fn location(place: &Place) -> Value {
    let encode = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    let region =
        json!({ "startLine": place.lines.start, "endLine": place.lines.end - 1, "startColumn": place.excerpt.column });
    let uri = String::from_iter(place.file().bytes().map(encode));
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": region } })
}
