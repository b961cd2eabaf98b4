//! Between `file:` URIs and paths.

use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `None` for any other scheme, and for a file on another machine.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = match rest.strip_prefix("//") {
        Some(with_host) => with_host.strip_prefix("localhost").unwrap_or(with_host),
        None => rest,
    };
    let path = percent_decode_str(path).decode_utf8().ok()?;
    let below_root = path.strip_prefix('/')?;
    Some(PathBuf::from(if cfg!(windows) { below_root } else { &path }))
}

pub fn from_path(path: &Path) -> Uri {
    let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let root = if text.starts_with('/') { "" } else { "/" };
    Uri(format!("file://{root}{}", utf8_percent_encode(&text, ESCAPED)))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_path_survives_the_way_there_and_back() {
        let path = Path::new("/a b/é#%?.dockerfile");
        assert_eq!(from_path(path).0, "file:///a%20b/%C3%A9%23%25%3F.dockerfile");
        assert_eq!(to_path(&from_path(path).0).unwrap(), path);
    }

    #[test]
    fn only_local_files_have_a_path() {
        for uri in ["file:/a", "file:///a", "file://localhost/a"] {
            assert_eq!(to_path(uri).unwrap(), Path::new("/a"));
        }
        assert_eq!([to_path("untitled:a"), to_path("file://host/a")], [None, None]);
    }
}
