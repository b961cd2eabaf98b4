//! The steps of one stage. What plain Dockerfile lacks is translated or refused, and any other line is copied.

use super::args::StageArgs;
use super::triggers::Firing;
use super::{FlatPlan, flags, pins, require_plain_import, spelled_out};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{
    imported_ignore_file_left_behind, merge_by_copy, trigger_arg_differs, unknown_image_env, unknown_name_in_parameter,
};
use crate::compiler::model::args::Certainty;
use crate::compiler::model::{PlannedStep, Stage, Step, StepRole};
use crate::syntax::{Assignments, Instruction, InstructionKind, WordSyntax};
use crate::tools::flatten::contexts::context_readers;
use crate::tools::flatten::globals::FlatGlobals;
use crate::tools::flatten::instruction::{HeredocLineEnds, LineEdit};
use crate::tools::flatten::names::is_of_root;
use crate::tools::flatten::writer::{Writer, are_as_written};
use crate::tools::flatten::{not_plain, quoting};

/// Writes what follows the `FROM` of one stage.
pub struct StepWriter<'a, 'w> {
    stage: &'a Stage,
    line_ends: HeredocLineEnds,
    flat: &'a FlatPlan<'a>,
    args: StageArgs<'a>,
    out: &'a mut Writer<'w>,
    report: &'a mut Report,
}

impl<'a, 'w> StepWriter<'a, 'w> {
    pub fn new(
        stage: &'a Stage,
        line_ends: HeredocLineEnds,
        flat: &'a FlatPlan<'a>,
        globals: &'a FlatGlobals<'a>,
        out: &'a mut Writer<'w>,
        report: &'a mut Report,
    ) -> Self {
        Self { stage, line_ends, flat, args: StageArgs::new(stage, flat, globals), out, report }
    }

