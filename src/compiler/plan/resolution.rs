//! What a name stands for: a stage, something handed in by the importer, or an image.

use std::rc::Rc;

use buildkit_llb::Platform;

use super::image::context_for_stage;
use super::modules::{EdgeId, Modules, Readiness};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits;
use crate::base::text::Span;
use crate::compiler::load::{Attempt, Pass, ReferenceSite, Stop, Surroundings, generated_reference};
use crate::compiler::model::args::is_automatic_arg;
use crate::compiler::model::{
    Binding, ForcedPlatform, GeneratedReference, Import, Module, ModuleId, Operand, OperandKind, StageDefinition,
    StepPlace, stage_defined_later,
};
use crate::syntax::InstructionKind;
use crate::syntax::expand::variables;

/// A stage of a module, for one platform. Unlike a [`crate::compiler::model::StageId`], it need not be needed.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct StageKey {
    pub module: ModuleId,
    pub index: usize,
    pub forced: Option<Rc<ForcedPlatform>>,
}

/// What a name has turned out to mean.
#[derive(Clone)]
pub enum OperandMeaning {
    Scratch,
    Stage(StageKey),
    /// An image, or a named context in its place. It is not looked up yet.
    Image {
        name: String,
        platform: Platform,
    },
    /// A stage of a file that is not generated yet.
    Ungenerated,
    Unknown,
}

/// How an operand is used, which decides the stages that it sees and the platform that it is for.
#[derive(Default)]
pub struct OperandUse {
    /// In `FROM`, which sees only earlier stages, and those only in lower case.
    is_base: bool,
    /// A stage may be named by its number, as anywhere but in a mount.
    takes_numbers: bool,
    /// The instruction's own `--platform`.
    named: Option<Rc<ForcedPlatform>>,
    /// The `--platform` of an import further out.
    forced: Option<Rc<ForcedPlatform>>,
    /// The module that wrote the step, if it is a trigger from another.
    writer: Option<ModuleId>,
}

/// The way from one operand to its meaning, which may have to stop while a module is loaded.
pub struct Resolution {
    state: Attempt<Position>,
    pub trail: Trail,
}

/// The imports and generated files that an operand has led through. They count only if its stage is needed.
#[derive(Default)]
pub struct Trail {
    pub imports: Vec<EdgeId>,
    pub generated: Vec<(StepPlace, Rc<GeneratedReference>)>,
}

/// How far a call of [`Resolution::advance`] came.
pub enum ResolutionProgress {
    Done(Attempt<OperandMeaning>),
    /// It can go on once this module is loaded.
    NeedsModule(ModuleId),
}

/// Which part of an instruction names an import.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ImportRole {
    Operand,
    /// The value of a `--build-context`, which another file reads.
    HandedOn,
}

/// Where a resolution stands.
enum Position {
    Done(OperandMeaning),
    /// The stage that `import` names, once `module` is loaded.
    InModule {
        module: ModuleId,
        place: StepPlace,
        import: Rc<Import>,
        forced: Option<Rc<ForcedPlatform>>,
    },
}

impl OperandUse {
    pub fn as_base(stage: &StageDefinition, forced: Option<Rc<ForcedPlatform>>) -> Self {
        let (Some(platform), Some(word)) = (&stage.platform, stage.written().and_then(|from| from.platform.as_ref()))
        else {
            return Self { is_base: true, forced, ..Self::default() };
        };
        let is_portable = variables(word, '\\').into_iter().all(|name| is_automatic_arg(&word[name]));
        let portable = if is_portable { word.to_string() } else { platform.to_string() };
        Self {
            is_base: true,
            named: Some(Rc::new(ForcedPlatform { platform: platform.clone(), portable })),
            ..Self::default()
        }
    }

    /// The name in `stage://NAME` sees what a `FROM` sees.
    pub fn as_generator() -> Self {
        Self { is_base: true, ..Self::default() }
    }

    pub fn as_source(kind: &InstructionKind, writer: Option<ModuleId>) -> Self {
        Self { takes_numbers: !matches!(kind, InstructionKind::Run(_)), writer, ..Self::default() }
    }

