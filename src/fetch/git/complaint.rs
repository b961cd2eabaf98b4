//! Turns what git wrote on stderr into one sentence without passwords.

use crate::base::io_error::{IoError, IoErrorKind};
use crate::base::url::{UrlParts, WebUrl, redact};

const MAX_LINES: usize = 4;
const MAX_LENGTH: usize = 600;
/// A shorter password would garble the words in which it happens to occur.
const MIN_SEARCHED_LENGTH: usize = 4;
const LOGIN_FAILURES: [&str; 5] = [
    "Authentication failed",
    "could not read Username",
    "could not read Password",
    "Permission denied (",
    "error: 403",
];
const NETWORK_FAILURES: [&str; 3] = ["Could not resolve host", "Failed to connect", "Connection refused"];
/// Lines that are the same for every failure, or that come of turning prompts off.
const NOISE: [&str; 5] = ["hint:", "Please make sure", "and the repository exists", "askpass", "Could not read from"];

pub(super) fn summarize(stderr: &str, url: &str) -> IoError {
    let stderr = remove_secrets(stderr, url);
    let lines = stderr.lines().map(|line| line.trim().trim_start_matches("fatal: ").trim_end_matches('.'));
    let telling = lines.filter(|line| !line.is_empty() && !NOISE.iter().any(|noise| line.contains(noise)));
    let words: String = telling.take(MAX_LINES).collect::<Vec<_>>().join("; ").chars().take(MAX_LENGTH).collect();
    let is_login = LOGIN_FAILURES.iter().any(|failure| stderr.contains(failure));
    let (kind, cause) = if is_login {
        (IoErrorKind::Denied, "the server refused the login or needs one")
    } else if NETWORK_FAILURES.iter().any(|failure| stderr.contains(failure)) {
        (IoErrorKind::Offline, "git failed")
    } else {
        (IoErrorKind::Other, "git failed")
    };
    IoError::new(kind, if words.is_empty() { cause.to_owned() } else { format!("{cause} ({words})") })
}

/// The user's settings may add a login to any URL, and a server may quote ours in other text.
fn remove_secrets(text: &str, url: &str) -> String {
    let mut clean = redact(text).into_owned();
    for secret in secrets(url) {
        if secret.len() >= MIN_SEARCHED_LENGTH {
            clean = clean.replace(&secret, "***");
        }
    }
    clean
}

/// The password as written and as decoded. A web URL with only a user has a token in that place.
fn secrets(url: &str) -> Vec<String> {
    let login = UrlParts::split(url).and_then(|parts| parts.login);
    let written = login.and_then(|login| Some(login.split_once(':')?.1.to_owned()));
    let decoded = WebUrl::parse(url).ok().and_then(|url| url.login);
    let decoded = decoded.map(|(user, password)| if password.is_empty() { user } else { password });
    written.into_iter().chain(decoded).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_spelling_of_a_password_is_shown() {
        let stderr = "remote: no se%20cret, no se cret\nfatal: unable to access 'https://me:other@host/a@b/': 500.\n";
        assert_eq!(
            summarize(stderr, "https://me:se%20cret@host/a").to_string(),
            "git failed (remote: no ***, no ***; unable to access 'https://me:*****@host/a@b/': 500)"
        );
    }
}
