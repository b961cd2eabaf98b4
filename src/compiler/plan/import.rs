//! Imports: find the file, work out what it is given, and load it once for each distinct set of values.

use std::collections::BTreeMap;
use std::rc::Rc;

use buildkit_llb::ImageRef;

use super::planner::Planner;
use super::resolve::{Site, Use};
use super::{ForcedPlatform, Input, ModuleId};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::text::FileId;
use crate::compiler::lint::rules::shadowed_arg;
use crate::compiler::load::{
    self, Attempt, ContextFolder, Import, Operand, Parameter, Referrer, Scope, Step, Stop, Vars,
};
use crate::syntax::IncludeKind;
use crate::syntax::reference::Reference;

/// What `--build-context` on the imports that led to a module puts in the place of a name.
#[derive(Clone, Default)]
pub(super) struct Bindings(Rc<BTreeMap<String, Binding>>);

#[derive(Clone)]
pub(super) enum Binding {
    Stage(ModuleId, usize),
    Image(String),
    /// It is read only if the name is used.
    Import {
        module: ModuleId,
        stage: usize,
        step: Rc<Step>,
        import: Rc<Import>,
    },
}

/// One place where a module imports another.
pub(super) struct Edge {
    pub importer: ModuleId,
    pub stage: usize,
    pub step: Rc<Step>,
    pub import: Rc<Import>,
    pub imported: ModuleId,
}

impl Bindings {
    /// `alpine` and `docker.io/library/alpine:latest` are one name, and so are `Base` and `base`.
    fn key(name: &str) -> String {
        name.parse::<ImageRef>().map_or_else(|_| name.to_lowercase(), |image| image.short())
    }

    pub fn of_stage(&self, name: &str) -> Option<Binding> {
        self.0.get(name).cloned()
    }

    pub fn of_image(&self, name: &str) -> Option<Binding> {
        if self.0.is_empty() { None } else { self.of_stage(&Self::key(name)) }
    }

    /// Equal for bindings that mean the same.
    pub fn identity(&self) -> Vec<String> {
        let describe = |(name, binding): (&String, &Binding)| match binding {
            Binding::Stage(module, index) => format!("{name} stage {module} {index}"),
            Binding::Image(image) => format!("{name} image {image}"),
            Binding::Import { module, step, import, .. } => {
                format!("{name} import {module} {:?} {:?}", step.span().file, import.reference)
            }
        };
        self.0.iter().map(describe).collect()
    }
}

