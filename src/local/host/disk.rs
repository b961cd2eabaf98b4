//! Files of a local folder, read as the daemon would see them: no symlink leads out.

use std::collections::HashMap;
use std::fs::{self, FileType};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits;
use crate::base::text::links::follow_links;
use crate::compiler::host::Entry;

pub struct Disk {
    root: PathBuf,
    /// Each pass of the compiler asks again.
    entries: HashMap<String, std::result::Result<Entry, String>>,
    /// Without following a symlink; `None` where nothing is.
    types: HashMap<String, std::result::Result<Option<FileType>, String>>,
}

/// At most one byte more than a file may have.
pub fn read_limited(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(1024);
    reader.take(limits::FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Disk {
    pub fn open(root: &Path) -> Result<Self> {
        if !root.is_dir() {
            let cause = Cause::MissingFile { path: root.display().to_string() };
            let error = Diagnostic::new(cause, format!("the context {} is not a folder", root.display()));
            return Err(if root.is_file() { error.hint("name a Dockerfile with -f") } else { error });
        }
        Ok(Self { root: root.into(), entries: HashMap::new(), types: HashMap::new() })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn entry(&mut self, path: &str) -> std::result::Result<Entry, String> {
        if let Some(known) = self.entries.get(path) {
            return known.clone();
        }
        let entry = self.read(path);
        self.entries.insert(path.into(), entry.clone());
        entry
    }

    /// The same path without symlinks, unless they form a loop.
    pub fn real_path(&mut self, path: &str) -> Option<String> {
        // Only `flatten` asks for a path that starts with `..`, and that folder is then the root.
        let inside = path.trim_start_matches("../");
        let (up, inside) = if inside == ".." { (path, "") } else { (&path[..path.len() - inside.len()], inside) };
        let real = follow_links(inside, |part| self.link_target(&format!("{up}{part}")))?;
        Some(format!("{up}{real}"))
    }

    fn read(&mut self, path: &str) -> std::result::Result<Entry, String> {
        let real = self.real_path(path).ok_or("its symlinks form a loop")?;
        if real.is_empty() {
            return Ok(Entry::Folder);
        }
        match self.file_type(&real)? {
            Some(kind) if kind.is_dir() => Ok(Entry::Folder),
            Some(kind) if kind.is_file() => {
                let bytes = fs::File::open(self.root.join(real)).and_then(read_limited);
                Ok(Entry::File(bytes.map_err(|error| error.to_string())?.into()))
            }
            _ => Ok(Entry::Missing),
        }
    }

    fn link_target(&mut self, path: &str) -> Option<String> {
        self.file_type(path).ok()?.filter(FileType::is_symlink)?;
        Some(fs::read_link(self.root.join(path)).ok()?.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"))
    }

    fn file_type(&mut self, path: &str) -> std::result::Result<Option<FileType>, String> {
        if let Some(known) = self.types.get(path) {
            return known.clone();
        }
        // On Windows, a drive or a backslash in a name would lead out of the root.
        let is_foreign = cfg!(windows) && path.contains(['\\', ':']);
        let kind = match fs::symlink_metadata(self.root.join(path)) {
            _ if is_foreign => Ok(None),
            Ok(metadata) => Ok(Some(metadata.file_type())),
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::InvalidFilename
                ) =>
            {
                Ok(None)
            }
            Err(error) => Err(error.to_string()),
        };
        self.types.insert(path.into(), kind.clone());
        kind
    }

    pub fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.root.join(folder)).into_iter().flatten().flatten();
        let mut names: Vec<String> =
            entries.take(10_000).filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        names
    }
}
