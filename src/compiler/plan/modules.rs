//! The modules of a pass, and the imports between them.

use std::ops::Index;
use std::rc::Rc;

use super::context;
use super::resolution::{OperandUse, find_local_stage};
use super::sharing::{Sharing, WatchedNames};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::text::FileId;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::shadowed_arg;
use crate::compiler::load::{self, Attempt, FileKind, LoadProgress, Loader, Pass, Referrer, StageStart, Stop, Trust};
use crate::compiler::model::args::is_proxy_arg;
use crate::compiler::model::{
    Binding, ForcedPlatform, GeneratedReference, Handover, Import, Module, ModuleId, ModuleScope, OperandKind,
    PlannedImport, Shared, StepPlace,
};

/// Every module that a pass has come upon, loaded or not. A file is loaded once for each set of values that matter.
pub struct Modules<'a> {
    list: Vec<Module>,
    /// By [`ModuleId`].
    states: Vec<LoadState>,
    edges: Vec<ImportEdge>,
    sharing: Sharing<'a>,
}

/// How far the loading of one module is, with all that belongs to that.
enum LoadState {
    NotStarted,
    /// Put aside until the planner has worked out a stage's start.
    Suspended(Box<Loader>),
    Done(Box<LoadedState>),
}

struct LoadedState {
    outcome: Attempt<()>,
    /// Held back until a needed stage imports the module. One that was read only to choose an include fails nothing.
    report: Option<Report>,
    /// Its globals whose defaults hide another value of its importers.
    shadowed: Vec<Rc<str>>,
}

/// How far a module is, as those see it that want its stages.
pub enum Readiness {
    NotStarted,
    /// Its stages so far can be looked at, though the last is not complete.
    Loading,
    Done(Attempt<()>),
}

/// One place where a module imports another.
pub struct ImportEdge {
    pub place: StepPlace,
    pub import: Rc<Import>,
    pub imported: ModuleId,
    /// What this import hands over, which is the module's own scope only for the first.
    pub handover: Rc<Handover>,
    /// A needed stage makes this import.
    pub is_needed: bool,
    /// What finding its file has warned of. It is reported only if the import is needed.
    findings: Vec<Diagnostic>,
}

/// An import's place among those of a pass.
#[derive(Clone, Copy)]
pub struct EdgeId(usize);

impl Index<ModuleId> for Modules<'_> {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        &self.list[id]
    }
}

impl<'a> Modules<'a> {
    pub fn with_root(pass: &Pass<'_>, watched: &'a mut WatchedNames) -> Self {
        let handover = Handover { globals: pass.automatic_args.clone(), ..Handover::default() };
        Self {
            list: vec![Module::new(ModuleId::ROOT, FileId::ROOT, ModuleScope::new(Rc::new(handover)))],
            states: vec![LoadState::NotStarted],
            edges: Vec::new(),
            sharing: Sharing::new(watched),
        }
    }

    pub fn all(&self) -> &[Module] {
        &self.list
    }

    pub fn into_lists(self) -> (Vec<Module>, Vec<PlannedImport>) {
        let imports = self.edges.into_iter().map(|ImportEdge { place, import, imported, .. }| PlannedImport {
            place,
            import,
            imported,
        });
        (self.list, imports.collect())
    }

    pub fn edges(&self) -> &[ImportEdge] {
        &self.edges
    }

    pub fn readiness(&self, id: ModuleId) -> Readiness {
        match &self.states[id] {
            LoadState::NotStarted => Readiness::NotStarted,
            LoadState::Suspended(_) => Readiness::Loading,
            LoadState::Done(loaded) => Readiness::Done(loaded.outcome.clone()),
        }
    }

    /// Loads on, with `start` if the loader had asked for it.
    pub fn advance(&mut self, pass: &mut Pass<'_>, id: ModuleId, start: Option<StageStart>) -> LoadProgress {
        let module = &mut self.list[id];
        let mut loader = match std::mem::replace(&mut self.states[id], LoadState::NotStarted) {
            LoadState::Suspended(loader) => loader,
            _ => Box::new(Loader::new(pass, module)),
        };
        if let Some(start) = start {
            loader.resume_with(start);
        }
        let progress = loader.run(pass, module);
        self.states[id] = match &progress {
            LoadProgress::NeedsStageStart => LoadState::Suspended(loader),
            LoadProgress::Done(outcome) => LoadState::Done(Box::new(LoadedState {
                outcome: outcome.clone(),
                report: Some(loader.into_report()),
                shadowed: if id == ModuleId::ROOT { Vec::new() } else { shadowed_arg::hidden_names(module) },
            })),
        };
        progress
    }

