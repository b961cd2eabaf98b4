//! What only the client knows: the files and symlinks of the folders that it serves.

mod batches;
mod folder;
mod known_paths;
mod patterns;
mod symlinks;
mod transfer;

use std::collections::HashMap;

use folder::ClientFolder;
use futures_util::future::join_all;
pub use transfer::transfer_of_files;

use super::{Connection, search};
use crate::compiler::host::{Answer, Answers, FileSearch, LinkSearch, Symlink};
use crate::gateway::daemon::together;

pub const IGNORE_FILE: &str = ".dockerignore";

/// What is known of the client's folders, and what is still to be asked of them.
#[derive(Default)]
pub struct ClientFiles {
    /// By the client's name for each.
    folders: HashMap<String, ClientFolder>,
    searches: Answers<FileSearch, Vec<String>>,
    symlinks: Answers<LinkSearch, Vec<Symlink>>,
}

impl ClientFiles {
    pub fn folder(&mut self, name: &str) -> &mut ClientFolder {
        self.folders.entry(name.to_owned()).or_insert_with(|| ClientFolder::new(name))
    }

    pub fn files_named(&mut self, search: &FileSearch) -> Answer<Vec<String>> {
        self.searches.ask(search, || ())
    }

    pub fn symlinks(&mut self, search: &LinkSearch) -> Answer<Vec<Symlink>> {
        self.symlinks.ask(search, || ())
    }

    pub fn names_in(&self, name: &str, path: &str) -> Vec<String> {
        self.folders.get(name).map(|folder| folder.names_in(path)).unwrap_or_default()
    }

    pub fn has_guesses(&self) -> bool {
        self.folders.values().any(ClientFolder::has_guesses)
    }

    pub fn forget(&mut self) {
        self.searches.take_asked();
        self.symlinks.take_asked();
        for folder in self.folders.values_mut() {
            folder.forget();
        }
    }

    /// Answers all questions together. Returns whether any answer is new or has changed.
    pub async fn catch_up(&mut self, connection: Connection<'_>) -> bool {
        let searches = self.searches.take_asked();
        let link_searches = self.symlinks.take_asked();
        // The files that are still to be read may lead to more guesses, and one transfer should check them all.
        let checks_guesses = !self.folders.values().any(ClientFolder::wants_reads);
        let (found_files, found_links, folders_changed) = tokio::join!(
            together(searches.iter().map(|(search, ())| search::files_named(connection, search))),
            symlinks::answer(connection, &link_searches),
            join_all(self.folders.values_mut().map(|folder| folder.catch_up(connection, checks_guesses))),
        );
        let has_changed = !searches.is_empty() || !link_searches.is_empty() || folders_changed.contains(&true);
        self.searches.answer_each(searches, found_files);
        self.symlinks.answer_each(link_searches, found_links);
        has_changed
    }
}
