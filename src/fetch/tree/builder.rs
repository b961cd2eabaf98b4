//! Lays archives, layers and single files over each other to make a tree.

use std::io::{self, Read, Seek};
use std::sync::{Arc, Mutex};

use tar::EntryType;
use tempfile::SpooledTempFile;

use super::archive::{self, ArchiveMember};
use super::{FileTree, Index, StoredEntry, StoredFiles, TreeDetails, below, link_loop, link_target};
use crate::base::io_error::{IoError, IoResult};
use crate::base::text::links::follow_links;
use crate::base::text::path::{confined, join, split};
use crate::fetch::content::{Content, spool};
use crate::fetch::settings::FetchSettings;

const MAX_PATH_LENGTH: usize = 4096;
/// The memory that names may take, which is enough for about a million files.
const MAX_INDEX_SIZE: usize = 256 << 20;
const ENTRY_OVERHEAD: usize = 128;
const WHITEOUT_PREFIX: &str = ".wh.";
const OPAQUE_WHITEOUT: &str = ".wh..wh..opq";

/// A [`FileTree`] in the making, with what it has used of the limits.
pub(in crate::fetch) struct TreeBuilder {
    index: Index,
    index_size: usize,
    contents: SpooledTempFile,
    unpacked: archive::UnpackedSize,
    max_file_size: u64,
}

/// What one member of an archive does to its path.
enum Change {
    Put(StoredEntry),
    HardLink(String),
    /// A device or a pipe, which hides what was there and can't be read.
    Hide,
}

impl TreeBuilder {
    pub fn new(settings: &FetchSettings) -> Self {
        Self {
            index: Index::new(),
            index_size: 0,
            contents: spool(),
            unpacked: archive::UnpackedSize::new(settings.max_unpacked_size),
            max_file_size: settings.max_file_size,
        }
    }

    pub fn add_file(&mut self, path: &str, content: impl Read) -> IoResult<()> {
        let entry = self.store(content)?;
        self.add_entry(path, entry)
    }

    /// A file that is known to be too large to read, and so need not be fetched.
    pub fn add_oversized_file(&mut self, path: &str) -> IoResult<()> {
        self.add_entry(path, StoredEntry::Oversized)
    }

    pub fn add_archive(&mut self, content: &mut Content) -> IoResult<()> {
        let changes = self.read_changes(content)?;
        self.apply_all(changes)
    }

    /// Whiteouts hide only what lower layers hold, so they go first wherever they stand in the layer.
    pub fn add_layer(&mut self, content: &mut Content) -> IoResult<()> {
        let is_whiteout = |(path, _): &(String, Change)| split(path).1.starts_with(WHITEOUT_PREFIX);
        let (whiteouts, others): (Vec<_>, Vec<_>) = self.read_changes(content)?.into_iter().partition(is_whiteout);
        for (path, change) in &others {
            if matches!(change, Change::Put(StoredEntry::Folder)) {
                self.remove_link(path)?;
            }
        }
        for (path, _) in &whiteouts {
            self.white_out(path)?;
        }
        self.apply_all(others)
    }

    pub fn finish(self, details: TreeDetails) -> FileTree {
        let Self { index, contents, max_file_size, .. } = self;
        let files = StoredFiles { index, contents: Mutex::new(contents), max_file_size, details };
        FileTree { files: Arc::new(files), root: String::new(), shows_submodules: true }
    }

    fn add_entry(&mut self, path: &str, entry: StoredEntry) -> IoResult<()> {
        let path = self.admit(path.as_bytes())?;
        self.apply(&confined(&path), Change::Put(entry))
    }

    fn read_changes(&mut self, content: &mut Content) -> IoResult<Vec<(String, Change)>> {
        let mut changes = Vec::new();
        self.unpacked = archive::walk(content, self.unpacked, |member| {
            let path = confined(&self.admit(&member.path_bytes())?);
            if let Some(change) = self.read_change(member)? {
                changes.push((path, change));
            }
            Ok(())
        })?;
        Ok(changes)
    }

