//! The ARGs of a stage, which must get the values that imports and macros gave them.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::FlatPlan;
use crate::base::diagnostic::{ImportChain, Result};
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{fixed_arg, macro_arg_outlives, overridable_parameter, unknown_image_env};
use crate::compiler::model::args::{Certainty, Environment, Parameter, ParameterOwner, ResolvedArg, VariableChange};
use crate::compiler::model::{ModuleId, PlannedStep, Stage, Step, StepRole};
use crate::syntax::{ArgDeclaration, WordSyntax};
use crate::tools::flatten::globals::{FlatGlobals, FlatValue};
use crate::tools::flatten::not_plain;
use crate::tools::flatten::parameters::{giving_module, is_passed_on, warn_of_fixed, word_of};
use crate::tools::flatten::quoting::{literal, translate};

/// Gives the words for the `ARG`s of one stage. It must see each step, from the first to the last.
pub struct StageArgs<'a> {
    flat: &'a FlatPlan<'a>,
    globals: &'a FlatGlobals<'a>,
    module: ModuleId,
    /// The variables before the next change.
    environment: Environment,
    /// For each ARG with a value, the word that declares it again, unless that depends on other variables.
    words: HashMap<Rc<str>, Option<String>>,
    /// The depths of the files that were entered in this stage. A macro of another was called in an earlier one.
    entered_depths: HashSet<usize>,
    /// By the depth of an open macro and an ARG that it has set, that ARG's word before.
    words_before_macros: HashMap<(usize, Rc<str>), Option<String>>,
}

impl<'a> StageArgs<'a> {
    pub fn new(stage: &Stage, flat: &'a FlatPlan<'a>, globals: &'a FlatGlobals<'a>) -> Self {
        Self {
            flat,
            globals,
            module: stage.module,
            environment: stage.environment.clone(),
            words: HashMap::new(),
            entered_depths: HashSet::new(),
            words_before_macros: HashMap::new(),
        }
    }

    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    /// For a step that needs no words from here.
    pub fn pass(&mut self, planned: &PlannedStep) {
        if let StepRole::EnterFile(_) = planned.step.role {
            self.entered_depths.insert(planned.step.chain.depth() + 1);
        }
        for change in &planned.effect.changes {
            self.environment.apply(change);
        }
    }

    /// The words of an `ARG`.
    pub fn declare(&mut self, planned: &PlannedStep, report: &mut Report) -> Result<Vec<String>> {
        let mut words = Vec::new();
        for (declaration, change) in planned.step.instruction.declarations().iter().zip(&planned.effect.changes) {
            let VariableChange::Arg(arg) = change else { continue };
            let name = &arg.name;
            let word = match self.default_of(declaration, arg, &planned.step, report)? {
                Some(default) => format!("{name}={default}"),
                None => name.to_string(),
            };
            if arg.value.is_some() {
                let repeatable = if word.contains('$') { None } else { Some(word.clone()) };
                let before = self.words.insert(name.clone(), repeatable).flatten();
                if let Some(ParameterOwner::Macro { depth }) = arg.parameter().map(|parameter| parameter.owner) {
                    self.words_before_macros.entry((depth, name.clone())).or_insert(before);
                }
            }
            self.environment.apply(change);
            words.push(word);
        }
        Ok(words)
    }

    /// The words that declare again the ARGs which the include that ends here has set.
    pub fn end_macro(&mut self, planned: &PlannedStep, report: &mut Report) -> Vec<String> {
        let step = &planned.step;
        let mut words = Vec::new();
        for change in &planned.effect.changes {
            let VariableChange::Restore(saved) = change else { continue };
            let before = self.words_before_macros.remove(&(step.chain.depth() + 1, saved.name.clone())).flatten();
            let text = saved.value.as_ref().map(|value| &*value.text);
            // An ARG can't bring back the value of an ENV.
            let is_of_env = saved.declared_text() != text;
            // An ENV inside the macro has the last word, so the ARG from before must not come back.
            let keeps_env = is_of_env && self.environment.get(&saved.name).map(|now| &**now) == text;
            if before.is_none() || is_of_env {
                let parameter = step.instruction.kind.parameters().iter().find(|given| *given.name == *saved.name);
                let finding = macro_arg_outlives::finding(&saved.name, parameter.map(|given| given.name.span()));
                report.warn(finding, &step.instruction, &step.chain);
            }
            if !keeps_env {
                words.extend(before.clone());
            }
            self.words.insert(saved.name.clone(), before);
        }
        self.pass(planned);
        words
    }

