//! The global ARGs of all modules, in one namespace.
//!
//! An ARG keeps its name where it can. Say two files each have an `ARG K` with another default. Then `K` is declared
//! without one, so that it holds only what a `--build-arg` gives, and each file reads its own alias:
//! `ARG K__lib=${K:-default}`.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::conflicts::{conflicting_names, is_reserved, own_default, with_importers};
use super::names::UniqueNames;
use super::quoting::{literal, translate};
use super::writer::Writer;
use crate::base::diagnostic::{ImportChain, Result};
use crate::base::text::FileId;
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{fixed_arg, unknown_image_env};
use crate::compiler::model::args::{Definition, Parameter, ParameterOwner, VariableRead, is_automatic_arg};
use crate::compiler::model::{GlobalDeclaration, ModuleId, Plan};
use crate::compiler::settings::Settings;
use crate::syntax::expand::variables;
use crate::syntax::{Word, WordSyntax};

/// The global ARGs of the flattened file, and which of them stands for each one of each module.
pub struct FlatGlobals<'a> {
    plan: &'a Plan,
    settings: &'a Settings,
    files: &'a FileStore,
    escape: char,
    conflicting: HashSet<Rc<str>>,
    /// Every name that some module declares.
    declared: HashSet<Rc<str>>,
    aliases: UniqueNames,
    /// For each module, what stands for its own globals so far.
    of_modules: Vec<HashMap<Rc<str>, FlatGlobal>>,
    /// The aliases of fixed values, by name and value.
    fixed: HashMap<(Rc<str>, Rc<str>), String>,
    fixed_lines: Vec<String>,
}

/// A global ARG of the flattened file.
#[derive(Clone)]
pub struct FlatGlobal {
    pub name: String,
    /// A default without variables that gives the same value.
    pub default: Option<String>,
    /// Its value follows other ARGs.
    pub is_derived: bool,
}

impl FlatGlobal {
    fn unchanged(name: &str) -> Self {
        Self { name: name.into(), default: None, is_derived: false }
    }
}

impl<'a> FlatGlobals<'a> {
    pub fn new(plan: &'a Plan, settings: &'a Settings, files: &'a FileStore, escape: char) -> Self {
        let declarations = plan.modules.iter().flat_map(|module| &module.declarations);
        let declared: HashSet<Rc<str>> = declarations.map(|global| global.arg.name.clone()).collect();
        Self {
            plan,
            settings,
            files,
            escape,
            conflicting: conflicting_names(plan),
            aliases: UniqueNames::avoiding(declared.iter().map(|name| name.to_string())),
            declared,
            of_modules: vec![HashMap::new(); plan.modules.len()],
            fixed: HashMap::new(),
            fixed_lines: Vec::new(),
        }
    }

    /// They depend on nothing, and come first.
    pub fn leading_lines(&self) -> Vec<String> {
        let conflicting: BTreeSet<String> = self.conflicting.iter().map(|name| format!("ARG {name}")).collect();
        conflicting.into_iter().chain(self.fixed_lines.iter().cloned()).collect()
    }

    /// What stands for the global `name` of a module, its own or an inherited one.
    pub fn find(&self, module: ModuleId, name: &str) -> Option<FlatGlobal> {
        for id in with_importers(self.plan, module) {
            if let Some(global) = self.of_modules[id].get(name) {
                return Some(global.clone());
            }
        }
        if is_automatic_arg(name) { Some(FlatGlobal::unchanged(name)) } else { None }
    }