    /// A plain `FROM --platform` does not reach into a stage of the same file, but it does reach anything else.
    fn platform(&self) -> Option<Rc<ForcedPlatform>> {
        self.named.clone().or_else(|| self.forced.clone())
    }
}

impl Resolution {
    pub fn start(
        pass: &mut Pass<'_>,
        modules: &mut Modules<'_>,
        place: &StepPlace,
        operand: &Operand,
        usage: &OperandUse,
    ) -> Self {
        let mut resolution = Self { state: Ok(Position::Done(OperandMeaning::Unknown)), trail: Trail::default() };
        resolution.state = match &operand.kind {
            OperandKind::Broken(error) => Err(error.clone().into()),
            OperandKind::Import(import) => {
                resolution.import(pass, modules, place, ImportRole::Operand, import, usage.platform())
            }
            OperandKind::Name(name) => resolution.name(pass, modules, place, name, operand.span, usage),
            OperandKind::Folder(_) | OperandKind::Unknown => Ok(Position::Done(OperandMeaning::Unknown)),
        };
        resolution
    }

    pub fn advance(&mut self, pass: &mut Pass<'_>, modules: &mut Modules<'_>) -> ResolutionProgress {
        loop {
            let (module, place, import, forced) = match &self.state {
                Ok(Position::Done(meaning)) => return ResolutionProgress::Done(Ok(meaning.clone())),
                Ok(Position::InModule { module, place, import, forced }) => {
                    (*module, place.clone(), import.clone(), forced.clone())
                }
                Err(stop) => return ResolutionProgress::Done(Err(stop.clone())),
            };
            let index = match modules.readiness(module) {
                Readiness::NotStarted => return ResolutionProgress::NeedsModule(module),
                // Two files import each other, and this one waits for the other to choose an include.
                Readiness::Loading => match &import.file.reference.stage {
                    Some(name) => modules[module].find_stage(name, true).ok_or(Stop::AlreadyReported),
                    None => Err(Stop::AlreadyReported),
                },
                Readiness::Done(outcome) => outcome.and_then(|()| imported_stage(pass, &modules[module], &import)),
            };
            let state = index.and_then(|index| self.stage(pass, modules, StageKey { module, index, forced }));
            self.state = state.map_err(|stop| stop.map(|error| place.step.blame(error)));
        }
    }

    fn name(
        &mut self,
        pass: &mut Pass<'_>,
        modules: &mut Modules<'_>,
        place: &StepPlace,
        name: &str,
        span: Span,
        usage: &OperandUse,
    ) -> Attempt<Position> {
        if let Some(writer) = usage.writer
            && let Some(index) = modules[writer].find_stage(name, usage.takes_numbers)
        {
            return self.stage(pass, modules, StageKey { module: writer, index, forced: None });
        }
        let module = &modules[place.module];
        let local = find_local_stage(pass.surroundings(), module, place.stage_index, name, usage);
        if let Some(index) = local.map_err(|error| error.marking(span))? {
            return self.stage(pass, modules, StageKey { module: place.module, index, forced: usage.forced.clone() });
        }
        match module.scope().binding(name).cloned() {
            Some(binding) => self.bound(pass, modules, &binding, usage.platform()),
            None => Ok(image(pass, name, usage.platform())),
        }
    }

    /// A stage of a module, or what its importer handed in for it.
    fn stage(&mut self, pass: &mut Pass<'_>, modules: &mut Modules<'_>, key: StageKey) -> Attempt<Position> {
        let module = &modules[key.module];
        match module.stages()[key.index].name.as_ref().and_then(|name| module.scope().binding(name)).cloned() {
            Some(binding) => self.bound(pass, modules, &binding, key.forced),
            None => Ok(Position::Done(OperandMeaning::Stage(key))),
        }
    }

    /// A stage that is handed in belongs to a module further out, so this recurses once for each level at most.
    fn bound(
        &mut self,
        pass: &mut Pass<'_>,
        modules: &mut Modules<'_>,
        binding: &Binding,
        forced: Option<Rc<ForcedPlatform>>,
    ) -> Attempt<Position> {
        match binding {
            Binding::Stage(module, index) => {
                self.stage(pass, modules, StageKey { module: *module, index: *index, forced })
            }
            Binding::Image(name) => Ok(image(pass, name, forced)),
            Binding::Import(place, import) => self
                .import(pass, modules, place, ImportRole::HandedOn, import, forced)
                .map_err(|stop| stop.map(|error| place.step.blame(error))),
        }
    }

