//! One stage, step by step.

use buildkit_llb::image_config::History;
use buildkit_llb::{Metadata, Op, State};

use super::Lowering;
use super::arg::Shadowed;
use super::config::Singles;
use super::progress::Progress;
use super::start::{Carried, Tree};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::lint::rules::undefined_var;
use crate::compiler::load::{Module, StageDef, Step, StepRole};
use crate::compiler::plan::{Input, PlannedStep, ROOT, Stage, StageId};
use crate::syntax::Kind;
use crate::syntax::expand::{Expansion, Syntax};

pub const COMMAND_KEY: &str = "com.docker.dockerfile.v1.command";

pub struct StageBuilder<'a, 'l> {
    pub shared: &'a mut Lowering<'l>,
    pub id: StageId,
    pub stage: &'l Stage,
    pub module: &'l Module,
    /// The step that is being lowered.
    pub step: &'l Step,
    pub now: Carried,
    pub progress: Progress<'l>,
    pub ignore_cache: bool,
    pub singles: Singles,
    pub shadowed: Vec<Shadowed>,
}

impl<'a, 'l> StageBuilder<'a, 'l> {
    /// Only a limit is returned. Other errors are reported, and the next step is tried.
    pub fn build(shared: &'a mut Lowering<'l>, id: StageId) -> Result<()> {
        let plan = shared.plan;
        let stage = &plan.stages[id];
        let (module, definition) = (plan.module_of(stage), plan.definition(stage));
        let mut builder = Self {
            id,
            stage,
            module,
            step: &definition.from,
            now: shared.unknown(&plan.platform),
            progress: Progress::new(shared, id),
            ignore_cache: ignores_cache(shared.settings.no_cache.as_deref(), stage, definition),
            singles: Singles::default(),
            shadowed: Vec::new(),
            shared,
        };
        builder.guarded(Self::start)?;
        for planned in &stage.steps {
            builder.step = &planned.step;
            builder.guarded(|builder| builder.lower(planned))?;
        }
        builder.step = &definition.from;
        builder.guarded(Self::note_sbom_scans)?;

        let Self { shared, now, .. } = builder;
        shared.trees[id] = now.tree;
        shared.carried[id] = (shared.heirs[id] > 0).then_some(now);
        Ok(())
    }

    fn guarded(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        match work(self).map_err(|error| self.step.blame(error)) {
            Err(error) if error.is_limit() => return Err(error),
            // Without the base image's ENV, it is not known whether a variable has a value.
            Err(error) if !self.now.env_is_known && self.may_follow_from_unknown_env(&error) => {}
            Err(error) => self.shared.report.error(error),
            Ok(()) => {}
        }
        Ok(())
    }

    fn may_follow_from_unknown_env(&self, error: &Diagnostic) -> bool {
        let text = &self.step.instruction.text;
        let is_unknown = |name: std::ops::Range<usize>| self.now.env.get(&text[name]).is_none();
        !matches!(error.cause, crate::base::diagnostic::Cause::Syntax)
            && crate::syntax::expand::variables(text, '\\').into_iter().any(is_unknown)
    }

    fn start(&mut self) -> Result<()> {
        let (from, progress) = (self.step, &mut self.progress);
        let location = Some(self.shared.location(from.span()));
        self.now = self.shared.inherit(&self.stage.base, from, |text, platform| Metadata {
            name: Some(progress.name(from, text, Some(platform), None)),
            description: vec![(COMMAND_KEY, from.instruction.text.clone())],
            location,
            ..Metadata::default()
        })?;
        self.progress.count_triggers(self.stage);
        self.now.image.config.on_build.clear();
        if let (true, Input::Context(context)) = (self.stage.replaced, &self.stage.base) {
            self.now = self.now.clone().into_replacement(context.config.is_some());
            return Ok(());
        }
        self.now.enter()
    }

    fn lower(&mut self, PlannedStep { step, inputs }: &'l PlannedStep) -> Result<()> {
        match &step.instruction.kind {
            Kind::Arg(declarations) => self.arg(declarations),
            Kind::Cmd(command) => self.cmd(command),
            Kind::Copy(copy) => self.copy(copy, inputs.iter().flatten().next()),
            Kind::Entrypoint(command) => self.entrypoint(command),
            Kind::Env(pairs) => self.env(pairs),
            Kind::Expose(ports) => self.expose(ports),
            Kind::Healthcheck(check) => self.healthcheck(check),
            Kind::Label(pairs) => self.label(pairs),
            Kind::Maintainer(name) => self.maintainer(name),
            Kind::Merge(_) => self.merge(inputs),
            Kind::Onbuild(trigger) => self.onbuild(trigger),
            Kind::Run(run) => self.run(run, inputs),
            Kind::Shell(shell) => self.shell(shell),
            Kind::StopSignal(signal) => self.stop_signal(signal),
            Kind::User(user) => self.user(user),
            Kind::Volume(paths) => self.volume(paths),
            Kind::Workdir(path) => self.workdir(path),
            Kind::Include(_) if matches!(step.role, StepRole::Leave(_)) => self.end_macro(),
            Kind::Include(_) | Kind::From(_) | Kind::Invalid => Ok(()),
        }
    }

