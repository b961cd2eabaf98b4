//! Finds out which files are roots, and checks the builds that have changed.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::build::{Build, check_files};
use super::{BuildKey, Workspace, guess, remote_copies};
use crate::base::diagnostic::Result;
use crate::local::{Project, ProjectRequest, RootChoice, SharedSources, dockerfiles_in, real_path};
use crate::lsp::documents::is_dockerfile;
use crate::lsp::transport;

/// Each is compiled once to see what it reads.
const MOST_DOCKERFILES: usize = 20_000;

impl Workspace {
    /// Returns whether anything had changed.
    pub fn refresh(&mut self) -> bool {
        if !std::mem::take(&mut self.is_stale) {
            return false;
        }
        self.list_candidates();
        let earlier = self.sources.take().unwrap_or_else(|| SharedSources::new(true));
        let sources = earlier.with_buffers(self.buffers());
        self.roots.clear();
        for (index, request) in self.bake_requests.iter().flatten().enumerate() {
            self.checked.entry(BuildKey::Bake(index)).or_insert_with(|| check(request, &sources));
            self.roots.push(BuildKey::Bake(index));
        }
        // A file that seemed a root may turn out to be read by a later one. Without it, what only its unused stages
        // import is read by nobody, so a second round picks that up.
        self.add_unread_candidates(&sources);
        let uncovered = self.roots_that_no_later_one_reads();
        if uncovered.len() < self.roots.len() {
            self.roots = uncovered;
            self.add_unread_candidates(&sources);
        }
        self.sources = Some(sources);
        true
    }

    fn roots_that_no_later_one_reads(&self) -> Vec<BuildKey> {
        let mut read_by_later: HashSet<&Path> = HashSet::new();
        let mut roots = Vec::new();
        for key in self.roots.iter().rev() {
            if !matches!(key, BuildKey::Guessed(root) if read_by_later.contains(root.as_path())) {
                read_by_later.extend(self.checked.get(key).into_iter().flatten().flat_map(Build::covered_paths));
                roots.push(key.clone());
            }
        }
        roots.reverse();
        roots
    }

    fn add_unread_candidates(&mut self, sources: &SharedSources) {
        let mut read: HashSet<PathBuf> = self.builds().flat_map(Build::covered_paths).map(Into::into).collect();
        for candidate in self.candidates.clone().iter() {
            if read.contains(candidate) {
                continue;
            }
            let key = BuildKey::Guessed(candidate.clone());
            if !self.checked.contains_key(&key) {
                let build = guess::build_of(candidate, self.top_for(candidate), &self.settings, sources);
                self.checked.insert(key.clone(), build);
            }
            read.extend(self.checked.get(&key).into_iter().flatten().flat_map(Build::covered_paths).map(Into::into));
            self.roots.push(key);
        }
    }

    /// The highest folder that may be the file's context: that of the workspace, or else of its git repository.
    fn top_for<'a>(&'a self, file: &'a Path) -> &'a Path {
        let folders = self.folders.iter().filter(|folder| file.starts_with(folder));
        let outermost = folders.min_by_key(|folder| folder.as_os_str().len()).map(PathBuf::as_path);
        let repository = || file.ancestors().skip(1).find(|folder| folder.join(".git").exists());
        outermost.or_else(repository).or(file.parent()).unwrap_or(file)
    }

    fn list_candidates(&mut self) {
        if self.bake_requests.is_none() {
            self.bake_requests = Some(self.settings.bake_requests().unwrap_or_else(|error| {
                transport::warn(format!("dockerfile-x: {}", error.summary()));
                Vec::new()
            }));
        }
        let on_disk = self.on_disk.get_or_insert_with(|| list(&self.folders));
        let mut candidates = on_disk.clone();
        for (path, file) in &self.open_files {
            candidates.retain(|known| known.as_os_str() != path.as_os_str());
            if is_dockerfile(path, file.text()) && !remote_copies::is_copy(path) {
                candidates.push(path.clone());
            }
        }
        candidates.extend(self.bake_requests.iter().flatten().filter_map(root_file_of).filter(|root| root.is_file()));
        // With the likely roots first, their libraries are seldom compiled as roots in vain.
        candidates.sort_by_cached_key(|path| {
            (!path.ends_with("Dockerfile"), path.iter().count(), path.clone().into_os_string())
        });
        candidates.dedup();
        self.candidates = candidates.into();
    }
}

/// `None` if the root is text that lies in no file.
pub fn root_file_of(request: &ProjectRequest) -> Option<PathBuf> {
    match &request.root {
        RootChoice::File(file) | RootChoice::BesideRemoteContext(file) => Some(real_path(file)),
        RootChoice::Default => Some(request.context.join("Dockerfile")),
        RootChoice::Piped(_) | RootChoice::Inline { .. } => None,
    }
}

fn check(request: &ProjectRequest, sources: &SharedSources) -> Result<Build> {
    let mut project = Project::open_sharing(request.clone(), sources.clone())?;
    let diagnostics = check_files(&mut project);
    Ok(Build::new(request.clone(), project, &diagnostics))
}

fn list(folders: &[PathBuf]) -> Vec<PathBuf> {
    let found = folders.iter().flat_map(|folder| dockerfiles_in(folder)).flatten();
    found.take(MOST_DOCKERFILES).map(|path| if path.is_symlink() { real_path(&path) } else { path }).collect()
}
