//! A plan, with the ways between its modules and from its spans to documents.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::base::text::{FileId, Span};
use crate::compiler::model::args::VariableChange;
use crate::compiler::model::{Module, ModuleId, Plan, PlannedImport, Step, StepRole};
use crate::syntax::{IncludeKind, InstructionKind};
use crate::tools::editor::{Document, Place};

/// A plan with its documents, and the indexes by which names are followed through it.
pub struct BuildMap {
    pub plan: Plan,
    /// A file that no editor can show, such as a root from stdin, is missing here.
    documents: HashMap<FileId, Rc<Document>>,
    /// For each module, the places in `plan.imports` of the imports that it makes.
    imports_of: Vec<Vec<usize>>,
    /// The same for the imports that lead to it.
    imports_into: Vec<Vec<usize>>,
    /// The variables that one word brings: the keys behind the reference to a `.env` file, and the ENVs behind an
    /// `ENV --from` without names. The compiler shows them all at the span of that word.
    brought_by: HashMap<Span, HashMap<String, Vec<Place>>>,
}

impl BuildMap {
    pub fn new(plan: Plan, documents: HashMap<FileId, Rc<Document>>) -> Self {
        let mut imports_of = vec![Vec::new(); plan.modules.len()];
        let mut imports_into = imports_of.clone();
        for (index, import) in plan.imports.iter().enumerate() {
            imports_of[import.place.module].push(index);
            imports_into[import.imported].push(index);
        }
        let mut brought_by = HashMap::new();
        for step in plan.modules.iter().flat_map(Module::steps) {
            if let (InstructionKind::Include(include), StepRole::EnterFile(file)) = (&step.instruction.kind, step.role)
                && include.kind != IncludeKind::Instructions
                && let Some(document) = documents.get(&file)
            {
                brought_by.entry(include.reference.span()).or_insert_with(|| keys_of(document));
            }
        }
        let mut map = Self { plan, documents, imports_of, imports_into, brought_by };
        map.follow_envs_to_their_sources();
        map
    }

    /// A source comes before the stages that read it, so a chain of `ENV --from`s leads to its first `ENV`.
    fn follow_envs_to_their_sources(&mut self) {
        for planned in self.plan.order.iter().flat_map(|id| &self.plan.stages[*id].steps) {
            let InstructionKind::EnvFrom(arguments) = &planned.step.instruction.kind else { continue };
            if !arguments.names.is_empty() {
                continue;
            }
            for change in &planned.effect.changes {
                if let VariableChange::Env { name, .. } = change {
                    let sources = self.sources_of_taken(change);
                    self.brought_by.entry(arguments.from.span()).or_default().insert(name.to_string(), sources);
                }
            }
        }
    }

    /// Where the variable is declared that this change of an `ENV --from` has taken.
    pub fn sources_of_taken(&self, change: &VariableChange) -> Vec<Place> {
        let VariableChange::Env { name, reads, .. } = change else { return Vec::new() };
        let source = reads.first().and_then(|read| read.definition.span());
        source.map(|span| self.declarations(span, name)).unwrap_or_default()
    }

    pub fn documents(&self) -> impl Iterator<Item = &Rc<Document>> {
        self.documents.values()
    }

    pub fn document(&self, file: FileId) -> Option<&Rc<Document>> {
        self.documents.get(&file)
    }

    pub fn place(&self, span: Span) -> Option<Place> {
        Some(self.document(span.file)?.at(span.bytes()))
    }

    /// Where the variable `name`, which the compiler has declared at `span`, is really written.
    pub fn declarations(&self, span: Span, name: &str) -> Vec<Place> {
        match self.brought_by.get(&span) {
            Some(keys) => keys.get(name).cloned().unwrap_or_default(),
            None => Vec::from_iter(self.place(span)),
        }
    }

    pub fn modules(&self) -> impl Iterator<Item = (ModuleId, &Module)> {
        self.plan.modules.iter().enumerate().map(|(index, module)| (ModuleId(index), module))
    }

    /// All steps of a module in order, with its `FROM`s.
    pub fn steps(&self, module: ModuleId) -> impl Iterator<Item = &Rc<Step>> {
        let module = &self.plan.modules[module];
        let of_stages = module.stages().iter().flat_map(|stage| [&stage.from].into_iter().chain(&stage.steps));
        module.preamble.iter().chain(of_stages)
    }

    /// The name of a stage, or the keyword of its `FROM` if it has none.
    pub fn stage_declaration(&self, module: ModuleId, index: usize) -> Option<Place> {
        let from = &self.plan.modules[module].stages().get(index)?.from.instruction;
        match &from.kind {
            InstructionKind::From(written) if let Some(alias) = &written.alias => self.place(alias.name.span()),
            _ => self.place(from.keyword_span()),
        }
    }

    /// These modules, and all that they reach by the imports for which `follows` holds.
    pub fn modules_below(&self, start: &[ModuleId], follows: impl Fn(&PlannedImport) -> bool) -> Vec<ModuleId> {
        let mut seen: HashSet<ModuleId> = HashSet::new();
        let mut found: Vec<ModuleId> = start.iter().copied().filter(|module| seen.insert(*module)).collect();
        let mut next = 0;
        while let Some(&module) = found.get(next) {
            for import in self.imports_of[module].iter().map(|index| &self.plan.imports[*index]) {
                if follows(import) && seen.insert(import.imported) {
                    found.push(import.imported);
                }
            }
            next += 1;
        }
        found
    }

    /// The declarations from which `module` inherits the global ARG `name`. A shared module has several importers.
    pub fn inherited_globals(&self, module: ModuleId, name: &str) -> Vec<Place> {
        let mut places = Vec::new();
        let mut seen = HashSet::from([module]);
        let mut unvisited = vec![module];
        while let Some(module) = unvisited.pop() {
            for import in self.imports_into[module].iter().map(|index| &self.plan.imports[*index]) {
                let importer = import.place.module;
                if import.import.context.is_some() || !seen.insert(importer) {
                    continue;
                }
                match self.plan.modules[importer].globals.own(name).and_then(|global| global.declaration) {
                    Some((_, span)) => places.extend(self.declarations(span, name)),
                    None => unvisited.push(importer),
                }
            }
        }
        places
    }
}

fn keys_of(document: &Rc<Document>) -> HashMap<String, Vec<Place>> {
    let mut keys: HashMap<String, Vec<Place>> = HashMap::new();
    for span in document.file.env().map_or(&[][..], |env| &env.keys) {
        let place = document.at(span.bytes());
        keys.entry(place.text().to_owned()).or_default().push(place);
    }
    keys
}
