//! Paths of this machine, in the form in which messages show them.

use std::path::{Component, Path, PathBuf};

pub fn with_forward_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// The way from `folder` to `file`, through the real folders of both.
pub fn relative(file: &Path, folder: &Path) -> String {
    let from = without_symlinks(folder);
    let to = without_symlinks(file.parent().unwrap_or(file)).join(file.file_name().unwrap_or_default());
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let mut way = PathBuf::new();
    // From another drive there is no way, and the path stays absolute.
    if shared > 0 {
        for _ in from.components().skip(shared) {
            way.push(Component::ParentDir);
        }
    }
    way.extend(to.components().skip(shared));
    with_forward_slashes(&way)
}

/// Absolute and without symlinks, as far as it exists.
pub fn without_symlinks(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    for ancestor in path.ancestors() {
        if let (Ok(existing), Ok(rest)) = (ancestor.canonicalize(), path.strip_prefix(ancestor)) {
            return existing.join(rest);
        }
    }
    path
}

/// Whether a path that is absolute and without symlinks lies in `folder`.
pub fn folder_holds(folder: &Path, real_path: &Path) -> bool {
    folder.canonicalize().is_ok_and(|folder| real_path.starts_with(folder))
}