impl Planner<'_> {
    pub fn import(&mut self, site: Site<'_>, import: &Rc<Import>, forced: Option<&ForcedPlatform>) -> Attempt<Input> {
        let importer = self.modules[site.module].clone();
        let referrer =
            Referrer { instruction: &site.step.instruction, trail: &site.step.trail, scope: &importer.scope };
        let trail = self.session.deeper(&site.step.trail, site.step.span())?;
        // Both are asked for before either is awaited.
        let file = load::find_file(&mut self.session, &referrer, &import.reference, IncludeKind::Instructions, false);
        let folder = import.context.as_ref().map(|folder| load::find_folder(&mut self.session, &referrer, folder));
        let file = file?.ok_or(Stop::Spoiled)?;

        let inherited = visible_globals(&importer.globals, site.step);
        let mut scope = Scope { inherited, importer: Some(site.module), trail, ..importer.scope.clone() };
        if let (Some(folder), Some(reference)) = (folder.transpose()?, &import.context) {
            scope.context = Some(self.context_folder(folder, file, reference)?);
            (scope.inherited, scope.importer) = (self.session.automatic.clone(), None);
        }
        for (name, parameter) in &import.parameters {
            let parameter = Parameter { module: Some(site.module), ..parameter.clone() };
            // An importer's global is inherited even if only this gives it a value.
            let mut importers = std::iter::successors(scope.importer, |id| self.modules[*id].scope.importer);
            if importers.any(|id| self.modules[id].declared.contains(name)) {
                Rc::make_mut(&mut scope.inherited).entry(name.clone()).or_insert_with(|| parameter.value.clone());
            }
            Rc::make_mut(&mut scope.parameters).insert(name.clone(), parameter);
        }
        let inherited = scope.inherited.clone();
        let bindings = self.bindings_for(site, import)?;
        let imported = self.module(file, scope, bindings)?;

        let module = self.modules[imported].clone();
        self.session.report.warn(shadowed_arg::check(&module, &inherited), &site.step.instruction, &site.step.trail);
        let (step, stage) = (site.step.clone(), site.stage);
        self.edges.push(Edge { importer: site.module, stage, step, import: import.clone(), imported });
        let index = match &import.reference.stage {
            Some(name) => {
                module.find(name, true).ok_or_else(|| module.no_such_stage(name, &self.session.files[file].name))?
            }
            None => module.stages.len() - 1,
        };
        self.stage(imported, index, forced)
    }

    fn module(&mut self, file: FileId, scope: Scope, bindings: Bindings) -> Attempt<ModuleId> {
        self.session.budget.spend_text(32 * (scope.inherited.len() + scope.parameters.len() + bindings.0.len()))?;
        let key = self.sharing.key(file, &scope, &bindings);
        if let Some(known) = self.sharing.reuse(&key, &scope, &self.modules) {
            return known;
        }
        if self.modules.len() == limits::FILES {
            return Err(limits::exceeded("20,000 files, where one imported with other values counts again").into());
        }
        let loaded = load::load(&mut self.session, file, scope).map(|module| {
            self.modules.push(Rc::new(module));
            self.bindings.push(bindings);
            self.modules.len() - 1
        });
        self.sharing.remember(key, loaded.clone());
        loaded
    }

    fn bindings_for(&self, site: Site<'_>, import: &Import) -> Result<Bindings> {
        let outer = &self.bindings[site.module];
        let mut bindings = outer.clone();
        for (name, operand) in &import.bindings {
            let binding = match operand {
                Operand::Broken(error) => return Err(error.clone()),
                Operand::Open => continue,
                Operand::Import(import) => Binding::Import {
                    module: site.module,
                    stage: site.stage,
                    step: site.step.clone(),
                    import: import.clone(),
                },
                Operand::Name(given) => {
                    match self.local_stage(site, given, &Use::source(&site.step.instruction.kind, None))? {
                        Some(index) => Binding::Stage(site.module, index),
                        None => outer.of_image(given).unwrap_or_else(|| Binding::Image(given.clone())),
                    }
                }
            };
            Rc::make_mut(&mut bindings.0).insert(Bindings::key(name), binding);
        }
        Ok(bindings)
    }

    /// With the ignore file that `docker build -f FILE FOLDER` would use.
    fn context_folder(
        &mut self,
        location: crate::compiler::sources::Location,
        file: FileId,
        written: &Reference,
    ) -> Attempt<Rc<ContextFolder>> {
        if self.session.host.revision(&location.source).is_some_and(|revision| revision.is_artifact) {
            let error = Diagnostic::invalid(format!("--context={}: an artifact can't be a context", written.text));
            return Err(error.marking("--context").hint("publish the folder as an image, or use git+").into());
        }
        let mut ignore = None;
        if location.source.is_local() {
            let beside = self.session.files[file].location.as_ref().filter(|at| at.source.is_local());
            let own = beside.map(|at| at.with_suffix(".dockerignore")).map_or(Ok(None), |at| self.ignore_file(&at));
            let of_folder = self.ignore_file(&location.join(".dockerignore"));
            ignore = own?.map_or(of_folder, |own| Ok(Some(own)))?;
        }
        Ok(Rc::new(ContextFolder { location, ignore: ignore.unwrap_or_default() }))
    }
}

fn visible_globals(globals: &Rc<Vars>, step: &Step) -> Rc<Vars> {
    let mut visible = globals.clone();
    if !step.macros.globals.is_empty() {
        Rc::make_mut(&mut visible).extend(step.macros.globals.clone());
    }
    visible
}
