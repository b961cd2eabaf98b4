//! The step that is being lowered.

use std::borrow::Cow;

use buildkit_llb::image_config::History;
use buildkit_llb::{Metadata, Platform};

use super::graph::GraphWriter;
use super::state::StageState;
use super::step_names::StepNames;
use super::words::WordExpander;
use crate::base::diagnostic::Result;
use crate::base::text::FileId;
use crate::base::url::redact;
use crate::compiler::model::args::Environment;
use crate::compiler::model::{Module, PlannedStep, StageId};
use crate::syntax::expand::ExpandMode;
use crate::syntax::{Instruction, Word};

/// The key under which a vertex's metadata holds its instruction.
pub const COMMAND_KEY: &str = "com.docker.dockerfile.v1.command";

/// One step, its variables, and what it takes to name it and to record it.
pub struct CurrentStep<'a, 'p> {
    pub planned: &'p PlannedStep,
    pub module: &'p Module,
    pub stage: StageId,
    pub environment: &'a Environment,
    pub words: WordExpander<'a>,
    pub names: &'a mut StepNames<'p>,
    /// The time of its entry in the history, if the build has one for all.
    pub created: Option<&'p str>,
    pub ignores_cache: bool,
}

impl<'p> CurrentStep<'_, 'p> {
    pub fn instruction(&self) -> &'p Instruction {
        &self.planned.step.instruction
    }

    /// `text` as the progress output shows it, with its variables expanded. Those in `masked` show as stars.
    pub fn shown(&self, text: &Word, mode: fn(char) -> ExpandMode, masked: &[&str]) -> String {
        let mut value_of =
            |name: &str| if masked.contains(&name) { Some("****".into()) } else { self.environment.get(name).cloned() };
        let expansion = mode(self.instruction().syntax.escape()).expand(text, &mut value_of, self.words.budget());
        let expanded = expansion.as_ref().map_or(text.as_str(), |expansion| &expansion.text);
        let (keyword, rest) = expanded.split_at(expanded.find(' ').unwrap_or(expanded.len()));
        keyword.to_uppercase() + &self.without_passwords(rest)
    }

    /// A plain step of the root keeps the name that `docker/dockerfile` gives it.
    pub fn without_passwords<'t>(&self, text: &'t str) -> Cow<'t, str> {
        let imports = self.planned.inputs.iter().flatten().any(|(operand, _)| operand.import().is_some());
        if imports || self.planned.step.span().file != FileId::ROOT { redact(text) } else { Cow::Borrowed(text) }
    }

    /// Counts the step, and gives its name.
    pub fn next_name(&mut self, shown: &str, platform: Option<&Platform>) -> String {
        self.names.advance();
        self.same_name(shown, platform)
    }

    /// The name of a further vertex of a step that is counted already.
    pub fn same_name(&self, shown: &str, platform: Option<&Platform>) -> String {
        self.names.name(&self.planned.step, shown, platform, Some(self.environment))
    }

    /// The metadata of a vertex that does the step's work.
    pub fn metadata(&self, name: String, graph: &mut GraphWriter<'_>) -> Metadata {
        let location = Some(graph.location(self.planned.step.span()));
        Metadata { ignore_cache: self.ignores_cache, location, ..Metadata::named(name) }
    }

    /// Adds an entry to the history, for a step that makes no layer.
    pub fn record(&self, state: &mut StageState, created_by: String) -> Result<()> {
        self.record_entry(state, created_by, true)
    }

    pub fn record_layer(&self, state: &mut StageState, created_by: String) -> Result<()> {
        self.record_entry(state, created_by, false)
    }

    fn record_entry(&self, state: &mut StageState, created_by: String, empty_layer: bool) -> Result<()> {
        self.words.budget().spend_text(created_by.len() + size_of::<History>())?;
        let mut entry = History::default();
        entry.created = self.created.map(Into::into);
        entry.created_by = created_by;
        entry.comment = "buildkit.dockerfile.v0".into();
        entry.empty_layer = empty_layer;
        state.image.history.push(entry);
        Ok(())
    }
}
