//! Addresses on the web.

use crate::base::text::path;

pub fn is_web(text: &str) -> bool {
    text.starts_with("http://") || text.starts_with("https://")
}

/// `scheme://authority`, the path, and the query or fragment with its mark.
fn split(url: &str) -> (&str, &str, &str) {
    let (rest, tail) = url.split_at(url.find(['?', '#']).unwrap_or(url.len()));
    let authority = rest.find("://").map_or(0, |at| at + "://".len());
    let (origin, path) = rest.split_at(rest[authority..].find('/').map_or(rest.len(), |at| authority + at));
    (origin, path, tail)
}

/// Where a browser at `base` finds `relative`.
pub fn join(base: &str, relative: &str) -> String {
    let (origin, base_path, _) = split(base);
    let relative = relative.replace(' ', "%20");
    if let Some(rest) = relative.strip_prefix("//") {
        return format!("{}://{rest}", origin.split(':').next().unwrap_or_default());
    }
    let (target, query) = relative.split_at(relative.find('?').unwrap_or(relative.len()));
    let folder = if target.starts_with('/') { "" } else { path::split(base_path).0 };
    format!("{origin}{}{query}", path::absolute(&format!("{folder}/{target}")))
}

/// The name that `ADD` gives the file.
pub fn download_name(url: &str) -> String {
    path::file_name(&path::percent_decode(split(url).1)).filter(|name| *name != ".").unwrap_or("__unnamed__").into()
}

/// `url` with `extension` after its file name, if that has none.
pub fn with_extension(url: &str, extension: &str) -> Option<String> {
    let (origin, url_path, tail) = split(url);
    let name = path::split(url_path).1;
    (!name.is_empty() && !name.trim_start_matches('.').contains('.'))
        .then(|| format!("{origin}{url_path}{extension}{tail}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joining() {
        for (relative, joined) in [
            ("./c d", "https://u:p@h/a/c%20d"),
            ("../../../c?v=2", "https://u:p@h/c?v=2"),
            ("/c", "https://u:p@h/c"),
            ("//other/c", "https://other/c"),
        ] {
            assert_eq!(join("https://u:p@h/a/b?v=1", relative), joined);
        }
    }

    #[test]
    fn names() {
        assert_eq!(download_name("https://h/a/b%20c/?x=/d"), "b c");
        assert_eq!(download_name("https://h.io"), "__unnamed__");
        assert_eq!(with_extension("https://h.io/a?v=1.0", ".env").unwrap(), "https://h.io/a.env?v=1.0");
        assert_eq!(with_extension("https://h.io/a.txt", ".env"), None);
    }
}
