//! The stages, each after those that it reads.

use super::args::StageArgs;
use super::choices::Choices;
use super::contexts::{FolderContexts, context_readers};
use super::globals::FlatGlobals;
use super::names::{StageNames, is_of_root};
use super::platforms::forced_platforms;
use super::quoting::{self, literal};
use super::triggers::{Firing, Firings, firings};
use super::writer::{Writer, are_as_written};
use super::{flags, not_plain, pins, spelled_out};
use crate::base::diagnostic::Result;
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{
    imported_ignore_file_left_behind, merge_by_copy, trigger_arg_differs, unknown_image_env, unknown_name_in_parameter,
};
use crate::compiler::model::args::{Certainty, is_proxy_arg};
use crate::compiler::model::{Input, Operand, Plan, PlannedStep, Stage, StageId, Step, StepRole};
use crate::compiler::settings::Settings;
use crate::syntax::{Assignments, FromArguments, Instruction, InstructionKind, WordSyntax};

/// Writes the stages of a plan, once its global ARGs are written.
pub struct StageWriter<'a, 'p> {
    pub plan: &'p Plan,
    pub settings: &'p Settings,
    pub files: &'p FileStore,
    pub names: &'a StageNames<'p>,
    pub choices: &'a Choices,
    pub contexts: &'a FolderContexts<'p>,
    pub globals: &'a mut FlatGlobals<'p>,
    pub out: &'a mut Writer<'p>,
    pub report: &'a mut Report,
}

impl StageWriter<'_, '_> {
    pub fn write_all(&mut self) {
        let firings = firings(self.plan, self.settings, self.globals, self.out.escape(), self.report);
        let mut forced_platforms = forced_platforms(self.plan, self.globals, self.report);
        let mut is_windows = vec![false; self.plan.stages.len()];
        for &id in &self.plan.order {
            is_windows[id] = match &self.plan.stages[id].base {
                Input::Stage(base) => is_windows[*base],
                Input::Image(image) => image.platform.is_windows(),
                _ => self.plan.platform.is_windows(),
            };
            self.write_stage(id, &firings, forced_platforms[id].take(), is_windows[id]);
        }
    }

    fn write_stage(&mut self, id: StageId, firings: &Firings<'_>, forced_platform: Option<String>, keeps_crlf: bool) {
        let stage = &self.plan.stages[id];
        let (module, definition) = (self.plan.module_of(stage), self.plan.definition(stage));
        self.out.blank_line();
        let (keyword, joiner) = keywords_like(&definition.from);
        for (base, name) in self.choices.helpers_before(id) {
            self.out.line(&definition.from, &format!("{keyword} {base} {joiner} {name}\n"));
        }
        self.out.comments_of(&definition.from);
        if let Some(written) = definition.written()
            && let Err(error) = self.write_from(id, written, forced_platform)
        {
            self.report.error(definition.from.blame(error));
        }

        let mut args = StageArgs::new(self.plan, self.settings, stage, self.out.escape());
        let mut triggers_written = 0;
        for planned in &stage.steps {
            let step = &*planned.step;
            if step.is_trigger() {
                args.pass(planned);
                continue;
            }
            self.out.comments_of(step);
            self.report.warn(
                unknown_name_in_parameter::check(&planned.effect.unknown_names, &step.instruction),
                &step.instruction,
                &step.chain,
            );
            let outcome = match (&step.instruction.kind, step.role) {
                (InstructionKind::Arg(_), _) => {
                    args.declare(planned, self.globals, self.report).and_then(|words| self.out.arg(step, &words))
                }
                (_, StepRole::LeaveFile(_)) => {
                    for word in args.end_macro(planned, self.report) {
                        self.out.line(step, &format!("ARG {word}"));
                    }
                    Ok(())
                }
                (InstructionKind::Onbuild(_), _) => {
                    triggers_written += 1;
                    let fired = firings.get(&(id, triggers_written - 1)).map_or(&[][..], Vec::as_slice);
                    self.write_trigger(stage, step, fired, keeps_crlf)
                }
                (InstructionKind::ExpandedCmd(words) | InstructionKind::ExpandedEntrypoint(words), _) => {
                    let line =
                        spelled_out::command(step, words, args.environment(), &self.globals.dependence, self.report);
                    line.map(|line| self.out.line(step, &line))
                }
                _ => {
                    args.pass(planned);
                    self.write_step(stage, planned, keeps_crlf)
                }
            };
            if let Err(error) = outcome {
                self.report.error(step.blame(error));
            }
        }
        if stage.index + 1 == module.stages().len() {
            self.out.closing_comments(module.file);
        }
    }

