//! What kind of file is at each path of a folder, with few calls to the system.

use std::fs::{self, FileType};
use std::io::ErrorKind;
use std::path::Path;

use foldhash::HashMap;

use crate::base::io_error::IoResult;
use crate::base::text::path;

/// Each reference probes several names that are mostly missing. After this many in one folder, listing it is cheaper.
const PROBES_BEFORE_LISTING: usize = 32;
const LONGEST_LISTING: usize = 5000;

/// The types that were looked up so far, without following a symlink.
#[derive(Default)]
pub struct FileTypes {
    /// `None` where nothing is.
    probed: HashMap<String, IoResult<Option<FileType>>>,
    folders: HashMap<String, FolderState>,
}

enum FolderState {
    Probed {
        times: usize,
    },
    /// Each entry by its name in lower case, since some file systems find a name in any case.
    Listed(HashMap<String, (String, FileType)>),
}

impl FileTypes {
    pub fn get(&mut self, root: &Path, path: &str) -> IoResult<Option<FileType>> {
        if let Some(known) = self.probed.get(path) {
            return known.clone();
        }
        let (folder, name) = path::split(path);
        if let Some(FolderState::Listed(entries)) = self.folders.get(folder)
            && name.is_ascii()
            && name != ".."
        {
            match entries.get(&name.to_ascii_lowercase()) {
                None => return Ok(None),
                Some((listed, kind)) if listed == name => return Ok(Some(*kind)),
                Some(_) => {}
            }
        }
        let state = self.folders.entry(folder.into()).or_insert(FolderState::Probed { times: 0 });
        if let FolderState::Probed { times } = state {
            *times += 1;
            // Windows knows a file by further names, such as `x.` for `x`.
            if *times == PROBES_BEFORE_LISTING
                && cfg!(unix)
                && let Some(entries) = list(&root.join(folder))
            {
                *state = FolderState::Listed(entries);
            }
        }
        let kind = probe(root, path);
        self.probed.insert(path.into(), kind.clone());
        kind
    }
}

/// `None` unless it is the whole listing.
fn list(folder: &Path) -> Option<HashMap<String, (String, FileType)>> {
    let mut entries = HashMap::default();
    for (count, entry) in fs::read_dir(folder).ok()?.enumerate() {
        if count == LONGEST_LISTING {
            return None;
        }
        let entry = entry.ok()?;
        let name = entry.file_name().to_string_lossy().into_owned();
        entries.insert(name.to_lowercase(), (name, entry.file_type().ok()?));
    }
    Some(entries)
}

fn probe(root: &Path, path: &str) -> IoResult<Option<FileType>> {
    // On Windows, a drive or a backslash in a name would lead out of the root.
    if cfg!(windows) && path.contains(['\\', ':']) {
        return Ok(None);
    }
    match fs::symlink_metadata(root.join(path)) {
        Ok(metadata) => Ok(Some(metadata.file_type())),
        Err(error) => match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::InvalidFilename => Ok(None),
            _ => Err(error.into()),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listed_folder_gives_the_same_answers_as_probes() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir(root.path().join("Folder")).unwrap();
        for name in ["folder.txt", "twin", "Twin", "é"] {
            fs::write(root.path().join(name), "").unwrap();
        }
        let mut types = FileTypes::default();
        let missing = (0..PROBES_BEFORE_LISTING).map(|number| number.to_string());
        for name in
            missing.chain(["Folder", "folder", "folder.txt", "twin", "Twin", "TWIN", "é", "none", ".."].map(Into::into))
        {
            assert_eq!(types.get(root.path(), &name), probe(root.path(), &name), "{name}");
        }
        assert!(matches!(types.folders[""], FolderState::Listed(_)) || cfg!(windows));
    }
}