    pub fn write_all(&mut self, out: &mut Writer<'_>, report: &mut Report) {
        for (id, module) in self.plan.modules.iter().enumerate() {
            let id = ModuleId(id);
            let handover = module.scope().unrecorded();
            // A parameter replaces an inherited global, though the file does not declare it.
            for (name, parameter) in handover.parameters.iter().filter(|(name, _)| handover.globals.contains_key(*name))
            {
                match self.for_parameter(id, parameter, out, report) {
                    Ok(global) => drop(self.of_modules[id].insert(name.clone(), global)),
                    Err(error) => report.error(error.at(parameter.giver.span)),
                }
            }
            let mut by_step = module.declarations.chunk_by(|one, next| Rc::ptr_eq(&one.step, &next.step)).peekable();
            for step in &module.preamble {
                out.comments_of(step);
                if let Some(globals) = by_step.next_if(|globals| Rc::ptr_eq(&globals[0].step, step)) {
                    self.write_step(id, globals, out, report);
                }
            }
            // Those of whole Dockerfiles that were included after a FROM.
            for globals in by_step {
                self.write_step(id, globals, out, report);
            }
        }
    }

    /// `globals` are the declarations of one `ARG`.
    fn write_step(
        &mut self,
        module: ModuleId,
        globals: &[GlobalDeclaration],
        out: &mut Writer<'_>,
        report: &mut Report,
    ) {
        let step = &globals[0].step;
        let words: Result<Vec<_>> = globals.iter().map(|global| self.declare(module, global, out, report)).collect();
        if let Err(error) = words.and_then(|words| out.arg(step, &Vec::from_iter(words.into_iter().flatten()))) {
            report.error(step.blame(error));
        }
    }

    /// The word that declares it in its own `ARG`, unless an alias does.
    fn declare(
        &mut self,
        id: ModuleId,
        global: &GlobalDeclaration,
        out: &mut Writer<'_>,
        report: &mut Report,
    ) -> Result<Option<String>> {
        let name = &global.arg.name;
        let (flat, word) = match (global.arg.parameter(), own_default(global)) {
            // Whatever reads it gets its value from the record of that read.
            (Some(parameter), _) if matches!(parameter.owner, ParameterOwner::Macro { .. }) => return Ok(None),
            (Some(parameter), _) => (self.for_parameter(id, parameter, out, report)?, None),
            (None, Some(default)) => self.with_default(id, global, default, out)?,
            (None, None) => match self.find(id, name) {
                Some(inherited) if inherited.name != **name => (inherited, None),
                _ => (FlatGlobal::unchanged(name), Some(name.to_string())),
            },
        };
        self.of_modules[id].insert(name.clone(), flat);
        Ok(word)
    }

    fn with_default(
        &mut self,
        id: ModuleId,
        global: &GlobalDeclaration,
        default: &Word,
        out: &mut Writer<'_>,
    ) -> Result<(FlatGlobal, Option<String>)> {
        let (name, step) = (&*global.arg.name, &global.step);
        let word = self.rewrite(default, step.instruction.syntax, id, &global.arg.reads)?;
        let needs_alias = self.conflicting.contains(name) || (is_reserved(name) && id != ModuleId::ROOT);
        if !needs_alias {
            return Ok((FlatGlobal::unchanged(name), Some(format!("{name}={word}"))));
        }
        let alias = self.alias_in_file(name, step.span().file);
        let given = self.settings.build_args.get(name);
        // `${K-…}` is exact, but older builders have only `${K:-…}`.
        let sign = if given.is_some_and(String::is_empty) { "-" } else { ":-" };
        let lines = match given {
            Some(given) if is_reserved(name) => format!("ARG {alias}={}", literal(given, self.escape)?),
            None if is_reserved(name) => format!("ARG {alias}={word}"),
            _ if word.contains('}') => format!("ARG {alias}={word}\nARG {alias}=${{{name}{sign}${alias}}}"),
            _ => format!("ARG {alias}=${{{name}{sign}{word}}}"),
        };
        out.line(step, &lines);
        let is_derived = !variables(&word, self.escape).is_empty();
        Ok((FlatGlobal { name: alias, default: if is_derived { None } else { Some(word) }, is_derived }, None))
    }