    fn write_step(&mut self, stage: &Stage, planned: &PlannedStep, keeps_crlf: bool) -> Result<()> {
        let (step, instruction) = (&planned.step, &planned.step.instruction);
        for (operand, _) in planned.inputs.iter().flatten() {
            require_plain_import(operand)?;
        }
        self.warn_of_own_ignore_file(stage, planned);
        // `--build-arg=K` alone gives nothing here, where a build may find a `K` in the image.
        let is_passed_on = |span| instruction.kind.parameters().iter().any(|given| given.name.span() == span);
        let unknown = planned.effect.unknown_names.iter().map(|unknown| &unknown.read);
        self.report.warn(
            unknown_image_env::check(unknown.filter(|read| is_passed_on(read.span))),
            instruction,
            &step.chain,
        );
        match &instruction.kind {
            // Unlike that of an ARG or an ENV, a mistake in a parameter would not be in the flattened file.
            InstructionKind::Include(_) => match &planned.effect.failure {
                Some(failure) if failure.certainty == Certainty::Exact => Err(failure.error.clone()),
                _ => Ok(()),
            },
            InstructionKind::Env(assignments) | InstructionKind::Label(assignments)
                if instruction.syntax == WordSyntax::Literal =>
            {
                self.write_literal_pairs(step, assignments)
            }
            InstructionKind::EnvFrom(arguments) => {
                let line =
                    spelled_out::env(planned, arguments, &self.globals.dependence, self.out.escape(), self.report)?;
                if let Some(line) = line {
                    self.out.line(step, &line);
                }
                Ok(())
            }
            InstructionKind::Merge(_) => {
                self.report.warn(merge_by_copy::finding("plain Dockerfile has no MERGE"), instruction, &step.chain);
                for source in
                    (0..planned.inputs.len()).filter_map(|number| self.choices.source(planned, number, self.names))
                {
                    self.out.line(step, &format!("COPY --from={source} / /"));
                }
                Ok(())
            }
            InstructionKind::Copy(add) if add.is_add && add.from.is_some() => {
                let remedy = match add.unpack {
                    Some(false) => "with --unpack=false, COPY --from does the same",
                    _ => "copy the archive with COPY --from, and unpack it with RUN",
                };
                Err(not_plain("ADD --from", remedy).marking(instruction.flag_span("--from")))
            }
            _ => {
                let edits = self.edits(instruction, stage, planned)?;
                self.out.instruction(step, &edits, keeps_crlf)
            }
        }
    }

    /// `written` is the step's own instruction, or the `ONBUILD` that it came from.
    fn edits(&mut self, written: &Instruction, stage: &Stage, planned: &PlannedStep) -> Result<Vec<flags::FlagEdit>> {
        let mut findings = Vec::new();
        let mut edits = pins::edits(written, planned, &mut findings)?;
        self.report.warn(findings, &planned.step.instruction, &planned.step.chain);
        let context_of = |number| self.contexts.of(stage, planned, number);
        edits.extend(flags::edits(written, planned, self.names, self.choices, context_of)?);
        edits.sort_by_key(|edit| edit.flag.start);
        Ok(edits)
    }

