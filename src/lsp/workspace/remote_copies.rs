//! Read-only copies of remote files. Every editor can open a file, and few can open a scheme of ours.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::base::text::path;
use crate::compiler::files::LoadedFile;
use crate::fetch::user_cache_folder;
use crate::local::real_path;
use crate::tools::editor::Document;

/// Beside the fetch cache, so that an editor finds its tabs again after a restart.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    real_path(&user_cache_folder().unwrap_or_else(std::env::temp_dir).join("dockerfile-x").join("remote-files"))
});

/// Other content gets another path, so a copy never changes.
pub fn path_for(file: &LoadedFile) -> PathBuf {
    let digest = buildkit_proto::digest(&[file.name.as_bytes(), b"\n", &file.bytes].concat());
    let last_part = file.name.split('?').next().filter(|_| file.name.starts_with("http")).unwrap_or(&file.name);
    let last_part = path::split(last_part).1.rsplit([':', '#']).next().unwrap_or_default();
    let mut name: String = last_part.chars().filter(|c| c.is_alphanumeric() || "._-".contains(*c)).take(60).collect();
    // Editors choose a language by the name.
    if !file.is_env() && name != "Dockerfile" && !name.ends_with(".dockerfile") {
        name += ".dockerfile";
    }
    if name.trim_matches('.').is_empty() {
        name += ".env";
    }
    FOLDER.join(&digest["sha256:".len()..][..24]).join(name)
}

pub fn is_copy(path: &Path) -> bool {
    path.starts_with(&*FOLDER)
}

/// Only for a remote file. If it fails, the editor says that it can't open the file, and nothing else depends on it.
pub fn write(document: &Document) {
    if is_copy(&document.path) && fs::read(&document.path).ok().as_deref() != Some(document.text().as_bytes()) {
        let _ = write_read_only(&document.path, document.text());
    }
}

/// Only its owner can read it, as a library may be private.
fn write_read_only(path: &Path, text: &str) -> io::Result<()> {
    let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(text.as_bytes())?;
    let file = file.persist(path)?;
    let mut permissions = file.metadata()?.permissions();
    permissions.set_readonly(true);
    file.set_permissions(permissions)
}