    /// Expands a word of the current step.
    pub fn word(&mut self, word: &str) -> Result<String> {
        let expansion = self.step.instruction.expand(word, &|name| self.now.env.get(name), &self.shared.budget)?;
        Ok(self.checked(expansion))
    }

    pub fn heredoc_text(&mut self, body: &str) -> Result<String> {
        let expansion = Syntax::HEREDOC.expand(body, &|name| self.now.env.get(name), &self.shared.budget)?;
        Ok(self.checked(expansion))
    }

    fn checked(&mut self, expansion: Expansion) -> String {
        let is_declared = |name: &str| self.now.args.contains_key(name) || super::arg::SBOM_ARGS.contains(&name);
        let undefined = expansion.unmatched.iter().filter(|name| !is_declared(name));
        let findings: Vec<_> = undefined
            .filter_map(|name| undefined_var::check(name, self.now.env.names(), self.now.env_is_known))
            .collect();
        self.warn(findings);
        expansion.text
    }

    /// A Windows checkout must build the same Linux image.
    pub fn with_native_line_ends(&self, text: String) -> String {
        let is_windows = self.now.platform.is_windows() || self.now.image.platform.is_windows();
        if is_windows || !text.contains('\r') { text } else { text.replace("\r\n", "\n") }
    }

    pub fn warn(&mut self, findings: impl IntoIterator<Item = Diagnostic>) {
        self.shared.report.warn(findings, &self.step.instruction, &self.step.trail);
    }

    /// What the current step reads, as `COPY --from` and mounts do.
    pub fn read(&mut self, input: &Input) -> Result<Tree> {
        match input {
            Input::Stage(id) => Ok(self.shared.trees[*id]),
            Input::Context(context) => self.shared.named_context(context),
            Input::Image(image) => {
                let Some(found) = &image.found else { return Ok(Tree::default()) };
                let metadata = self.source_image_step();
                Ok(Tree { state: self.shared.image_state(image, found, self.step, metadata)?, local: None })
            }
            Input::Scratch | Input::Unknown => Ok(Tree::default()),
        }
    }

    /// An image that a step reads is no step of the stage. BuildKit gives that of a mount no lines.
    pub fn source_image_step(&mut self) -> impl FnOnce(&str, &buildkit_llb::Platform) -> Metadata + use<> {
        let mut location = self.shared.location(self.step.span());
        if matches!(self.step.instruction.kind, Kind::Run(_)) {
            location.lines = 0..0;
        }
        move |text, _| Metadata { location: Some(location), ..Metadata::named(text) }
    }

    /// The metadata of a vertex that does the current step's work.
    pub fn metadata(&mut self, name: String) -> Metadata {
        let location = Some(self.shared.location(self.step.span()));
        Metadata { ignore_cache: self.ignore_cache, location, ..Metadata::named(name) }
    }

    pub fn add(&mut self, op: impl Into<Op>, metadata: Metadata) -> Result<State> {
        self.shared.add(op, metadata)
    }

    /// Adds an entry to the history, for a step that makes no layer.
    pub fn record(&mut self, created_by: String) -> Result<()> {
        self.record_entry(created_by, true)
    }

    pub fn record_layer(&mut self, created_by: String) -> Result<()> {
        self.record_entry(created_by, false)
    }

    fn record_entry(&mut self, created_by: String, empty_layer: bool) -> Result<()> {
        self.shared.budget.spend_text(created_by.len() + size_of::<History>())?;
        let mut entry = History::default();
        entry.created = self.shared.plan.epoch.time.clone();
        entry.created_by = created_by;
        entry.comment = "buildkit.dockerfile.v0".into();
        entry.empty_layer = empty_layer;
        self.now.image.history.push(entry);
        Ok(())
    }
}

/// Like `--target`, a list of stages sees only those of the root.
fn ignores_cache(no_cache: Option<&[String]>, stage: &Stage, definition: &StageDef) -> bool {
    let name = definition.name.as_deref().unwrap_or_default();
    no_cache.is_some_and(|stages| {
        stages.is_empty() || (stage.module == ROOT && stages.iter().any(|each| each.eq_ignore_ascii_case(name)))
    })
}
