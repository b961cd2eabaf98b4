//! Keeps the secrets of URLs out of whatever we show.

use std::borrow::Cow;
use std::ops::Range;

use super::UrlParts;

/// `text` with a star for each byte of a password or a token, so that offsets stay true.
///
/// `https://me:pw@host/x?token=abc` becomes `https://me:**@host/x?token=***`.
pub fn redact(text: &str) -> Cow<'_, str> {
    let mut shown = Cow::Borrowed(text);
    for (scheme_end, separator) in text.match_indices("://") {
        let start = scheme_end + separator.len();
        let rest = up_to_next_url(&text[start..]);
        let mut secrets = secrets_in_query(rest);
        secrets.extend(secrets_in_login(&text[..scheme_end], rest));
        for secret in secrets {
            if !is_variable(&rest[secret.clone()]) {
                let stars: String = rest[secret.clone()].bytes().map(star_unless_line_break).collect();
                shown.to_mut().replace_range(start + secret.start..start + secret.end, &stars);
            }
        }
    }
    shown
}

/// One URL with three stars for each secret of its query, so that it is the same for every token.
pub fn with_secret_query_values_starred(url: &str) -> String {
    let mut starred = String::new();
    let mut done = 0;
    for secret in secrets_in_query(url) {
        starred.extend([&url[done..secret.start], "***"]);
        done = secret.end;
    }
    starred + &url[done..]
}

fn star_unless_line_break(byte: u8) -> char {
    if matches!(byte, b'\r' | b'\n') { byte.into() } else { '*' }
}

/// Ending at the next `://` keeps the work linear in a text of many URLs without a space.
fn up_to_next_url(text: &str) -> &str {
    let text = &text[..text.find("://").unwrap_or(text.len())];
    let mut start_of_line = 0;
    loop {
        let end = text[start_of_line..].find(char::is_whitespace).map_or(text.len(), |at| start_of_line + at);
        // A Dockerfile may continue a URL on its next line.
        match text[end..].trim_start_matches([' ', '\t', '\r']).strip_prefix('\n') {
            Some(next) if text[..end].ends_with(['\\', '`']) && !next.starts_with(char::is_whitespace) => {
                start_of_line = text.len() - next.len();
            }
            _ => return &text[..end],
        }
    }
}

