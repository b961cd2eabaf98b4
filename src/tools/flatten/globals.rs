//! The global ARGs of all modules, in one namespace.
//!
//! An ARG keeps its name where it can. Say two files each have an `ARG K` with another default. Then `K` is declared
//! without one, so that it holds only what a `--build-arg` gives, and each file reads its own alias:
//! `ARG K__lib=${K:-default}`.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::conflicts::{conflicting_names, is_reserved, own_default, with_importers};
use super::dependence::Dependence;
use super::names::UniqueNames;
use super::quoting::{literal, translate};
use super::writer::Writer;
use crate::base::diagnostic::{ImportChain, Result};
use crate::base::text::{FileId, Span};
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{fixed_arg, unknown_image_env};
use crate::compiler::model::args::{
    Definition, Parameter, ParameterOwner, ResolvedArg, VariableRead, is_automatic_arg,
};
use crate::compiler::model::{GlobalDeclaration, ModuleId, Plan, Step};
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
    /// Every name that some module declares, or that a helper stage may need as a global.
    declared: HashSet<Rc<str>>,
    aliases: UniqueNames,
    /// For each module, what stands for its own globals so far.
    of_modules: Vec<HashMap<Rc<str>, FlatGlobal>>,
    /// The aliases of fixed values, by name and value.
    fixed: HashMap<(Rc<str>, Rc<str>), String>,
    fixed_lines: Vec<String>,
    /// Where each module has declared each of its globals last, so far.
    last_declared: HashMap<(ModuleId, Rc<str>), Span>,
    /// What stands for the globals that took a macro's parameter, and that parameter.
    of_macros: HashMap<MacroGlobal, (FlatGlobal, Rc<Parameter>)>,
    pub dependence: Dependence,
}

/// The module, the place, the name and the value of a global ARG that took a macro's parameter.
type MacroGlobal = (ModuleId, Span, Rc<str>, Rc<str>);

/// A global ARG of the flattened file.
#[derive(Clone)]
pub struct FlatGlobal {
    pub name: String,
    /// A default without variables that gives the same value.
    pub default: Option<String>,
    /// Its value follows other ARGs.
    pub is_derived: bool,
    /// No `--build-arg` changes it.
    pub is_constant: bool,
}

impl FlatGlobal {
    fn unchanged(name: &str) -> Self {
        Self { name: name.into(), default: None, is_derived: false, is_constant: false }
    }
}

