//! Keeps the passwords of URLs out of whatever we show.

use std::borrow::Cow;
use std::ops::Range;

/// `text` with a star for each byte of a password, so that offsets stay true.
pub fn redact(text: &str) -> Cow<'_, str> {
    let mut shown = Cow::Borrowed(text);
    for secret in text.match_indices("://").filter_map(|(at, _)| secret_after(text, at)) {
        let stars = "*".repeat(secret.len());
        shown.to_mut().replace_range(secret, &stars);
    }
    shown
}

fn secret_after(text: &str, scheme_end: usize) -> Option<Range<usize>> {
    let start = scheme_end + "://".len();
    let authority = text[start..].split(|c: char| c == '/' || c.is_whitespace()).next()?;
    let (credentials, _) = authority.rsplit_once('@')?;
    let scheme = &text[..scheme_end];
    let secret = match credentials.split_once(':') {
        _ if scheme.ends_with("oci") => return None,
        Some((_, password)) => password,
        // Over http, a user name alone is a token.
        None if scheme.ends_with("http") || scheme.ends_with("https") => credentials,
        None => return None,
    };
    let is_variable = secret.starts_with('$') && !secret.contains([':', '-']);
    let end = start + credentials.len();
    (!is_variable).then(|| end - secret.len()..end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_and_tokens_are_starred() {
        assert_eq!(redact("a git+https://me:p@ß@host/x b"), "a git+https://me:****@host/x b");
        assert_eq!(redact("https://token@host, http://u:p@h"), "https://*****@host, http://u:*@h");
    }

    #[test]
    fn other_urls_stay() {
        for text in ["ssh://git@host/x", "https://host/x@sha256:1", "oci://a:1@sha256:2", "https://u:${TOKEN}@h/"] {
            assert_eq!(redact(text), text);
        }
    }
}
