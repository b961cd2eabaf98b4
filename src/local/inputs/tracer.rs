//! Compiles a build, and keeps only what it read.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use buildkit_llb::State;
use indexmap::IndexSet;

use super::graph_reads::{InstructionSite, StepRead, graph_reads};
use super::watching_host::{Questions, WatchingHost};
use super::{BuildInputs, LockUse, Lookup, Lookups, PlacedRoot};
use crate::base::diagnostic::{Cause, Diagnostic, Severity};
use crate::base::text::{FileId, Span, path};
use crate::base::url::redact;
use crate::compiler::driver::{Compiled, compile};
use crate::compiler::lint::rules::unknown_generated_file;
use crate::compiler::lock;
use crate::compiler::model::{Input, Plan, StepRole};
use crate::compiler::sources::{Location, Origin, Role, Source};
use crate::local::builds::{BuildList, NamedBuild};
use crate::local::disk_tree::{DiskTree, PathKind, Way};
use crate::local::project::{CONTEXT_SOURCE, Project};

/// Finds the inputs of the builds of one run.
pub struct Tracer<'a> {
    pub(super) list: &'a BuildList,
    tree: &'a DiskTree,
}

impl<'a> Tracer<'a> {
    pub fn new(list: &'a BuildList, tree: &'a DiskTree) -> Self {
        Self { list, tree }
    }

    /// The inputs of the target that the project's settings name. Trace a bake target after those that it links to.
    pub fn trace(&self, build: &NamedBuild, project: &mut Project) -> BuildInputs {
        let mut questions = Questions::default();
        let root_in_context = self.root_in_context(project);
        let mut host = WatchingHost {
            host: &mut project.host,
            questions: &mut questions,
            root_in_context: root_in_context.as_deref(),
            only_gathers: false,
        };
        let all_compiled = compile(&mut host, &project.settings, &mut project.files, &project.goals);

        let mut inputs = BuildInputs::default();
        self.note_root(project, questions.searched_for_root, &mut inputs);
        self.note_lock(project, &mut inputs);
        for location in &questions.paths {
            if is_in_stand_in(location, project) {
                if let Some((_, way)) = self.folder_and_way_to(location, project) {
                    note_way(way, Lookup::Candidate, &mut inputs.stand_in_lookups);
                }
            } else if let Some(way) = self.way_to(location, project, &mut inputs) {
                note_way(way, Lookup::Candidate, &mut inputs.lookups);
            }
        }
        for location in &questions.possible_links {
            // A file here is the source of a copy, and counts as that.
            if let Some(at) = project.host.path_of(location).and_then(|given| self.tree.locate_entry(&given))
                && self.tree.kind(&at) != PathKind::File
            {
                inputs.lookups.entry(at).or_insert(Lookup::OnTheWay);
            }
        }
        for image in &questions.uncached_images {
            let message =
                format!("the image {image} is not in the cache, so it counts as having no ENV and no ONBUILD triggers");
            let warning = Diagnostic::new(Cause::Image, message).with_severity(Severity::Warning);
            inputs.diagnostics.push(warning.hint("run once without --offline"));
        }
        for compiled in all_compiled {
            self.list.note_image(build, &compiled);
            self.note_compiled(compiled, project, &mut inputs);
        }
        inputs
    }

    fn note_compiled(&self, compiled: Compiled, project: &Project, inputs: &mut BuildInputs) {
        for diagnostic in compiled.diagnostics {
            let names_gap = diagnostic.rule().is_some_and(|rule| rule.name == unknown_generated_file::RULE.name);
            if diagnostic.is_error() || names_gap {
                inputs.diagnostics.push(diagnostic);
            }
        }
        let (Some(plan), Some(build)) = (compiled.plan, compiled.build) else { return };
        let unknown_references = plan.unknown_generated_files().map(|(_, generator)| &generator.step);
        for step in unknown_references.chain(plan.first_unknown_step()) {
            inputs.unknown_generated_files.push(site_at(step.span(), project));
        }
        self.note_files(&plan, project, inputs);
        if let Some(lock) = &mut inputs.lock {
            note_lock_entries(&plan, project, lock);
        }
        for stage in &plan.stages {
            for input in stage.inputs().map(|(_, input)| input).chain([&stage.base]) {
                if let Input::Context(context) = input {
                    inputs.linked_targets.extend(context.source.origin.bake_target().map(Into::into));
                }
            }
        }
        let root_of = |name: &str| self.tree.locate(&folder_of(name, project)?).end;
        let mut reads = Vec::new();
        for state in IndexSet::<State>::from_iter([build.result].into_iter().chain(build.generating_states)) {
            reads.extend(graph_reads(&build.graph.marshal(state), root_of));
        }
        note_reads(reads, &plan, project, inputs);
    }

    /// Says of each Dockerfile and `.env` file which instruction brought it in.
    fn note_files(&self, plan: &Plan, project: &Project, inputs: &mut BuildInputs) {
        let mut sites = HashMap::new();
        for module in &plan.modules {
            if let Some((import, _)) = module.scope().unrecorded().chain.split_last() {
                sites.entry(module.file).or_insert(import);
            }
            for step in module.steps() {
                if let StepRole::EnterFile(file) = step.role {
                    sites.entry(file).or_insert(step.span());
                }
            }
        }
        for id in &plan.files {
            let file = &project.files[*id];
            let Some(location) = file.location.as_ref().filter(|at| !is_in_stand_in(at, project)) else { continue };
            match self.way_to(location, project, inputs) {
                Some(way) => {
                    note_way(way, Lookup::Used(sites.get(id).map(|span| site_at(*span, project))), &mut inputs.lookups)
                }
                None => {
                    inputs.remote_files.insert(file.name.clone());
                }
            }
        }
    }

