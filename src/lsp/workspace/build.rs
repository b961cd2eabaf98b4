//! One build that the server keeps: what it has read, and what is wrong with it.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use super::finding::Finding;
use super::remote_copies;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::FileId;
use crate::compiler::check::check;
use crate::compiler::model::{Depth, Goal};
use crate::local::{Project, ProjectRequest, SharedSources, real_path};
use crate::tools::editor::{Analysis, Document, analysis_goal, uses_our_syntax};

/// A build as it was when it was checked. It is dropped when one of its files changes.
pub struct Build {
    pub request: ProjectRequest,
    pub findings: Vec<Finding>,
    /// One of its files uses our syntax.
    pub is_ours: bool,
    files: HashMap<PathBuf, ReadFile>,
    /// It takes another pass, which an edit need not wait for.
    analysis: OnceCell<Option<Analysis>>,
}

struct ReadFile {
    is_dockerfile: bool,
    stamp: Stamp,
}

/// The time and the size of a file on the disk, if it is there.
type Stamp = Option<(SystemTime, u64)>;

/// What `dockerfile-x check` reports.
pub fn check_files(project: &mut Project) -> Vec<Diagnostic> {
    let goals: Vec<Goal> = project.goals.iter().map(|goal| Goal { depth: Depth::Files, ..goal.clone() }).collect();
    check(&mut project.host, &project.settings, &mut project.files, &goals)
}

impl Build {
    /// `project` is opened from `request`, and its check gave `diagnostics`.
    pub fn new(request: ProjectRequest, mut project: Project, diagnostics: &[Diagnostic]) -> Self {
        let documents = documents_of(&mut project);
        let mut files: HashMap<PathBuf, ReadFile> = HashMap::with_capacity(documents.len());
        let mut is_ours = false;
        for document in documents.values() {
            let new = || ReadFile { is_dockerfile: false, stamp: stamp_of(&document.path) };
            files.entry(document.path.clone()).or_insert_with(new).is_dockerfile |= document.file.parsed().is_some();
            is_ours = is_ours || document.file.parsed().is_some_and(uses_our_syntax);
        }
        let findings = diagnostics.iter().flat_map(|each| Finding::all_of(each, &documents, &project.files)).collect();
        Self { request, findings, is_ours, files, analysis: OnceCell::new() }
    }

    pub fn reads(&self, path: &Path) -> bool {
        self.files.contains_key(path)
    }

    pub fn reads_as_dockerfile(&self, path: &Path) -> bool {
        self.files.get(path).is_some_and(|file| file.is_dockerfile)
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.keys().map(PathBuf::as_path)
    }

    pub fn misses_a_file(&self) -> bool {
        self.findings
            .iter()
            .any(|finding| finding.needs_fetch || matches!(finding.code, "MissingFile" | "MissingCopySource"))
    }

    pub fn differs_from_the_disk(&self) -> bool {
        self.files.iter().any(|(path, file)| !remote_copies::is_copy(path) && stamp_of(path) != file.stamp)
    }

    pub fn analysis(&self, sources: &SharedSources) -> Option<&Analysis> {
        self.analysis.get_or_init(|| analyse(&self.request, sources)).as_ref()
    }

    /// An analysis reads more files than the check did: those that only unused stages import.
    /// Without a `changed` file, any may have.
    pub fn forget_analysis(&mut self, changed: Option<&Path>) {
        let analysis = self.analysis.get().and_then(Option::as_ref);
        if analysis.zip(changed).is_none_or(|(analysis, path)| analysis.document(path).is_some()) {
            self.analysis.take();
        }
    }
}

pub fn analyse(request: &ProjectRequest, sources: &SharedSources) -> Option<Analysis> {
    let mut project =
        Project::open_sharing(ProjectRequest { target: None, ..request.clone() }, sources.clone()).ok()?;
    let goal = analysis_goal(project.goals.first()?);
    // An unused stage may lead past a limit, which a build never meets.
    let needed_only = Goal { all_imported_stages: false, ..goal.clone() };
    let plan = project.survey(goal).plan.or_else(|| project.survey(needed_only).plan)?;
    let documents = documents_of(&mut project);
    Some(Analysis::new(plan, documents, Some(request.context.clone()), &|folder| project.host.path_of(folder)))
}

fn documents_of(project: &mut Project) -> HashMap<FileId, Rc<Document>> {
    let mut documents = HashMap::new();
    for file in Vec::from_iter(project.files.iter().cloned()) {
        // The root's own ignore file has no location either, and would be taken for the root.
        if project.files.root_ignore() == Some(file.id) {
            continue;
        }
        let native = |path: String| Path::new(&path).components().collect::<PathBuf>();
        let local_path = project.path_of(&file).map(native);
        let path = match (&local_path, &file.location) {
            (Some(root), None) => real_path(root),
            (Some(path), Some(_)) => project.linked_path_of(file.id).map_or_else(|| path.clone(), native),
            (None, Some(_)) => remote_copies::path_for(&file),
            (None, None) => continue,
        };
        documents.insert(file.id, Rc::new(Document { path, local_path, file }));
    }
    documents
}

fn stamp_of(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
