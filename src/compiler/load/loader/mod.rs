//! Walks a Dockerfile and its includes once, and sorts the instructions into global ARGs and stages.

mod includes;
mod stages;

use std::rc::Rc;

use super::file_stack::{FileStack, Inclusion};
use super::include_history::IncludeHistory;
use super::stage_so_far::{Interruption, StageSoFar, StageStart};
use super::{Attempt, Pass, Stop, from, missing};
use crate::base::diagnostic::{Diagnostic, ImportChain, Result};
use crate::base::text::FileId;
use crate::compiler::lint::{self, Report};
use crate::compiler::model::args::{GlobalScope, StageVariables, StepEffect};
use crate::compiler::model::{GlobalDeclaration, Module, Step, StepRole};
use crate::syntax::{Instruction, InstructionKind};

/// Fills one module. It can be put aside in the middle, while the planner works out what a stage starts with.
pub struct Loader {
    files: FileStack,
    section: Section,
    /// The module's globals as the next step will hold them.
    globals_for_steps: Rc<GlobalScope>,
    includes: IncludeHistory,
    report: Report,
    gaps: Gaps,
    /// The keys of a generated `.env` file are being taken in. They stand at its include, so `files` has no trace.
    is_in_generated_env_file: bool,
}

/// Where in its module the loader is.
enum Section {
    /// Above the first `FROM`. The only variables of its own are the parameters of macros.
    Preamble(StageVariables),
    Stage(StageSoFar),
}

/// What is missing of the module so far.
#[derive(Default)]
struct Gaps {
    /// The host has not yet given a file.
    is_waiting: bool,
    /// An include, or a line above the first `FROM`, has failed or waits. So what it would have declared is missing.
    is_incomplete: bool,
}

/// How far a call of [`Loader::run`] came.
pub enum LoadProgress {
    /// The module is as complete as it will be in this pass. Mistakes that leave it usable are in the report.
    Done(Attempt<()>),
    /// The loader needs [`Loader::resume_with`] for the module's last stage.
    NeedsStageStart,
}

impl Loader {
    pub fn new(pass: &mut Pass<'_>, module: &Module) -> Self {
        let handover = module.scope().unrecorded();
        let mut loader = Self {
            files: FileStack::new(handover.is_untrusted),
            section: Section::Preamble(StageVariables::default()),
            globals_for_steps: Rc::new(module.globals.clone()),
            includes: IncludeHistory::default(),
            report: Report::default(),
            gaps: Gaps::default(),
            is_in_generated_env_file: false,
        };
        loader.open_file(pass, module, module.file, handover.chain.clone(), None);
        loader
    }

    /// Gives the answer to [`LoadProgress::NeedsStageStart`]. The next run takes the same instruction again.
    pub fn resume_with(&mut self, start: StageStart) {
        if let Section::Stage(stage) = &mut self.section {
            stage.restart(start);
        }
    }

    pub fn into_report(self) -> Report {
        self.report
    }

    /// Reads on to the end of the module, or to an instruction that needs the start of its stage.
    pub fn run(&mut self, pass: &mut Pass<'_>, module: &mut Module) -> LoadProgress {
        while self.files.depth() > 0 {
            let Some((instruction, chain)) = self.files.peek() else {
                self.close_file(module);
                continue;
            };
            let depth = self.files.depth();
            match self.take_in(pass, module, &instruction, &chain) {
                Ok(()) => {}
                Err(Interruption::NeedsStageStart) => return LoadProgress::NeedsStageStart,
                Err(Interruption::Stop(stop)) => {
                    if let Err(limit) = self.note_stop(stop, module, &instruction, &chain) {
                        return LoadProgress::Done(Err(limit.into()));
                    }
                }
            }
            self.files.advance(depth);
        }
        LoadProgress::Done(self.finish(pass, module))
    }

    /// For an instruction that could not be taken in. Only a limit is returned.
    fn note_stop(
        &mut self,
        stop: Stop,
        module: &mut Module,
        instruction: &Instruction,
        chain: &ImportChain,
    ) -> Result<()> {
        if matches!(instruction.kind, InstructionKind::Include(_)) {
            self.gaps.is_incomplete = true;
            module.may_lack_stages = true;
        }
        match stop.map(|error| error.at(instruction.span).via(chain)) {
            Stop::Failed(error) if error.is_limit() => return Err(error),
            Stop::Failed(error) => self.report.error(error),
            // The rest is read only to ask for its files in the same batch.
            Stop::Waiting => self.gaps.is_waiting = true,
            Stop::AlreadyReported => {}
        }
        Ok(())
    }

    fn finish(&mut self, pass: &Pass<'_>, module: &mut Module) -> Attempt<()> {
        if self.gaps.is_waiting {
            self.report = Report::default();
            return Err(Stop::Waiting);
        }
        if module.stages().is_empty() {
            if self.report.has_errors() {
                return Err(Stop::AlreadyReported);
            }
            return Err(missing::no_stage(pass, module.file).into());
        }
        from::finish_stages(pass, module, !self.gaps.is_incomplete, &mut self.report);
        lint::check_module(module, &pass.resolver(&module.globals), &mut self.report);
        Ok(())
    }

