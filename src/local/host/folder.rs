//! Files of a local folder, read as the daemon would see them: no symlink leads out.

use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::HashMap;

use super::file_types::FileTypes;
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::io_error::{IoError, IoResult};
use crate::base::text::links::follow_links;
use crate::base::text::path;
use crate::compiler::host::{Entry, LinkName, Presence, Symlink};
use crate::local::Buffers;
use crate::local::limited_read::read_file_limited;
use crate::local::paths::with_forward_slashes;

/// One local folder, and what has been read of it.
pub struct LocalFolder {
    root: PathBuf,
    real_root: Option<PathBuf>,
    buffers: Option<Rc<Buffers>>,
    /// Each pass of the compiler asks again.
    entries: HashMap<String, IoResult<Entry>>,
    types: FileTypes,
    /// Every file and symlink by its name, once one build has searched for its root.
    by_name: Option<IoResult<HashMap<String, Vec<ListedFile>>>>,
}

/// A file that a search of the whole folder came across.
struct ListedFile {
    folder: Rc<str>,
    is_symlink: bool,
    /// It is asked for only when a search needs it.
    size: Option<u64>,
}

impl LocalFolder {
    pub fn open(root: &Path, buffers: Option<Rc<Buffers>>) -> Result<Self> {
        if !root.is_dir() {
            let cause = Cause::MissingFile { path: root.display().to_string() };
            let error = Diagnostic::new(cause, format!("the context {} is not a folder", root.display()));
            return Err(if root.is_file() { error.hint("name a Dockerfile with -f") } else { error });
        }
        Ok(Self {
            root: root.into(),
            real_root: root.canonicalize().ok(),
            buffers,
            entries: HashMap::default(),
            types: FileTypes::default(),
            by_name: None,
        })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Absolute and without symlinks.
    pub fn real_root(&self) -> Option<PathBuf> {
        self.real_root.clone()
    }

    pub fn entry(&mut self, path: &str) -> IoResult<Entry> {
        if let Some(known) = self.entries.get(path) {
            return known.clone();
        }
        let entry = self.read(path);
        self.entries.insert(path.into(), entry.clone());
        entry
    }

    /// The same path without symlinks, unless they form a loop.
    pub fn real_path(&mut self, path: &str) -> Option<String> {
        // Only `flatten` asks for a path that starts with `..`. No symlink then leaves the folder that those lead to.
        let inside = match path.trim_start_matches("../") {
            ".." => "",
            rest => rest,
        };
        let up = &path[..path.len() - inside.len()];
        if up.is_empty() {
            return follow_links(path, |part| self.link_target(part));
        }
        let real = follow_links(inside, |part| self.link_target(&[up, part].concat()))?;
        Some([up, &real].concat())
    }

    fn read(&mut self, path: &str) -> IoResult<Entry> {
        let real = self.real_path(path).ok_or_else(|| IoError::other("its symlinks form a loop"))?;
        if real.is_empty() {
            return Ok(Entry::Folder);
        }
        if let Some(unsaved) = self.buffers.as_ref().and_then(|buffers| buffers.text(&self.root.join(&real))) {
            return Ok(Entry::File(unsaved));
        }
        match self.types.get(&self.root, &real)? {
            Some(kind) if kind.is_dir() => Ok(Entry::Folder),
            Some(kind) if kind.is_file() => Ok(Entry::File(read_file_limited(&self.root.join(real))?.into())),
            _ => Ok(Entry::Missing),
        }
    }

    pub fn presence(&mut self, path: &str) -> Presence {
        let Some(real) = self.real_path(path) else { return Presence::Unknown };
        if real.is_empty() {
            return Presence::Folder;
        }
        match self.types.get(&self.root, &real) {
            Ok(Some(kind)) if kind.is_dir() => Presence::Folder,
            Ok(Some(kind)) if kind.is_file() => Presence::File,
            // In a `--context` folder, a symlink may lead elsewhere than it does here.
            Ok(None) if real == path => Presence::Missing,
            _ => Presence::Unknown,
        }
    }

    fn link_target(&mut self, path: &str) -> Option<String> {
        let kind = self.types.get(&self.root, path).ok()??;
        if !kind.is_symlink() {
            return None;
        }
        Some(with_forward_slashes(&fs::read_link(self.root.join(path)).ok()?))
    }

    /// For a pattern, these are all the symlinks of the folder.
    pub fn symlinks(&mut self, folder: &str, name: &LinkName) -> Vec<Symlink> {
        let mut names = Vec::new();
        match name {
            LinkName::Exactly(name) => names.push(name.clone()),
            LinkName::Matching(_) => {
                for entry in fs::read_dir(self.root.join(folder)).into_iter().flatten().flatten() {
                    if entry.file_type().is_ok_and(|kind| kind.is_symlink()) {
                        names.extend(entry.file_name().into_string());
                    }
                }
            }
        }
        let mut links = Vec::new();
        for name in names {
            if let Some(target) = self.link_target(&path::join(folder, &name)) {
                links.push(Symlink { name, target });
            }
        }
        links
    }

    /// The paths of the symlinks of this name, and of the files of this name and size.
    pub fn files_named(&mut self, name: &str, size: usize) -> IoResult<Vec<String>> {
        if let Some(buffers) = &self.buffers {
            return Ok(buffers.dockerfiles_named(name, &self.root));
        }
        let by_name =
            self.by_name.get_or_insert_with(|| list_by_name(&self.root)).as_mut().map_err(|error| error.clone())?;
        let mut found = Vec::new();
        for file in by_name.get_mut(name).into_iter().flatten() {
            if !file.is_symlink && file.size.is_none() {
                file.size = Some(fs::symlink_metadata(self.root.join(&*file.folder).join(name))?.len());
            }
            if file.is_symlink || file.size == Some(size as u64) {
                found.push(path::join(&file.folder, name));
            }
        }
        found.sort();
        Ok(found)
    }

    pub fn names_in(&mut self, folder: &str) -> Vec<String> {
        // They are only for hints, which are not worth listing a huge folder.
        const MOST_NAMES: usize = 10_000;
        let Some(real) = self.real_path(folder) else { return Vec::new() };
        let entries = fs::read_dir(self.root.join(real)).into_iter().flatten().flatten();
        let mut names: Vec<String> =
            entries.take(MOST_NAMES).filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        names
    }
}

fn list_by_name(root: &Path) -> IoResult<HashMap<String, Vec<ListedFile>>> {
    let mut by_name: HashMap<String, Vec<ListedFile>> = HashMap::default();
    let mut folders: Vec<Rc<str>> = vec!["".into()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(root.join(&*folder))? {
            let entry = entry?;
            let (Ok(name), kind) = (entry.file_name().into_string(), entry.file_type()?) else { continue };
            if kind.is_dir() {
                folders.push(path::join(&folder, &name).into());
            } else {
                let file = ListedFile { folder: folder.clone(), is_symlink: kind.is_symlink(), size: None };
                by_name.entry(name).or_default().push(file);
            }
        }
    }
    Ok(by_name)
}
