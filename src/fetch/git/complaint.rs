//! Turns what git wrote on stderr into one sentence without passwords.

use super::super::url::Url;
use super::FetchError;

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
/// Lines that are the same for every failure, or that come of turning prompts off.
const NOISE: [&str; 5] = ["hint:", "Please make sure", "and the repository exists", "askpass", "Could not read from"];

pub(super) fn summarize(stderr: &str, url: &str) -> FetchError {
    let stderr = remove_secrets(stderr, url);
    let lines = stderr.lines().map(|line| line.trim().trim_start_matches("fatal: ").trim_end_matches('.'));
    let telling = lines.filter(|line| !line.is_empty() && !NOISE.iter().any(|noise| line.contains(noise)));
    let words: String = telling.take(MAX_LINES).collect::<Vec<_>>().join("; ").chars().take(MAX_LENGTH).collect();
    let is_login = LOGIN_FAILURES.iter().any(|failure| stderr.contains(failure));
    let cause = if is_login { "the server refused the login or needs one" } else { "git failed" };
    FetchError::new(if words.is_empty() { cause.to_owned() } else { format!("{cause} ({words})") })
}

/// Takes the credentials out of every URL, since the user's settings may add some, and then out of other text.
fn remove_secrets(text: &str, url: &str) -> String {
    let mut pieces = text.split("://");
    let mut clean = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let authority = piece.split(|c: char| c == '/' || c.is_whitespace()).next().unwrap_or_default();
        clean += "://";
        clean += authority.rfind('@').and_then(|at| piece.get(at + 1..)).unwrap_or(piece);
    }
    let secrets = secrets(url).into_iter().filter(|secret| secret.len() >= MIN_SEARCHED_LENGTH);
    secrets.fold(clean, |text, secret| text.replace(&secret, "***"))
}

/// The password as written and as decoded. A web URL with only a user has a token in that place.
fn secrets(url: &str) -> Vec<String> {
    let login = url.split_once("://").and_then(|(_, rest)| rest.split('/').next()?.rsplit_once('@'));
    let written = login.and_then(|(login, _)| Some(login.split_once(':')?.1.to_owned()));
    let decoded = Url::parse(url).ok().and_then(|url| url.login);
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
            "git failed (remote: no ***, no ***; unable to access 'https://host/a@b/': 500)"
        );
    }
}
