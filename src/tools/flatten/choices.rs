//! The words with variables that choose a file, a stage or an image.
//!
//! Plain Dockerfile expands no `--from`, but it does expand a `FROM`. So `--from=bin-$ARCH` reads a helper stage,
//! `FROM bin-$ARCH`. A choice that no helper can keep open gets a warning.

use std::collections::{HashMap, HashSet};

use super::globals::{FlatGlobal, FlatGlobals};
use super::names::{StageNames, is_of_root};
use crate::base::text::Span;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::fixed_choice;
use crate::compiler::model::args::{Definition, ResolvedArg, VariableChange, VariableRead};
use crate::compiler::model::{
    Input, ModuleId, Operand, OperandKind, Plan, PlannedStep, Stage, StageDefinition, StageId, Step, StepRole,
};
use crate::syntax::expand::variables;
use crate::syntax::{InstructionKind, Word};

/// The helper stages of the flattened file, and the operands that read them.
#[derive(Default)]
pub struct Choices {
    /// By the stage that they stand before.
    helpers: HashMap<StageId, Vec<Helper>>,
    /// By the address of a step and the number of its operand.
    sources: HashMap<(*const PlannedStep, usize), String>,
}

/// A stage without steps, `FROM base AS name`, that is only there to have the variables in its base expanded.
pub struct Helper {
    pub base: String,
    pub name: String,
}

/// One name of an `ARG` in a stage.
#[derive(Clone, Copy)]
struct StageArg<'p> {
    arg: &'p ResolvedArg,
    step: &'p Step,
    /// Its place among the declarations of that step.
    position: usize,
}

/// Looks at the choices of one stage after the other.
struct ChoiceReader<'a, 'p> {
    plan: &'p Plan,
    names: &'a mut StageNames<'p>,
    globals: &'a mut FlatGlobals<'p>,
    report: &'a mut Report,
    /// The indexes of the root's stages that are written so far under their own names.
    stages_of_root: HashSet<usize>,
    /// The ARGs that the present stage has declared so far.
    args: HashMap<&'p str, StageArg<'p>>,
    choices: Choices,
}

impl Choices {
    pub fn new<'p>(
        plan: &'p Plan,
        names: &mut StageNames<'p>,
        globals: &mut FlatGlobals<'p>,
        report: &mut Report,
    ) -> Self {
        let mut reader = ChoiceReader {
            plan,
            names,
            globals,
            report,
            stages_of_root: HashSet::new(),
            args: HashMap::new(),
            choices: Self::default(),
        };
        for (id, module) in plan.modules.iter().enumerate() {
            for step in &module.preamble {
                reader.check_include(ModuleId(id), step);
            }
        }
        for &id in &plan.order {
            reader.read_stage(id);
        }
        reader.choices
    }

    pub fn has_helpers(&self) -> bool {
        !self.helpers.is_empty()
    }

    pub fn helpers_before(&self, stage: StageId) -> &[Helper] {
        self.helpers.get(&stage).map_or(&[], Vec::as_slice)
    }

    /// What the operand with this number is called in the flattened file.
    pub fn source(&self, planned: &PlannedStep, number: usize, names: &StageNames<'_>) -> Option<String> {
        let (_, input) = planned.inputs.get(number)?.as_ref()?;
        let helper = self.sources.get(&(std::ptr::from_ref(planned), number));
        Some(helper.cloned().unwrap_or_else(|| names.of_source(input)))
    }
}

impl ChoiceReader<'_, '_> {
    fn read_stage(&mut self, id: StageId) {
        let plan = self.plan;
        let stage = &plan.stages[id];
        self.args.clear();
        self.check_base(stage);
        for planned in &stage.steps {
            self.check_include(stage.module, &planned.step);
            let words = planned.step.instruction.kind.operands();
            for (number, named) in planned.inputs.iter().enumerate() {
                let Some((operand, input)) = named else { continue };
                if self.are_constant(stage.module, &operand.choice.reads) {
                    continue;
                }
                let word = words.get(number).copied().flatten();
                let Some(base) = word.and_then(|word| self.base_of_helper(stage, &planned.step, word, operand, input))
                else {
                    self.warn(&planned.step, operand.span);
                    continue;
                };
                let name = self.names.for_helper();
                self.choices.sources.insert((std::ptr::from_ref(planned), number), name.clone());
                self.choices.helpers.entry(id).or_default().push(Helper { base, name });
            }
            for (position, change) in planned.effect.changes.iter().enumerate() {
                match change {
                    VariableChange::Arg(arg) => {
                        self.args.insert(&arg.name, StageArg { arg, step: &planned.step, position });
                    }
                    VariableChange::Restore(saved) => {
                        self.args.remove(&*saved.name);
                    }
                    VariableChange::Env { .. } | VariableChange::Unknown(_) => {}
                }
            }
        }
        if is_of_root(stage) && self.names.of(id) == plan.definition(stage).name.as_deref() {
            self.stages_of_root.insert(stage.index);
        }
    }

