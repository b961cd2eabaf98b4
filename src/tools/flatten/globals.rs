//! The global ARGs of all modules, in one namespace.
//!
//! An ARG keeps its name where it can. A contested `K` is declared without a default, so that it holds only what a
//! `--build-arg` gives, and each file reads its own alias: `ARG K__lib=${K:-default}`.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::Flattener;
use super::contest::{contested, is_reserved, own_default};
use super::names::unique;
use super::quoting::{key, literal, translate};
use crate::base::diagnostic::Result;
use crate::compiler::lint::rules::fixed_arg;
use crate::compiler::load::{Global, Macros, Parameter, Step, StepRole};
use crate::compiler::plan::{ModuleId, Plan, ROOT};
use crate::syntax::expand::variables;
use crate::syntax::{Instruction, Kind};

pub struct Globals {
    contested: HashSet<Rc<str>>,
    /// Every name that some module declares.
    declared: HashSet<String>,
    /// Those and the aliases.
    taken: HashSet<String>,
    last_suffix: HashMap<String, usize>,
    /// For each module, where its own globals are found so far.
    slots: Vec<HashMap<Rc<str>, Slot>>,
    /// The aliases of fixed values, by name and value.
    fixed: HashMap<(Rc<str>, Rc<str>), String>,
    fixed_lines: Vec<String>,
}

#[derive(Clone)]
pub struct Slot {
    /// Its name in the flattened file.
    pub name: String,
    /// A default without variables that gives the same value.
    pub default: Option<String>,
    /// Its value follows other ARGs.
    pub is_derived: bool,
}

impl Slot {
    fn natural(name: &str) -> Self {
        Self { name: name.into(), default: None, is_derived: false }
    }
}

impl Globals {
    pub fn new(plan: &Plan) -> Self {
        let declared: HashSet<String> =
            plan.modules.iter().flat_map(|module| &module.declarations).map(|global| global.name.to_string()).collect();
        let (last_suffix, fixed, fixed_lines) = Default::default();
        let slots = vec![HashMap::new(); plan.modules.len()];
        Self { contested: contested(plan), taken: declared.clone(), declared, last_suffix, slots, fixed, fixed_lines }
    }

    /// They depend on nothing, and come first.
    pub fn leading_lines(&self) -> Vec<String> {
        let contested: BTreeSet<String> = self.contested.iter().map(|name| format!("ARG {name}")).collect();
        contested.into_iter().chain(self.fixed_lines.iter().cloned()).collect()
    }

    fn alias(&mut self, name: &str, owner: &str) -> String {
        let word = |text: &str| text.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let owner = word(owner.rsplit('/').next().unwrap_or_default());
        unique(format!("{}__{owner}", word(name)), &mut self.taken, &mut self.last_suffix)
    }
}