    /// `firings` has a list for each of the stage's `ONBUILD`s, or none at all if no stage is built on it.
    pub fn write_all(mut self, firings: &[Vec<Firing<'_>>]) {
        let mut firings = firings.iter();
        for planned in &self.stage.steps {
            let step = &*planned.step;
            // The base's `ONBUILD` fires it in the flattened file too.
            if step.is_trigger() {
                self.args.pass(planned);
                continue;
            }
            self.out.comments_of(step);
            self.warn(unknown_name_in_parameter::check(&planned.effect.unknown_names, &step.instruction), step);
            let outcome = match step.instruction.kind {
                InstructionKind::Onbuild(_) => self.write_onbuild(step, firings.next().map_or(&[], Vec::as_slice)),
                _ => self.write_step(planned),
            };
            if let Err(error) = outcome {
                self.report.error(step.blame(error));
            }
        }
    }

    fn warn(&mut self, findings: impl IntoIterator<Item = Diagnostic>, step: &Step) {
        self.report.warn(findings, &step.instruction, &step.chain);
    }

    fn write_step(&mut self, planned: &PlannedStep) -> Result<()> {
        let (step, instruction) = (&*planned.step, &*planned.step.instruction);
        if let InstructionKind::Arg(_) = instruction.kind {
            let words = self.args.declare(planned, self.report)?;
            return self.out.arg(step, &words);
        }
        if let StepRole::LeaveFile(_) = step.role {
            for word in self.args.end_macro(planned, self.report) {
                self.out.line(step, &format!("ARG {word}"));
            }
            return Ok(());
        }
        self.args.pass(planned);
        self.check_sources(planned)?;
        match &instruction.kind {
            // Unlike that of an ARG or an ENV, a mistake in a parameter would not be in the flattened file.
            InstructionKind::Include(_) => match &planned.effect.failure {
                Some(failure) if failure.certainty == Certainty::Exact => return Err(failure.error.clone()),
                _ => {}
            },
            InstructionKind::Env(assignments) | InstructionKind::Label(assignments)
                if instruction.syntax == WordSyntax::Literal =>
            {
                self.write_literal_pairs(step, assignments)?;
            }
            InstructionKind::EnvFrom(arguments) => {
                let line = spelled_out::env(planned, arguments, &self.flat.dependence, self.flat.escape, self.report)?;
                if let Some(line) = line {
                    self.out.line(step, &line);
                }
            }
            InstructionKind::ExpandedCmd(words) | InstructionKind::ExpandedEntrypoint(words) => {
                let line =
                    spelled_out::command(step, words, self.args.environment(), &self.flat.dependence, self.report)?;
                self.out.line(step, &line);
            }
            InstructionKind::Merge(_) => self.write_merge(planned),
            InstructionKind::Copy(add) if add.is_add && add.from.is_some() => {
                let remedy = match add.unpack {
                    Some(false) => "with --unpack=false, COPY --from does the same",
                    _ => "copy the archive with COPY --from, and unpack it with RUN",
                };
                return Err(not_plain("ADD --from", remedy).marking(instruction.flag_span("--from")));
            }
            _ => {
                let edits = self.edits(instruction, self.stage, planned)?;
                self.out.instruction(step, &edits, self.line_ends)?;
            }
        }
        Ok(())
    }

    /// Reports where the files that the step imports, includes or copies would get or give something else.
    fn check_sources(&mut self, planned: &PlannedStep) -> Result<()> {
        let step = &planned.step;
        for (operand, _) in planned.inputs.iter().flatten() {
            require_plain_import(operand)?;
        }
        if let Some(ignore) = &self.flat.plan.module_of(self.stage).scope().context().own_ignore
            && !ignore.patterns.patterns.is_empty()
            && context_readers(step).any(|number| step.instruction.kind.context_folder(number).is_none())
        {
            self.warn(imported_ignore_file_left_behind::finding(&self.flat.files[ignore.file].name), step);
        }
        // `--build-arg=K` alone gives nothing here, where a build may find a `K` in the image.
        let parameters = step.instruction.kind.parameters();
        let unknown = planned.effect.unknown_names.iter().map(|unknown| &unknown.read);
        let passed_on = unknown.filter(|read| parameters.iter().any(|given| given.name.span() == read.span));
        self.warn(unknown_image_env::check(passed_on), step);
        Ok(())
    }

    /// `written` is the step's own instruction, or the `ONBUILD` that it came from. `stage` is the one that runs it.
    fn edits(&mut self, written: &Instruction, stage: &Stage, planned: &PlannedStep) -> Result<Vec<LineEdit>> {
        let mut edits = pins::edits(written, planned, self.report)?;
        edits.extend(flags::edits(written, stage, planned, self.flat)?);
        edits.sort_by_key(|edit| edit.range.start);
        Ok(edits)
    }

    fn write_merge(&mut self, planned: &PlannedStep) {
        self.warn(merge_by_copy::finding("plain Dockerfile has no MERGE"), &planned.step);
        for number in 0..planned.inputs.len() {
            if let Some(source) = self.flat.choices.source(planned, number, &self.flat.names) {
                self.out.line(&planned.step, &format!("COPY --from={source} / /"));
            }
        }
    }

    fn write_literal_pairs(&mut self, step: &Step, assignments: &Assignments) -> Result<()> {
        for (key, value) in &assignments.pairs {
            quoting::require_key(key)?;
            let value = quoting::literal(value, self.flat.escape)?;
            self.out.line(step, &format!("{} {key}={value}", step.instruction.keyword()));
        }
        Ok(())
    }

    /// One line must serve all the stages that fire it.
    fn write_onbuild(&mut self, step: &Step, fired: &[Firing<'_>]) -> Result<()> {
        if let Some(changed) = fired.iter().find(|firing| !are_as_written(&firing.arg_words, &firing.planned.step)) {
            let all_agree = fired.iter().all(|firing| firing.arg_words == changed.arg_words);
            // A stage of the root can be a target, and then its image has the trigger too.
            if !all_agree || is_of_root(self.stage) {
                self.warn([trigger_arg_differs::finding(step.span())], step);
            }
            if all_agree {
                self.out.line(step, &format!("ONBUILD ARG {}", changed.arg_words.join(" ")));
                return Ok(());
            }
        }
        let mut variants = Vec::new();
        for firing in fired {
            variants.push(self.edits(&step.instruction, firing.stage, firing.planned)?);
        }
        variants.dedup();
        if variants.len() > 1 {
            let what = "a trigger whose --from means another stage in each file";
            return Err(not_plain(what, "define that stage in this file"));
        }
        self.out.instruction(step, &variants.pop().unwrap_or_default(), self.line_ends)
    }
}
