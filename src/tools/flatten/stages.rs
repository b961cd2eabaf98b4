//! The stages, each after those that it reads.

use std::collections::HashMap;

use super::args::StageArgs;
use super::names::is_of_root;
use super::quoting::{self, csv_field, literal};
use super::writer::Edit;
use super::{Flattener, not_plain};
use crate::base::diagnostic::Result;
use crate::base::text::scalar::split_csv;
use crate::compiler::lint::rules::merge_by_copy;
use crate::compiler::load::{Operand, Step, StepRole, is_proxy_arg};
use crate::compiler::plan::{Input, PlannedStep, Stage, StageId};
use crate::syntax::words::{Parts, split_first, unquote_flag};
use crate::syntax::{Base, Kind, Pairs};

/// For each stage and each of its `ONBUILD`s, the steps that it became where it fired.
type Firings<'a> = HashMap<(StageId, usize), Vec<&'a PlannedStep>>;

impl<'a> Flattener<'a> {
    pub fn write_stages(&mut self) {
        let mut firings = Firings::new();
        for (base, stage) in self.plan.stages.iter().filter_map(|stage| Some((stage.base.stage()?, stage))) {
            let triggers = stage.steps.iter().take_while(|planned| planned.step.role == StepRole::Trigger);
            triggers.enumerate().for_each(|(number, planned)| firings.entry((base, number)).or_default().push(planned));
        }
        self.plan.order.iter().for_each(|id| self.write_stage(*id, &firings));
    }

    fn write_stage(&mut self, id: StageId, firings: &Firings<'a>) {
        let stage = &self.plan.stages[id];
        let (module, definition) = (self.plan.module_of(stage), self.plan.definition(stage));
        self.out.start_stage();
        self.out.comments_of(&definition.from);
        let from = definition.written().map_or(Ok(()), |base| self.write_from(id, base));
        from.err().into_iter().for_each(|error| self.report.error(definition.from.blame(error)));

        let (mut args, mut triggers) = (StageArgs::default(), 0..);
        for planned in stage.steps.iter().filter(|planned| planned.step.role != StepRole::Trigger) {
            let step = &*planned.step;
            self.out.comments_of(step);
            let outcome = match &step.instruction.kind {
                Kind::Arg(declarations) => self.stage_arg(stage, step, declarations, &mut args),
                Kind::Include(_) if matches!(step.role, StepRole::Leave(_)) => {
                    self.end_macro(step, &mut args);
                    Ok(())
                }
                Kind::Onbuild(_) => {
                    self.write_trigger(stage, step, triggers.next().and_then(|number| firings.get(&(id, number))))
                }
                _ => self.write_step(stage, planned),
            };
            outcome.err().into_iter().for_each(|error| self.report.error(step.blame(error)));
        }
        if stage.index + 1 == module.stages.len() {
            self.out.closing_comments(module.file);
        }
    }

    fn write_step(&mut self, stage: &Stage, planned: &PlannedStep) -> Result<()> {
        let step = &planned.step;
        refuse_what_is_not_plain(step, step.operands.iter().flatten())?;
        match &step.instruction.kind {
            Kind::Include(_) => Ok(()),
            Kind::Env(pairs) | Kind::Label(pairs) if step.instruction.escape.is_none() => {
                self.write_literal_pairs(step, pairs)
            }
            Kind::Merge(_) => {
                self.report.warn(
                    merge_by_copy::finding("plain Dockerfile has no MERGE"),
                    &step.instruction,
                    &step.trail,
                );
                let layers = Vec::from_iter(planned.inputs.iter().flatten().map(|input| self.name_of(input)));
                layers.iter().for_each(|layer| self.out.line(step, &format!("COPY --from={layer} / /")));
                Ok(())
            }
            Kind::Copy(add) if add.is_add && add.from.is_some() && add.unpack != Some(false) => {
                Err(not_plain("ADD --from", "copy the archive with COPY --from, and unpack it with RUN")
                    .marking("--from"))
            }
            Kind::Copy(add) if add.is_add && add.from.is_some() => {
                Err(not_plain("ADD --from", "with --unpack=false, COPY --from does the same").marking("--from"))
            }
            _ => {
                let edits = self.source_edits(planned, &step.instruction.text, step.instruction.escape);
                self.out.instruction(step, &edits, step.instruction.heredoc_length > 0 && self.is_windows(stage))
            }
        }
    }

    fn write_literal_pairs(&mut self, step: &Step, Pairs { pairs, .. }: &Pairs) -> Result<()> {
        for (key, value) in pairs {
            let (key, value) = (quoting::key(key)?, literal(value, self.out.escape)?);
            self.out.line(step, &format!("{} {key}={value}", step.instruction.keyword()));
        }
        Ok(())
    }

