//! One build that the server keeps: what it has read, and what is wrong with it.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use super::problem::Problem;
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
    pub problems: Vec<Problem>,
    /// One of its files uses our syntax.
    pub is_ours: bool,
    files: HashMap<PathBuf, ReadFile>,
    /// One for each platform. They take another pass, which an edit need not wait for.
    analyses: OnceCell<Vec<Analysis>>,
}

/// What a build remembers of a file that it has read.
struct ReadFile {
    is_dockerfile: bool,
    /// It is not this build's root, but is made to be the root of another.
    is_root_elsewhere: bool,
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
            let is_root_elsewhere = document.file.identity != FileId::ROOT && is_made_to_be_built(document);
            let new = || ReadFile { is_dockerfile: false, is_root_elsewhere, stamp: stamp_of(&document.path) };
            let file = files.entry(document.path.clone()).or_insert_with(new);
            file.is_dockerfile |= document.file.parsed().is_some();
            file.is_root_elsewhere &= is_root_elsewhere;
            is_ours = is_ours || document.file.parsed().is_some_and(uses_our_syntax);
        }
        let problems = diagnostics.iter().flat_map(|each| Problem::all_of(each, &documents, &project.files)).collect();
        Self { request, problems, is_ours, files, analyses: OnceCell::new() }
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

    /// The files that need no build of their own beside this one.
    pub fn covered_paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter(|(_, file)| !file.is_root_elsewhere).map(|(path, _)| path.as_path())
    }

    /// Whether a new file could make it read more. The source of a `COPY` does not count, since it is never read.
    pub fn misses_a_file(&self) -> bool {
        self.problems.iter().any(|problem| problem.needs_fetch || problem.code == "MissingFile")
    }

    pub fn differs_from_the_disk(&self) -> bool {
        self.files.iter().any(|(path, file)| !remote_copies::is_copy(path) && stamp_of(path) != file.stamp)
    }

    pub fn analyses(&self, sources: &SharedSources) -> &[Analysis] {
        self.analyses.get_or_init(|| analyse(&self.request, sources))
    }

    /// An analysis reads more files than the check did: those that only unused stages import.
    /// Without a `changed` file, any may have.
    pub fn forget_analyses(&mut self, changed: Option<&Path>) {
        let Some(analyses) = self.analyses.get() else { return };
        let may_be_stale = match changed {
            Some(path) => analyses.is_empty() || analyses.iter().any(|analysis| analysis.document(path).is_some()),
            None => true,
        };
        if may_be_stale {
            self.analyses.take();
        }
    }
}

/// One for each platform, since `$TARGETARCH` may choose another file or stage on each.
pub fn analyse(request: &ProjectRequest, sources: &SharedSources) -> Vec<Analysis> {
    let mut analyses = Vec::new();
    let whole = ProjectRequest { target: None, ..request.clone() };
    let Ok(mut project) = Project::open_sharing(whole, sources.clone()) else { return analyses };
    for goal in Vec::from_iter(project.goals.iter().map(analysis_goal)) {
        // An unused stage may lead past a limit, which a build never meets.
        let needed_only = Goal { all_imported_stages: false, ..goal.clone() };
        if let Some(plan) = project.survey(goal).plan.or_else(|| project.survey(needed_only).plan) {
            let (documents, context) = (documents_of(&mut project), Some(request.context.clone()));
            analyses.push(Analysis::new(plan, documents, context, &|folder| project.host.path_of(folder)));
        }
    }
    analyses
}

fn documents_of(project: &mut Project) -> HashMap<FileId, Rc<Document>> {
    let mut documents = HashMap::new();
    for file in Vec::from_iter(project.files.iter().cloned()) {
        // An editor has nothing to ask of an ignore file.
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
        // Its generator would undo an edit.
        let local_path = local_path.filter(|_| file.generated_by().is_none());
        documents.insert(file.id, Rc::new(Document { path, local_path, file }));
    }
    documents
}

/// A syntax line means something only in a root, and `docker build` takes this name by itself.
fn is_made_to_be_built(document: &Document) -> bool {
    document.path.ends_with("Dockerfile") && document.file.parsed().is_some_and(|tree| tree.directives.syntax.is_some())
}

fn stamp_of(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
