//! The reason that a registry or its token service gives for an error.

use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

use super::Request;
use crate::base::url::{percent_decode, redact};

const MAX_BODY_SIZE: u64 = 64 << 10;
const MAX_REASON_LENGTH: usize = 300;
/// Where the distribution specification, OAuth and Docker Hub put it.
const PLACES: [&str; 5] = ["/errors/0/message", "/errors/0/code", "/error_description", "/details", "/error"];

/// Nothing, if the reason quotes a secret of `request`.
pub(super) fn read(body: impl Read, request: &Request) -> Option<String> {
    let mut bytes = Vec::new();
    body.take(MAX_BODY_SIZE).read_to_end(&mut bytes).ok()?;
    let document: Value = serde_json::from_slice(&bytes).ok()?;
    let reason = PLACES.iter().find_map(|place| document.pointer(place)?.as_str().filter(|text| !text.is_empty()))?;
    if secrets(request).iter().any(|secret| reason.contains(secret)) {
        return None;
    }
    Some(redact(reason).chars().take(MAX_REASON_LENGTH).collect())
}

/// Each as it was sent, and as it reads when decoded.
fn secrets(request: &Request) -> Vec<String> {
    let mut secrets = Vec::new();
    if let Some((_, sent)) = request.authorization.as_deref().and_then(|header| header.split_once(' ')) {
        secrets.push(sent.to_owned());
        let decoded = BASE64_STANDARD.decode(sent).unwrap_or_default();
        if let Some((_, password)) = String::from_utf8_lossy(&decoded).split_once(':') {
            secrets.push(password.to_owned());
        }
    }
    for field in request.form.as_deref().unwrap_or_default().split('&') {
        if let Some(("password" | "refresh_token", sent)) = field.split_once('=') {
            secrets.extend([sent.to_owned(), percent_decode(sent)]);
        }
    }
    secrets
}