    fn read_change(&mut self, member: &mut ArchiveMember) -> IoResult<Option<Change>> {
        let target = member.link_name_bytes().map(|target| self.admit(&target)).transpose()?.unwrap_or_default();
        Ok(Some(match member.header().entry_type() {
            EntryType::Directory => Change::Put(StoredEntry::Folder),
            // The oldest format marks a folder only so.
            EntryType::Regular if member.path_bytes().ends_with(b"/") => Change::Put(StoredEntry::Folder),
            EntryType::Symlink => Change::Put(StoredEntry::Link(target)),
            EntryType::Link => Change::HardLink(confined(&target)),
            EntryType::Char | EntryType::Block | EntryType::Fifo => Change::Hide,
            _ if !archive::is_file(member) => return Ok(None),
            _ if member.size() > self.max_file_size => Change::Put(StoredEntry::Oversized),
            _ => Change::Put(self.store(member)?),
        }))
    }

    fn store(&mut self, content: impl Read) -> IoResult<StoredEntry> {
        let offset = self.contents.stream_position()?;
        let size = io::copy(&mut content.take(self.max_file_size.saturating_add(1)), &mut self.contents)?;
        Ok(if size > self.max_file_size { StoredEntry::Oversized } else { StoredEntry::File { offset, size } })
    }

    /// Counts a name against the limits.
    fn admit(&mut self, name: &[u8]) -> IoResult<String> {
        self.index_size += name.len() + ENTRY_OVERHEAD;
        if name.len() > MAX_PATH_LENGTH {
            return Err(IoError::too_large("a path in it", MAX_PATH_LENGTH as u64));
        }
        if self.index_size > MAX_INDEX_SIZE {
            return Err(IoError::too_large("the list of its files", MAX_INDEX_SIZE as u64));
        }
        Ok(String::from_utf8_lossy(name).into_owned())
    }

    fn apply_all(&mut self, changes: Vec<(String, Change)>) -> IoResult<()> {
        for (path, change) in changes {
            self.apply(&path, change)?;
        }
        Ok(())
    }

    fn apply(&mut self, path: &str, change: Change) -> IoResult<()> {
        if path.is_empty() {
            return Ok(());
        }
        let path = self.locate(path)?;
        let entry = match change {
            Change::Put(entry) => Some(entry),
            Change::HardLink(target) => self.index.get(&self.locate(&target)?).cloned(),
            Change::Hide => None,
        };
        if !matches!(entry, Some(StoredEntry::Folder)) {
            self.remove(&path);
        }
        self.make_folders(split(&path).0)?;
        if let Some(StoredEntry::Link(target)) = &entry {
            // Each hard link to a symbolic link holds a copy of its target.
            self.index_size += target.len();
        }
        self.admit(path.as_bytes())?;
        if let Some(entry) = entry {
            self.index.insert(path, entry);
        }
        Ok(())
    }

    /// Follows the links in all but the last part, as unpacking does: `lib/x` may well go to `usr/lib/x`.
    fn locate(&self, path: &str) -> IoResult<String> {
        let (folder, name) = split(path);
        let folder = follow_links(folder, |part| link_target(&self.index, part)).ok_or_else(|| link_loop(path))?;
        Ok(join(&folder, name))
    }

    fn make_folders(&mut self, mut folder: &str) -> IoResult<()> {
        while !folder.is_empty() && !matches!(self.index.get(folder), Some(StoredEntry::Folder)) {
            let path = self.admit(folder.as_bytes())?;
            self.index.insert(path, StoredEntry::Folder);
            folder = split(folder).0;
        }
        Ok(())
    }

    /// A link that a folder replaces must go before the whiteouts in that folder, or they would hit its target.
    fn remove_link(&mut self, path: &str) -> IoResult<()> {
        let path = self.locate(path)?;
        if let Some(StoredEntry::Link(_)) = self.index.get(&path) {
            self.index.remove(&path);
        }
        Ok(())
    }

    fn white_out(&mut self, marker: &str) -> IoResult<()> {
        let marker = self.locate(marker)?;
        let (folder, name) = split(&marker);
        match name.strip_prefix(WHITEOUT_PREFIX) {
            _ if name == OPAQUE_WHITEOUT => self.empty(folder),
            None | Some("") => {}
            Some(hidden) => self.remove(&join(folder, hidden)),
        }
        Ok(())
    }

    fn remove(&mut self, path: &str) {
        if let Some(StoredEntry::Folder) = self.index.remove(path) {
            self.empty(path);
        }
    }

    fn empty(&mut self, folder: &str) {
        let paths: Vec<_> = below(&self.index, folder).map(|path| join(folder, path)).collect();
        for path in paths {
            self.index.remove(&path);
        }
    }
}