    fn open_file(
        &mut self,
        pass: &mut Pass<'_>,
        module: &Module,
        id: FileId,
        chain: ImportChain,
        inclusion: Option<Inclusion>,
    ) {
        for (instruction, finding) in pass.use_dockerfile(id).iter() {
            self.report.warn(finding.clone(), instruction, &chain);
        }
        let file = pass.files[id].clone();
        for error in &file.dockerfile().errors {
            self.report.error(error.clone().via(&chain));
        }
        let first_step = module.stages().last().map(|stage| stage.steps.len());
        self.files.push(file, chain, inclusion, first_step);
    }

    fn close_file(&mut self, module: &mut Module) {
        let Some(open) = self.files.pop() else { return };
        let (Some(inclusion), Some((_, outer_chain))) = (&open.inclusion, open.chain.split_last()) else { return };
        if let Some(before) = &inclusion.globals_before
            && let InstructionKind::Include(include) = &inclusion.instruction.kind
        {
            module.globals.end_macro(open.chain.depth(), &include.parameters, before);
            match &mut self.section {
                Section::Preamble(variables) => variables.leave_file(open.chain.depth(), &mut StepEffect::default()),
                Section::Stage(_) if self.globals_for_steps.has_macro_values() => {
                    self.globals_for_steps = Rc::new(module.globals.clone());
                }
                Section::Stage(_) => {}
            }
            if !self.gaps.is_incomplete {
                let unused =
                    self.includes.unused_parameters(include, inclusion.args_declared_before, open.file.dockerfile());
                self.report.warn(unused, &inclusion.instruction, outer_chain);
            }
        }
        module.add_step(Rc::new(self.step(&inclusion.instruction, StepRole::LeaveFile(open.file.id), outer_chain)));
    }

    fn step(&self, instruction: &Rc<Instruction>, role: StepRole, chain: &ImportChain) -> Step {
        Step {
            instruction: instruction.clone(),
            role,
            chain: chain.clone(),
            globals: self.globals_for_steps.clone(),
            choice: None,
            is_from_generator: self.is_in_generated_env_file || self.files.is_from_generator(),
            generated: None,
        }
    }

    /// Adds one instruction to the module.
    fn take_in(
        &mut self,
        pass: &mut Pass<'_>,
        module: &mut Module,
        instruction: &Rc<Instruction>,
        chain: &ImportChain,
    ) -> std::result::Result<(), Interruption> {
        pass.budget.spend_instructions(1)?;
        let is_in_preamble = module.stages().is_empty();
        match &instruction.kind {
            InstructionKind::Include(_) if instruction.has_mistake => Err(Stop::AlreadyReported.into()),
            InstructionKind::Include(include) => self.include(pass, module, include, instruction, chain),
            InstructionKind::From(_) => self.start_stage(pass, module, instruction, chain),
            InstructionKind::Arg(_) => Ok(self.declare(pass, module, instruction, chain)?),
            InstructionKind::Unknown | InstructionKind::Malformed => {
                self.gaps.is_incomplete |= is_in_preamble;
                // It may be a misspelt FROM, or an INCLUDE with a mistake.
                module.may_lack_stages = true;
                Ok(())
            }
            _ if is_in_preamble => {
                let follows_a_gap = std::mem::replace(&mut self.gaps.is_incomplete, true);
                if follows_a_gap || instruction.has_mistake {
                    return Ok(());
                }
                let error = Diagnostic::syntax(format!("{} stands before the first FROM", instruction.keyword()));
                Err(error.hint("only ARG may; a file without FROM is used with INCLUDE, inside a stage").into())
            }
            _ => {
                module.add_step(Rc::new(self.step(instruction, StepRole::Instruction, chain)));
                self.files.note_other_step(module.last_steps().len());
                Ok(())
            }
        }
    }

    /// An `ARG` above the first `FROM` is evaluated at once. One in a stage is left to the planner.
    fn declare(
        &mut self,
        pass: &Pass<'_>,
        module: &mut Module,
        instruction: &Rc<Instruction>,
        chain: &ImportChain,
    ) -> Result<()> {
        let step = Rc::new(self.step(instruction, StepRole::Instruction, chain));
        module.add_step(step.clone());
        if self.files.is_inside_macro() {
            self.includes.note_declared(instruction.declarations());
        }
        let Section::Preamble(variables) = &self.section else { return Ok(()) };
        let resolver = pass.resolver(&step.globals);
        for (position, declaration) in instruction.declarations().iter().enumerate() {
            let arg = module.globals.declare(&resolver, declaration, instruction.syntax, variables.macros())?;
            module.declarations.push(GlobalDeclaration { step: step.clone(), position, arg });
        }
        Ok(())
    }
}