    fn default_of(
        &self,
        declaration: &ArgDeclaration,
        arg: &ResolvedArg,
        step: &Step,
        report: &mut Report,
    ) -> Result<Option<String>> {
        if let Some(parameter) = arg.parameter() {
            let default = self.default_from(parameter, report);
            return default
                .map(Some)
                .map_err(|error| error.at(parameter.giver.span).marking(parameter.written.name.span()));
        }
        if let Some(default) = &declaration.value {
            return Ok(Some(match step.instruction.syntax {
                WordSyntax::Dockerfile { escape } => translate(default, escape, self.flat.escape),
                WordSyntax::Literal => literal(default, self.flat.escape)?,
            }));
        }
        let Some(fallback) = &arg.fallback else { return Ok(None) };
        if let Some(global) = self.globals.find_fallback(arg) {
            if global.name == *arg.name {
                return Ok(None);
            }
            match global.value {
                FlatValue::Constant(word) | FlatValue::Default(word) => return Ok(Some(word)),
                FlatValue::Derived => {
                    report.warn(fixed_arg::finding(&arg.name, arg.span), &step.instruction, &step.chain);
                }
                FlatValue::AsWritten => {}
            }
        }
        literal(fallback.reading.text.as_deref().unwrap_or_default(), self.flat.escape).map(Some)
    }

    /// A parameter can only be a default here, and a `--build-arg` beats a default.
    fn default_from(&self, parameter: &Parameter, report: &mut Report) -> Result<String> {
        let name = &parameter.name;
        if self.flat.settings.build_args.get(&**name).is_some_and(|given| **given != *parameter.text) {
            let what = format!("that ARG {name} keeps the value given here against --build-arg {name}");
            return Err(not_plain(&what, "give the two ARGs different names"));
        }
        if !self.follows_build_arg(parameter) || self.flat.dependence.reads_shielded(&parameter.reads) {
            report.warn(
                overridable_parameter::finding(&parameter.written.name),
                &parameter.giver,
                &ImportChain::default(),
            );
        }
        // No image is looked up here, so a value that may read an image's ENV is left for the build to work out.
        if parameter.certainty == Certainty::Assumed {
            if self.reads_the_same_here(parameter) {
                return Ok(translate(&word_of(parameter), parameter.giver.syntax.escape(), self.flat.escape));
            }
            report.warn(unknown_image_env::check(&parameter.reads), &parameter.giver, &ImportChain::default());
        }
        if self.flat.dependence.follows_other_names(name, &parameter.reads) {
            warn_of_fixed(parameter, report);
        }
        literal(&parameter.text, self.flat.escape)
    }

    fn reads_the_same_here(&self, parameter: &Parameter) -> bool {
        let is_called_here =
            matches!(parameter.owner, ParameterOwner::Macro { depth } if self.entered_depths.contains(&depth));
        is_called_here
            && parameter.reads.iter().all(|read| {
                let here = self.environment.read(&read.name);
                here.text == read.text && here.certainty == read.certainty
            })
    }

    /// Whether each giver only passes on what the build would give it.
    fn follows_build_arg<'p>(&'p self, mut parameter: &'p Parameter) -> bool {
        while is_passed_on(parameter) {
            let giver = giving_module(parameter, self.module);
            match self.flat.plan.modules[giver].scope().unrecorded().parameters.get(&parameter.name) {
                Some(outer) => parameter = outer,
                None => return true,
            }
        }
        false
    }
}