    fn warn(&mut self, step: &Step, span: Span) {
        self.report.warn([fixed_choice::finding(span)], &step.instruction, &step.chain);
    }

    fn check_include(&mut self, module: ModuleId, step: &Step) {
        let InstructionKind::Include(include) = &step.instruction.kind else { return };
        if matches!(step.role, StepRole::LeaveFile(_)) {
            return;
        }
        let word = &include.reference;
        let is_constant = match &step.choice {
            Some(choice) => self.are_constant(module, &choice.reads),
            None => variables(word, step.instruction.syntax.escape())
                .into_iter()
                .all(|name| self.globals.find(module, &word[name]).is_some_and(|global| global.is_constant())),
        };
        if !is_constant {
            self.warn(step, word.span());
        }
    }

    fn check_base(&mut self, stage: &Stage) {
        let definition = self.plan.definition(stage);
        let Some(written) = definition.written() else { return };
        let mut reads = definition.base.choice.reads.clone();
        reads.extend(definition.reads.iter().filter(|read| written.base.span().contains(read.span)).cloned());
        if self.are_constant(stage.module, &reads) {
            return;
        }
        let stays_open = self.names.keeps_name(stage, &definition.base, &stage.base)
            && self.candidates(stage, &written.base).is_some();
        if !stays_open {
            self.warn(&definition.from, written.base.span());
        }
    }

    fn are_constant(&self, module: ModuleId, reads: &[VariableRead]) -> bool {
        reads.iter().all(|read| match (read.definition, self.args.get(&*read.name)) {
            (Definition::Unknown, _) => true,
            (Definition::InStage(_), declared) => declared
                .and_then(|declared| declared.arg.parameter())
                .is_some_and(|parameter| parameter.reads.is_empty()),
            _ => self.globals.find_read(module, read).is_some_and(|global| global.is_constant()),
        })
    }

    /// The earlier stages that `word` may name. `None` if one of them has another name in the flattened file, or
    /// is not in it.
    fn candidates(&self, stage: &Stage, word: &str) -> Option<Vec<usize>> {
        let module = self.plan.module_of(stage);
        let (start, end) = constant_ends(word);
        let fits = |name: &str| name.starts_with(&start) && name.ends_with(&end);
        if module.scope().unrecorded().bindings.keys().any(|name| fits(name)) {
            return None;
        }
        let mut candidates = Vec::new();
        // Most words name an image, and need no search of the stages.
        if start.contains([':', '/']) || end.contains([':', '/']) {
            return Some(candidates);
        }
        for (index, earlier) in module.stages().iter().enumerate().take(stage.index) {
            if earlier.name.as_deref().is_some_and(fits) {
                if !is_of_root(stage) || !self.stages_of_root.contains(&index) {
                    return None;
                }
                candidates.push(index);
            }
        }
        Some(candidates)
    }

    fn base_of_helper(
        &mut self,
        stage: &Stage,
        step: &Step,
        word: &Word,
        operand: &Operand,
        input: &Input,
    ) -> Option<String> {
        if step.is_trigger()
            || matches!(step.instruction.kind, InstructionKind::EnvFrom(_))
            || matches!(operand.kind, OperandKind::Unknown)
            || !self.names.keeps_name(stage, operand, input)
        {
            return None;
        }
        // A FROM takes one word, and it would fire the triggers that a `--from` leaves alone.
        let stages = self.plan.module_of(stage).stages();
        if word.contains(char::is_whitespace)
            || self.candidates(stage, word)?.iter().any(|index| has_triggers(&stages[*index]))
        {
            return None;
        }
        let mut flat_names = HashMap::new();
        for read in &operand.choice.reads {
            flat_names.insert(&*read.name, self.global_for(stage.module, read)?.name);
        }
        self.globals.rename(word, step.instruction.syntax, &flat_names)
    }

    /// A global ARG that has the value of this read in every build.
    fn global_for(&mut self, module: ModuleId, read: &VariableRead) -> Option<FlatGlobal> {
        let Definition::InStage(span) = read.definition else { return self.globals.find_read(module, read) };
        let StageArg { arg, step, position } = *self.args.get(&*read.name)?;
        if span != Some(arg.span) || arg.value.is_none() {
            return None;
        }
        let default = step.instruction.declarations().get(position)?.value.as_ref();
        self.globals.for_stage_arg(arg, default, step)
    }
}

fn has_triggers(stage: &StageDefinition) -> bool {
    stage.steps.iter().any(|step| matches!(step.instruction.kind, InstructionKind::Onbuild(_)))
}

/// The text before the first variable of a word and after its last, as a stage's name would have it.
fn constant_ends(word: &str) -> (String, String) {
    let word = word.replace(['"', '\'', '\\', '`'], "").to_lowercase();
    let after_variables = variables(&word, '\\').last().map_or(0, |name| name.end);
    let end = word[after_variables..].rsplit('}').next().unwrap_or_default();
    (word.split('$').next().unwrap_or_default().to_owned(), end.to_owned())
}