    /// The root and its ignore file are read before the compiler starts, and as the system finds them.
    fn note_root(&self, project: &Project, was_searched_for: bool, inputs: &mut BuildInputs) {
        let Some(root) = project.root_path() else { return };
        let mut others = vec![root.with_added_extension("dockerignore")];
        if root.ends_with("dockerfile") {
            // It would win over the name in lower case.
            others.push(root.with_file_name("Dockerfile"));
        }
        for other in others {
            note_way(self.tree.locate(&other), Lookup::Candidate, &mut inputs.lookups);
        }
        note_way(self.tree.locate(root), Lookup::Used(None), &mut inputs.lookups);
        inputs.folders.extend(self.tree.locate(root.parent().unwrap_or(Path::new("."))).end);
        if was_searched_for
            && let (Some(context), Some(path)) = (self.context_of(project), self.tree.locate_entry(root))
        {
            inputs.placed_root = Some(PlacedRoot { context, path, bytes: project.files[FileId::ROOT].bytes.clone() });
        }
    }

    /// The lock itself is no lookup, since a change to it need not concern this build.
    fn note_lock(&self, project: &Project, inputs: &mut BuildInputs) {
        if !project.settings.obeys_lock {
            return;
        }
        let location = project.settings.context.at(lock::FILE_NAME);
        let Some(Way { end: Some(path), mut passed }) = self.way_to(&location, project, inputs) else { return };
        passed.retain(|step| *step != path);
        note_way(Way { end: None, passed }, Lookup::OnTheWay, &mut inputs.lookups);
        let entries = project.files.lock(&project.settings).cloned();
        inputs.lock = Some(LockUse { path, entries, sources: Some(Default::default()) });
    }

    /// `None` for a remote file.
    fn way_to(&self, location: &Location, project: &Project, inputs: &mut BuildInputs) -> Option<Way> {
        let (folder, way) = self.folder_and_way_to(location, project)?;
        inputs.folders.insert(folder);
        Some(way)
    }

    /// The disk path of a local file's source, and the whole way to the file.
    fn folder_and_way_to(&self, location: &Location, project: &Project) -> Option<(String, Way)> {
        let Origin::Local(name) = &location.source.origin else { return None };
        let to_folder = self.tree.locate(&folder_of(name, project)?);
        let folder = to_folder.end?;
        let mut way = self.tree.follow(&folder, &location.path, |_| true);
        way.passed.extend(to_folder.passed);
        Some((folder, way))
    }

    fn context_of(&self, project: &Project) -> Option<String> {
        self.tree.locate(&folder_of(CONTEXT_SOURCE, project)?).end
    }

    pub(super) fn root_in_context(&self, project: &Project) -> Option<String> {
        let root = self.tree.locate_entry(project.root_path()?)?;
        path::below(&root, &self.context_of(project)?).map(Into::into)
    }
}

fn is_in_stand_in(location: &Location, project: &Project) -> bool {
    project.settings.stand_ins.values().any(|origin| *origin == location.source.origin)
}

/// The folder that is served as the local source `name`.
fn folder_of(name: &str, project: &Project) -> Option<PathBuf> {
    project.host.path_of(&Source::new(Role::Context, Origin::Local(name.into())).at(""))
}

/// The graph names a file from its context, and `affected` from the working directory.
fn note_reads(reads: Vec<StepRead>, plan: &Plan, project: &Project, inputs: &mut BuildInputs) {
    let mut paths_by_name = HashMap::new();
    for id in &plan.files {
        let file = &project.files[*id];
        if let Some(path) = project.path_of(file) {
            paths_by_name.insert(&file.name, path);
        }
    }
    for mut step in reads {
        if let Some(site) = &mut step.site
            && let Some(path) = paths_by_name.get(&site.file)
        {
            site.file.clone_from(path);
        }
        inputs.folders.insert(step.read.transfer.root.clone());
        inputs.reads.push(step);
    }
}

fn note_lock_entries(plan: &Plan, project: &Project, lock: &mut LockUse) {
    // The source that gives SOURCE_DATE_EPOCH its time is pinned too, but is not among the plan's.
    if plan.epoch.given.as_ref().is_some_and(|given| given.contains(char::is_alphabetic)) {
        lock.sources = None;
    }
    let Some(sources) = &mut lock.sources else { return };
    for used in &plan.source_uses {
        sources.entry(used.source.clone()).or_insert_with(|| site_at(used.site, project));
    }
}

fn note_way(way: Way, lookup: Lookup, lookups: &mut Lookups) {
    for step in way.passed {
        lookups.entry(step).or_insert(Lookup::OnTheWay);
    }
    if let Some(end) = way.end
        && !matches!(lookups.get(&end), Some(Lookup::Used(_)))
    {
        lookups.insert(end, lookup);
    }
}

fn site_at(span: Span, project: &Project) -> InstructionSite {
    let file = &project.files[span.file];
    // All its lines, since a password shows as one only by the `@` after it, which may be on the next.
    let instruction = redact(&file.text.content[span.bytes()]);
    InstructionSite {
        file: project.path_of(file).unwrap_or_else(|| file.name.clone()),
        line: project.files.lines(span).start,
        text: instruction.lines().next().unwrap_or_default().to_owned(),
    }
}
