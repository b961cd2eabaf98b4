//! Files of a folder that the client serves.
//!
//! The costly step is each transfer, so one brings the Dockerfiles beside those that were asked for. That can't show
//! that no file `x` hides a prefetched `x.dockerfile`. It is guessed, and all guesses are checked by one later transfer.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use buildkit_llb::Local;

use super::{Connection, patterns, together};
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::text::links::follow_links;
use crate::base::text::path;
use crate::compiler::host::{Answer, Entry, Unanswered};
use crate::compiler::sources::{Location, Role};
use crate::gateway::daemon::{FileType, Snapshot, definition_of};

pub const IGNORE_FILE: &str = ".dockerignore";

/// What is known of one folder of the client, and what is still to be transferred.
#[derive(Default)]
pub struct ClientFolder {
    name: String,
    nodes: BTreeMap<String, FolderNode>,
    /// The folders whose Dockerfiles and ignore files are all in `nodes`.
    listed: BTreeSet<String>,
    transfers: usize,
    wanted: BTreeSet<String>,
    guessed: BTreeSet<String>,
    /// The shared key hint and the step's name, once it is wanted.
    wanted_ignore: Option<(String, String)>,
    ignore: Option<Entry>,
}

#[derive(Clone)]
enum FolderNode {
    Known(IoResult<Entry>),
    Symlink(String),
    Unread { snapshot: Rc<Snapshot>, size: i64 },
}

impl ClientFolder {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn with_ignore_file(name: &str, ignore: Entry) -> Self {
        Self { ignore: Some(ignore), ..Self::new(name) }
    }

    pub fn entry(&mut self, at: &Location) -> Answer<Entry> {
        if at.source.subdir.is_empty() && at.path == IGNORE_FILE {
            return self.ignore_file(&at.source.role);
        }
        let path = self
            .follow(&at.source.subdir, &at.path)
            .ok_or_else(|| Unanswered::Failed(IoError::other("its symlinks form a loop")))?;
        match self.node(&path) {
            // The client fails on a folder that it can't list, such as a database's data in `db` beside `db.dockerfile`.
            Some(FolderNode::Known(Err(error)))
                if error.kind == IoErrorKind::Denied && self.has_dockerfile_beside(&path) =>
            {
                return Ok(Entry::Folder);
            }
            Some(FolderNode::Known(entry)) => return entry.map_err(Unanswered::Failed),
            None if self.is_likely_missing(&path) => {
                self.guessed.insert(path);
                return Ok(Entry::Missing);
            }
            _ => self.wanted.insert(path),
        };
        Err(Unanswered::Waiting)
    }

    fn ignore_file(&mut self, role: &Role) -> Answer<Entry> {
        self.ignore.clone().ok_or_else(|| {
            self.wanted_ignore = Some(match role {
                Role::Named(name) => {
                    (format!("context:{name}-{IGNORE_FILE}"), format!("[context {name}] load {IGNORE_FILE}"))
                }
                _ => (format!("{}-{IGNORE_FILE}", self.name), format!("[internal] load {IGNORE_FILE}")),
            });
            Unanswered::Waiting
        })
    }

    /// The path without the symlinks that are known so far. None can lead out of `root`.
    pub fn follow(&self, root: &str, path: &str) -> Option<String> {
        let target = |path: &str| {
            if let Some(FolderNode::Symlink(target)) = self.nodes.get(path) { Some(target.clone()) } else { None }
        };
        let root = follow_links(root, target)?;
        Some(path::join(&root, &follow_links(path, |inner| target(&path::join(&root, inner)))?))
    }

    fn node(&self, path: &str) -> Option<FolderNode> {
        if path.is_empty() {
            return Some(FolderNode::Known(Ok(Entry::Folder)));
        }
        let (folder, name) = path::split(path);
        let is_unlisted = patterns::is_listed(name) && self.listed.contains(folder);
        let is_no_folder = |(end, _)| {
            matches!(
                self.nodes.get(&path[..end]),
                Some(FolderNode::Unread { .. } | FolderNode::Known(Ok(Entry::Missing | Entry::File(_))))
            )
        };
        let is_missing = || is_unlisted || path.match_indices('/').any(is_no_folder);
        self.nodes.get(path).cloned().or_else(|| is_missing().then_some(FolderNode::Known(Ok(Entry::Missing))))
    }

    /// `x`, `x/Dockerfile` and that one's ignore file, beside an `x.dockerfile`.
    fn is_likely_missing(&self, path: &str) -> bool {
        let path = path.strip_suffix("/Dockerfile.dockerignore").unwrap_or(path);
        self.has_dockerfile_beside(path.strip_suffix("/Dockerfile").unwrap_or(path))
    }

    fn has_dockerfile_beside(&self, path: &str) -> bool {
        let sibling = format!("{path}.dockerfile");
        matches!(self.nodes.get(&sibling), Some(FolderNode::Unread { .. } | FolderNode::Known(Ok(Entry::File(_)))))
    }