    /// A value that the importer made of its own globals goes on following them. Any other is fixed.
    fn for_parameter(
        &mut self,
        id: ModuleId,
        parameter: &Parameter,
        out: &mut Writer<'_>,
        report: &mut Report,
    ) -> Result<FlatGlobal> {
        let name = &parameter.name;
        let is_of_stage = |read: &VariableRead| matches!(read.definition, Definition::InStage(_));
        let reads_its_stage = parameter.reads.iter().any(is_of_stage);
        report.warn(unknown_image_env::check(&parameter.reads), &parameter.giver, &ImportChain::default());
        if reads_its_stage {
            report.warn(
                fixed_arg::finding(name, parameter.written.name.span()),
                &parameter.giver,
                &ImportChain::default(),
            );
        }
        let giver = match parameter.owner {
            ParameterOwner::Import(giver) if !reads_its_stage && !parameter.reads.is_empty() => giver,
            _ => return self.fixed(name, &parameter.text),
        };
        if is_passed_on(parameter)
            && !parameter.reads.iter().any(|read| read.definition.is_of_macro())
            && let Some(global) = self.find(giver, name)
        {
            return Ok(global);
        }
        let word = self.rewrite(&word_of(parameter), parameter.giver.syntax, giver, &parameter.reads)?;
        let alias = self.alias_in_file(name, self.plan.modules[id].file);
        out.line_of(parameter.giver.span.file, &format!("ARG {alias}={word}"));
        Ok(FlatGlobal { name: alias, default: None, is_derived: true })
    }

    fn fixed(&mut self, name: &Rc<str>, value: &Rc<str>) -> Result<FlatGlobal> {
        let default = literal(value, self.escape)?;
        let alias = self.fixed.entry((name.clone(), value.clone())).or_insert_with(|| {
            let alias = new_alias(&mut self.aliases, name, "given");
            self.fixed_lines.push(format!("ARG {alias}={default}"));
            alias
        });
        Ok(FlatGlobal { name: alias.clone(), default: Some(default), is_derived: false })
    }

    fn alias_in_file(&mut self, name: &str, file: FileId) -> String {
        new_alias(&mut self.aliases, name, self.files[file].short_name().rsplit('/').next().unwrap_or_default())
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
        let of_macros = reads.iter().filter(|read| read.definition.is_of_macro());
        let of_macros: HashMap<&str, &VariableRead> = of_macros.map(|read| (&*read.name, read)).collect();
        let word = translate(word, escape, self.escape);
        let mut rewritten = String::new();
        let mut done = 0;
        for range in variables(&word, self.escape) {
            let name = &word[range.clone()];
            rewritten += &word[done..range.start];
            rewritten += &match (of_macros.get(name), self.find(module, name)) {
                (Some(VariableRead { name, text: Some(text), .. }), _) => self.fixed(name, text)?.name,
                (_, Some(global)) => global.name,
                // Here it is not set, whatever another file declares.
                (_, None) if self.declared.contains(name) => format!("{name}__unset"),
                (_, None) => name.to_owned(),
            };
            done = range.end;
        }
        Ok(rewritten + &word[done..])
    }
}

fn new_alias(aliases: &mut UniqueNames, name: &str, owner: &str) -> String {
    let plain = |text: &str| text.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    aliases.take(format!("{}__{}", plain(name), plain(owner)), '_')
}

/// The value of a parameter as written. `--build-arg=K` is short for `--build-arg=K=${K}`.
pub fn word_of(parameter: &Parameter) -> String {
    parameter.written.value.as_ref().map_or_else(|| format!("${{{}}}", parameter.name), Word::to_string)
}

/// `--build-arg=K`, or `--build-arg=K=$K`.
pub fn is_passed_on(parameter: &Parameter) -> bool {
    let word = word_of(parameter);
    let Some(variable) = word.trim_matches('"').strip_prefix('$') else { return false };
    variable.trim_start_matches('{').trim_end_matches('}') == &*parameter.name
}
