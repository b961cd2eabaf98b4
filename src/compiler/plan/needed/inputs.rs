//! What the steps of a needed stage read: stages, images, folders, and the outputs of generators.

use std::rc::Rc;

use super::StageFiller;
use crate::base::diagnostic::Diagnostic;
use crate::compiler::load::{Attempt, Referrer, Trust, find_folder};
use crate::compiler::model::args::Certainty;
use crate::compiler::model::{
    Choice, ContextView, GeneratedReference, Generator, GeneratorSource, Input, ModuleId, Operand, OperandKind, Step,
    StepPlace, WrittenReference,
};
use crate::compiler::plan::context;
use crate::compiler::plan::image::look_up;
use crate::compiler::plan::resolution::{OperandMeaning, OperandUse, Resolution};
use crate::syntax::InstructionKind;

impl StageFiller<'_, '_, '_> {
    pub(super) fn input(&mut self, place: &StepPlace, operand: &Operand, usage: &OperandUse) -> Attempt<Input> {
        if let OperandKind::Folder(written) = &operand.kind {
            return self.folder(place, written, operand.choice.certainty()).map(Input::Folder);
        }
        let mut resolution = Resolution::start(self.pass, self.modules, place, operand, usage);
        let meaning = self.tasks.finish(self.pass, self.modules, &mut resolution);
        for import in resolution.trail.imports {
            self.modules.report_import(import, &mut self.outcome.report);
        }
        for (place, reference) in resolution.trail.generated {
            self.add_generator(&place, reference);
        }
        match meaning? {
            OperandMeaning::Scratch => Ok(Input::Scratch),
            OperandMeaning::Stage(key) => Ok(Input::Stage(self.needed.id_of(key))),
            OperandMeaning::Image { name, platform } => {
                look_up(self.pass, &name, &platform, &self.modules[place.module], operand.span)
            }
            OperandMeaning::Ungenerated | OperandMeaning::Unknown => Ok(Input::Unknown),
        }
    }

    fn folder(&mut self, place: &StepPlace, written: &WrittenReference, certainty: Certainty) -> Attempt<ContextView> {
        let Step { instruction, chain, .. } = &*place.step;
        let trust = Trust::of(&place.step, certainty, self.pass);
        let context = self.modules[place.module].scope().context();
        let mut findings = Vec::new();
        let referrer = Referrer { instruction, context, trust, generated: None };
        let folder = find_folder(self.pass, &referrer, written, &mut findings);
        self.outcome.report.warn(findings, instruction, chain);
        context::view_for_step(self.pass, folder?, written, trust != Trust::Written)
    }

    /// `None` unless a generated file has led to the step, and its module has a `--context`.
    pub(super) fn narrower_context(&mut self, step: &Step) -> Attempt<Option<ContextView>> {
        let of_module = self.modules[self.key.module].scope().context();
        let may_read_context = matches!(step.instruction.kind, InstructionKind::Copy(_) | InstructionKind::Run(_));
        if of_module.folder.is_none() || !may_read_context || !step.is_from_generator {
            return Ok(None);
        }
        context::view_for_untrusted(self.pass, of_module)
    }

    /// A name that is handed in leads to a module further out, so this recurses once for each level at most.
    pub(super) fn add_generator(&mut self, place: &StepPlace, reference: Rc<GeneratedReference>) {
        let span = reference.written.source_span;
        let source = if reference.is_own_stage {
            self.require_own_platform(&reference).map(|()| GeneratorSource::StepsSoFar(self.steps_so_far))
        } else {
            let name =
                Operand { kind: OperandKind::Name(reference.key.stage.clone()), span, choice: Choice::default() };
            self.input(place, &name, &OperandUse::as_generator()).map(GeneratorSource::Other)
        };
        let source = source.map_err(|stop| stop.map(|error| place.step.blame(error.marking(span))));
        let source = self.outcome.settle(source).unwrap_or(GeneratorSource::Other(Input::Unknown));
        self.generators.push(Generator { reference, step: place.step.clone(), source });
    }

    /// A module holds one text for all platforms, but a stage's own output may be another on each.
    fn require_own_platform(&mut self, reference: &GeneratedReference) -> Attempt<()> {
        let ran_on = reference.output.as_ref().and_then(|output| output.platform.as_ref());
        let platform = self.key.forced.as_ref().map_or(&self.pass.platform, |forced| &forced.platform);
        let module = &self.modules[self.key.module];
        if ran_on.is_none_or(|ran_on| ran_on == platform) || module.stages()[self.key.index].platform.is_some() {
            return Ok(());
        }
        if self.key.module != ModuleId::ROOT && reference.key.module_platform.is_none() {
            self.modules.split_by_platform(self.key.module);
            return Ok(());
        }
        let message =
            format!("the stage `{}` reads its own output, and is needed for two platforms", reference.key.stage);
        Err(Diagnostic::invalid(message).hint("move it to a file of its own, and import that for each").into())
    }
}
