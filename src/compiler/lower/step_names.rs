//! The names of steps in the progress output, such as `[linux/arm64 lib/node#build 2/4] RUN make`.

use std::collections::VecDeque;

use buildkit_llb::Platform;

use super::Lowering;
use crate::base::text::FileId;
use crate::compiler::files::FileStore;
use crate::compiler::model::args::Environment;
use crate::compiler::model::{Input, ModuleId, Plan, Stage, Step};
use crate::syntax::InstructionKind;

/// Numbers the steps of one stage as BuildKit does.
pub struct StepNames<'p> {
    plan: &'p Plan,
    stage: &'p Stage,
    files: &'p FileStore,
    shows_platform: bool,
    /// Its module has no other stage, so its steps need no label.
    is_alone: bool,
    done: usize,
    total: usize,
}

impl<'p> StepNames<'p> {
    pub fn new(lowering: &Lowering<'p>, stage: &'p Stage, trigger_rounds: usize) -> Self {
        let plan = lowering.plan;
        let pulls_base = !matches!(stage.base, Input::Scratch | Input::Stage(_));
        let mut total = usize::from(pulls_base);
        for step in &plan.definition(stage).steps {
            if let InstructionKind::Copy(_)
            | InstructionKind::Run(_)
            | InstructionKind::Workdir(_)
            | InstructionKind::Merge(_) = step.instruction.kind
            {
                total += 1;
            }
        }
        // BuildKit counts each mount and each image that is copied from as a stage.
        let reads_nothing = stage.steps.iter().all(|planned| match &planned.step.instruction.kind {
            InstructionKind::EnvFrom(_) => true,
            kind => planned.step.is_trigger() || kind.operands().is_empty(),
        });
        Self {
            plan,
            stage,
            files: lowering.files,
            shows_platform: lowering.settings.multi_platform,
            is_alone: plan.module_of(stage).stages().len() == 1 && reads_nothing,
            done: if pulls_base && stage.module == ModuleId::ROOT { trigger_rounds } else { 0 },
            total,
        }
    }

    /// BuildKit counts every trigger, but only after it has named the `FROM`.
    pub fn count_triggers(&mut self) {
        self.total += self.stage.triggers().count();
    }

    pub fn advance(&mut self) {
        self.done += 1;
    }

    /// The name of a vertex, with the number of the step that was counted last.
    pub fn name(
        &self,
        step: &Step,
        text: &str,
        runs_on: Option<&Platform>,
        environment: Option<&Environment>,
    ) -> String {
        let mut prefix = String::new();
        if self.shows_platform
            && let Some(runs_on) = runs_on
        {
            prefix = format!("{runs_on}{} ", cross_target(runs_on, environment));
        }
        if let Some(label) = self.stage_label(step.span().file) {
            prefix.extend([&label, " "]);
        }
        let trigger = if step.is_trigger() { "ONBUILD " } else { "" };
        let (done, total, width) = (self.done, self.total, self.total.max(1).ilog10() as usize + 1);
        format!("[{prefix}{done:width$}/{total}] {trigger}{text}")
    }

    /// For a step written in `file`.
    fn stage_label(&self, file: FileId) -> Option<String> {
        if self.stage.module != ModuleId::ROOT || file != FileId::ROOT {
            return Some(self.plan.label(self.stage, file, self.files));
        }
        if self.is_alone {
            return None;
        }
        Some(self.plan.definition(self.stage).name.clone().unwrap_or_else(|| format!("stage-{}", self.stage.index)))
    }
}

/// For each stage, the fewest triggers on a way from the target to it. BuildKit finds the stages that triggers need
/// in rounds, and uses up a step's number in each, which gives names such as `[assets 3/2]`.
pub fn trigger_rounds(plan: &Plan) -> Vec<usize> {
    let mut rounds = vec![None; plan.stages.len()];
    let mut queue = VecDeque::from([(plan.target, 0)]);
    while let Some((id, round)) = queue.pop_front() {
        if rounds[id].is_some() {
            continue;
        }
        rounds[id] = Some(round);
        let stage = &plan.stages[id];
        queue.extend(stage.generating_stages().map(|(_, generator)| (generator, round)));
        for (step, input) in stage.inputs().chain([(&plan.definition(stage).from, &stage.base)]) {
            match input.stage() {
                Some(next) if step.is_trigger() => queue.push_back((next, round + 1)),
                Some(next) => queue.push_front((next, round)),
                None => {}
            }
        }
    }
    rounds.into_iter().map(Option::unwrap_or_default).collect()
}

/// `->arm64`, if the stage's `TARGET*` variables say that it builds for another platform than it runs on.
fn cross_target(runs_on: &Platform, environment: Option<&Environment>) -> String {
    let get = |name: &str| Some(&**environment?.get(name)?).filter(|value| !value.is_empty());
    let target = get("TARGETPLATFORM").and_then(|text| text.parse().ok()).unwrap_or_else(|| Platform {
        os: get("TARGETOS").unwrap_or(&runs_on.os).into(),
        architecture: get("TARGETARCH").unwrap_or(&runs_on.architecture).into(),
        variant: get("TARGETVARIANT").unwrap_or_default().into(),
        ..Platform::default()
    });
    let target = target.normalized();
    if target.same_family(runs_on) {
        String::new()
    } else if target.os != runs_on.os {
        format!("->{target}")
    } else if target.variant.is_empty() {
        format!("->{}", target.architecture)
    } else {
        format!("->{}/{}", target.architecture, target.variant)
    }
}
