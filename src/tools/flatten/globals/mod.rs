//! The global ARGs of all modules, in one namespace.
//!
//! An ARG keeps its name where it can. Say two files each have an `ARG K` with another default. Then `K` is declared
//! without one, so that it holds only what a `--build-arg` gives, and each file reads its own alias:
//! `ARG K__lib=${K:-default}`.

mod aliases;
mod conflicts;
mod declarations;

use std::collections::HashMap;
use std::rc::Rc;

use aliases::Aliases;
use conflicts::{is_reserved, with_importers};

use super::quoting::{literal, with_other_variables};
use super::writer::Writer;
use crate::base::diagnostic::Result;
use crate::base::text::Span;
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::model::args::{Definition, Parameter, ResolvedArg, VariableRead, is_automatic_arg};
use crate::compiler::model::{ModuleId, Plan, Step};
use crate::compiler::settings::Settings;
use crate::syntax::{Word, WordSyntax};

/// Which global ARG of the flattened file stands for each one of each module.
pub struct FlatGlobals<'a> {
    plan: &'a Plan,
    escape: char,
    aliases: Aliases<'a>,
    /// For each module, its own globals that are written so far.
    of_modules: Vec<HashMap<Rc<str>, ModuleGlobal>>,
    /// Each hides its module's other global of that name, but only from the reads that have it in their record.
    of_macros: HashMap<MacroKey, MacroGlobal>,
}

/// A global ARG of the flattened file.
#[derive(Clone)]
pub struct FlatGlobal {
    pub name: String,
    pub value: FlatValue,
}

/// How a global ARG of the flattened file comes by its value.
#[derive(Clone)]
pub enum FlatValue {
    /// Just as in its own file, since it has kept its name.
    AsWritten,
    /// It is this word, whatever the build is given.
    Constant(String),
    /// It is this word, which has no variables, unless a `--build-arg` of the original name says otherwise.
    Default(String),
    /// It follows other ARGs.
    Derived,
}

/// What stands for the latest declaration of a name in one module.
#[derive(Clone)]
struct ModuleGlobal {
    flat: FlatGlobal,
    /// `None` if a parameter has replaced an inherited global that the module does not declare.
    declaration: Option<Span>,
}

/// All that the plan records of a global ARG that took a macro's parameter.
#[derive(PartialEq, Eq, Hash)]
struct MacroKey {
    module: ModuleId,
    declaration: Span,
    name: Rc<str>,
    text: Rc<str>,
}

/// What stands for a global ARG that took a macro's parameter.
struct MacroGlobal {
    flat: FlatGlobal,
    parameter: Rc<Parameter>,
}

impl FlatGlobal {
    fn as_written(name: &str) -> Self {
        Self { name: name.into(), value: FlatValue::AsWritten }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.value, FlatValue::Constant(_))
    }
}

impl<'a> FlatGlobals<'a> {
    /// Writes the global ARGs of all modules to `out`, and remembers what each has become.
    pub fn write(
        plan: &'a Plan,
        settings: &'a Settings,
        files: &'a FileStore,
        out: &mut Writer<'_>,
        report: &mut Report,
    ) -> Self {
        let mut globals = Self {
            plan,
            escape: out.escape(),
            aliases: Aliases::new(plan, settings, files, out.escape()),
            of_modules: vec![HashMap::new(); plan.modules.len()],
            of_macros: HashMap::new(),
        };
        for index in 0..plan.modules.len() {
            declarations::write(ModuleId(index), &mut globals, out, report);
        }
        globals
    }

    /// The `ARG`s that depend on nothing, and that must come before all that was written.
    pub fn into_leading_lines(self) -> Vec<String> {
        self.aliases.into_leading_lines()
    }

    /// What stands for the global `name` of a module, its own or an inherited one.
    pub fn find(&self, module: ModuleId, name: &str) -> Option<FlatGlobal> {
        for id in with_importers(self.plan, module) {
            if let Some(global) = self.of_modules[id].get(name) {
                return Some(global.flat.clone());
            }
            // It was imported inside a macro.
            if let Some(inherited) = self.plan.modules[id].scope().unrecorded().globals.get(name)
                && let (Some((declarer, declaration)), Some(value)) = (inherited.declaration, &inherited.value)
                && let Some(global) = self.find_in_macro(declarer, declaration, name, &value.text)
            {
                return Some(global);
            }
        }
        if is_automatic_arg(name) { Some(FlatGlobal::as_written(name)) } else { None }
    }

