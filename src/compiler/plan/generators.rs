//! The generators of a finished plan: what stands for their output, and what to say where nothing does.

use std::collections::HashMap;

use super::image::context_for_stage;
use crate::base::diagnostic::{Cause, Diagnostic};
use crate::compiler::files::FileStore;
use crate::compiler::generated::GeneratorOutput;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{shared_stand_in, unknown_generated_file};
use crate::compiler::load::Surroundings;
use crate::compiler::model::{Generator, GeneratorSource, Input, ModuleId, Plan, Stage, StageId, names_stage};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{ImageRequest, Origin};

/// Records the outputs that need no run, and says whether any is new.
pub fn take_given_outputs(plan: &Plan, settings: &Settings, files: &mut FileStore) -> bool {
    let mut has_new = false;
    for (reader, generator) in plan.unknown_generated_files() {
        let surroundings = Surroundings { settings, files, platform: &plan.platform };
        let origin = match given_output(plan, reader, generator, surroundings) {
            // On the command line, a bake target has no files.
            Some(Origin::Input(name))
                if settings.inputs.get(&name).is_none_or(|input| input.definition.def.is_empty()) =>
            {
                continue;
            }
            Some(Origin::Http(download)) => Origin::Archive(download),
            Some(origin) => origin,
            None => continue,
        };
        files.generated.insert(generator.reference.key.clone(), GeneratorOutput { origin, platform: None });
        has_new = true;
    }
    has_new
}

fn given_output(plan: &Plan, reader: StageId, generator: &Generator, surroundings: Surroundings<'_>) -> Option<Origin> {
    match &generator.source {
        GeneratorSource::Other(Input::Scratch) => return Some(Origin::Empty),
        GeneratorSource::Other(Input::Context(context)) => return Some(context.source.origin.clone()),
        GeneratorSource::Other(Input::Image(image)) => {
            if let Ok(Some(context)) = surroundings.settings.named_contexts.find(&image.written, &image.platform) {
                return Some(context.origin.clone());
            }
            let reference = image.found.as_ref().map_or_else(|| image.reference.clone(), |found| found.pinned());
            return Some(Origin::Image(ImageRequest { reference, platform: image.platform.clone(), layout: None }));
        }
        _ => {}
    }
    let stage = stage_of(plan, reader, generator)?;
    if let Ok(Some(context)) = context_for_stage(surroundings, plan.module_of(stage), plan.definition(stage)) {
        return Some(context.origin.clone());
    }
    let name = plan.name_as_generator(stage, surroundings.files);
    let mut stand_ins = surroundings.settings.stand_ins.iter();
    stand_ins.find(|(given, _)| names_stage(given, &name)).map(|(_, origin)| origin.clone())
}

fn stage_of<'p>(plan: &'p Plan, reader: StageId, generator: &Generator) -> Option<&'p Stage> {
    match &generator.source {
        GeneratorSource::StepsSoFar(_) => Some(&plan.stages[reader]),
        GeneratorSource::Other(input) => Some(&plan.stages[input.stage()?]),
    }
}

/// Says once for the whole build that it has unknown files.
pub fn advise_of_unknown_files(plan: &Plan, files: &FileStore, report: &mut Report) {
    let Some((generator, stage)) = first_unknown(plan) else { return };
    let others = plan.unknown_generated_files().count() - 1;
    let finding =
        unknown_generated_file::finding(&generator.reference.written, others, &plan.name_as_generator(stage, files));
    report.warn(finding, &generator.step.instruction, &generator.step.chain);
}

/// Advises where one folder of `--generated` stands for several runs.
///
/// A stage may be imported with other values, and one that reads itself may do so after more steps.
pub fn advise_of_shared_stand_ins(plan: &Plan, settings: &Settings, files: &FileStore, report: &mut Report) {
    let mut first_uses = HashMap::new();
    for &reader in &plan.order {
        for Generator { reference, step, source } in &plan.stages[reader].generators {
            let Some(stand_in) = reference.stand_in(settings) else { continue };
            let run = match source {
                GeneratorSource::StepsSoFar(count) => (reader, Some(*count)),
                GeneratorSource::Other(Input::Stage(stage)) => (*stage, None),
                GeneratorSource::Other(_) => continue,
            };
            if *first_uses.entry((stand_in, &reference.written.reference.target)).or_insert(run) != run {
                let stage = plan.name_as_generator(&plan.stages[run.0], files);
                report.warn(shared_stand_in::finding(&reference.written, &stage), &step.instruction, &step.chain);
            }
        }
    }
}

/// The error for a result that must be whole. `None` if the plan has no gap.
pub fn unknown_file_error(plan: &Plan, files: &FileStore) -> Option<Diagnostic> {
    let Some((generator, stage)) = first_unknown(plan) else {
        let unknown = plan.unknown_generated_files().next().map(|(_, generator)| &generator.step);
        let error =
            Diagnostic::new(Cause::Variable, "this file depends on a generator that depends on a base image's ENV");
        return Some(
            unknown.or(plan.first_unknown_step())?.blame(error.hint("give the values that choose it a default")),
        );
    };
    let (written, name) = (&generator.reference.written, plan.name_as_generator(stage, files));
    let make = match stage.module {
        ModuleId::ROOT => format!("make the folder with `docker build --target {name} --output out .`"),
        _ => "import that stage in a stage of the root, build that with --target and `--output out`".into(),
    };
    let message = format!("only an engine can generate `{}`", written.reference.text);
    let error = Diagnostic::new(Cause::MissingFile { path: written.reference.text.clone() }, message);
    let error = error.marking(written.source_span).hint(format!("{make}, and pass --generated {name}=out"));
    Some(generator.step.blame(error))
}

/// The first generator without an output, and its stage. In the order of the build, so that it needs no other.
fn first_unknown(plan: &Plan) -> Option<(&Generator, &Stage)> {
    for &reader in &plan.order {
        for generator in plan.stages[reader].generators.iter().filter(|each| each.reference.output.is_none()) {
            if let Some(stage) = stage_of(plan, reader, generator) {
                return Some((generator, stage));
            }
        }
    }
    None
}
