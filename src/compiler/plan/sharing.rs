//! When two imports of one file are the same module.
//!
//! They are if they agree on the ARGs that the file, and all that it imports, reads. Which those are is known only
//! afterwards. So a pass assumes that no ARG matters but the watched ones, notes on which others the imports that it
//! merged differed, and at its end watches those that were read. If there are any, the pass is made again.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::import::{Bindings, Edge};
use super::{ModuleId, Stage};
use crate::base::text::FileId;
use crate::compiler::load::{Attempt, Module, Scope, Step, StepRole, is_proxy_arg};
use crate::compiler::sources::Location;
use crate::syntax::expand::variables;
use crate::syntax::{Instruction, Kind};

/// For each file, the ARGs that tell its modules apart. It only grows, so the passes end.
#[derive(Default)]
pub(super) struct Watched(HashMap<FileId, BTreeSet<Rc<str>>>);

impl Watched {
    pub fn len(&self) -> usize {
        self.0.values().map(BTreeSet::len).sum()
    }
}

/// A name's value as a parameter, and as an inherited global.
type Values = (Option<Rc<str>>, Option<Rc<str>>);

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key {
    file: FileId,
    values: Vec<(Rc<str>, Values)>,
    bindings: Vec<String>,
    context: Option<(Location, Vec<String>)>,
}

pub(super) struct Sharing<'a> {
    watched: &'a mut Watched,
    modules: HashMap<Key, Attempt<ModuleId>>,
    /// For each ARG, the modules that stood in for an import with another value of it.
    differed: HashMap<Rc<str>, HashSet<ModuleId>>,
}

fn values(scope: &Scope, name: &str) -> Values {
    (scope.parameters.get(name).map(|parameter| parameter.value.clone()), scope.inherited.get(name).cloned())
}

impl<'a> Sharing<'a> {
    pub fn new(watched: &'a mut Watched) -> Self {
        Self { watched, modules: HashMap::new(), differed: HashMap::new() }
    }

    pub fn key(&self, file: FileId, scope: &Scope, bindings: &Bindings) -> Key {
        let proxies = scope.parameters.keys().filter(|name| is_proxy_arg(name));
        let names = self.watched.0.get(&file).into_iter().flatten().chain(proxies);
        Key {
            file,
            values: names.map(|name| (name.clone(), values(scope, name))).collect(),
            bindings: bindings.identity(),
            context: scope.context.as_ref().map(|folder| (folder.location.clone(), folder.ignore.patterns.clone())),
        }
    }

    pub fn reuse(&mut self, key: &Key, scope: &Scope, modules: &[Rc<Module>]) -> Option<Attempt<ModuleId>> {
        let known = self.modules.get(key)?.clone();
        let Ok(id) = known else { return Some(known) };
        let first = &modules[id].scope;
        if !(Rc::ptr_eq(&first.inherited, &scope.inherited) && Rc::ptr_eq(&first.parameters, &scope.parameters)) {
            let names =
                [first, scope].into_iter().flat_map(|scope| scope.inherited.keys().chain(scope.parameters.keys()));
            for name in names.filter(|name| values(first, name) != values(scope, name)) {
                self.differed.entry(name.clone()).or_default().insert(id);
            }
        }
        Some(known)
    }

    pub fn remember(&mut self, key: Key, module: Attempt<ModuleId>) {
        self.modules.insert(key, module);
    }

    pub fn watch_what_differed(&mut self, modules: &[Rc<Module>], stages: &[Stage], edges: &[Edge]) {
        if self.differed.is_empty() {
            return;
        }
        let mentions = Mentions::gather(modules, stages, edges, |name| self.differed.contains_key(name));
        for (name, merged) in &self.differed {
            let readers = mentions.reaching(name, |_| true);
            if !readers.is_disjoint(merged) {
                for module in readers {
                    self.watched.0.entry(modules[module].file).or_default().insert(name.clone());
                }
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mention {
    Declares,
    Reads,
}

/// Which modules mention which ARGs, and which modules import those.
pub(super) struct Mentions {
    by_name: HashMap<String, Vec<(ModuleId, Mention)>>,
    importers: Vec<Vec<ModuleId>>,
}

impl Mentions {
    pub fn gather(modules: &[Rc<Module>], stages: &[Stage], edges: &[Edge], wanted: impl Fn(&str) -> bool) -> Self {
        let mut by_name = HashMap::<String, Vec<_>>::new();
        let mut note = |module: ModuleId, step: &Step| {
            for (name, mention) in mentioned(&step.instruction).filter(|(name, _)| wanted(name)) {
                by_name.entry(name.to_owned()).or_default().push((module, mention));
            }
        };
        for (id, module) in modules.iter().enumerate() {
            module.steps().chain(module.stages.iter().map(|stage| &stage.from)).for_each(|step| note(id, step));
        }
        for stage in stages {
            let triggers = stage.steps.iter().take_while(|planned| planned.step.role == StepRole::Trigger);
            triggers.for_each(|planned| note(stage.module, &planned.step));
        }
        let mut importers = vec![Vec::new(); modules.len()];
        edges.iter().for_each(|edge| importers[edge.imported].push(edge.importer));
        Self { by_name, importers }
    }

    /// The modules that mention `name` in such a way, themselves or through their imports.
    pub fn reaching(&self, name: &str, counts: impl Fn(Mention) -> bool) -> HashSet<ModuleId> {
        let direct = self.by_name.get(name).into_iter().flatten().filter(|(_, mention)| counts(*mention));
        let mut queue: Vec<ModuleId> = direct.map(|(module, _)| *module).collect();
        let mut reached = HashSet::new();
        while let Some(module) = queue.pop() {
            if reached.insert(module) {
                queue.extend(&self.importers[module]);
            }
        }
        reached
    }
}

/// The ARGs that an instruction declares, or may read from the global scope.
fn mentioned(instruction: &Instruction) -> impl Iterator<Item = (&str, Mention)> {
    let mut words: Vec<&str> = instruction.kind.operands().into_iter().flatten().collect();
    let mut passed = Vec::new();
    match &instruction.kind {
        Kind::Arg(declarations) => words.extend(declarations.iter().filter_map(|each| each.default.as_deref())),
        Kind::From(base) => words.extend([base.operand.as_str()].into_iter().chain(base.platform.as_deref())),
        Kind::Include(include) => {
            words.push(&include.reference);
            passed.extend(&include.args);
        }
        _ => {}
    }
    if let Some(flags) = instruction.kind.import_flags() {
        words.extend(flags.contexts.iter().map(|(_, word)| word.as_str()).chain(flags.context.as_deref()));
        passed.extend(&flags.args);
    }
    words.extend(passed.iter().filter_map(|arg| arg.default.as_deref()));
    let in_word = |word| instruction.escape.into_iter().flat_map(move |escape| names_in(word, escape));
    let by_name = passed.into_iter().filter(|arg| arg.default.is_none()).map(|arg| arg.name.as_str());
    let reads = words.into_iter().flat_map(in_word).chain(by_name).map(|name| (name, Mention::Reads));
    instruction.declared_args().map(|name| (name, Mention::Declares)).chain(reads)
}

fn names_in(word: &str, escape: char) -> impl Iterator<Item = &str> {
    variables(word, escape).into_iter().map(|name| &word[name])
}
