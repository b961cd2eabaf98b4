//! The names of steps in the progress output, such as `[linux/arm64 lib/node#build 2/4] RUN make`.

use std::collections::VecDeque;

use buildkit_llb::Platform;

use super::Lowering;
use super::env::Env;
use super::stage::StageBuilder;
use crate::base::diagnostic::redact;
use crate::base::text::FileId;
use crate::compiler::load::{Files, Operand, Step, StepRole};
use crate::compiler::plan::{Input, Plan, ROOT, Stage, StageId};
use crate::syntax::Kind;
use crate::syntax::expand::Syntax;

pub struct Progress<'l> {
    plan: &'l Plan,
    stage: &'l Stage,
    files: &'l Files,
    shows_platform: bool,
    /// Its module has no other stage, so its steps need no label.
    is_alone: bool,
    done: usize,
    total: usize,
}

impl<'l> Progress<'l> {
    pub fn new(lowering: &Lowering<'l>, id: StageId) -> Self {
        let (plan, files, stage) = (lowering.plan, lowering.files, &lowering.plan.stages[id]);
        let weight = |step: &Step| match &step.instruction.kind {
            Kind::Copy(_) | Kind::Run(_) | Kind::Workdir(_) | Kind::Merge(_) => 1,
            _ => 0,
        };
        let pulls_base = !matches!(stage.base, Input::Scratch | Input::Stage(_));
        let total =
            usize::from(pulls_base) + plan.definition(stage).steps.iter().map(|step| weight(step)).sum::<usize>();
        let done = if pulls_base && stage.module == ROOT { lowering.trigger_rounds[id] } else { 0 };
        // BuildKit counts each mount and each image that is copied from as a stage.
        let reads_nothing = plan.definition(stage).steps.iter().all(|step| step.operands.is_empty());
        let is_alone = plan.module_of(stage).stages.len() == 1 && reads_nothing;
        Self { plan, stage, files, shows_platform: lowering.settings.multi_platform, is_alone, done, total }
    }

    /// BuildKit counts every trigger, but only after it has named the `FROM`.
    pub fn count_triggers(&mut self, stage: &Stage) {
        self.total += stage.steps.iter().take_while(|planned| planned.step.role == StepRole::Trigger).count();
    }

    /// The name of the next step.
    pub fn name(&mut self, step: &Step, text: &str, platform: Option<&Platform>, env: Option<&Env>) -> String {
        self.done += 1;
        self.repeat(step, text, platform, env)
    }

    /// Another name with the number of the last.
    fn repeat(&self, step: &Step, text: &str, platform: Option<&Platform>, env: Option<&Env>) -> String {
        let platform =
            platform.filter(|_| self.shows_platform).map(|runs_on| format!("{runs_on}{} ", cross_target(runs_on, env)));
        let stage = self.stage_label(step.span().file).map(|label| label + " ");
        let trigger = if step.role == StepRole::Trigger { "ONBUILD " } else { "" };
        let (done, total, width) = (self.done, self.total, self.total.max(1).ilog10() as usize + 1);
        format!("[{}{}{done:width$}/{total}] {trigger}{text}", platform.unwrap_or_default(), stage.unwrap_or_default())
    }

    /// For a step written in `file`.
    pub fn stage_label(&self, file: FileId) -> Option<String> {
        if self.stage.module != ROOT || file != FileId::ROOT {
            return Some(self.plan.label(self.stage, file, self.files));
        }
        let definition = self.plan.definition(self.stage);
        (!self.is_alone).then(|| definition.name.clone().unwrap_or_else(|| format!("stage-{}", self.stage.index)))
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
        for (step, input) in stage.inputs().chain([(&plan.definition(stage).from, &stage.base)]) {
            match input.stage() {
                Some(next) if step.role == StepRole::Trigger => queue.push_back((next, round + 1)),
                Some(next) => queue.push_front((next, round)),
                None => {}
            }
        }
    }
    rounds.into_iter().map(Option::unwrap_or_default).collect()
}

/// `->arm64`, if the stage's `TARGET*` variables say that it builds for another platform than it runs on.
fn cross_target(runs_on: &Platform, env: Option<&Env>) -> String {
    let get = |name| env.and_then(|env| env.get(name)).filter(|value| !value.is_empty());
    let from_parts = || Platform {
        os: get("TARGETOS").unwrap_or(&runs_on.os).into(),
        architecture: get("TARGETARCH").unwrap_or(&runs_on.architecture).into(),
        variant: get("TARGETVARIANT").unwrap_or_default().into(),
        ..Platform::default()
    };
    let target = get("TARGETPLATFORM").and_then(|text| text.parse().ok()).unwrap_or_else(from_parts).normalized();
    match target {
        _ if target.same_family(runs_on) => String::new(),
        _ if target.os != runs_on.os => format!("->{target}"),
        Platform { architecture, variant, .. } if variant.is_empty() => format!("->{architecture}"),
        Platform { architecture, variant, .. } => format!("->{architecture}/{variant}"),
    }
}

impl StageBuilder<'_, '_> {
    /// The current step as it is shown, with its variables expanded. Secrets in `masked` show as stars.
    pub fn shown(&self, text: &str, syntax: fn(char) -> Syntax, masked: &[&str]) -> String {
        let lookup = |name: &str| if masked.contains(&name) { Some("****") } else { self.now.env.get(name) };
        let expanded = syntax(self.step.instruction.escape.unwrap_or('\\')).expand(text, &lookup, &self.shared.budget);
        let expanded = expanded.as_ref().map_or(text, |expansion| &expansion.text);
        let (keyword, rest) = expanded.split_at(expanded.find(' ').unwrap_or(expanded.len()));
        self.without_import_passwords(keyword.to_uppercase() + rest)
    }

    pub fn without_import_passwords(&self, text: String) -> String {
        let imports = self.step.operands.iter().any(|operand| matches!(operand, Some(Operand::Import(_))));
        if imports { redact(&text).into_owned() } else { text }
    }

    /// The name of the current step, for an op that runs no command.
    pub fn next_name(&mut self, shown: &str) -> String {
        self.progress.name(self.step, shown, Some(&self.now.platform), Some(&self.now.env))
    }

    pub fn same_step_name(&self, shown: &str) -> String {
        self.progress.repeat(self.step, shown, Some(&self.now.platform), Some(&self.now.env))
    }
}
