//! Paths inside an image, for Linux and for Windows.

use buildkit_llb::Platform;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::path::{absolute, clean};

pub fn to_slash(path: &str, platform: &Platform) -> String {
    if platform.is_windows() { path.replace('\\', "/") } else { path.to_owned() }
}

/// On Windows: cleaned, with forward slashes and without `C:`. A Linux path stays as it was written.
pub fn portable(path: &str, platform: &Platform) -> Result<String> {
    if !platform.is_windows() {
        return Ok(path.to_owned());
    }
    let refuse = |reason: &str| Err(Diagnostic::invalid(format!("the path `{path}` {reason}")));
    let slashed = to_slash(path, platform);
    match slashed.split_once(':') {
        _ if slashed.starts_with("//") => refuse("is a network path"),
        Some((drive, "")) if drive.len() == 1 => refuse("names only a drive"),
        Some((drive, _)) if !drive.eq_ignore_ascii_case("c") => refuse("is not on the drive C:"),
        Some((_, rest)) => Ok(clean(rest)),
        None => Ok(clean(&slashed)),
    }
}

pub fn is_absolute(path: &str, platform: &Platform) -> bool {
    portable(path, platform).is_ok_and(|path| path.starts_with('/'))
}

/// `path` from `/`. An absolute Linux path is not cleaned, as in BuildKit.
pub fn rooted(parent: &str, path: &str, platform: &Platform) -> Result<String> {
    let path = portable(path, platform)?;
    Ok(if path.starts_with('/') { path } else { absolute(&format!("{}/{path}", portable(parent, platform)?)) })
}

/// The config's working directory after `WORKDIR path`.
pub fn workdir(current: &str, path: &str, platform: &Platform) -> Result<String> {
    let workdir = rooted(current, if path.is_empty() && current.starts_with('/') { current } else { path }, platform)?;
    Ok(if platform.is_windows() { workdir.replace('/', "\\") } else { workdir })
}

/// Where a copy goes. A final `/` or `/.` makes it a folder, so it is kept.
pub fn destination(workdir: &str, dest: &str, platform: &Platform) -> Result<String> {
    let cleaned = clean(&rooted(workdir, dest, platform)?);
    let ending = match to_slash(dest, platform) {
        _ if matches!(portable(dest, platform)?.as_str(), "" | ".") => "/",
        written if written.ends_with('/') => "/",
        written if written.ends_with("/.") && !platform.is_windows() => "/.",
        _ => return Ok(cleaned),
    };
    Ok(format!("{}{ending}", cleaned.trim_end_matches('/')))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn destinations() {
        let (linux, windows) = ("linux/amd64".parse().unwrap(), "windows/amd64".parse().unwrap());
        for (dest, on_linux, on_windows) in [
            (".", "/w/", "/w/"),
            ("", "/w/", "/w/"),
            ("a/.", "/w/a/.", "/w/a"),
            ("/", "/", "/"),
            ("../../a//", "/a/", "/a/"),
            (r"c:\a\", r"/w/c:\a\", "/a/"),
        ] {
            assert_eq!(destination("/w", dest, &linux).unwrap(), on_linux);
            assert_eq!(destination("/w", dest, &windows).unwrap(), on_windows);
        }
        assert!(destination("/w", r"D:\a", &windows).unwrap_err().message.contains("drive C:"));
    }

    #[test]
    fn working_directories() {
        let (linux, windows) = ("linux/amd64".parse().unwrap(), "windows/amd64".parse().unwrap());
        assert_eq!(workdir("/a", "/b/", &linux).unwrap(), "/b/");
        assert_eq!(workdir("", "b/../c/", &linux).unwrap(), "/c");
        assert_eq!(workdir(r"C:\a", "b/c", &windows).unwrap(), r"\a\b\c");
    }
}
