//! One build, with every name in its files and what it stands for.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::names::{self, BuildMap, ComputedName, FileReference, Occurrence};
use super::{Document, Place};
use crate::base::text::FileId;
use crate::compiler::model::{Depth, Goal, Plan, Step, StepRole};
use crate::compiler::sources::Location;

/// The names of one build. A file that the build uses with several sets of values has its names once for each.
pub struct Analysis {
    pub(super) map: BuildMap,
    pub(super) occurrences: Vec<Occurrence>,
    pub(super) references: Vec<FileReference>,
    pub(super) computed_names: Vec<ComputedName>,
    /// The build context, if it is on this machine.
    pub(super) context: Option<PathBuf>,
    /// For each module, the folder that it has as its context, if that is on this machine.
    module_contexts: Vec<Option<PathBuf>>,
}

/// The goal whose plan an [`Analysis`] needs: one edits stages that no target uses, and files with mistakes.
pub fn analysis_goal(of_build: &Goal) -> Goal {
    Goal { all_stages: true, all_imported_stages: true, keep_going: true, depth: Depth::Files, ..of_build.clone() }
}

impl Analysis {
    /// `path_of` says where a folder lies on this machine.
    pub fn new(
        plan: Plan,
        documents: HashMap<FileId, Rc<Document>>,
        context: Option<PathBuf>,
        path_of: &dyn Fn(&Location) -> Option<PathBuf>,
    ) -> Self {
        let map = BuildMap::new(plan, documents);
        let (mut occurrences, computed_names) = names::stages::find(&map);
        occurrences.extend(names::variables::find(&map));
        let references = names::files::find(&map, path_of);
        let mut module_contexts = Vec::new();
        for module in &map.plan.modules {
            module_contexts.push(match &module.scope().context().folder {
                Some(folder) => path_of(&folder.location),
                None => context.clone(),
            });
        }
        Self { map, occurrences, references, computed_names, context, module_contexts }
    }

    /// The folders in which the `COPY`s and the `/x` of a document look. An import's `--context` chooses another.
    pub fn contexts_of(&self, path: &Path) -> Vec<&Path> {
        let is_the_file = |file: FileId| self.map.document(file).is_some_and(|document| document.path == path);
        let mut contexts = Vec::new();
        for (id, module) in self.map.modules() {
            let includes_it = |step: &Rc<Step>| matches!(step.role, StepRole::EnterFile(file) if is_the_file(file));
            if is_the_file(module.file) || module.steps().any(includes_it) {
                contexts.extend(self.module_contexts[id].as_deref());
            }
        }
        contexts
    }

    pub fn document(&self, path: &Path) -> Option<&Rc<Document>> {
        self.map.documents().find(|document| document.path.as_os_str() == path.as_os_str())
    }

    /// The references to other files that stand in a document, each with the file that it leads to.
    pub fn links_in(&self, path: &Path) -> Vec<(Place, Rc<Document>)> {
        let mut links = Vec::new();
        for reference in self.references.iter().filter(|reference| reference.place.document.path == path) {
            links.extend(reference.document().map(|target| (reference.place.clone(), target.clone())));
        }
        links
    }
}
