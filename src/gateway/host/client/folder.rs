//! Files of a folder that the client serves.
//!
//! The costly step is each transfer, so one brings the Dockerfiles beside those that were asked for. That can't show
//! that no file `x` hides a prefetched `x.dockerfile`. It is guessed, and one later transfer checks all guesses.

use std::collections::BTreeSet;

use super::IGNORE_FILE;
use super::known_paths::{KnownPaths, Node};
use super::transfer::{Transfers, transfer_of_files};
use crate::base::io_error::{IoError, IoErrorKind};
use crate::compiler::host::{Answer, Entry, Unanswered};
use crate::compiler::sources::{Location, Role};
use crate::gateway::daemon::together;
use crate::gateway::host::Connection;

/// What is known of one folder of the client, and what is still to be transferred.
pub struct ClientFolder {
    name: String,
    known: KnownPaths,
    transfers: Transfers,
    wanted: BTreeSet<String>,
    /// The paths that were said to be missing, though no transfer has shown it.
    guessed: BTreeSet<String>,
    ignore_file: IgnoreFile,
}

/// The folder's `.dockerignore`, which is read apart, with the op that BuildKit's own frontend has for it.
enum IgnoreFile {
    Unwanted,
    Wanted { shared_key: String, step: String },
    Known(Entry),
}

impl ClientFolder {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            known: KnownPaths::default(),
            transfers: Transfers::new(name),
            wanted: BTreeSet::new(),
            guessed: BTreeSet::new(),
            ignore_file: IgnoreFile::Unwanted,
        }
    }

    pub fn learn_ignore_file(&mut self, ignore_file: Entry) {
        self.ignore_file = IgnoreFile::Known(ignore_file);
    }

    pub fn entry(&mut self, at: &Location) -> Answer<Entry> {
        if at.source.subdir.is_empty() && at.path == IGNORE_FILE {
            return self.ignore_file(&at.source.role);
        }
        let Some(path) = self.real_path(at) else {
            return Err(Unanswered::Failed(IoError::other("its symlinks form a loop")));
        };
        let node = self.known.node(&path);
        if node.is_none() && self.is_likely_missing(&path) {
            self.guessed.insert(path);
            return Ok(Entry::Missing);
        }
        match node.and_then(Node::entry) {
            // The client fails on a folder that it can't list, such as a database's `db` beside `db.dockerfile`.
            Some(Err(error)) if error.kind == IoErrorKind::Denied && self.known.has_dockerfile_beside(&path) => {
                Ok(Entry::Folder)
            }
            Some(entry) => entry.map_err(Unanswered::Failed),
            None => {
                self.wanted.insert(path);
                Err(Unanswered::Waiting)
            }
        }
    }

    fn ignore_file(&mut self, role: &Role) -> Answer<Entry> {
        if let IgnoreFile::Known(entry) = &self.ignore_file {
            return Ok(entry.clone());
        }
        self.ignore_file = match role {
            Role::Named(name) => IgnoreFile::Wanted {
                shared_key: format!("context:{name}-{IGNORE_FILE}"),
                step: format!("[context {name}] load {IGNORE_FILE}"),
            },
            _ => IgnoreFile::Wanted {
                shared_key: format!("{}-{IGNORE_FILE}", self.name),
                step: format!("[internal] load {IGNORE_FILE}"),
            },
        };
        Err(Unanswered::Waiting)
    }

    /// `None` if its symlinks form a loop.
    pub fn real_path(&self, at: &Location) -> Option<String> {
        self.known.follow(&at.source.subdir, &at.path)
    }

    /// `x`, `x/Dockerfile` and that one's ignore file, beside an `x.dockerfile`.
    fn is_likely_missing(&self, path: &str) -> bool {
        let path = path.strip_suffix("/Dockerfile.dockerignore").unwrap_or(path);
        self.known.has_dockerfile_beside(path.strip_suffix("/Dockerfile").unwrap_or(path))
    }

    pub fn names_in(&self, folder: &str) -> Vec<String> {
        self.known.names_in(folder)
    }

    pub fn forget(&mut self) {
        self.wanted.clear();
    }

    pub fn has_guesses(&self) -> bool {
        !self.guessed.is_empty()
    }

    /// Whether a file is wanted that an earlier transfer has brought.
    pub fn wants_reads(&self) -> bool {
        self.wanted.iter().any(|path| self.known.node(path).is_some())
    }

    /// Returns whether any answer is new or has changed.
    pub async fn catch_up(&mut self, connection: Connection<'_>, checks_guesses: bool) -> bool {
        let IgnoreFile::Wanted { shared_key, step } = &self.ignore_file else {
            return self.fetch_wanted(connection, checks_guesses).await;
        };
        let folder = connection.settings.client.local(&self.name, shared_key.clone());
        let transfer = transfer_of_files(folder, vec![IGNORE_FILE.into()], step.clone());
        let read_ignore_file = async {
            let snapshot = connection.daemon.solve(transfer).await?;
            connection.daemon.read_file(&snapshot, IGNORE_FILE).await
        };
        let (content, _) = tokio::join!(read_ignore_file, self.fetch_wanted(connection, checks_guesses));
        // Like BuildKit, this takes a failure for no file: a build need not have a context at all.
        self.learn_ignore_file(content.map_or(Entry::Missing, |bytes| Entry::File(bytes.into())));
        true
    }

    async fn fetch_wanted(&mut self, connection: Connection<'_>, checks_guesses: bool) -> bool {
        let wants_reads = self.wants_reads();
        let wanted = std::mem::take(&mut self.wanted);
        let mut unknown: BTreeSet<String> =
            wanted.iter().filter(|path| self.known.node(path).is_none()).cloned().collect();
        let mut checked = BTreeSet::new();
        if checks_guesses || !unknown.is_empty() {
            checked = std::mem::take(&mut self.guessed);
            unknown.extend(checked.iter().cloned());
        }
        self.transfers.bring(connection, &mut self.known, unknown).await;
        self.read(connection, &wanted, wants_reads).await;
        let was_any_guess_wrong = checked.iter().any(|path| !matches!(self.known.node(path), Some(Node::Missing)));
        !wanted.is_empty() || was_any_guess_wrong
    }

    /// A few small neighbours of the wanted files are read with them, since that may save a wait. It pays once a
    /// prefetched file is wanted, or if they are few beside the wanted ones.
    async fn read(&mut self, connection: Connection<'_>, wanted: &BTreeSet<String>, has_prefetching_paid: bool) {
        const MOST_NEIGHBOURS: usize = 32;
        const SMALL_FILE: i64 = 64 << 10;
        let (mut files, neighbours): (Vec<_>, Vec<_>) =
            self.known.unread_files().into_iter().partition(|(path, _)| wanted.contains(*path));
        if has_prefetching_paid || neighbours.len() <= files.len() {
            files.extend(neighbours.into_iter().filter(|(_, file)| file.size <= SMALL_FILE).take(MOST_NEIGHBOURS));
        }
        let reads = files.into_iter().map(|(path, file)| async move {
            (path.to_owned(), connection.daemon.read_file(&file.snapshot, path).await)
        });
        for (path, content) in together(reads).await {
            self.known.learn_content(path, content);
        }
    }
}