    fn import(
        &mut self,
        pass: &mut Pass<'_>,
        modules: &mut Modules<'_>,
        place: &StepPlace,
        role: ImportRole,
        import: &Rc<Import>,
        forced: Option<Rc<ForcedPlatform>>,
    ) -> Attempt<Position> {
        // Only a module that is wrongly shared can hand itself in again and again, and that pass is void.
        if self.trail.imports.len() > limits::DEPTH {
            return Err(Diagnostic::invalid("this import is handed in as its own replacement").into());
        }
        let site = ReferenceSite {
            module: &modules[place.module],
            stage_index: Some(place.stage_index),
            instruction: &place.step.instruction,
            chain: &place.step.chain,
            is_handed_on: role == ImportRole::HandedOn,
        };
        let generated = generated_reference(pass, &site, &import.file)?;
        if let Some(reference) = &generated {
            self.trail.generated.push((place.clone(), reference.clone()));
            if reference.output.is_none() {
                return Ok(Position::Done(OperandMeaning::Ungenerated));
            }
        }
        let (edge, module) = modules.import(pass, place, import, generated.as_deref(), forced.as_deref())?;
        self.trail.imports.push(edge);
        Ok(Position::InModule { module, place: place.clone(), import: import.clone(), forced })
    }
}

fn image(pass: &Pass<'_>, name: &str, forced: Option<Rc<ForcedPlatform>>) -> Position {
    if name == "scratch" {
        return Position::Done(OperandMeaning::Scratch);
    }
    let platform = forced.as_ref().map_or(&pass.platform, |forced| &forced.platform).clone();
    Position::Done(OperandMeaning::Image { name: name.into(), platform })
}

fn imported_stage(pass: &Pass<'_>, module: &Module, import: &Import) -> Attempt<usize> {
    let Some(name) = &import.file.reference.stage else { return Ok(module.stages().len() - 1) };
    match module.find_stage(name, true) {
        Some(index) => Ok(index),
        None if module.may_lack_stages => Err(Stop::AlreadyReported),
        None => Err(module.no_such_stage(name, &pass.files[module.file].name).marking(import.file.stage_span).into()),
    }
}

/// The stage of `module` that `name` means in its stage `user`. It must come before that.
pub fn find_local_stage(
    surroundings: Surroundings<'_>,
    module: &Module,
    user: usize,
    name: &str,
    usage: &OperandUse,
) -> Result<Option<usize>> {
    if usage.is_base {
        return Ok(module.last_stage_before(name, user));
    }
    let Some(index) = module.find_stage(name, usage.takes_numbers) else {
        let is_number = usage.takes_numbers && name.parse::<i64>().is_ok();
        return if is_number { Err(module.no_such_stage(name, "this file")) } else { Ok(None) };
    };
    let stage = &module.stages()[index];
    if index < user || is_replaced(surroundings, module, stage) {
        return Ok(Some(index));
    }
    // In a file that is included twice, the name means the copy before this step.
    if let Some(earlier) = module.last_stage_before(&name.to_lowercase(), user)
        && module.stages()[earlier].from.span() == stage.from.span()
    {
        return Ok(Some(earlier));
    }
    if index == user {
        let files = vec![surroundings.files[module.file].name.clone(); 2];
        return Err(Diagnostic::new(Cause::Cycle { files }, format!("stage cycle: `{name}` needs itself")));
    }
    Err(stage_defined_later(name, &surroundings.files.place(stage.from.span())))
}

fn is_replaced(surroundings: Surroundings<'_>, module: &Module, stage: &StageDefinition) -> bool {
    let is_bound = stage.name.as_ref().is_some_and(|name| module.scope().binding(name).is_some());
    is_bound || matches!(context_for_stage(surroundings, module, stage), Ok(Some(_)))
}
