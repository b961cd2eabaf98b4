//! Puts the file of an include in its place.

use std::rc::Rc;

use super::{Loader, Section};
use crate::base::diagnostic::{Diagnostic, ImportChain};
use crate::base::text::FileId;
use crate::compiler::lint::rules::{ignored_env_line, unknown_name_in_parameter};
use crate::compiler::load::file_stack::Inclusion;
use crate::compiler::load::include_choice::{ChosenFile, IncludeSite};
use crate::compiler::load::stage_so_far::Interruption;
use crate::compiler::load::wrong_kind::explain_ignored_lines;
use crate::compiler::load::{
    Pass, ReferenceSite, Referrer, Stop, Trust, env_file, explain_choice, generated_reference,
};
use crate::compiler::model::args::{StageVariables, StepEffect};
use crate::compiler::model::{Module, Step, StepRole, WrittenReference};
use crate::syntax::reference::ReferenceTarget;
use crate::syntax::{IncludeArguments, IncludeKind, Instruction};

impl Loader {
    pub(super) fn include(
        &mut self,
        pass: &mut Pass<'_>,
        module: &mut Module,
        include: &IncludeArguments,
        instruction: &Rc<Instruction>,
        chain: &ImportChain,
    ) -> Result<(), Interruption> {
        let site = IncludeSite { pass, module, include, instruction };
        let ChosenFile { reference, choice, reads_its_stage, waits_for_generator } = match &mut self.section {
            Section::Stage(stage) if include.reference.contains('$') => {
                site.choose_in_stage(stage, &self.files, &self.globals_for_steps)?
            }
            _ => site.choose_with(&StageVariables::default(), &module.globals),
        };
        let mut step = self.step(instruction, StepRole::Instruction, chain);
        if !waits_for_generator && let Ok(Some(written)) = &reference {
            require_includable(written, include, instruction)?;
            let stage_index = module.stages().len().checked_sub(1);
            let site = ReferenceSite { module, stage_index, instruction, chain, is_handed_on: false };
            step.generated = match generated_reference(pass, &site, written) {
                // The stage may be in a file that is missing.
                Err(error) if self.gaps.is_incomplete && !error.is_limit() => return Err(Stop::AlreadyReported.into()),
                generated => generated?,
            };
        }
        if waits_for_generator {
            pass.files.generated.note_late_include(step.way());
        }
        if waits_for_generator || step.generated.as_ref().is_some_and(|generated| generated.output.is_none()) {
            self.includes.note_unknown_file();
            module.add_step(Rc::new(Step { role: StepRole::UnknownFile, ..step }));
            return Ok(());
        }

        let referrer = Referrer {
            instruction,
            context: module.scope().context(),
            trust: Trust::of(&step, choice.certainty(), pass),
            generated: step.generated.as_deref(),
        };
        let file = match reference {
            Ok(None) => Ok(None),
            Ok(Some(reference)) => {
                let may_change = self.gaps.is_waiting && !choice.reads.is_empty();
                let mut findings = Vec::new();
                let file = self.includes.find(pass, &referrer, &reference, include, may_change, &mut findings);
                self.report.warn(findings, instruction, chain);
                file
            }
            Err(_) if self.gaps.is_incomplete => Err(Stop::AlreadyReported),
            Err(error) => Err(error.into()),
        };
        let file = file.map_err(|stop| stop.map(|error| explain_choice(error, &choice, pass.files)))?;
        step.choice = if reads_its_stage { Some(Box::new(choice)) } else { None };
        let Some(file) = file else {
            module.add_step(Rc::new(step));
            return Ok(());
        };
        let inner_chain = pass.deeper(chain, instruction.span)?;
        let entry = Rc::new(Step { role: StepRole::EnterFile(file), ..step });
        if include.kind == IncludeKind::Instructions {
            self.enter_dockerfile(pass, module, entry, file, inner_chain)
        } else {
            self.splice_env_file(pass, module, entry, file, &inner_chain)
        }
    }

    fn enter_dockerfile(
        &mut self,
        pass: &mut Pass<'_>,
        module: &mut Module,
        entry: Rc<Step>,
        file: FileId,
        inner_chain: ImportChain,
    ) -> Result<(), Interruption> {
        self.files.refuse_cycle(&pass.files[file], |id| pass.files[id].name.clone())?;
        // In a stage, the call is opened by whoever goes through the steps.
        if let Section::Preamble(variables) = &mut self.section {
            let mut effect = StepEffect::default();
            variables.enter_file(&entry, &module.globals, &pass.budget, &mut effect);
            let findings = unknown_name_in_parameter::check(&effect.unknown_names, &entry.instruction);
            self.report.warn(findings, &entry.instruction, &entry.chain);
            match effect.failure {
                Some(failure) if failure.error.is_limit() => return Err(failure.error.into()),
                Some(failure) => self.report.error(entry.blame(failure.error)),
                None => {}
            }
        }
        let inclusion = Inclusion {
            instruction: entry.instruction.clone(),
            globals_before: if entry.calls_macro() { Some(module.globals.clone()) } else { None },
            args_declared_before: self.includes.declared_count(),
            needs_generator: entry.generated.is_some() || pass.files.generated.is_late_include(entry.way()),
        };
        module.add_step(entry);
        self.open_file(pass, module, file, inner_chain, Some(inclusion));
        Ok(())
    }

    fn splice_env_file(
        &mut self,
        pass: &mut Pass<'_>,
        module: &mut Module,
        entry: Rc<Step>,
        id: FileId,
        inner_chain: &ImportChain,
    ) -> Result<(), Interruption> {
        let file = pass.files[id].clone();
        let env = file.env().map_err(|error| error.via(inner_chain))?;
        pass.use_env_file(id);
        let is_generated = file.generated_by().is_some();
        if is_generated {
            self.report.warn(ignored_env_line::check_generated(env, &file), &entry.instruction, &entry.chain);
        } else {
            let ignored = explain_ignored_lines(&file, ignored_env_line::check(env).collect());
            let ignored = ignored.into_iter().map(|finding| finding.via(inner_chain));
            self.report.warn(ignored, &entry.instruction, &entry.chain);
        }
        module.add_step(entry.clone());
        let instructions = env_file::instructions(env, &entry.instruction, &pass.budget)?;
        self.is_in_generated_env_file = is_generated;
        let outcome =
            instructions.into_iter().try_for_each(|each| self.take_in(pass, module, &Rc::new(each), &entry.chain));
        self.is_in_generated_env_file = false;
        outcome?;
        module.add_step(Rc::new(self.step(&entry.instruction, StepRole::LeaveFile(id), &entry.chain)));
        Ok(())
    }
}

/// Refuses the references that no include can take.
fn require_includable(
    written: &WrittenReference,
    include: &IncludeArguments,
    instruction: &Instruction,
) -> Result<(), Diagnostic> {
    if written.reference.stage.is_some() {
        let error = Diagnostic::invalid("INCLUDE takes a whole file, and no stage").marking(written.stage_span);
        let error = error.hint("to use one stage, import it with FROM or COPY --from");
        return Err(written.reference.explain(error));
    }
    if include.optional && matches!(written.reference.target, ReferenceTarget::Web { pin: Some(_), .. }) {
        let error =
            Diagnostic::invalid("--optional can't go with a pinned URL").marking(instruction.flag_span("--optional"));
        return Err(error.hint("with a checksum, BuildKit can't tell a missing file from a changed one"));
    }
    Ok(())
}
