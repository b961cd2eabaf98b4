//! The folders and symlinks of this machine, with one spelling for each path.
//!
//! A *disk path* is absolute, has forward slashes and none in front, and leads through no symlink. So the functions of
//! [`path`] apply to it, and two are the same file only if they are the same text.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::paths::{with_forward_slashes, without_symlinks};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::links::follow_links;
use crate::base::text::path;

/// Answers questions about disk paths, and asks the system once for each.
pub struct DiskTree {
    working_directory: String,
    kinds: RefCell<HashMap<String, PathKind>>,
}

/// What is at a path, without following a symlink.
#[derive(Clone, PartialEq, Eq)]
pub enum PathKind {
    Missing,
    /// Also a pipe or a device.
    File,
    Folder,
    Link(Rc<str>),
}

/// Where a path leads.
pub struct Way {
    /// The disk path at its end. `None` if its symlinks form a loop.
    pub end: Option<String>,
    /// Each disk path that was looked at to get there.
    pub passed: Vec<String>,
}

/// One name in a folder.
pub struct FolderEntry {
    pub name: String,
    pub is_folder: bool,
    pub is_link: bool,
}

impl DiskTree {
    pub fn new() -> Self {
        Self { working_directory: disk_path(&without_symlinks(Path::new("."))), kinds: RefCell::default() }
    }

    pub fn kind(&self, at: &str) -> PathKind {
        if let Some(known) = self.kinds.borrow().get(at) {
            return known.clone();
        }
        let kind = match fs::symlink_metadata(system_path(at)) {
            Err(_) => PathKind::Missing,
            Ok(metadata) if metadata.is_dir() => PathKind::Folder,
            Ok(metadata) if metadata.is_symlink() => {
                PathKind::Link(with_forward_slashes(&fs::read_link(system_path(at)).unwrap_or_default()).into())
            }
            Ok(_) => PathKind::File,
        };
        self.kinds.borrow_mut().insert(at.into(), kind.clone());
        kind
    }

    pub fn working_directory(&self) -> &str {
        &self.working_directory
    }

    /// Like [`Self::kind`], for a path of this machine.
    pub fn kind_of_given(&self, given: &str) -> PathKind {
        self.locate_entry(Path::new(given)).map_or(PathKind::Missing, |at| self.kind(&at))
    }

    /// Whether there is anything at a path of this machine.
    pub fn has(&self, given: &str) -> bool {
        self.kind_of_given(given) != PathKind::Missing
    }

    /// Follows a path of this machine as the system does.
    pub fn locate(&self, given: &Path) -> Way {
        if !cfg!(unix) {
            let end = disk_path(&without_symlinks(given));
            return Way { passed: path::steps_to(&end).map(Into::into).collect(), end: Some(end) };
        }
        let start = if given.is_absolute() { "" } else { &self.working_directory };
        self.follow("", &format!("{start}/{}", given.to_string_lossy()), |_| true)
    }

    /// Like [`Self::locate`], but it stops at a symlink at the end.
    pub fn locate_entry(&self, given: &Path) -> Option<String> {
        match (given.parent(), given.file_name()) {
            (Some(folder), Some(name)) => Some(path::join(&self.locate(folder).end?, &name.to_string_lossy())),
            _ => self.locate(given).end,
        }
    }

    /// Follows a path as BuildKit does, where no symlink leads out of `root`. What is not `visible` is taken as missing.
    pub fn follow(&self, root: &str, inner: &str, visible: impl Fn(&str) -> bool) -> Way {
        let mut passed = Vec::new();
        let end = follow_links(inner, |step| {
            let at = path::join(root, step);
            let target = match self.kind(&at) {
                PathKind::Link(target) if visible(&at) => Some(target.to_string()),
                _ => None,
            };
            passed.push(at);
            target
        });
        Way { end: end.map(|end| path::join(root, &end)), passed }
    }

    /// Sorted by name. Empty where there is no folder.
    pub fn entries(&self, folder: &str) -> Result<Vec<FolderEntry>> {
        let unreadable = |reason: &dyn std::fmt::Display| {
            Diagnostic::new(Cause::Unreadable, format!("can't list the folder {}: {reason}", self.shown(folder)))
        };
        let listing = match fs::read_dir(system_path(folder)) {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return Ok(Vec::new());
            }
            listing => listing.map_err(|error| unreadable(&error))?,
        };
        let mut entries = Vec::new();
        for entry in listing {
            let entry = entry.map_err(|error| unreadable(&error))?;
            let kind = entry.file_type().map_err(|error| unreadable(&error))?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if kind.is_dir() && entry.file_name().to_str().is_none() {
                return Err(unreadable(&format!("the name of its folder {name} is not valid UTF-8")));
            }
            entries.push(FolderEntry { name, is_folder: kind.is_dir(), is_link: kind.is_symlink() });
        }
        entries.sort_unstable_by(|one, other| one.name.cmp(&other.name));
        Ok(entries)
    }

    /// The way to a disk path from the working directory.
    pub fn shown(&self, at: &str) -> String {
        let mut way = String::new();
        let mut start = self.working_directory.as_str();
        loop {
            if let Some(rest) = path::below(at, start) {
                return path::clean(&(way + rest));
            }
            way += "../";
            start = path::split(start).0;
        }
    }
}

/// A disk path as the system takes it.
pub fn system_path(at: &str) -> PathBuf {
    ["/", at].concat().into()
}

fn disk_path(absolute: &Path) -> String {
    let text = with_forward_slashes(absolute);
    text.strip_prefix('/').unwrap_or(&text).trim_end_matches('/').into()
}