    /// Finds the file, and the module that stands for it with these values. That may not be loaded yet.
    pub fn import(
        &mut self,
        pass: &mut Pass<'_>,
        place: &StepPlace,
        import: &Rc<Import>,
        generated: Option<&GeneratedReference>,
        forced: Option<&ForcedPlatform>,
    ) -> Attempt<(EdgeId, ModuleId)> {
        let importer = &self.list[place.module];
        let trust = Trust::of(&place.step, import.certainty, pass);
        let referrer =
            Referrer { instruction: &place.step.instruction, context: importer.scope().context(), trust, generated };
        let chain = pass.deeper(&place.step.chain, place.step.span())?;
        let mut findings = Vec::new();
        // Both are asked for before either is awaited.
        let file = load::find_file(pass, &referrer, &import.file, FileKind::Imported, false, &mut findings);
        let folder = import.context.as_ref().map(|folder| load::find_folder(pass, &referrer, folder, &mut findings));
        let file = file?.ok_or(Stop::AlreadyReported)?;
        let folder = folder.transpose()?;

        let mut handover = Handover { chain, ..importer.scope().unrecorded().clone() };
        handover.is_untrusted = trust == Trust::Generated || generated.is_some();
        let platform = forced.map_or(&pass.platform, |forced| &forced.platform);
        handover.platform = if self.sharing.watches_platform(file) { Some(platform.clone()) } else { None };
        if folder.is_some() {
            (handover.globals, handover.importer) = (pass.automatic_args.clone(), None);
        } else {
            pass.budget.spend_work(4 * place.step.globals.macro_parameters().count())?;
            handover.globals = importer.globals.inside_macros_of(&place.step.globals).for_import();
            handover.importer = Some(place.module);
        }
        handover.context =
            context::view_for_import(pass, &handover.context, file, folder.zip(import.context.as_ref()))?;
        if trust == Trust::Steered
            && import.context.is_some()
            && let Some(narrower) = context::view_for_untrusted(pass, &handover.context)?
        {
            handover.context = narrower;
        }
        for parameter in &import.parameters {
            if is_proxy_arg(&parameter.name) {
                handover.proxies.insert(parameter.name.clone(), parameter.text.clone());
            }
            handover.parameters.insert(parameter.name.clone(), Shared(parameter.clone()));
        }
        self.bind(pass, place, import, &mut handover)?;

        let handover = Rc::new(handover);
        let imported = self.module_for(pass, file, &handover)?;
        self.edges.push(ImportEdge {
            place: place.clone(),
            import: import.clone(),
            imported,
            handover,
            is_needed: false,
            findings,
        });
        Ok((EdgeId(self.edges.len() - 1), imported))
    }

    /// Adds the `--build-context`s of an import to what it hands over.
    fn bind(&self, pass: &Pass<'_>, place: &StepPlace, import: &Import, handover: &mut Handover) -> Result<()> {
        let importer = &self.list[place.module];
        for (name, replacement) in &import.bindings {
            let binding = match &replacement.kind {
                OperandKind::Broken(error) => return Err(error.clone()),
                OperandKind::Folder(_) | OperandKind::Unknown => continue,
                OperandKind::Import(inner) => Shared(Rc::new(Binding::Import(place.clone(), inner.clone()))),
                OperandKind::Name(given) => {
                    let usage = OperandUse::as_source(&place.step.instruction.kind, None);
                    let stage = find_local_stage(pass.surroundings(), importer, place.stage_index, given, &usage);
                    match stage.map_err(|error| error.marking(replacement.span))? {
                        Some(index) => Shared(Rc::new(Binding::Stage(place.module, index))),
                        None => match importer.scope().binding(given) {
                            // A copy, so that it counts as given here, whatever name it had further out.
                            Some(outer) => Shared(Rc::new(Binding::clone(outer))),
                            None => Shared(Rc::new(Binding::Image(given.clone()))),
                        },
                    }
                }
            };
            handover.bindings.insert(Binding::key(name).into(), binding);
        }
        Ok(())
    }

    fn module_for(&mut self, pass: &Pass<'_>, file: FileId, handover: &Rc<Handover>) -> Result<ModuleId> {
        // About what an import takes, with the nodes of the maps that it has changed.
        pass.budget.spend_text(512)?;
        let new = ModuleId(self.list.len());
        let id = if pass.settings.shares_modules {
            self.sharing.module_for(file, handover, new, &pass.budget)?
        } else {
            new
        };
        if id == new {
            if self.list.len() == limits::FILES {
                return Err(limits::exceeded("20,000 files, where one imported with other values counts again"));
            }
            self.list.push(Module::new(new, file, ModuleScope::new(handover.clone())));
            self.states.push(LoadState::NotStarted);
        }
        Ok(id)
    }

    pub fn report_root(&mut self, report: &mut Report) {
        if let LoadState::Done(loaded) = &mut self.states[ModuleId::ROOT] {
            report.append(loaded.report.take().unwrap_or_default());
        }
    }

    /// Gives out the messages of an import that a needed stage makes, and those of its module.
    pub fn report_import(&mut self, id: EdgeId, report: &mut Report) {
        let edge = &mut self.edges[id.0];
        let step = &edge.place.step;
        edge.is_needed = true;
        report.warn(std::mem::take(&mut edge.findings), &step.instruction, &step.chain);
        report.note_other_way(&self.list[edge.imported].scope().unrecorded().chain, &edge.handover.chain);
        let LoadState::Done(loaded) = &mut self.states[edge.imported] else { return };
        if let Some(held_back) = loaded.report.take() {
            report.append(held_back);
        }
        for name in &loaded.shadowed {
            report.warn(shadowed_arg::finding(name, step.span()), &step.instruction, &step.chain);
            if report.is_full() {
                break;
            }
        }
    }

    /// Makes the next pass load the file of this module once for each platform, and so voids this one.
    pub fn split_by_platform(&mut self, id: ModuleId) {
        self.sharing.watch_platform(self.list[id].file);
    }

    /// Watches the names in which the imports of a shared module turned out to differ.
    pub fn check_sharing(&mut self) -> Result<()> {
        self.sharing.watch_what_differed(&self.list, &self.edges)
    }
}
