//! File systems as tar archives hold them.

use std::collections::BTreeMap;
use std::io::{self, Read};

use serde_json::Value;

use crate::Output;

/// A regular file or a link.
#[derive(Debug, PartialEq, Eq)]
pub struct File {
    /// The content, or the target of a link.
    pub bytes: Vec<u8>,
    /// The permission bits.
    pub mode: u32,
    /// The user and group ids.
    pub owner: (u64, u64),
}

/// The files that a command wrote to stdout as an archive, by absolute path. Folders are left out.
pub struct Files {
    files: BTreeMap<String, File>,
    /// What the command printed beside the archive.
    pub log: Output,
}

impl Files {
    /// Reads the archive on a command's stdout.
    pub fn exported_by(log: Output) -> Self {
        Self { files: unpack(&log.stdout).expect("stdout is a tar archive"), log }
    }

    /// The file at this path, which must exist.
    #[track_caller]
    pub fn get(&self, path: &str) -> &File {
        let Some(file) = self.files.get(path) else { panic!("no {path} among {:?}", self.paths()) };
        file
    }

    /// The content of a file, without the line break at its end.
    #[track_caller]
    pub fn text(&self, path: &str) -> &str {
        str::from_utf8(&self.get(path).bytes).expect("a text file").trim_end_matches('\n')
    }

    /// The content of a JSON file.
    #[track_caller]
    pub fn json(&self, path: &str) -> Value {
        serde_json::from_str(self.text(path)).expect("a JSON file")
    }

    /// All paths in order, less busybox's hundreds of links.
    pub fn paths(&self) -> Vec<&str> {
        self.files.keys().map(String::as_str).filter(|path| !path.starts_with("/bin/")).collect()
    }

    /// Whether a file is at this path.
    pub fn has(&self, path: &str) -> bool {
        self.files.contains_key(path)
    }

    /// Asserts that both hold the same paths, contents, modes and owners.
    #[track_caller]
    pub fn assert_same(&self, other: &Self) {
        let paths = self.files.keys().chain(other.files.keys());
        let differing: Vec<_> = paths.filter(|&path| self.files.get(path) != other.files.get(path)).collect();
        assert!(differing.is_empty(), "these files differ: {differing:?}");
        assert!(!self.files.is_empty(), "there are no files to compare");
    }
}

fn unpack(archive: &[u8]) -> io::Result<BTreeMap<String, File>> {
    let mut files = BTreeMap::new();
    for entry in tar::Archive::new(archive).entries()? {
        let mut entry = entry?;
        let header = entry.header().clone();
        if header.entry_type().is_dir() {
            continue;
        }
        let mut bytes = entry.link_name_bytes().unwrap_or_default().into_owned();
        entry.read_to_end(&mut bytes)?;
        let file = File { bytes, mode: header.mode()? & 0o7777, owner: (header.uid()?, header.gid()?) };
        files.insert(format!("/{}", entry.path()?.display()), file);
    }
    Ok(files)
}

/// A tar archive of these paths and contents.
pub fn archive(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (path, text) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(text.len() as u64);
        header.set_mode(0o644);
        header.set_uid(0);
        header.set_gid(0);
        archive.append_data(&mut header, path, text.as_bytes()).expect("a path that tar can hold");
    }
    archive.into_inner().expect("writing to memory succeeds")
}
