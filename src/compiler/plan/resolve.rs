//! What a name stands for: a stage, something handed in by the importer, a named context or an image.

use std::rc::Rc;

use buildkit_llb::Platform;

use super::import::Binding;
use super::planner::Planner;
use super::{ForcedPlatform, Input, ModuleId, ROOT};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::compiler::load::{Attempt, Module, Operand, StageDef, Step, Vars};
use crate::syntax::Kind;
use crate::syntax::expand::variables;

/// A step of a stage.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub module: ModuleId,
    pub stage: usize,
    pub step: &'a Rc<Step>,
}

/// How an operand is used.
#[derive(Default)]
pub(super) struct Use {
    /// In `FROM`, which sees only earlier stages, and those only in lower case.
    is_base: bool,
    takes_numbers: bool,
    /// The instruction's own `--platform`.
    named: Option<ForcedPlatform>,
    /// From an import further out.
    forced: Option<ForcedPlatform>,
    writer: Option<ModuleId>,
}

impl Use {
    pub fn base(stage: &StageDef, forced: Option<ForcedPlatform>, automatic: &Vars) -> Self {
        let named = stage.platform.clone().zip(stage.written().and_then(|base| base.platform.as_ref())).map(
            |(platform, word)| {
                let is_portable = variables(word, '\\').into_iter().all(|name| automatic.contains_key(&word[name]));
                ForcedPlatform { portable: if is_portable { word.clone() } else { platform.to_string() }, platform }
            },
        );
        Self { is_base: true, forced: forced.filter(|_| named.is_none()), named, ..Self::default() }
    }

    pub fn source(kind: &Kind, writer: Option<ModuleId>) -> Self {
        Self { takes_numbers: !matches!(kind, Kind::Run(_)), writer, ..Self::default() }
    }

    /// A plain `FROM --platform` does not reach into a stage of the same file, but it does reach anything else.
    fn platform(&self) -> Option<&ForcedPlatform> {
        self.named.as_ref().or(self.forced.as_ref())
    }
}

