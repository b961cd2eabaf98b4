//! The global ARGs that only the flattened file has: their names, and the lines that declare them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::conflicts::{conflicting_names, is_reserved};
use super::{FlatGlobal, FlatValue};
use crate::base::diagnostic::Result;
use crate::base::text::FileId;
use crate::compiler::files::FileStore;
use crate::compiler::model::args::Definition;
use crate::compiler::model::{ModuleId, Plan};
use crate::compiler::settings::Settings;
use crate::syntax::expand::variables;
use crate::tools::flatten::names::UniqueNames;
use crate::tools::flatten::quoting::literal;

/// Makes up global ARGs whose names no module uses, and keeps the lines of those that must come first.
pub struct Aliases<'a> {
    settings: &'a Settings,
    files: &'a FileStore,
    escape: char,
    /// The names that are declared at the top without a default, so that they hold only what a `--build-arg` gives.
    conflicting: HashSet<Rc<str>>,
    /// Every name that some module declares, or that a helper stage may need as a global.
    declared: HashSet<Rc<str>>,
    unique: UniqueNames,
    /// By the original name and the value.
    constants: HashMap<(Rc<str>, Rc<str>), String>,
    leading_lines: Vec<String>,
}

impl<'a> Aliases<'a> {
    pub fn new(plan: &Plan, settings: &'a Settings, files: &'a FileStore, escape: char) -> Self {
        let declared = declared_names(plan);
        Self {
            settings,
            files,
            escape,
            conflicting: conflicting_names(plan),
            unique: UniqueNames::avoiding(declared.iter().map(|name| name.to_string())),
            declared,
            constants: HashMap::new(),
            leading_lines: Vec::new(),
        }
    }

    pub fn into_leading_lines(self) -> Vec<String> {
        let conflicting: BTreeSet<String> = self.conflicting.iter().map(|name| format!("ARG {name}")).collect();
        conflicting.into_iter().chain(self.leading_lines).collect()
    }

    /// Whether a default that `module` gives to `name` would reach a file that must not see it.
    pub fn is_needed(&self, name: &str, module: ModuleId) -> bool {
        self.conflicting.contains(name) || (is_reserved(name) && module != ModuleId::ROOT)
    }

    /// A name to read where `name` is not set, whatever another file declares.
    pub fn unset(&self, name: &str) -> String {
        if self.declared.contains(name) { format!("{name}__unset") } else { name.to_owned() }
    }

    /// `K__given`, which has this value in every build.
    pub fn constant(&mut self, name: &Rc<str>, value: &Rc<str>) -> Result<FlatGlobal> {
        let word = literal(value, self.escape)?;
        let key = (name.clone(), value.clone());
        let alias = match self.constants.get(&key) {
            Some(alias) => alias.clone(),
            None => {
                let alias = self.take(name, "given");
                self.leading_lines.push(format!("ARG {alias}={word}"));
                self.constants.insert(key, alias.clone());
                alias
            }
        };
        Ok(FlatGlobal { name: alias, value: FlatValue::Constant(word) })
    }

    /// An alias that has the `--build-arg` for `name`, or else `default`, which has no variable and no `}`.
    pub fn leading_with_default(&mut self, name: &str, default: String, file: FileId) -> FlatGlobal {
        let alias = self.for_file(name, file);
        // These lines come before any default, so the name holds only what a `--build-arg` gives.
        self.leading_lines.push(format!("ARG {name}"));
        self.leading_lines.push(format!("ARG {alias}={}", self.given_or(name, &default)));
        FlatGlobal { name: alias, value: FlatValue::Default(default) }
    }

    /// A new name such as `K__lib`. The caller declares it.
    pub fn for_file(&mut self, name: &str, file: FileId) -> String {
        let files = self.files;
        self.take(name, files[file].short_name().rsplit('/').next().unwrap_or_default())
    }

    /// The lines that give `alias` the value which `ARG name=default` has.
    pub fn declaration(&self, alias: &str, name: &str, default: &str) -> Result<String> {
        if is_reserved(name) {
            // The name has a value also without a `--build-arg`, so only the present one can be followed.
            return match self.settings.build_args.get(name) {
                Some(given) => Ok(format!("ARG {alias}={}", literal(given, self.escape)?)),
                None => Ok(format!("ARG {alias}={default}")),
            };
        }
        // No variable can read a key such as `a.b`. Only a stage's ARG takes it, and that gets the default itself.
        let is_readable = variables(&format!("${name}"), self.escape).first() == Some(&(1..name.len() + 1));
        if !is_readable {
            return Ok(format!("ARG {alias}={default}"));
        }
        if default.contains('}') {
            // It could end the `${…}` too early.
            return Ok(format!("ARG {alias}={default}\nARG {alias}={}", self.given_or(name, &format!("${alias}"))));
        }
        Ok(format!("ARG {alias}={}", self.given_or(name, default)))
    }

    /// `${K-…}` is exact, but older builders have only `${K:-…}`. The two differ only if `K` is given as empty.
    fn given_or(&self, name: &str, default: &str) -> String {
        let sign = if self.settings.build_args.get(name).is_some_and(String::is_empty) { "-" } else { ":-" };
        format!("${{{name}{sign}{default}}}")
    }

    fn take(&mut self, name: &str, suffix: &str) -> String {
        // `$1a` would read the variable `1`.
        let start = if name.starts_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
        let alias = format!("{start}{name}__{suffix}").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        self.unique.take(alias, '_')
    }
}

fn declared_names(plan: &Plan) -> HashSet<Rc<str>> {
    let mut names = HashSet::new();
    for global in plan.modules.iter().flat_map(|module| &module.declarations) {
        names.insert(global.arg.name.clone());
    }
    for planned in plan.stages.iter().flat_map(|stage| &stage.steps) {
        for read in planned.inputs.iter().flatten().flat_map(|(operand, _)| &operand.choice.reads) {
            if matches!(read.definition, Definition::InStage(_)) {
                names.insert(read.name.clone());
            }
        }
    }
    names
}