impl Flattener<'_> {
    pub fn write_globals(&mut self) {
        for (id, module) in self.plan.modules.iter().enumerate() {
            let mut declarations = module.declarations.chunk_by(|a, b| Rc::ptr_eq(&a.step, &b.step)).peekable();
            let inherited =
                module.scope.parameters.iter().filter(|(name, _)| module.scope.inherited.contains_key(*name));
            for (name, parameter) in inherited {
                let written = self
                    .parameter_slot(id, name, parameter)
                    .map(|slot| self.globals.slots[id].insert(name.clone(), slot));
                written.err().into_iter().for_each(|error| self.report.error(error.at(parameter.giver.span)));
            }
            for step in &module.preamble {
                self.out.comments_of(step);
                if let Some(globals) = declarations.next_if(|globals| Rc::ptr_eq(&globals[0].step, step)) {
                    self.write_declarations(id, globals);
                }
            }
            // Those of whole Dockerfiles that were included after a FROM.
            declarations.for_each(|globals| self.write_declarations(id, globals));
        }
    }

    fn write_declarations(&mut self, module: ModuleId, globals: &[Global]) {
        let step = &globals[0].step;
        let written = globals.iter().map(|global| self.declare(module, global)).collect::<Result<Vec<_>>>();
        let outcome = written.and_then(|words| self.write_arg(step, words.concat()));
        outcome.err().into_iter().for_each(|error| self.report.error(step.blame(error)));
    }

    /// As it was written if nothing has changed. Otherwise one `ARG` for each word.
    pub fn write_arg(&mut self, step: &Step, words: Vec<String>) -> Result<()> {
        let as_written = |declaration: &crate::syntax::Declaration| {
            declaration.default.iter().fold(declaration.name.clone(), |name, default| format!("{name}={default}"))
        };
        let Kind::Arg(declarations) = &step.instruction.kind else { return Ok(()) };
        let is_unchanged = step.instruction.escape == Some(self.out.escape)
            && declarations.iter().map(as_written).eq(words.iter().cloned());
        if is_unchanged && step.role == StepRole::Instruction {
            return self.out.instruction(step, &[], false);
        }
        // In a stage, one ARG is one entry of the history.
        if let Some(first) = words.first() {
            key(first)?;
            self.out.line(step, &format!("ARG {}", words.join(" ")));
        }
        Ok(())
    }

    /// The words that declare it.
    fn declare(&mut self, id: ModuleId, global: &Global) -> Result<Vec<String>> {
        let (module, name) = (&self.plan.modules[id], &global.name);
        if global.step.macros.value(name).is_some() {
            return Ok(Vec::new());
        }
        let (slot, words) = match (module.scope.parameters.get(name), own_default(global, module)) {
            (Some(parameter), _) => (self.parameter_slot(id, name, parameter)?, Vec::new()),
            (None, Some(default)) => self.with_default(id, global, default)?,
            (None, None) => match self.slot(id, name) {
                Some(slot) if slot.name != **name => (slot, Vec::new()),
                _ => (Slot::natural(name), vec![name.to_string()]),
            },
        };
        self.globals.slots[id].insert(name.clone(), slot);
        Ok(words)
    }

    fn with_default(&mut self, id: ModuleId, global: &Global, default: &str) -> Result<(Slot, Vec<String>)> {
        let (name, step) = (&*global.name, &global.step);
        let word = self.rewrite(default, id, &step.instruction, &step.macros)?;
        let is_reserved = is_reserved(name, self.plan);
        let needs_alias = self.globals.contested.contains(name) || (is_reserved && id != ROOT);
        if !needs_alias {
            return Ok((Slot::natural(name), vec![format!("{name}={word}")]));
        }
        let alias = self.globals.alias(name, self.out.files[step.span().file].short_name());
        let is_derived = !variables(&word, self.out.escape).is_empty();
        let given = self.settings.build_args.get(name);
        // `${K-…}` is exact, but older builders have only `${K:-…}`.
        let sign = if given.is_some_and(String::is_empty) { "-" } else { ":-" };
        if is_reserved {
            let word = given.map_or(Ok(word.clone()), |given| literal(given, self.out.escape))?;
            self.out.line(step, &format!("ARG {alias}={word}"));
        } else if word.contains('}') {
            self.out.line(step, &format!("ARG {alias}={word}\nARG {alias}=${{{name}{sign}${alias}}}"));
        } else {
            self.out.line(step, &format!("ARG {alias}=${{{name}{sign}{word}}}"));
        }
        Ok((Slot { name: alias, default: (!is_derived).then_some(word), is_derived }, Vec::new()))
    }

    /// A value that the importer made of its own globals goes on following them.
    fn parameter_slot(&mut self, id: ModuleId, name: &Rc<str>, parameter: &Parameter) -> Result<Slot> {
        let Some(giver) = parameter.module.filter(|_| parameter.word.contains('$') && !parameter.reads_local_arg)
        else {
            self.report.warn(
                parameter.reads_local_arg.then(|| fixed_arg::finding(name)),
                &parameter.giver,
                &Default::default(),
            );
            return self.fixed_slot(name, &parameter.value);
        };
        if is_passed_on(name, parameter)
            && let Some(slot) = self.slot(giver, name)
        {
            return Ok(slot);
        }
        let word = self.rewrite(&parameter.word, giver, &parameter.giver, &Macros::default())?;
        let alias = self.globals.alias(name, self.out.files[self.plan.modules[id].file].short_name());
        self.out.line_of(parameter.giver.span.file, &format!("ARG {alias}={word}"));
        Ok(Slot { name: alias, default: None, is_derived: true })
    }

    fn fixed_slot(&mut self, name: &Rc<str>, value: &Rc<str>) -> Result<Slot> {
        let (key, default) = ((name.clone(), value.clone()), literal(value, self.out.escape)?);
        if !self.globals.fixed.contains_key(&key) {
            let alias = self.globals.alias(name, "given");
            self.globals.fixed_lines.push(format!("ARG {alias}={default}"));
            self.globals.fixed.insert(key.clone(), alias);
        }
        Ok(Slot { name: self.globals.fixed[&key].clone(), default: Some(default), is_derived: false })
    }

    /// Where a module finds the global `name`, its own or an inherited one.
    pub fn slot(&self, module: ModuleId, name: &str) -> Option<Slot> {
        let chain = std::iter::successors(Some(module), |id| self.plan.modules[*id].scope.importer);
        let automatic = || self.plan.modules[ROOT].scope.inherited.contains_key(name).then(|| Slot::natural(name));
        chain.filter_map(|id| self.globals.slots[id].get(name).cloned()).next().or_else(automatic)
    }

    /// A word that reads global ARGs, with their names in the flattened file.
    pub fn rewrite(
        &mut self,
        word: &str,
        module: ModuleId,
        instruction: &Instruction,
        macros: &Macros,
    ) -> Result<String> {
        let Some(escape) = instruction.escape else { return literal(word, self.out.escape) };
        let mut word = translate(word, escape, self.out.escape);
        for range in variables(&word, self.out.escape).into_iter().rev() {
            let name = &word[range.clone()];
            let new_name = match macros.globals.get_key_value(name) {
                Some((name, value)) => self.fixed_slot(name, value)?.name,
                // Here it is not set, whatever another file declares.
                None => match self.slot(module, name) {
                    None if self.globals.declared.contains(name) => format!("{name}__unset"),
                    slot => slot.map_or_else(|| name.into(), |slot| slot.name),
                },
            };
            word.replace_range(range, &new_name);
        }
        Ok(word)
    }
}

/// `--build-arg=K`, or `--build-arg=K=$K`.
pub fn is_passed_on(name: &str, parameter: &Parameter) -> bool {
    parameter
        .word
        .trim_matches('"')
        .strip_prefix('$')
        .is_some_and(|rest| rest.trim_start_matches('{').trim_end_matches('}') == name)
}
