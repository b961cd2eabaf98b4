//! What a module gets from the imports that led to it.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::ops::Deref;
use std::rc::Rc;

use buildkit_llb::{ImageRef, Platform};
use imbl::OrdMap;
use imbl::ordmap::DiffItem;

use super::args::{Certainty, GlobalArg, Parameter};
use super::{ContextView, Import, ModuleId, Step};
use crate::base::diagnostic::ImportChain;
use crate::base::text::FileId;
use crate::syntax::reference::Reference;

/// All that an import hands to a file. Its maps share their nodes with the importer's, so a copy costs nothing.
#[derive(Clone, Default)]
pub struct Handover {
    /// From `--build-arg`, on this import and on those further out.
    pub parameters: OrdMap<Rc<str>, Shared<Parameter>>,
    /// The importer's global ARGs.
    pub globals: OrdMap<Rc<str>, Shared<GlobalArg>>,
    /// From `--build-context`, by [`Binding::key`].
    pub bindings: OrdMap<Rc<str>, Shared<Binding>>,
    /// The parameters that reach every `RUN` without a declaration.
    pub proxies: BTreeMap<Rc<str>, Rc<str>>,
    pub context: ContextView,
    /// The module whose global ARGs these are. `--context` cuts them off.
    pub importer: Option<ModuleId>,
    /// The platform that it is imported for, if its file reads its own output and so needs a module for each.
    pub platform: Option<Platform>,
    /// It is generated, or a generated file leads to it.
    pub is_untrusted: bool,
    pub chain: ImportChain,
}

/// The three maps of a [`Handover`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum HandoverKind {
    Parameter,
    Global,
    Binding,
}

/// An entry of a [`Handover`], reduced to what can make a difference to the file that gets it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum HandoverValue {
    Absent,
    /// A global ARG that is declared, and has no value.
    Unset,
    Text(Rc<str>, Certainty),
    Stage(ModuleId, usize),
    Image(String),
    Import {
        /// The module and the file that name it.
        module: ModuleId,
        file: FileId,
        reference: Box<Reference>,
        /// Inside macros, the address of its step's globals, since another call may give it other values.
        macro_globals: Option<usize>,
    },
}

/// An entry of a persistent map. Two are equal only if they are the same one, so comparing maps reads no text.
pub struct Shared<T>(pub Rc<T>);

/// What `--build-context` puts in the place of a name.
#[derive(Clone)]
pub enum Binding {
    Stage(ModuleId, usize),
    Image(String),
    /// It is read only if the name is used.
    Import(StepPlace, Rc<Import>),
}

/// A step, and the stage that has it.
#[derive(Clone)]
pub struct StepPlace {
    pub module: ModuleId,
    pub stage_index: usize,
    pub step: Rc<Step>,
}

/// A module's [`Handover`], with a record of the names that were looked up in it.
///
/// Two imports can share a module exactly if they agree on those names. So all that decides a build must ask through
/// the methods here, and only messages and tools may look at `unrecorded`.
pub struct ModuleScope {
    handover: Rc<Handover>,
    /// By [`HandoverKind`].
    asked: [RefCell<HashSet<Rc<str>>>; 3],
}

impl ModuleScope {
    pub fn new(handover: Rc<Handover>) -> Self {
        Self { handover, asked: Default::default() }
    }

    /// The handover itself. What is read of it does not tell modules apart.
    pub fn unrecorded(&self) -> &Handover {
        &self.handover
    }

    /// Modules are always told apart by this, so it needs no record.
    pub fn context(&self) -> &ContextView {
        &self.handover.context
    }

    /// Modules are always told apart by these too.
    pub fn proxies(&self) -> &BTreeMap<Rc<str>, Rc<str>> {
        &self.handover.proxies
    }

    pub fn parameter(&self, name: &str) -> Option<&Rc<Parameter>> {
        self.record(HandoverKind::Parameter, name);
        Some(&self.handover.parameters.get(name)?.0)
    }