    fn find_in_macro(&self, module: ModuleId, declaration: Span, name: &str, text: &Rc<str>) -> Option<FlatGlobal> {
        let key = MacroKey { module, declaration, name: name.into(), text: text.clone() };
        Some(self.of_macros.get(&key)?.flat.clone())
    }

    /// What stands for the global that a read in `module` got. `None` also if that has been declared again since.
    pub fn find_read(&self, module: ModuleId, read: &VariableRead) -> Option<FlatGlobal> {
        if let Definition::OfMacro(declaration) = read.definition {
            return self.find_in_macro(module, declaration, &read.name, read.text.as_ref()?);
        }
        let latest = self.of_modules[module].get(&read.name).and_then(|global| global.declaration);
        if latest.is_some() && latest != read.definition.span() {
            return None;
        }
        self.find(module, &read.name)
    }

    /// What stands for the global that a stage's `ARG` without a default takes over.
    pub fn find_fallback(&self, arg: &ResolvedArg) -> Option<FlatGlobal> {
        let fallback = arg.fallback.as_ref()?;
        self.find_read(fallback.module, &fallback.reading.clone().at(&arg.name, arg.span))
    }

    /// A global with the value of an ARG of a stage, if one can have that in every build.
    pub fn for_stage_arg(&mut self, arg: &ResolvedArg, default: Option<&Word>, step: &Step) -> Option<FlatGlobal> {
        let name = &arg.name;
        if let Some(parameter) = arg.parameter() {
            return if parameter.reads.is_empty() { self.aliases.constant(name, &parameter.text).ok() } else { None };
        }
        let word = if let Some(default) = default {
            // The new global comes before all others, so it can read none.
            self.rename(default, step.instruction.syntax, &HashMap::new())?
        } else if arg.fallback.is_some() {
            let global = self.find_fallback(arg)?;
            if global.name == **name {
                return Some(global);
            }
            // A `--build-arg` reaches this ARG also where a parameter keeps it from the global.
            let (FlatValue::Constant(word) | FlatValue::Default(word)) = global.value else { return None };
            word
        } else {
            String::new()
        };
        if is_reserved(name) || word.contains('}') {
            return None;
        }
        Some(self.aliases.leading_with_default(name, word, step.span().file))
    }

    /// A word that reads global ARGs of `module`, with their names in the flattened file. `reads` is what it got.
    pub fn rewrite(
        &mut self,
        word: &str,
        syntax: WordSyntax,
        module: ModuleId,
        reads: &[VariableRead],
    ) -> Result<String> {
        let WordSyntax::Dockerfile { escape } = syntax else { return literal(word, self.escape) };
        let mut reads_of_macros = HashMap::new();
        for read in reads.iter().filter(|read| read.definition.is_of_macro()) {
            reads_of_macros.insert(&*read.name, read);
        }
        with_other_variables(word, escape, self.escape, |name| {
            self.flat_name(module, name, reads_of_macros.get(name).copied())
        })
    }

    fn flat_name(&mut self, module: ModuleId, name: &str, read_of_macro: Option<&VariableRead>) -> Result<String> {
        if let Some(read) = read_of_macro
            && let Some(text) = &read.text
        {
            return match self.find_read(module, read) {
                Some(global) => Ok(global.name),
                None => Ok(self.aliases.constant(&read.name, text)?.name),
            };
        }
        Ok(match self.find(module, name) {
            Some(global) => global.name,
            None => self.aliases.unset(name),
        })
    }

    /// A word with other names for its variables. `None` if it has one that `flat_names` lacks.
    pub fn rename(&self, word: &str, syntax: WordSyntax, flat_names: &HashMap<&str, String>) -> Option<String> {
        let WordSyntax::Dockerfile { escape } = syntax else { return literal(word, self.escape).ok() };
        with_other_variables(word, escape, self.escape, |name| flat_names.get(name).cloned().ok_or(())).ok()
    }
}
