//! Files of a folder that the client serves.
//!
//! The costly step is each transfer, so one brings the Dockerfiles beside those that were asked for. That can't show
//! that no file `x` hides a prefetched `x.dockerfile`. It is guessed, and all guesses are checked by one later transfer.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use buildkit_llb::Local;

use super::{Link, patterns, together};
use crate::base::text::links::follow_links;
use crate::base::text::path;
use crate::compiler::host::{Answer, Entry, Unanswered};
use crate::compiler::sources::{Location, Role};
use crate::gateway::daemon::{FileType, Reply, Snapshot, definition_of};

const IGNORE_FILE: &str = ".dockerignore";

#[derive(Default)]
pub struct Folder {
    name: String,
    nodes: BTreeMap<String, Node>,
    /// The folders whose Dockerfiles are all in `nodes`.
    listed: BTreeSet<String>,
    transfers: usize,
    wanted: BTreeSet<String>,
    guessed: BTreeSet<String>,
    /// The shared key hint and the step's name, once it is wanted.
    wanted_ignore: Option<(String, String)>,
    ignore: Option<Entry>,
}

#[derive(Clone)]
enum Node {
    Known(Reply<Entry>),
    Symlink(String),
    Unread { snapshot: Rc<Snapshot>, size: i64 },
}

