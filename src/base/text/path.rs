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
        (true, joined) => ["/", &joined].concat(),
        (false, joined) if joined.is_empty() => ".".into(),
        (false, joined) => joined,
    }
}

/// `path` below `/`, cleaned.
pub fn absolute(path: &str) -> String {
    clean(&["/", path].concat())
}

/// `path` below a root that it can't leave, with no slash in front. The root itself is empty.
pub fn confined(path: &str) -> String {
    absolute(path).split_off(1)
}

/// Joins two paths of which either may be empty.
pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() || name.is_empty() { [folder, name].concat() } else { [folder, "/", name].concat() }
}

/// The folder and the last part of a clean path.
pub fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

/// `a`, `a/b` and `a/b/c` for the clean path `a/b/c`.
#[cfg(feature = "cli")]
pub fn steps_to(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('/').map(|(end, _)| &path[..end]).chain([path]).filter(|step| !step.is_empty())
}

/// The last part of any path, or `None` for an empty one and for `/`.
pub fn file_name(path: &str) -> Option<&str> {
    path.rsplit('/').find(|part| !part.is_empty())
}

/// What is left of the clean `path` below `folder`, if it lies there.
pub fn below<'a>(path: &'a str, folder: &str) -> Option<&'a str> {
    match path.strip_prefix(folder)? {
        rest if folder.is_empty() || rest.is_empty() => Some(rest),
        rest => rest.strip_prefix('/'),
    }
}

/// An include or exclude pattern that matches only `path`, with every client.
///
/// A client trims a pattern, and turns it into a regular expression. Old ones escape none of `+ ( ) { } |` there, and
/// new ones still miss `^`. A class such as `[+]` works where it can, since on Windows a backslash is no escape.
pub fn escape_pattern(path: &str) -> String {
    let mut pattern = String::with_capacity(path.len());
    for (at, c) in path.char_indices() {
        let is_trimmed = c.is_whitespace() && (at == 0 || at + c.len_utf8() == path.len());
        if is_trimmed || "+(){}|".contains(c) {
            pattern.extend(['[', c, ']']);
        } else if "*?[]\\^".contains(c) || (at == 0 && c == '!') {
            pattern.extend(['\\', c]);
        } else {
            pattern.push(c);
        }
    }
    pattern
}

/// The source of a copy with wildcards that matches only `path`.
pub fn escape_wildcards(path: &str) -> String {
    let mut pattern = String::with_capacity(path.len());
    for c in path.chars() {
        match c {
            // As classes, since the daemon takes a part without a wildcard as it is, with its backslashes.
            '*' | '?' | '[' | '\\' => pattern.extend(['[', '\\', c, ']']),
            _ => pattern.push(c),
        }
    }
    pattern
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
        assert_eq!(escape_pattern(" g++ (a^b) "), r"[ ]g[+][+] [(]a\^b[)][ ]");
    }
}
