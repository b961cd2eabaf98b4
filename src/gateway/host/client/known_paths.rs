//! What the transfers so far have shown of a client's folder.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use buildkit_proto::Stat;

use super::patterns;
use crate::base::io_error::{IoError, IoResult};
use crate::base::text::links::follow_links;
use crate::base::text::path;
use crate::compiler::host::Entry;
use crate::gateway::daemon::{FileType, Snapshot};

/// What is at each path that a transfer has covered. That stays as it is, even if the files change during the build.
#[derive(Default)]
pub struct KnownPaths {
    nodes: BTreeMap<String, Node>,
    /// The folders whose Dockerfiles and ignore files are all in `nodes`.
    listed_folders: BTreeSet<String>,
}

/// What is at one path, with no symlink followed.
#[derive(Clone)]
pub enum Node {
    Missing,
    Folder,
    Symlink(String),
    Unread(UnreadFile),
    File(Rc<[u8]>),
    Unreadable(IoError),
}

/// A file that the daemon has, and we don't yet.
#[derive(Clone)]
pub struct UnreadFile {
    pub snapshot: Rc<Snapshot>,
    pub size: i64,
}

impl Node {
    /// `None` if it takes a read, or a look behind the link.
    pub fn entry(&self) -> Option<IoResult<Entry>> {
        match self {
            Self::Missing => Some(Ok(Entry::Missing)),
            Self::Folder => Some(Ok(Entry::Folder)),
            Self::File(bytes) => Some(Ok(Entry::File(bytes.clone()))),
            Self::Unreadable(error) => Some(Err(error.clone())),
            Self::Symlink(_) | Self::Unread(_) => None,
        }
    }
}

impl KnownPaths {
    /// `None` if only another transfer can tell.
    pub fn node(&self, path: &str) -> Option<&Node> {
        if path.is_empty() {
            return Some(&Node::Folder);
        }
        if let Some(node) = self.nodes.get(path) {
            return Some(node);
        }
        if patterns::comes_with_listing(path, &self.listed_folders) {
            return Some(&Node::Missing);
        }
        for (end, _) in path.match_indices('/') {
            if let Some(Node::Missing | Node::Unread(_) | Node::File(_)) = self.nodes.get(&path[..end]) {
                return Some(&Node::Missing);
            }
        }
        None
    }

    pub fn is_listed(&self, folder: &str) -> bool {
        self.listed_folders.contains(folder)
    }

    /// Whether there is a file `PATH.dockerfile`.
    pub fn has_dockerfile_beside(&self, path: &str) -> bool {
        matches!(self.nodes.get(&format!("{path}.dockerfile")), Some(Node::Unread(_) | Node::File(_)))
    }

    /// The path without the symlinks that are known so far, or `None` if they form a loop. None can lead out of `root`.
    pub fn follow(&self, root: &str, path: &str) -> Option<String> {
        let root = follow_links(root, |path| self.link_target(path))?;
        let inside = follow_links(path, |inner| self.link_target(&path::join(&root, inner)))?;
        Some(path::join(&root, &inside))
    }

    fn link_target(&self, path: &str) -> Option<String> {
        if let Some(Node::Symlink(target)) = self.nodes.get(path) { Some(target.clone()) } else { None }
    }

    pub fn names_in(&self, folder: &str) -> Vec<String> {
        let mut names = Vec::new();
        for (path, node) in &self.nodes {
            let (parent, name) = path::split(path);
            if parent == folder && !matches!(node, Node::Missing) {
                names.push(name.to_owned());
            }
        }
        names
    }

    pub fn unread_files(&self) -> Vec<(&str, &UnreadFile)> {
        let mut files = Vec::new();
        for (path, node) in &self.nodes {
            if let Node::Unread(file) = node {
                files.push((path.as_str(), file));
            }
        }
        files
    }

    /// `listing` is what a transfer brought of `folder`. What it was asked for, and lacks, is missing.
    pub fn learn_folder(&mut self, folder: &str, listing: Vec<Stat>, asked: &BTreeSet<&str>, snapshot: &Rc<Snapshot>) {
        for stat in listing {
            let node = match FileType::of(&stat) {
                FileType::File => Node::Unread(UnreadFile { snapshot: snapshot.clone(), size: stat.size }),
                FileType::Folder => Node::Folder,
                FileType::Symlink => Node::Symlink(stat.linkname),
                FileType::Other => Node::Missing,
            };
            self.nodes.entry(path::join(folder, &stat.path)).or_insert(node);
        }
        for path in asked {
            self.nodes.entry((*path).to_owned()).or_insert(Node::Missing);
        }
    }

    pub fn mark_as_listed(&mut self, folder: &str) {
        self.listed_folders.insert(folder.to_owned());
    }

    pub fn learn_failure(&mut self, path: String, reason: IoError) {
        self.nodes.entry(path).or_insert(Node::Unreadable(reason));
    }

    /// For a file that was unread.
    pub fn learn_content(&mut self, path: String, content: IoResult<Vec<u8>>) {
        let node = match content {
            Ok(bytes) => Node::File(bytes.into()),
            Err(reason) => Node::Unreadable(reason),
        };
        self.nodes.insert(path, node);
    }
}