    pub fn global(&self, name: &str) -> Option<&GlobalArg> {
        self.record(HandoverKind::Global, name);
        self.handover.globals.get(name).map(Deref::deref)
    }

    pub fn binding(&self, name: &str) -> Option<&Shared<Binding>> {
        if self.is_of_root() {
            return None;
        }
        let key = Binding::key(name);
        self.record(HandoverKind::Binding, &key);
        self.handover.bindings.get(&*key)
    }

    fn is_of_root(&self) -> bool {
        self.handover.chain.depth() == 0
    }

    fn record(&self, kind: HandoverKind, name: &str) {
        let mut asked = self.asked[kind as usize].borrow_mut();
        if !self.is_of_root() && !asked.contains(name) {
            asked.insert(name.into());
        }
    }

    /// The names that were looked up so far.
    pub fn asked(&self) -> Vec<(HandoverKind, Rc<str>)> {
        let mut all = Vec::new();
        for kind in [HandoverKind::Parameter, HandoverKind::Global, HandoverKind::Binding] {
            all.extend(self.asked[kind as usize].borrow().iter().map(|name| (kind, name.clone())));
        }
        all
    }
}

impl Handover {
    pub fn value(&self, kind: HandoverKind, name: &str) -> HandoverValue {
        let value = match kind {
            HandoverKind::Parameter => {
                self.parameters.get(name).map(|given| HandoverValue::Text(given.text.clone(), given.certainty))
            }
            HandoverKind::Global => self.globals.get(name).map(|global| match &global.value {
                Some(value) => HandoverValue::Text(value.text.clone(), value.certainty),
                None => HandoverValue::Unset,
            }),
            HandoverKind::Binding => self.bindings.get(name).map(|binding| binding.meaning()),
        };
        value.unwrap_or(HandoverValue::Absent)
    }

    /// Whether this has just what `outer` has for the name, so that whoever reads it here reads `outer`.
    pub fn passes_on(&self, outer: &Self, kind: HandoverKind, name: &str) -> bool {
        match kind {
            HandoverKind::Parameter => self.parameters.get(name) == outer.parameters.get(name),
            HandoverKind::Global => self.importer.is_some() && self.globals.get(name) == outer.globals.get(name),
            HandoverKind::Binding => self.bindings.get(name) == outer.bindings.get(name),
        }
    }

    /// The names whose entries are not the very same in both. It skips the nodes that the maps share.
    pub fn names_apart_from<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (HandoverKind, &'a Rc<str>)> {
        fn name_of<'a, T>(item: DiffItem<'a, 'a, Rc<str>, T>) -> &'a Rc<str> {
            let (DiffItem::Add(name, _) | DiffItem::Remove(name, _) | DiffItem::Update { new: (name, _), .. }) = item;
            name
        }
        let parameters = self.parameters.diff(&other.parameters).map(|item| (HandoverKind::Parameter, name_of(item)));
        let globals = self.globals.diff(&other.globals).map(|item| (HandoverKind::Global, name_of(item)));
        let bindings = self.bindings.diff(&other.bindings).map(|item| (HandoverKind::Binding, name_of(item)));
        parameters.chain(globals).chain(bindings)
    }
}

impl Binding {
    /// `alpine` and `docker.io/library/alpine:latest` are one name, and so are `Base` and `base`.
    pub fn key(name: &str) -> String {
        match name.parse::<ImageRef>() {
            Ok(image) => image.short(),
            Err(_) => name.to_lowercase(),
        }
    }

    fn meaning(&self) -> HandoverValue {
        match self {
            Self::Stage(module, index) => HandoverValue::Stage(*module, *index),
            Self::Image(name) => HandoverValue::Image(name.clone()),
            Self::Import(StepPlace { module, step, .. }, import) => {
                let macro_globals =
                    if step.globals.has_macro_values() { Some(Rc::as_ptr(&step.globals).addr()) } else { None };
                let reference = Box::new(import.file.reference.clone());
                HandoverValue::Import { module: *module, file: step.span().file, reference, macro_globals }
            }
        }
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
