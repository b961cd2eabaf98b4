//! The ARGs of a stage, which must get the values that imports and macros gave them.

use std::collections::HashMap;

use super::globals::is_passed_on;
use super::quoting::{literal, translate};
use super::{Flattener, not_plain};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::lint::rules::{fixed_arg, macro_arg_outlives, overridable_parameter};
use crate::compiler::load::{Parameter, Step};
use crate::compiler::plan::{ModuleId, Stage};
use crate::syntax::Declaration;

/// What it takes to end a macro inside one stage.
#[derive(Default)]
pub struct StageArgs {
    /// For each ARG with a value, the word that declares it again, unless that depends on other variables.
    declared: HashMap<String, Option<String>>,
    /// The depth of each open macro, with an ARG that it has set and that ARG's word before.
    shadowed: Vec<(usize, String, Option<String>)>,
}

impl Flattener<'_> {
    pub fn stage_arg(
        &mut self,
        stage: &Stage,
        step: &Step,
        declarations: &[Declaration],
        args: &mut StageArgs,
    ) -> Result<()> {
        let mut words = Vec::new();
        for declaration in declarations {
            let name = &declaration.name;
            let word = self
                .default_of(stage, step, declaration)?
                .map_or_else(|| name.clone(), |default| format!("{name}={default}"));
            let has_value = word != *name
                || self.settings.build_args.contains_key(name)
                || self.global_value(stage, step, name).is_some();
            let before = match has_value {
                true => {
                    args.declared.insert(name.clone(), Some(word.clone()).filter(|word| !word.contains('$'))).flatten()
                }
                false => None,
            };
            if let Some((_, depth)) = step.macros.parameters.get(name.as_str())
                && !args.shadowed.iter().any(|(known_depth, known, _)| known_depth == depth && known == name)
            {
                args.shadowed.push((*depth, name.clone(), before));
            }
            words.push(word);
        }
        self.write_arg(step, words)
    }

    fn default_of(
        &mut self,
        stage: &Stage,
        step: &Step,
        Declaration { name, default }: &Declaration,
    ) -> Result<Option<String>> {
        let escape = self.out.escape;
        let of_import = || self.plan.modules[stage.module].scope.parameters.get(name.as_str());
        if let Some(parameter) =
            step.macros.parameters.get(name.as_str()).map(|(parameter, _)| parameter).or_else(of_import)
        {
            return self.parameter_default(stage.module, name, parameter).map(Some);
        }
        if let Some(default) = default {
            return step
                .instruction
                .escape
                .map_or_else(|| literal(default, escape), |own| Ok(translate(default, own, escape)))
                .map(Some);
        }
        let Some((module, value)) = self.global_value(stage, step, name) else { return Ok(None) };
        match self.slot(module, name).filter(|_| !step.macros.globals.contains_key(name.as_str())) {
            Some(slot) if slot.name == *name => Ok(None),
            Some(slot) if slot.default.is_some() => Ok(slot.default),
            slot => {
                let is_derived = slot.is_some_and(|slot| slot.is_derived);
                self.report.warn(is_derived.then(|| fixed_arg::finding(name)), &step.instruction, &step.trail);
                literal(&value, escape).map(Some)
            }
        }
    }

    /// The global that `ARG name` takes in this stage, with the module that has it.
    fn global_value(&self, stage: &Stage, step: &Step, name: &str) -> Option<(ModuleId, String)> {
        let value_in = |id: ModuleId| Some((id, step.macros.global(name, &self.plan.modules[id].globals)?.to_owned()));
        self.plan.modules_seen_by(stage).find_map(value_in)
    }

    /// A parameter can only be a default here, and a `--build-arg` beats a default.
    fn parameter_default(&mut self, module: ModuleId, name: &str, parameter: &Parameter) -> Result<String> {
        let at_giver = |error: Diagnostic| error.at(parameter.giver.span).marking(name);
        if self.settings.build_args.get(name).is_some_and(|given| **given != *parameter.value) {
            let what = format!("that ARG {name} keeps the value given here against --build-arg {name}");
            return Err(at_giver(not_plain(&what, "give the two ARGs different names")));
        }
        if !self.follows_build_arg(module, name, parameter) {
            self.report.warn(overridable_parameter::finding(name), &parameter.giver, &Default::default());
        }
        literal(&parameter.value, self.out.escape).map_err(at_giver)
    }

    /// Whether the giver only passes on what the build would give it.
    fn follows_build_arg(&self, module: ModuleId, name: &str, parameter: &Parameter) -> bool {
        let giver = parameter.module.unwrap_or(module);
        let outer = self.plan.modules[giver].scope.parameters.get(name);
        is_passed_on(name, parameter) && outer.is_none_or(|outer| self.follows_build_arg(giver, name, outer))
    }

    /// Declares again the ARGs that the include which ends here has set.
    pub fn end_macro(&mut self, step: &Step, args: &mut StageArgs) {
        let depth = step.trail.depth() + 1;
        for (_, name, before) in args.shadowed.extract_if(.., |(known, ..)| *known == depth) {
            match &before {
                Some(word) => self.out.line(step, &format!("ARG {word}")),
                None => self.report.warn(macro_arg_outlives::finding(&name), &step.instruction, &step.trail),
            }
            args.declared.insert(name, before);
        }
    }
}