/// `$TOKEN` tells nothing, but the default in `${TOKEN:-abc}` does.
fn is_variable(secret: &str) -> bool {
    let Some(name) = secret.strip_prefix('$') else { return false };
    let name = name.strip_prefix('{').and_then(|name| name.strip_suffix('}')).unwrap_or(name);
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn secrets_in_login(before_scheme_end: &str, rest: &str) -> Vec<Range<usize>> {
    // No person has a name this long, and every common token is longer.
    const SHORTEST_TOKEN: usize = 20;
    let Some(login) = login_of(rest) else { return Vec::new() };
    let scheme_tail = &before_scheme_end.as_bytes()[before_scheme_end.len().saturating_sub(5)..];
    let scheme_tail = scheme_tail.to_ascii_lowercase();
    let is_http = scheme_tail.ends_with(b"http") || scheme_tail.ends_with(b"https");
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let has_real_password = !password.is_empty() && password != "x-oauth-basic";
    let mut secrets = Vec::new();
    if has_real_password {
        secrets.push(login.len() - password.len()..login.len());
    }
    // Over http, a user name without a real password is a token.
    if is_http && (!has_real_password || (user.len() >= SHORTEST_TOKEN && !user.contains('@'))) {
        secrets.push(0..user.len());
    }
    secrets
}

/// What stands before the `@` that ends the login, in a URL without its scheme.
fn login_of(rest: &str) -> Option<&str> {
    // The `@` of a digest ends no login.
    let rest = rest.split("@sha256:").next()?.split("@sha512:").next()?;
    let authority = rest.split(['/', '?', '#']).next()?;
    let address = authority.rsplit('@').next()?;
    // In `me:pa/ss@host`, the password has ended the authority early, and left it a port that is no number.
    let is_cut_short = match address.split_once(':') {
        Some((_, port)) => !port.starts_with('$') && !has_host_and_port(address),
        None => false,
    };
    if is_cut_short && let Some(offset) = rest[authority.len()..].find('@') {
        return Some(&rest[..authority.len() + offset]);
    }
    Some(authority.rsplit_once('@')?.0)
}

fn has_host_and_port(address: &str) -> bool {
    let parts = UrlParts { scheme: "", login: None, address, path: "", query: None, fragment: None };
    !address.ends_with(':') && parts.host_and_port().is_some()
}

fn secrets_in_query(rest: &str) -> Vec<Range<usize>> {
    let mut secrets = Vec::new();
    let mut start = 0;
    for field in rest.split(['?', '&']) {
        if let Some((key, value)) = field.split_once('=')
            && start > 0
            && is_secret_key(key)
        {
            let value = value.split(['#', '"', '\'', '`']).next().unwrap_or_default();
            let value = value.split("@sha256:").next().unwrap_or_default().trim_end_matches([',', ';', ':', ')']);
            let value_start = start + key.len() + "=".len();
            secrets.push(value_start..value_start + value.len());
        }
        start += field.len() + 1;
    }
    secrets
}

fn is_secret_key(key: &str) -> bool {
    const INSIDE_A_WORD: [&str; 8] =
        ["token", "secret", "password", "passwd", "signature", "credential", "apikey", "accesskey"];
    const WHOLE_WORDS: [&str; 9] = ["key", "sig", "auth", "authorization", "pass", "pwd", "jwt", "code", "hmac"];
    let key = key.to_ascii_lowercase();
    INSIDE_A_WORD.iter().any(|sign| key.contains(sign))
        || key.split(['_', '-', '.', '\n']).any(|word| WHOLE_WORDS.contains(&word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logins_are_starred() {
        for (text, shown) in [
            ("a git+https://me:p@ß@host/x b", "a git+https://me:****@host/x b"),
            ("https://token@host, http://u:p@h", "https://*****@host, http://u:*@h"),
            ("https://TOKEN:x-oauth-basic@h/r", "https://*****:x-oauth-basic@h/r"),
            ("HTTPS://TOKEN:@h/r", "HTTPS://*****:@h/r"),
            ("https://0123456789abcdefghij:x@h", "https://********************:*@h"),
            ("https://me:sec/r?e#t@host/a@b", "https://me:*********@host/a@b"),
            ("https://me:/x@host/a", "https://me:**@host/a"),
            ("https://u:${T:-abc}@h", "https://u:*********@h"),
            ("https://u:$3cr!t@h/x@sha256:1", "https://u:******@h/x@sha256:1"),
        ] {
            assert_eq!(redact(text), shown);
        }
    }

    #[test]
    fn the_values_of_secret_query_keys_are_starred() {
        for (text, shown) in [
            ("https://h/x?ref=v1&private_token=abc#build", "https://h/x?ref=v1&private_token=***#build"),
            ("`https://h/x?X-Amz-Signature=ab&sig=c`", "`https://h/x?X-Amz-Signature=**&sig=*`"),
            ("https://h/x?apiKey=ab@sha256:1, or", "https://h/x?apiKey=**@sha256:1, or"),
            ("https://h/?to=https://i/&token=a", "https://h/?to=https://i/&token=*"),
        ] {
            assert_eq!(redact(text), shown);
        }
    }

    #[test]
    fn a_url_goes_on_after_a_line_continuation() {
        for (text, shown) in [
            ("ADD https://me:a\\\nb@h/x /", "ADD https://me:**\n*@h/x /"),
            ("ADD https://h/x?a=1&\\ \r\nsig=bc /", "ADD https://h/x?a=1&\\ \r\nsig=** /"),
            ("RUN get https://h:80\\\n  me@home", "RUN get https://h:80\\\n  me@home"),
        ] {
            assert_eq!(redact(text), shown);
        }
    }

    #[test]
    fn other_urls_stay() {
        for text in [
            "ssh://git@host/x",
            "https://host/x@sha256:1",
            "oci://a:1@sha256:2",
            "docker-image://alpine:edge@sha256:2",
            "https://u:${TOKEN}@h/?token=$TOKEN",
            "https://h:8080/@scope/a",
            "https://h:$PORT/@scope/a",
            "https://h/x?author=me&keep-git-dir=1",
        ] {
            assert_eq!(redact(text), text);
        }
    }
}
