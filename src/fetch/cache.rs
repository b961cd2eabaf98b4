//! Fetched content, kept between runs. A missing, damaged or unwritable cache only costs a fetch.
//!
//! `blobs/ALGORITHM/HEX` holds content under its digest. `notes/sha256/HEX` holds a line of text, after that line's
//! digest, under the digest of a key.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use buildkit_llb::is_digest;
use buildkit_proto::digest;
use tempfile::NamedTempFile;

use super::content::Content;

const MAX_NOTE_SIZE: u64 = 4096;

/// The folder that keeps content between runs, if there is one.
pub(super) struct Cache {
    folder: Option<PathBuf>,
}

impl Cache {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self { folder }
    }

    pub fn blob(&self, digest: &str, limit: u64) -> Option<Content> {
        let mut content = read(&self.path("blobs", digest)?, limit)?;
        if content.digest_like(digest).ok()? == digest { Some(content) } else { None }
    }

    pub fn keep_blob(&self, digest: &str, content: &mut Content) {
        if let (Some(path), Ok(reader)) = (self.path("blobs", digest), content.reader()) {
            let _ = write(&path, reader);
        }
    }

    pub fn note(&self, key: &str) -> Option<String> {
        let bytes = read(&self.note_path(key)?, MAX_NOTE_SIZE)?.bytes().ok()?;
        let (seal, text) = str::from_utf8(&bytes).ok()?.split_once(' ')?;
        if seal == digest(text.as_bytes()) { Some(text.to_owned()) } else { None }
    }

    pub fn forget_note(&self, key: &str) {
        if let Some(path) = self.note_path(key) {
            let _ = fs::remove_file(path);
        }
    }

    pub fn keep_note(&self, key: &str, text: &str) {
        if let Some(path) = self.note_path(key) {
            let _ = write(&path, format!("{} {text}", digest(text.as_bytes())).as_bytes());
        }
    }

    fn note_path(&self, key: &str) -> Option<PathBuf> {
        self.path("notes", &digest(key.as_bytes()))
    }

    fn path(&self, kind: &str, digest: &str) -> Option<PathBuf> {
        if !is_digest(digest) {
            return None;
        }
        let (algorithm, hex) = digest.split_once(':')?;
        Some(self.folder.as_ref()?.join(kind).join(algorithm).join(hex))
    }
}

fn read(path: &Path, limit: u64) -> Option<Content> {
    // Opening a pipe would block.
    if !path.is_file() {
        return None;
    }
    Content::read(File::open(path).ok()?, limit).ok()?
}

/// The entry appears whole or not at all, and only its owner can read it.
fn write(path: &Path, mut content: impl Read) -> io::Result<()> {
    let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
    fs::create_dir_all(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    io::copy(&mut content, &mut file)?;
    file.persist(path)?;
    Ok(())
}