impl Folder {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn entry(&mut self, at: &Location) -> Answer<Entry> {
        if at.source.subdir.is_empty() && at.path == IGNORE_FILE {
            return self.ignore_file(&at.source.role);
        }
        let path = self
            .follow(&at.source.subdir, &at.path)
            .ok_or_else(|| Unanswered::Failed("its symlinks form a loop".into()))?;
        match self.node(&path) {
            Some(Node::Known(entry)) => return entry.map_err(Unanswered::Failed),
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
    fn follow(&self, root: &str, path: &str) -> Option<String> {
        let target = |path: &str| {
            if let Some(Node::Symlink(target)) = self.nodes.get(path) { Some(target.clone()) } else { None }
        };
        let root = follow_links(root, target)?;
        Some(path::join(&root, &follow_links(path, |inner| target(&path::join(&root, inner)))?))
    }

    fn node(&self, path: &str) -> Option<Node> {
        if path.is_empty() {
            return Some(Node::Known(Ok(Entry::Folder)));
        }
        let (folder, name) = path::split(path);
        let is_unlisted = name.ends_with(patterns::ENDING) && self.listed.contains(folder);
        let is_no_folder = |(end, _)| {
            matches!(
                self.nodes.get(&path[..end]),
                Some(Node::Unread { .. } | Node::Known(Ok(Entry::Missing | Entry::File(_))))
            )
        };
        let is_missing = || is_unlisted || path.match_indices('/').any(is_no_folder);
        self.nodes.get(path).cloned().or_else(|| is_missing().then_some(Node::Known(Ok(Entry::Missing))))
    }

    /// `x` and `x/Dockerfile`, beside an `x.dockerfile`.
    fn is_likely_missing(&self, path: &str) -> bool {
        let sibling = format!("{}.dockerfile", path.strip_suffix("/Dockerfile").unwrap_or(path));
        matches!(self.nodes.get(&sibling), Some(Node::Unread { .. } | Node::Known(Ok(Entry::File(_)))))
    }

    pub fn names_in(&self, folder: &str) -> Vec<String> {
        let present = self.nodes.iter().filter(|(_, node)| !matches!(node, Node::Known(Ok(Entry::Missing))));
        present
            .map(|(path, _)| path::split(path))
            .filter(|(parent, _)| *parent == folder)
            .map(|(_, name)| name.into())
            .collect()
    }

    pub fn forget(&mut self) {
        self.wanted.clear();
    }

    pub fn wants_reads(&self) -> bool {
        self.wanted.iter().any(|path| self.nodes.contains_key(path))
    }

    /// Returns whether any answer is new or has changed.
    pub async fn catch_up(&mut self, link: Link<'_>, check_guesses: bool) -> bool {
        let (name, wanted_ignore) = (self.name.clone(), self.wanted_ignore.take());
        let ignore = async { Some(read_ignore_file(link, &name, wanted_ignore?).await) };
        let (ignore, changed) = tokio::join!(ignore, self.fetch_wanted(link, check_guesses));
        ignore.map(|ignore| self.ignore = Some(ignore)).is_some() || changed
    }

    async fn fetch_wanted(&mut self, link: Link<'_>, check_guesses: bool) -> bool {
        let wanted = std::mem::take(&mut self.wanted);
        let mut unknown: BTreeSet<String> = wanted.iter().filter(|path| self.node(path).is_none()).cloned().collect();
        let goes_deeper = unknown.len() < wanted.len();
        let guessed =
            if check_guesses || !unknown.is_empty() { std::mem::take(&mut self.guessed) } else { BTreeSet::new() };
        unknown.extend(guessed.iter().cloned());
        for batch in patterns::batches(unknown) {
            self.transfer(link, &batch).await;
        }
        self.read(link, &wanted, goes_deeper).await;
        let was_wrong = |path: &String| !matches!(self.node(path), Some(Node::Known(Ok(Entry::Missing))));
        !wanted.is_empty() || guessed.iter().any(was_wrong)
    }

    async fn transfer(&mut self, link: Link<'_>, paths: &BTreeSet<String>) {
        let beside = paths.iter().filter(|path| path.ends_with(".dockerfile")).map(|path| path::split(path).0);
        let listed: BTreeSet<&str> = beside.filter(|folder| !self.listed.contains(*folder)).collect();
        let mut outcome = self.try_transfer(link, paths, &listed).await;
        // A file that nobody asked for must not fail the build.
        if outcome.is_err() && !listed.is_empty() {
            outcome = self.try_transfer(link, paths, &BTreeSet::new()).await;
        }
        if let Err(reason) = outcome {
            self.nodes.extend(paths.iter().map(|path| (path.clone(), Node::Known(Err(reason.clone())))));
        }
    }

    async fn try_transfer(&mut self, link: Link<'_>, paths: &BTreeSet<String>, listed: &BTreeSet<&str>) -> Reply<()> {
        let folders = patterns::folders(paths.iter().map(String::as_str));
        self.transfers += 1;
        // A key of its own, or this would evict the daemon's copy of the context.
        let local = link.settings.client.local(&self.name, format!("{}-imports-{}", self.name, self.transfers));
        let local = Local { exclude: patterns::excluding_the_rest(&folders, listed), always_transfer: true, ..local };
        let snapshot = Rc::new(link.daemon.solve(definition_of(local, step_name(paths)), Vec::new()).await?);

        // Most `x` beside an `x.dockerfile` are no folders, so folders are listed level by level.
        let mut level = vec![""];
        while !level.is_empty() {
            let listings = together(level.iter().map(|folder| link.daemon.read_dir(&snapshot, folder))).await;
            let mut next = Vec::new();
            for (folder, listing) in level.into_iter().zip(listings) {
                let children = folders.get(folder).into_iter().flatten().copied();
                self.learn(folder, listing?, children.clone(), &snapshot);
                self.listed.extend(listed.contains(folder).then(|| folder.to_owned()));
                let is_folder = |child: &&str| matches!(self.nodes.get(*child), Some(Node::Known(Ok(Entry::Folder))));
                next.extend(children.filter(|child| folders.contains_key(child)).filter(is_folder));
            }
            level = next;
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
        let mut found: HashMap<String, Node> =
            asked.map(|path| (path.to_owned(), Node::Known(Ok(Entry::Missing)))).collect();
        for stat in listing {
            let node = match FileType::of(&stat) {
                FileType::File => Node::Unread { snapshot: snapshot.clone(), size: stat.size },
                FileType::Folder => Node::Known(Ok(Entry::Folder)),
                FileType::Symlink => Node::Symlink(stat.linkname),
                FileType::Other => Node::Known(Ok(Entry::Missing)),
            };
            found.insert(path::join(folder, &stat.path), node);
        }
        for (path, node) in found {
            self.nodes.entry(path).or_insert(node);
        }
    }

    /// Once a prefetched file is wanted, its neighbours are likely to follow, so a few small ones are read with it.
    async fn read(&mut self, link: Link<'_>, wanted: &BTreeSet<String>, with_neighbours: bool) {
        const NEIGHBOURS: usize = 32;
        const SMALL: i64 = 64 << 10;
        let unread = self.nodes.iter().filter_map(|(path, node)| match node {
            Node::Unread { snapshot, size } => Some((path, snapshot, *size)),
            _ => None,
        });
        let (asked, others): (Vec<_>, Vec<_>) = unread.partition(|(path, ..)| wanted.contains(*path));
        let neighbours = others.into_iter().filter(|(_, _, size)| with_neighbours && *size <= SMALL).take(NEIGHBOURS);
        let reads = asked.into_iter().chain(neighbours).map(|(path, snapshot, _)| async move {
            (
                path.clone(),
                Node::Known(link.daemon.read_file(snapshot, path).await.map(|bytes| Entry::File(bytes.into()))),
            )
        });
        let read = together(reads).await;
        self.nodes.extend(read);
    }
}

fn step_name(paths: &BTreeSet<String>) -> String {
    let stems: BTreeSet<&str> =
        paths.iter().map(|path| path.trim_end_matches("/Dockerfile").trim_end_matches(".dockerfile")).collect();
    let first = stems.first().copied().unwrap_or_default();
    match stems.len() {
        ..=1 => format!("[internal] look for {first}"),
        count => format!("[internal] look for {first} and {} more", count - 1),
    }
}

/// With BuildKit's own op. Like BuildKit, this takes a failure for no file: a build need not have a context at all.
async fn read_ignore_file(link: Link<'_>, folder: &str, (shared_key, step): (String, String)) -> Entry {
    let local = Local {
        follow_paths: vec![IGNORE_FILE.into()],
        always_transfer: true,
        ..link.settings.client.local(folder, shared_key)
    };
    let read = async {
        link.daemon.read_file(&link.daemon.solve(definition_of(local, step), Vec::new()).await?, IGNORE_FILE).await
    };
    read.await.map_or(Entry::Missing, |bytes| Entry::File(bytes.into()))
}