impl<'a> FlatGlobals<'a> {
    pub fn new(plan: &'a Plan, settings: &'a Settings, files: &'a FileStore, escape: char) -> Self {
        let declarations = plan.modules.iter().flat_map(|module| &module.declarations);
        let mut declared: HashSet<Rc<str>> = declarations.map(|global| global.arg.name.clone()).collect();
        let inputs =
            plan.stages.iter().flat_map(|stage| &stage.steps).flat_map(|planned| planned.inputs.iter().flatten());
        for read in inputs.flat_map(|(operand, _)| &operand.choice.reads) {
            if matches!(read.definition, Definition::InStage(_)) {
                declared.insert(read.name.clone());
            }
        }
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
            last_declared: HashMap::new(),
            of_macros: HashMap::new(),
            dependence: Dependence::new(plan),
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
            // It was imported inside a macro.
            if let Some(inherited) = self.plan.modules[id].scope().unrecorded().globals.get(name)
                && let (Some((declarer, span)), Some(value)) = (inherited.declaration, &inherited.value)
                && let Some((global, _)) = self.of_macros.get(&(declarer, span, name.into(), value.text.clone()))
            {
                return Some(global.clone());
            }
        }
        if is_automatic_arg(name) { Some(FlatGlobal::unchanged(name)) } else { None }
    }

    /// What stands for the global that a read in `module` got. `None` also if that has been declared again since.
    pub fn find_read(&self, module: ModuleId, read: &VariableRead) -> Option<FlatGlobal> {
        if let Definition::OfMacro(span) = read.definition {
            let (global, _) = self.of_macros.get(&(module, span, read.name.clone(), read.text.clone()?))?;
            return Some(global.clone());
        }
        let last = self.last_declared.get(&(module, read.name.clone()));
        if last.is_some_and(|last| read.definition.span() != Some(*last)) {
            None
        } else {
            self.find(module, &read.name)
        }
    }

    /// A global with the value of an ARG of a stage, if one can have that in every build.
    pub fn for_stage_arg(&mut self, arg: &ResolvedArg, default: Option<&Word>, step: &Step) -> Option<FlatGlobal> {
        let name = &arg.name;
        if let Some(parameter) = arg.parameter() {
            return if parameter.reads.is_empty() { self.fixed(name, &parameter.text).ok() } else { None };
        }
        let word = match (default, &arg.fallback) {
            (Some(default), _) => self.rename(default, step.instruction.syntax, &HashMap::new())?,
            (None, Some(fallback)) => {
                let global = self.find_read(fallback.module, &fallback.reading.clone().at(name, arg.span))?;
                // A `--build-arg` reaches this ARG also where a parameter keeps it from the global.
                if global.name == **name {
                    return Some(global);
                }
                global.default?
            }
            (None, None) => String::new(),
        };
        if is_reserved(name) || word.contains('}') {
            return None;
        }
        // These lines come before any default, so the name holds only what a `--build-arg` gives.
        let alias = self.alias_in_file(name, step.span().file);
        self.fixed_lines.push(format!("ARG {name}\nARG {alias}=${{{name}{}{word}}}", self.default_sign(name)));
        Some(FlatGlobal { name: alias, default: Some(word), is_derived: false, is_constant: false })
    }

    /// `${K-…}` is exact, but older builders have only `${K:-…}`.
    fn default_sign(&self, name: &str) -> &'static str {
        if self.settings.build_args.get(name).is_some_and(String::is_empty) { "-" } else { ":-" }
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
        let mut words = Vec::new();
        let declared = globals.iter().try_for_each(|global| self.declare(module, global, &mut words, out, report));
        if let Err(error) = declared.and_then(|()| out.arg(step, &words)) {
            report.error(step.blame(error));
        }
    }

    /// Adds the word that declares it to `words`, those of its `ARG` that are not written yet, unless an alias does.
    fn declare(
        &mut self,
        id: ModuleId,
        global: &GlobalDeclaration,
        words: &mut Vec<String>,
        out: &mut Writer<'_>,
        report: &mut Report,
    ) -> Result<()> {
        let name = &global.arg.name;
        let flat = match (global.arg.parameter(), own_default(global)) {
            (Some(parameter), _) if matches!(parameter.owner, ParameterOwner::Macro { .. }) => {
                return self.declare_in_macro(id, global.arg.span, parameter, out, report);
            }
            (Some(parameter), _) => self.for_parameter(id, parameter, out, report)?,
            (None, Some(default)) => self.with_default(id, global, default, words, out)?,
            (None, None) => match self.find(id, name) {
                Some(inherited) if inherited.name != **name => inherited,
                _ => {
                    words.push(name.to_string());
                    FlatGlobal::unchanged(name)
                }
            },
        };
        self.of_modules[id].insert(name.clone(), flat);
        self.last_declared.insert((id, name.clone()), global.arg.span);
        Ok(())
    }

    /// It hides the module's other global of that name only from the reads that have it in their record.
    fn declare_in_macro(
        &mut self,
        id: ModuleId,
        span: Span,
        parameter: &Rc<Parameter>,
        out: &mut Writer<'_>,
        report: &mut Report,
    ) -> Result<()> {
        let mut flat = self.for_parameter(id, parameter, out, report)?;
        let key = (id, span, parameter.name.clone(), parameter.text.clone());
        // The records can't tell two calls with one value apart.
        if let Some((earlier, earlier_parameter)) = self.of_macros.get(&key)
            && earlier.name != flat.name
        {
            for given in [earlier_parameter, parameter].into_iter().filter(|given| !given.reads.is_empty()) {
                warn_of_fixed(given, report);
            }
            flat = self.fixed(&parameter.name, &parameter.text)?;
        }
        self.of_macros.insert(key, (flat, parameter.clone()));
        Ok(())
    }

    fn with_default(
        &mut self,
        id: ModuleId,
        global: &GlobalDeclaration,
        default: &Word,
        words: &mut Vec<String>,
        out: &mut Writer<'_>,
    ) -> Result<FlatGlobal> {
        let (name, step) = (&*global.arg.name, &global.step);
        let word = self.rewrite(default, step.instruction.syntax, id, &global.arg.reads)?;
        let needs_alias = self.conflicting.contains(name) || (is_reserved(name) && id != ModuleId::ROOT);
        if !needs_alias {
            words.push(format!("{name}={word}"));
            return Ok(FlatGlobal::unchanged(name));
        }
        // The alias may read the names before it.
        out.arg(step, &std::mem::take(words))?;
        let alias = self.alias_in_file(name, step.span().file);
        let given = self.settings.build_args.get(name);
        let sign = self.default_sign(name);
        let lines = match given {
            Some(given) if is_reserved(name) => format!("ARG {alias}={}", literal(given, self.escape)?),
            None if is_reserved(name) => format!("ARG {alias}={word}"),
            // No variable can read a key such as `a.b`. Only a stage's ARG takes it, and that gets the default itself.
            _ if variables(&format!("${name}"), self.escape).first() != Some(&(1..name.len() + 1)) => {
                format!("ARG {alias}={word}")
            }
            _ if word.contains('}') => format!("ARG {alias}={word}\nARG {alias}=${{{name}{sign}${alias}}}"),
            _ => format!("ARG {alias}=${{{name}{sign}{word}}}"),
        };
        out.line(step, &lines);
        let is_derived = !variables(&word, self.escape).is_empty();
        Ok(FlatGlobal {
            name: alias,
            default: if is_derived { None } else { Some(word) },
            is_derived,
            is_constant: false,
        })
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
        let giver = match parameter.owner {
            ParameterOwner::Import(giver) => giver,
            ParameterOwner::Macro { .. } => id,
        };
        report.warn(unknown_image_env::check(&parameter.reads), &parameter.giver, &ImportChain::default());
        let mut sources = Vec::new();
        for read in &parameter.reads {
            let source = match read.definition {
                Definition::InStage(_) => None,
                Definition::Unknown if self.find(giver, &read.name).is_none() => continue,
                _ => self.find_read(giver, read),
            };
            let Some(source) = source else {
                warn_of_fixed(parameter, report);
                return self.fixed(name, &parameter.text);
            };
            sources.push(source);
        }
        if sources.iter().all(|source| source.is_constant) {
            return self.fixed(name, &parameter.text);
        }
        let passed_on = sources.pop().filter(|_| is_passed_on(parameter));
        if let Some(global) = &passed_on
            && parameter.reads.iter().all(|read| read.text.is_some())
        {
            return Ok(global.clone());
        }
        let word = self.rewrite(&word_of(parameter), parameter.giver.syntax, giver, &parameter.reads)?;
        let alias = self.alias_in_file(name, self.plan.modules[id].file);
        out.line_of(parameter.giver.span.file, &format!("ARG {alias}={word}"));
        // `K=$K` makes an empty value of none, and unlike none, that replaces an ENV.
        let default = passed_on.map(|_| "\"\"".to_owned());
        Ok(FlatGlobal { name: alias, is_derived: default.is_none(), default, is_constant: false })
    }

    fn fixed(&mut self, name: &Rc<str>, value: &Rc<str>) -> Result<FlatGlobal> {
        let default = literal(value, self.escape)?;
        let alias = self.fixed.entry((name.clone(), value.clone())).or_insert_with(|| {
            let alias = new_alias(&mut self.aliases, name, "given");
            self.fixed_lines.push(format!("ARG {alias}={default}"));
            alias
        });
        Ok(FlatGlobal { name: alias.clone(), default: Some(default), is_derived: false, is_constant: true })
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
                (Some(read @ VariableRead { name, text: Some(text), .. }), _) => match self.find_read(module, read) {
                    Some(global) => global.name,
                    None => self.fixed(name, text)?.name,
                },
                (_, Some(global)) => global.name,
                // Here it is not set, whatever another file declares.
                (_, None) if self.declared.contains(name) => format!("{name}__unset"),
                (_, None) => name.to_owned(),
            };
            done = range.end;
        }
        Ok(rewritten + &word[done..])
    }

    /// A word with other names for its variables. `None` if it has one that `flat_names` lacks.
    pub fn rename(&self, word: &str, syntax: WordSyntax, flat_names: &HashMap<&str, String>) -> Option<String> {
        let WordSyntax::Dockerfile { escape } = syntax else { return literal(word, self.escape).ok() };
        let mut word = translate(word, escape, self.escape);
        for range in variables(&word, self.escape).into_iter().rev() {
            let flat_name = flat_names.get(&word[range.clone()])?;
            word.replace_range(range, flat_name);
        }
        Some(word)
    }
}

pub fn warn_of_fixed(parameter: &Parameter, report: &mut Report) {
    let finding = fixed_arg::finding(&parameter.name, parameter.written.name.span());
    report.warn(finding, &parameter.giver, &ImportChain::default());
}

fn new_alias(aliases: &mut UniqueNames, name: &str, owner: &str) -> String {
    let plain = |text: &str| text.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    // `$1a` would read the variable `1`.
    let start = if name.starts_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
    aliases.take(format!("{start}{}__{}", plain(name), plain(owner)), '_')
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
