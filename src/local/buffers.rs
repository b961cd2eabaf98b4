//! The files that an editor has open, which hide those on the disk.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::paths::{with_forward_slashes, without_symlinks};

/// What an editor knows better than the disk. All its paths are absolute and without symlinks, and the folders of a
/// build that is to see it must be too.
#[derive(Clone, Default)]
pub struct Buffers {
    /// The text of each open file, which need not be on the disk at all.
    pub texts: HashMap<PathBuf, Arc<[u8]>>,
    /// The Dockerfiles of the workspace. A search of the whole context would be too slow for each key that is pressed.
    pub dockerfiles: Arc<[PathBuf]>,
}

/// The one spelling of a path by which its buffer is found. The file need not exist.
pub fn real_path(path: &Path) -> PathBuf {
    let real: PathBuf = without_symlinks(path).components().collect();
    // On Windows, a path with this prefix can't be written with forward slashes.
    match real.to_str().and_then(|text| text.strip_prefix(r"\\?\")) {
        Some(plain) => plain.into(),
        None => real,
    }
}

impl Buffers {
    pub(super) fn text(&self, real_path: &Path) -> Option<Rc<[u8]>> {
        self.texts.get(real_path).map(|text| Rc::from(&**text))
    }

    pub(super) fn text_behind_links(&self, path: &Path) -> Option<Rc<[u8]>> {
        self.text(&real_path(path))
    }

    /// The Dockerfiles of this name below `folder`, as sorted paths from there.
    pub(super) fn dockerfiles_named(&self, name: &str, folder: &Path) -> Vec<String> {
        let mut found = Vec::new();
        for path in self.dockerfiles.iter() {
            if path.file_name().is_some_and(|own| own == name)
                && let Ok(inside) = path.strip_prefix(folder)
            {
                found.push(with_forward_slashes(inside));
            }
        }
        found.sort();
        found
    }
}
