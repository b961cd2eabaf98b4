//! One pass: from the target, work through each stage that turns out to be needed.

use std::collections::HashMap;
use std::rc::Rc;

use super::import::{Bindings, Edge};
use super::resolve::{Site, Use};
use super::sharing::{Sharing, Watched};
use super::*;
use crate::base::diagnostic::{Cause, Diagnostic};
use crate::compiler::host::Entry;
use crate::compiler::load::{self, Attempt, Scope, Session, Stop, automatic_args};
use crate::compiler::sources::Location;
use crate::syntax::Kind;

pub(super) struct Planner<'a> {
    pub session: Session<'a>,
    pub goal: &'a Goal,
    pub modules: Vec<Rc<Module>>,
    /// For each module.
    pub bindings: Vec<Bindings>,
    pub edges: Vec<Edge>,
    pub sharing: Sharing<'a>,
    pub stages: Vec<Stage>,
    stage_ids: HashMap<(ModuleId, usize, Option<ForcedPlatform>), StageId>,
    waiting: bool,
    past_limit: bool,
}

impl<'a> Planner<'a> {
    pub fn run(
        host: &'a mut (dyn Host + '_),
        settings: &'a Settings,
        files: &'a mut Files,
        goal: &'a Goal,
        watched: &'a mut Watched,
    ) -> Planned {
        let platform = goal.platform.as_ref().unwrap_or(&settings.build_platform).clone();
        let (automatic, budget, report, used) = Default::default();
        let mut planner = Self {
            session: Session { host, settings, files, platform, automatic, budget, report, used },
            goal,
            modules: Vec::new(),
            bindings: Vec::new(),
            edges: Vec::new(),
            sharing: Sharing::new(watched),
            stages: Vec::new(),
            stage_ids: HashMap::new(),
            waiting: false,
            past_limit: false,
        };
        let attempt = planner.plan();
        Planned { plan: planner.settle(attempt), report: planner.session.report }
    }

    fn plan(&mut self) -> Attempt<Plan> {
        let ignore = self.context_ignore();
        let ignore = self.settle(ignore).unwrap_or_default();
        self.load_root()?;
        let target = self.queue_root_stages()?;
        let mut epoch = Epoch::default();
        if self.goal.depth != Depth::Root && !self.must_stop() {
            let attempt = self.epoch();
            epoch = self.settle(attempt).unwrap_or_default();
            self.work_through_stages();
        }
        if self.waiting || self.must_stop() {
            return Err(Stop::Spoiled);
        }
        self.warn_about_imports();
        let order = self.order();
        if self.must_stop() {
            return Err(Stop::Spoiled);
        }
        self.link_foreign_bases(&order);
        Ok(Plan {
            modules: std::mem::take(&mut self.modules),
            stages: std::mem::take(&mut self.stages),
            order,
            target,
            platform: self.session.platform.clone(),
            platform_is_given: self.goal.platform.is_some(),
            ignore,
            epoch,
            files: self.session.used.iter().copied().collect(),
        })
    }

    fn link_foreign_bases(&mut self, order: &[StageId]) {
        let mut is_linked = vec![false; self.stages.len()];
        for &id in order {
            // In a cycle, which is reported already, a base may come later.
            let Some(base) = self.stages[id].base.stage().filter(|base| is_linked[*base]) else {
                is_linked[id] = true;
                continue;
            };
            let is_foreign = self.stages[base].module != self.stages[id].module;
            self.stages[id].foreign_base = if is_foreign { Some(base) } else { self.stages[base].foreign_base };
            is_linked[id] = true;
        }
    }

    fn must_stop(&self) -> bool {
        self.past_limit || (self.session.report.error_count() > 0 && !self.goal.keep_going)
    }

    /// The result, or else notes why there is none.
    pub fn settle<T>(&mut self, attempt: Attempt<T>) -> Option<T> {
        match attempt {
            Ok(result) => return Some(result),
            Err(Stop::Waiting) => self.waiting = true,
            Err(Stop::Spoiled) => {}
            Err(Stop::Failed(error)) => {
                self.past_limit |= error.is_limit();
                self.session.report.error(error);
            }
        }
        None
    }

    /// `TARGETSTAGE` is the name of the last stage, which an include may add; then the root is loaded twice.
    fn load_root(&mut self) -> Attempt<()> {
        let root = self.session.files[FileId::ROOT].clone();
        let name_of = |kind: &Kind| if let Kind::From(base) = kind { Some(base.name()) } else { None };
        let guess = root.dockerfile().instructions.iter().rev().find_map(|each| name_of(&each.kind)).flatten();
        let target = self.session.settings.target.clone();
        let mut module = self.load_root_for(target.as_ref().or(guess.as_ref()))?;
        let last = module.stages.last().and_then(|stage| stage.name.clone());
        if target.is_none() && last != guess {
            (self.session.report, self.session.budget, self.session.used) = Default::default();
            module = self.load_root_for(last.as_ref())?;
        }
        self.modules.push(Rc::new(module));
        self.bindings.push(Bindings::default());
        Ok(())
    }

    fn load_root_for(&mut self, target: Option<&String>) -> Attempt<Module> {
        let session = &mut self.session;
        session.automatic = Rc::new(automatic_args(session.settings, &session.platform, target.map(String::as_str)));
        let scope = Scope { inherited: session.automatic.clone(), ..Scope::default() };
        load::load(session, FileId::ROOT, scope)
    }

    fn queue_root_stages(&mut self) -> Attempt<StageId> {
        let root = self.modules[ROOT].clone();
        let Some(name) = self.session.settings.target.as_ref().filter(|_| self.goal.depth != Depth::Root) else {
            let last = root.stages.len() - 1;
            for index in (0..last).filter(|_| self.goal.all_stages) {
                self.stage_id(ROOT, index, None);
            }
            return Ok(self.stage_id(ROOT, last, None));
        };
        let index = root.last_named(name).ok_or_else(|| {
            let error =
                Diagnostic::new(Cause::UnknownStage, format!("the target `{name}` is not a stage of this Dockerfile"));
            error
                .hint(format!("{}; those of imported files can't be targets", root.describe_stages()))
                .suggesting(name, root.stage_names())
        })?;
        Ok(self.stage_id(ROOT, index, None))
    }

    /// Queues the stage if it is new.
    pub fn stage_id(&mut self, module: ModuleId, index: usize, forced: Option<ForcedPlatform>) -> StageId {
        *self.stage_ids.entry((module, index, forced.clone())).or_insert_with(|| {
            self.stages.push(Stage {
                module,
                index,
                forced,
                base: Input::Unknown,
                foreign_base: None,
                replaced: false,
                steps: Vec::new(),
            });
            self.stages.len() - 1
        })
    }

    fn work_through_stages(&mut self) {
        let mut next = 0;
        while next < self.stages.len() && !self.must_stop() {
            self.fill(next);
            next += 1;
        }
        self.sharing.watch_what_differed(&self.modules, &self.stages, &self.edges);
    }

    fn fill(&mut self, id: StageId) {
        let Stage { module: module_id, index, .. } = self.stages[id];
        let module = self.modules[module_id].clone();
        let definition = &module.stages[index];
        let site = |step| Site { module: module_id, stage: index, step };

        let from = site(&definition.from);
        if let Some(context) = self.replacement(from, definition).transpose() {
            (self.stages[id].base, self.stages[id].replaced) = (self.input(from, context), true);
            return;
        }
        let forced = self.stages[id].forced.clone();
        // The module was counted when it was loaded, but only for one platform.
        let extra = if forced.is_some() { definition.steps.len() + 1 } else { 0 };
        let counted = self.session.budget.spend_instructions(extra).map_err(Stop::from);
        let base = counted.and_then(|()| {
            self.resolve(from, &definition.base, &Use::base(definition, forced, &self.session.automatic))
        });
        let base = self.input(from, base);

        let mut steps = self.triggers(from, &base);
        steps.extend(definition.steps.iter().map(|step| self.planned_step(site(step), None)));
        (self.stages[id].base, self.stages[id].steps) = (base, steps);
    }

    /// `writer` is the module that wrote the step, if it is a trigger from another.
    pub fn planned_step(&mut self, site: Site<'_>, writer: Option<ModuleId>) -> PlannedStep {
        let usage = Use::source(&site.step.instruction.kind, writer);
        let mut input = |operand| {
            let attempt = if self.must_stop() { Err(Stop::Spoiled) } else { self.resolve(site, operand, &usage) };
            self.input(site, attempt)
        };
        let inputs = site.step.operands.iter().map(|operand| operand.as_ref().map(&mut input)).collect();
        PlannedStep { step: site.step.clone(), inputs }
    }

    fn input(&mut self, site: Site<'_>, attempt: Attempt<Input>) -> Input {
        self.settle(attempt.map_err(|stop| stop.at(site.step.span(), &site.step.trail))).unwrap_or(Input::Unknown)
    }

    /// Only a local context has an ignore file.
    fn context_ignore(&mut self) -> Attempt<Rc<Ignore>> {
        let context = &self.session.settings.context;
        match self.session.files.root_ignore {
            _ if !context.is_local() || self.goal.depth == Depth::Root => Ok(Rc::default()),
            Some(own) => Ok(self.session.files[own].ignore()?),
            None => Ok(self.ignore_file(&context.at(".dockerignore"))?.unwrap_or_default()),
        }
    }

    pub fn ignore_file(&mut self, at: &Location) -> Attempt<Option<Rc<Ignore>>> {
        let Entry::File(bytes) = self.session.entry(at)? else { return Ok(None) };
        let id = self.session.files.add(at, bytes)?;
        Ok(Some(self.session.files[id].ignore()?))
    }
}