    fn write_trigger(&mut self, stage: &Stage, step: &Step, firings: Option<&Vec<&PlannedStep>>) -> Result<()> {
        let trigger = split_first(&step.instruction.text).1;
        let mut edits = Vec::from_iter(
            firings.into_iter().flatten().map(|fired| self.source_edits(fired, trigger, step.instruction.escape)),
        );
        edits.dedup();
        if edits.len() > 1 {
            return Err(not_plain(
                "a trigger whose --from means another stage in each file",
                "define that stage in this file",
            ));
        }
        self.out.instruction(step, &edits.concat(), step.instruction.heredoc_length > 0 && self.is_windows(stage))
    }

    fn is_windows(&self, stage: &Stage) -> bool {
        let mut first = stage;
        while let Some(base) = first.base.stage() {
            first = &self.plan.stages[base];
        }
        if let Input::Image(image) = &first.base {
            image.platform.is_windows()
        } else {
            self.plan.platform.is_windows()
        }
    }

    fn write_from(&mut self, id: StageId, written: &Base) -> Result<()> {
        let stage = &self.plan.stages[id];
        let definition = self.plan.definition(stage);
        let from = &definition.from;
        refuse_what_is_not_plain(from, [&definition.base])?;
        let is_as_written = match (&definition.base, &stage.base) {
            (Operand::Open, _) => true,
            (Operand::Name(name), Input::Stage(base)) => is_of_root(stage) && self.names.of(*base) == Some(name),
            (Operand::Name(name), Input::Image(image)) => {
                image.written == *name && (is_of_root(stage) || self.names.image(name) == *name)
            }
            (Operand::Name(name), _) => name == "scratch",
            _ => false,
        };
        let mut rewrite = |word: &str| self.rewrite(word, stage.module, &from.instruction, &from.macros);
        let own_platform = written.platform.as_deref().filter(|_| is_as_written || stage.base.stage().is_none());
        let forced = stage.forced.as_ref().filter(|_| written.platform.is_none() && stage.base.stage().is_none());
        let platform = own_platform.map(&mut rewrite).transpose()?.or(forced.map(|forced| forced.portable.clone()));
        let operand = if is_as_written { rewrite(&written.operand)? } else { self.name_of(&stage.base) };

        let name = self.names.of(id);
        if operand == written.operand && platform == written.platform && name == definition.name.as_deref() {
            return self.out.instruction(from, &[], false);
        }
        let platform =
            platform.map(|platform| format!(" {}", quoting::flag(&format!("--platform={platform}"), self.out.escape)));
        let (keyword, joiner) = if from.instruction.keyword() == "from" { ("from", "as") } else { ("FROM", "AS") };
        let alias = name.map(|name| format!(" {joiner} {name}"));
        self.out
            .line(from, &format!("{keyword}{} {operand}{}", platform.unwrap_or_default(), alias.unwrap_or_default()));
        Ok(())
    }

    fn name_of(&self, input: &Input) -> String {
        match input {
            Input::Stage(id) => self.names.of(*id).map_or_else(|| self.plan.stages[*id].index.to_string(), Into::into),
            Input::Image(image) => self.names.image(&image.written),
            _ => "scratch".into(),
        }
    }

    /// The changes to the flags in `line` that make them name the same sources in the flattened file.
    fn source_edits(&self, planned: &PlannedStep, line: &str, escape: Option<char>) -> Vec<Edit> {
        let escape = escape.unwrap_or(self.out.escape);
        let mut sources = planned.step.instruction.kind.operands().into_iter().zip(&planned.inputs);
        let mut edit = |flag: &str| {
            let plain = unquote_flag(flag, escape);
            let (name, value) = plain.split_once('=')?;
            if matches!(name, "--build-arg" | "--build-context") {
                return Some(String::new());
            }
            let (written, input) = matches!(name, "--from" | "--mount").then(|| sources.next())??;
            let source = Some(self.name_of(input.as_ref()?))
                .filter(|source| !written.is_some_and(|word| word.eq_ignore_ascii_case(source)))?;
            let field = |field: &String| {
                if field.to_lowercase().starts_with("from=") { format!("from={source}") } else { csv_field(field) }
            };
            let value = if name == "--from" {
                source.clone()
            } else {
                Vec::from_iter(split_csv(value)?.iter().map(field)).join(",")
            };
            Some(quoting::flag(&format!("{name}={value}"), escape))
        };
        Parts::split(line, escape)
            .flags
            .into_iter()
            .filter_map(|flag| Some(Edit { new: edit(flag)?, old: flag.into() }))
            .collect()
    }
}

fn refuse_what_is_not_plain<'o>(step: &Step, operands: impl IntoIterator<Item = &'o Operand>) -> Result<()> {
    for operand in operands {
        let Operand::Import(import) = operand else { continue };
        if import.context.is_some() {
            let error = not_plain("--context on an import", "build that folder on its own, and use its image");
            return Err(step.blame(error.marking("--context")));
        }
        if let Some((name, _)) = import.parameters.iter().find(|(name, _)| is_proxy_arg(name)) {
            return Err(step.blame(
                not_plain("a proxy for one import alone", "pass it with the build's own --build-arg").marking(name),
            ));
        }
    }
    Ok(())
}
