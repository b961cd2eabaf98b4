//! Slash-separated paths as text. No file system is asked.

/// The shortest path with the same meaning. `..` can't leave `/`, but stays at the front of a relative path.
pub fn clean(path: &str) -> String {
    let absolute = path.starts_with('/');
    let mut parts: Vec<&str> = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => drop(parts.pop()),
            ".." if absolute => {}
            _ => parts.push(part),
        }
    }
    match (absolute, parts.join("/")) {
        (true, joined) => format!("/{joined}"),
        (false, joined) if joined.is_empty() => ".".into(),
        (false, joined) => joined,
    }
}

/// `path` below `/`, cleaned.
pub fn absolute(path: &str) -> String {
    clean(&format!("/{path}"))
}

/// `path` below a root that it can't leave, with no slash in front. The root itself is empty.
pub fn confined(path: &str) -> String {
    absolute(path).split_off(1)
}

/// Joins two paths of which either may be empty.
pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() || name.is_empty() { format!("{folder}{name}") } else { format!("{folder}/{name}") }
}

/// The folder and the last part of a clean path.
pub fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

/// The last part of any path, or `None` for an empty one and for `/`.
pub fn file_name(path: &str) -> Option<&str> {
    path.rsplit('/').find(|part| !part.is_empty())
}

/// A pattern that matches only `path`.
pub fn escape_pattern(path: &str) -> String {
    let mut pattern = String::with_capacity(path.len());
    for (at, c) in path.char_indices() {
        if "*?[]\\".contains(c) || (at == 0 && c == '!') {
            pattern.push('\\');
        }
        pattern.push(c);
    }
    pattern
}

/// Resolves the `%XX` escapes of a part of a URL.
pub fn percent_decode(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.split_at_checked(2).and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend(b"%".iter().copied().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cleaning() {
        for (given, cleaned) in [("", "."), ("a//b/./", "a/b"), ("/../a", "/a"), ("a/../../b", "../b"), ("//", "/")] {
            assert_eq!(clean(given), cleaned);
        }
        assert_eq!(confined("../a/"), "a");
    }

    #[test]
    fn escapes() {
        assert_eq!(escape_pattern("!a[1]!*"), r"\!a\[1\]!\*");
        assert_eq!(percent_decode("a%20%C3%A9%zz%"), "a é%zz%");
    }
}