    pub fn names_in(&self, folder: &str) -> Vec<String> {
        let present = self.nodes.iter().filter(|(_, node)| !matches!(node, FolderNode::Known(Ok(Entry::Missing))));
        present
            .map(|(path, _)| path::split(path))
            .filter(|(parent, _)| *parent == folder)
            .map(|(_, name)| name.into())
            .collect()
    }

    pub fn forget(&mut self) {
        self.wanted.clear();
    }

    pub fn has_guesses(&self) -> bool {
        !self.guessed.is_empty()
    }

    pub fn wants_reads(&self) -> bool {
        self.wanted.iter().any(|path| self.nodes.contains_key(path))
    }

    /// Returns whether any answer is new or has changed.
    pub async fn catch_up(&mut self, connection: Connection<'_>, check_guesses: bool) -> bool {
        let (name, wanted_ignore) = (self.name.clone(), self.wanted_ignore.take());
        let ignore = async { Some(read_ignore_file(connection, &name, wanted_ignore?).await) };
        let (ignore, changed) = tokio::join!(ignore, self.fetch_wanted(connection, check_guesses));
        ignore.map(|ignore| self.ignore = Some(ignore)).is_some() || changed
    }

    async fn fetch_wanted(&mut self, connection: Connection<'_>, check_guesses: bool) -> bool {
        let wanted = std::mem::take(&mut self.wanted);
        let mut unknown: BTreeSet<String> = wanted.iter().filter(|path| self.node(path).is_none()).cloned().collect();
        let goes_deeper = unknown.len() < wanted.len();
        let guessed =
            if check_guesses || !unknown.is_empty() { std::mem::take(&mut self.guessed) } else { BTreeSet::new() };
        unknown.extend(guessed.iter().cloned());
        for batch in patterns::batches(unknown) {
            self.transfer(connection, batch).await;
        }
        self.read(connection, &wanted, goes_deeper).await;
        let was_wrong = |path: &String| !matches!(self.node(path), Some(FolderNode::Known(Ok(Entry::Missing))));
        !wanted.is_empty() || guessed.iter().any(was_wrong)
    }

    /// Afterwards each of `paths` has a node or lies behind a known symlink. So none is ever transferred twice, and the passes end.
    async fn transfer(&mut self, connection: Connection<'_>, paths: BTreeSet<String>) {
        let beside = paths.iter().filter(|path| path.ends_with(".dockerfile")).map(|path| path::split(path).0);
        let listed: BTreeSet<&str> = beside.filter(|folder| !self.listed.contains(*folder)).collect();
        // A file that nobody asked for must not fail the build.
        let is_done = !listed.is_empty() && self.try_transfer(connection, &paths, &listed).await.is_ok();
        let mut parts = if is_done { Vec::new() } else { vec![paths.clone()] };
        while let Some(mut part) = parts.pop() {
            let Err(reason) = self.try_transfer(connection, &part, &BTreeSet::new()).await else { continue };
            // One path that the client can't read fails the whole transfer, and halving finds it.
            match part.iter().nth(part.len() / 2).cloned() {
                Some(middle) if part.len() > 1 && reason.kind == IoErrorKind::Denied => {
                    parts.push(part.split_off(&middle));
                    parts.push(part);
                }
                _ => {
                    for path in part {
                        self.nodes.entry(path).or_insert_with(|| FolderNode::Known(Err(reason.clone())));
                    }
                }
            }
        }
        for path in paths {
            let is_behind_link = self.follow("", &path).is_none_or(|real| real != path);
            if self.node(&path).is_none() && !is_behind_link {
                self.nodes
                    .insert(path, FolderNode::Known(Err(IoError::other("a folder on the way to it can't be read"))));
            }
        }
    }