impl Planner<'_> {
    pub fn resolve(&mut self, site: Site<'_>, operand: &Operand, usage: &Use) -> Attempt<Input> {
        let name = match operand {
            Operand::Broken(error) => return Err(error.clone().into()),
            Operand::Import(import) => return self.import(site, import, usage.platform()),
            Operand::Open => return Ok(Input::Unknown),
            Operand::Name(name) => name,
        };
        let in_writer =
            usage.writer.and_then(|writer| Some((writer, self.modules[writer].find(name, usage.takes_numbers)?)));
        if let Some((module, index)) = in_writer {
            return self.stage(module, index, None);
        }
        if let Some(index) = self.local_stage(site, name, usage)? {
            return self.stage(site.module, index, usage.forced.as_ref());
        }
        match self.bindings[site.module].of_image(name) {
            Some(binding) => self.bound(&binding, usage.platform()),
            None => self.external(name, usage.platform(), site.module),
        }
    }

    /// A stage of a module, or what its importer handed in for it.
    pub fn stage(&mut self, module: ModuleId, index: usize, forced: Option<&ForcedPlatform>) -> Attempt<Input> {
        let name = self.modules[module].stages[index].name.as_ref();
        match name.and_then(|name| self.bindings[module].of_stage(name)) {
            Some(binding) => self.bound(&binding, forced),
            None => Ok(Input::Stage(self.stage_id(module, index, forced.cloned()))),
        }
    }

    fn bound(&mut self, binding: &Binding, forced: Option<&ForcedPlatform>) -> Attempt<Input> {
        match binding {
            Binding::Stage(module, index) => self.stage(*module, *index, forced),
            Binding::Image(name) => self.external(name, forced, ROOT),
            Binding::Import { module, stage, step, import } => {
                let site = Site { module: *module, stage: *stage, step };
                self.import(site, import, forced).map_err(|stop| stop.at(step.span(), &step.trail))
            }
        }
    }

    fn external(&mut self, name: &str, forced: Option<&ForcedPlatform>, module: ModuleId) -> Attempt<Input> {
        let platform: Platform = forced.map_or(&self.session.platform, |forced| &forced.platform).clone();
        if name == "scratch" { Ok(Input::Scratch) } else { self.image(name, platform, module) }
    }

    /// The stage of the site's own module that `name` means, which must come before the site.
    pub fn local_stage(&self, site: Site<'_>, name: &str, usage: &Use) -> Result<Option<usize>> {
        let module = &self.modules[site.module];
        if usage.is_base {
            return Ok(module.last_before(name, site.stage));
        }
        let Some(index) = module.find(name, usage.takes_numbers) else {
            let is_number = usage.takes_numbers && name.parse::<i64>().is_ok();
            return if is_number { Err(module.no_such_stage(name, "this file")) } else { Ok(None) };
        };
        if index < site.stage || self.is_replaced(site.module, index) {
            return Ok(Some(index));
        }
        // In a file that is included twice, the name means the copy before this step.
        let earlier = module.last_before(&name.to_lowercase(), site.stage);
        let repeated =
            earlier.filter(|earlier| module.stages[*earlier].from.span() == module.stages[index].from.span());
        repeated.map(Some).ok_or_else(|| self.not_yet_defined(module, name, index, site))
    }

    fn is_replaced(&self, module: ModuleId, index: usize) -> bool {
        let stage = &self.modules[module].stages[index];
        let is_bound = stage.name.as_ref().is_some_and(|name| self.bindings[module].of_stage(name).is_some());
        is_bound || matches!(self.context_for_stage(module, stage), Ok(Some(_)))
    }

    fn not_yet_defined(&self, module: &Module, name: &str, index: usize, site: Site<'_>) -> Diagnostic {
        let error = if index == site.stage {
            let files = vec![self.session.files[module.file].name.clone(); 2];
            Diagnostic::new(Cause::Cycle { files }, format!("stage cycle: `{name}` needs itself"))
        } else {
            let place = self.session.files.place(module.stages[index].from.span());
            let error =
                Diagnostic::new(Cause::UnknownStage, format!("the stage `{name}` is defined only later, at {place}"));
            error.hint("move it above this stage")
        };
        error.marking(name)
    }
}

impl Module {
    pub(super) fn last_named(&self, name: &str) -> Option<usize> {
        self.named.get(&name.to_lowercase())?.last().copied()
    }

    fn last_before(&self, name: &str, end: usize) -> Option<usize> {
        let all = self.named.get(name)?;
        all[..all.partition_point(|index| *index < end)].last().copied()
    }

    pub(super) fn has_before(&self, name: &str, end: usize) -> bool {
        self.last_before(&name.to_lowercase(), end).is_some()
    }

    pub(super) fn find(&self, name: &str, takes_numbers: bool) -> Option<usize> {
        let by_number = name.parse().ok().filter(|index| takes_numbers && *index < self.stages.len());
        by_number.or_else(|| self.last_named(name))
    }

    pub(super) fn stage_names(&self) -> impl Iterator<Item = &str> {
        self.stages.iter().filter_map(|stage| stage.name.as_deref())
    }

    pub(super) fn describe_stages(&self) -> String {
        let name = |(index, stage): (usize, &StageDef)| stage.name.clone().unwrap_or_else(|| index.to_string());
        let names: Vec<String> = self.stages.iter().enumerate().take(20).map(name).collect();
        format!("its stages are {}{}", names.join(", "), if self.stages.len() > names.len() { ", …" } else { "" })
    }

    pub(super) fn no_such_stage(&self, name: &str, file: &str) -> Diagnostic {
        let error = Diagnostic::new(Cause::UnknownStage, format!("{file} has no stage `{name}`"));
        error.hint(self.describe_stages()).suggesting(name, self.stage_names())
    }
}
