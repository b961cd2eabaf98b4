//! Symbolic links, followed inside a root.

use std::borrow::Cow;

const MAX_LINKS: usize = 255;

/// A client that is told to follow a path with this at its end sends only the symlinks on the way.
pub const NO_SUCH_NAME: &str = ".dockerfile-x-no-such-name";

/// Resolves `path` one part at a time to a clean relative path without links. `..` and absolute targets stop at the
/// root. `read_link` gives the target of a path that is a link. `None` means that the links form a loop.
pub fn follow_links(path: &str, mut read_link: impl FnMut(&str) -> Option<String>) -> Option<String> {
    let mut pending: Vec<Cow<'_, str>> = path.rsplit('/').map(Cow::Borrowed).collect();
    let mut resolved = String::with_capacity(path.len());
    let mut links_left = MAX_LINKS;
    while let Some(part) = pending.pop() {
        match &*part {
            "" | "." => {}
            ".." => resolved.truncate(resolved.rfind('/').unwrap_or(0)),
            name => {
                let end_of_folder = resolved.len();
                if !resolved.is_empty() {
                    resolved.push('/');
                }
                resolved.push_str(name);
                let Some(target) = read_link(&resolved) else { continue };
                links_left = links_left.checked_sub(1)?;
                resolved.truncate(if target.starts_with('/') { 0 } else { end_of_folder });
                pending.extend(target.rsplit('/').map(|part| Cow::Owned(part.to_owned())));
            }
        }
    }
    Some(resolved)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_never_lead_out() {
        let links = [("a/up", "../../../b"), ("a/root", "/b/c"), ("a/near", "x"), ("loop", "./loop")];
        let read_link = |path: &str| links.iter().find(|(link, _)| *link == path).map(|(_, to)| to.to_string());
        for (path, resolved) in [
            ("", Some("")),
            ("../../a//./b", Some("a/b")),
            ("a/up/f", Some("b/f")),
            ("a/root/../f", Some("b/f")),
            ("a/near", Some("a/x")),
            ("loop/f", None),
        ] {
            assert_eq!(follow_links(path, read_link).as_deref(), resolved, "{path}");
        }
    }

    #[test]
    fn a_chain_may_have_255_links() {
        let count_down = |path: &str| Some(path.parse::<u32>().ok()?.checked_sub(1)?.to_string());
        assert_eq!(follow_links("255", count_down).as_deref(), Some("0"));
        assert_eq!(follow_links("256", count_down), None);
    }
}