    fn warn_of_own_ignore_file(&mut self, stage: &Stage, planned: &PlannedStep) {
        let Some(ignore) = &self.plan.module_of(stage).scope().context().own_ignore else { return };
        let kind = &planned.step.instruction.kind;
        let reads_context =
            context_readers(&planned.step).into_iter().any(|number| kind.context_folder(number).is_none());
        if reads_context && !ignore.patterns.patterns.is_empty() {
            let finding = imported_ignore_file_left_behind::finding(&self.files[ignore.file].name);
            self.report.warn(finding, &planned.step.instruction, &planned.step.chain);
        }
    }

    fn write_literal_pairs(&mut self, step: &Step, assignments: &Assignments) -> Result<()> {
        for (key, value) in &assignments.pairs {
            quoting::require_key(key)?;
            let value = literal(value, self.out.escape())?;
            self.out.line(step, &format!("{} {key}={value}", step.instruction.keyword()));
        }
        Ok(())
    }

    fn write_trigger(&mut self, stage: &Stage, step: &Step, fired: &[Firing<'_>], keeps_crlf: bool) -> Result<()> {
        if let Some(changed) = fired.iter().find(|firing| !are_as_written(&firing.arg_words, &firing.planned.step)) {
            let all_agree = fired.iter().all(|firing| firing.arg_words == changed.arg_words);
            // A stage of the root can be a target, and then its image has the trigger too.
            if !all_agree || is_of_root(stage) {
                self.report.warn([trigger_arg_differs::finding(step.span())], &step.instruction, &step.chain);
            }
            if all_agree {
                self.out.line(step, &format!("ONBUILD ARG {}", changed.arg_words.join(" ")));
                return Ok(());
            }
        }
        let mut edits = Vec::new();
        for firing in fired {
            edits.push(self.edits(&step.instruction, firing.stage, firing.planned)?);
        }
        edits.dedup();
        if edits.len() > 1 {
            return Err(not_plain(
                "a trigger whose --from means another stage in each file",
                "define that stage in this file",
            ));
        }
        self.out.instruction(step, &edits.concat(), keeps_crlf)
    }

    fn write_from(&mut self, id: StageId, written: &FromArguments, forced_platform: Option<String>) -> Result<()> {
        let stage = &self.plan.stages[id];
        let definition = self.plan.definition(stage);
        let from = &definition.from;
        require_plain_import(&definition.base)?;
        let keeps_base = self.names.keeps_name(stage, &definition.base, &stage.base);
        let mut rewrite =
            |word: &str| self.globals.rewrite(word, from.instruction.syntax, stage.module, &definition.reads);
        let is_on_stage = stage.base.stage().is_some();
        let platform = match (&written.platform, &stage.forced) {
            (Some(word), _) if keeps_base || !is_on_stage => Some(rewrite(word)?),
            (None, Some(forced)) if !is_on_stage => forced_platform.or_else(|| Some(forced.portable.clone())),
            _ => None,
        };
        let base = if keeps_base { rewrite(&written.base)? } else { self.names.of_input(&stage.base) };
        let name = self.names.of(id);
        if base == *written.base
            && platform.as_deref() == written.platform.as_deref()
            && name == definition.name.as_deref()
        {
            return self.out.instruction(from, &[], false);
        }

        let (keyword, joiner) = keywords_like(from);
        let mut words = vec![keyword.to_owned()];
        words.extend(platform.map(|platform| quoting::flag(&format!("--platform={platform}"), self.out.escape())));
        words.push(base);
        words.extend(self.names.as_declared(id).map(|name| format!("{joiner} {name}")));
        self.out.line(from, &words.join(" "));
        Ok(())
    }
}

/// `FROM` and `AS`, in the case of this `FROM`.
fn keywords_like(from: &Step) -> (&'static str, &'static str) {
    if from.instruction.keyword() == "from" { ("from", "as") } else { ("FROM", "AS") }
}

fn require_plain_import(operand: &Operand) -> Result<()> {
    let Some(import) = operand.import() else { return Ok(()) };
    if let Some(proxy) = import.parameters.iter().find(|parameter| is_proxy_arg(&parameter.name)) {
        let error = not_plain("a proxy for one import alone", "pass it with the build's own --build-arg");
        return Err(error.marking(proxy.written.name.span()));
    }
    Ok(())
}