    async fn try_transfer(
        &mut self,
        connection: Connection<'_>,
        paths: &BTreeSet<String>,
        listed: &BTreeSet<&str>,
    ) -> IoResult<()> {
        // Each pattern costs the client time, and the listing brings the ignore files anyway.
        let is_covered = |path: &str| path.ends_with(IGNORE_FILE) && listed.contains(path::split(path).0);
        let folders = patterns::folders(paths.iter().map(String::as_str).filter(|path| !is_covered(path)));
        self.transfers += 1;
        // A key of its own, or this would evict the daemon's copy of the context.
        let local = connection.settings.client.local(&self.name, format!("{}-imports-{}", self.name, self.transfers));
        let local = Local { exclude: patterns::excluding_the_rest(&folders, listed), always_transfer: true, ..local };
        let snapshot = Rc::new(connection.daemon.solve(definition_of(local, step_name(paths)), Vec::new()).await?);

        // Most `x` beside an `x.dockerfile` are no folders. All others are listed at once, before their parents show
        // that they are folders, and those later.
        let is_likely_folder = |folder: &&str| {
            let sibling = format!("{folder}.dockerfile");
            !paths.contains(&sibling) && !self.has_dockerfile_beside(folder)
        };
        let mut to_list: Vec<&str> =
            folders.keys().copied().filter(|folder| folder.is_empty() || is_likely_folder(folder)).collect();
        let mut listings = HashMap::new();
        let mut known_folders = vec![""];
        while !known_folders.is_empty() {
            let new_listings =
                together(to_list.iter().map(|folder| connection.daemon.read_dir(&snapshot, folder))).await;
            listings.extend(std::mem::take(&mut to_list).into_iter().zip(new_listings));
            while let Some(folder) = known_folders.pop() {
                let Some(listing) = listings.remove(folder) else {
                    to_list.push(folder);
                    continue;
                };
                let children = folders.get(folder).into_iter().flatten().copied();
                self.learn(folder, listing?, children.clone(), &snapshot);
                if listed.contains(folder) {
                    self.listed.insert(folder.to_owned());
                }
                let is_folder =
                    |child: &&str| matches!(self.nodes.get(*child), Some(FolderNode::Known(Ok(Entry::Folder))));
                known_folders.extend(children.filter(|child| folders.contains_key(child)).filter(is_folder));
            }
            known_folders.clone_from(&to_list);
        }
        Ok(())
    }

    /// What is known stays as it is, even if the client's files change during the build.
    fn learn<'p>(
        &mut self,
        folder: &str,
        listing: Vec<buildkit_proto::Stat>,
        asked: impl Iterator<Item = &'p str>,
        snapshot: &Rc<Snapshot>,
    ) {
        let mut found: HashMap<String, FolderNode> =
            asked.map(|path| (path.to_owned(), FolderNode::Known(Ok(Entry::Missing)))).collect();
        for stat in listing {
            let node = match FileType::of(&stat) {
                FileType::File => FolderNode::Unread { snapshot: snapshot.clone(), size: stat.size },
                FileType::Folder => FolderNode::Known(Ok(Entry::Folder)),
                FileType::Symlink => FolderNode::Symlink(stat.linkname),
                FileType::Other => FolderNode::Known(Ok(Entry::Missing)),
            };
            found.insert(path::join(folder, &stat.path), node);
        }
        for (path, node) in found {
            self.nodes.entry(path).or_insert(node);
        }
    }

    /// A few small neighbours of the wanted files are read with them, since that may save a wait. It pays once a
    /// prefetched file is wanted, or if they are few beside the wanted ones.
    async fn read(&mut self, connection: Connection<'_>, wanted: &BTreeSet<String>, goes_deeper: bool) {
        const NEIGHBOURS: usize = 32;
        const SMALL: i64 = 64 << 10;
        let unread = self.nodes.iter().filter_map(|(path, node)| match node {
            FolderNode::Unread { snapshot, size } => Some((path, snapshot, *size)),
            _ => None,
        });
        let (asked, others): (Vec<_>, Vec<_>) = unread.partition(|(path, ..)| wanted.contains(*path));
        let with_neighbours = goes_deeper || others.len() <= asked.len();
        let neighbours = others.into_iter().filter(|(_, _, size)| with_neighbours && *size <= SMALL).take(NEIGHBOURS);
        let reads = asked.into_iter().chain(neighbours).map(|(path, snapshot, _)| async move {
            (
                path.clone(),
                FolderNode::Known(
                    connection.daemon.read_file(snapshot, path).await.map(|bytes| Entry::File(bytes.into())),
                ),
            )
        });
        let read = together(reads).await;
        self.nodes.extend(read);
    }
}

fn step_name(paths: &BTreeSet<String>) -> String {
    let mut stems = BTreeSet::new();
    for path in paths {
        let file =
            path.strip_suffix(IGNORE_FILE).filter(|file| !file.is_empty() && !file.ends_with('/')).unwrap_or(path);
        stems.insert(file.trim_end_matches("/Dockerfile").trim_end_matches(".dockerfile"));
    }
    let first = stems.first().copied().unwrap_or_default();
    match stems.len() {
        ..=1 => format!("[internal] look for {first}"),
        count => format!("[internal] look for {first} and {} more", count - 1),
    }
}

/// With BuildKit's own op. Like BuildKit, this takes a failure for no file: a build need not have a context at all.
async fn read_ignore_file(connection: Connection<'_>, folder: &str, (shared_key, step): (String, String)) -> Entry {
    let local = Local {
        follow_paths: vec![IGNORE_FILE.into()],
        always_transfer: true,
        ..connection.settings.client.local(folder, shared_key)
    };
    let read = async {
        connection
            .daemon
            .read_file(&connection.daemon.solve(definition_of(local, step), Vec::new()).await?, IGNORE_FILE)
            .await
    };
    read.await.map_or(Entry::Missing, |bytes| Entry::File(bytes.into()))
}
