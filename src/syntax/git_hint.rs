//! The address of a repository, as git takes it, where a reference needs `git+` in front.

use crate::base::diagnostic::Diagnostic;
use crate::base::url::split_off;

/// If `written` looks like such an address, the hint of `error` gives it as a reference.
pub fn with_git_hint(error: Diagnostic, written: &str) -> Diagnostic {
    if error.is_limit() {
        return error;
    }
    let (address, fragment) = split_off(written, '#');
    let Some(url) = repository_url(address, fragment) else { return error };
    let meant = format!("git+{url}{}", &written[address.len()..]);
    let shown = if fragment.is_some() { meant.clone() } else { format!("{meant}#REF:PATH") };
    let error = error.hint(format!("a file in a git repository needs git+, so write {shown}"));
    // What looked like a stage may not be marked with the rest.
    if error.focus.is_some_and(|focus| focus.bytes().len() == address.len()) {
        error.respelling(address, &format!("git+{url}"))
    } else {
        error.respelling(written, &meant)
    }
}

fn repository_url(address: &str, fragment: Option<&str>) -> Option<String> {
    let without_query = split_off(address, '?').0.trim_end_matches('/');
    let looks_like_git = without_query.ends_with(".git") || fragment.is_some_and(|fragment| fragment.contains(':'));
    match address.split_once("://") {
        Some(("http" | "https", _)) if looks_like_git => Some(address.to_owned()),
        Some(("ssh", _)) => Some(address.to_owned()),
        Some(("git", rest)) => Some(format!("https://{rest}")),
        Some(_) => None,
        None => {
            let (host, path) = address.split_once([':', '/'])?;
            if host.starts_with("git@") {
                Some(format!("ssh://{host}/{}", path.trim_start_matches('/')))
            } else if looks_like_git && host.contains('.') && !host.starts_with('.') {
                Some(format!("https://{address}"))
            } else {
                None
            }
        }
    }
}
