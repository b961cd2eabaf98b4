//! When two imports of one file are the same module.
//!
//! They are if they agree on every name that the module looks up in what it was handed, itself or through its own
//! imports. Which those are is known only afterwards. So a pass tells imports apart only by the *watched* names of
//! their file. At its end, it compares the imports that it merged. If they differ in a name that was looked up, that
//! name becomes watched, and the pass is made again.
//!
//! Say `a` has `ARG V=1`, `b` has `ARG V=2`, both import `mid`, and `mid` imports `leaf`, which reads `V`. The first
//! pass makes one `mid`. It then finds that the two imports differ in `V`, and that `leaf` asked for it through `mid`.
//! The second pass watches `V` in both files, and makes two of each.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use buildkit_llb::Platform;
use foldhash::{HashMap, HashSet};

use super::modules::ImportEdge;
use crate::base::diagnostic::Result;
use crate::base::limits::Budget;
use crate::base::text::FileId;
use crate::compiler::model::{ContextViewKey, Handover, HandoverKind, HandoverValue, Module, ModuleId};

/// One entry of a [`Handover`].
type HandoverName = (HandoverKind, Rc<str>);

/// For each file, the names that tell its modules apart. It only grows, so the passes end.
#[derive(Default)]
pub struct WatchedNames {
    by_file: HashMap<FileId, BTreeSet<HandoverName>>,
    /// The files whose modules are also told apart by the platform that they are imported for.
    by_platform: HashSet<FileId>,
    count: usize,
}

impl WatchedNames {
    pub fn count(&self) -> usize {
        self.count + self.by_platform.len()
    }

    fn add(&mut self, file: FileId, name: &HandoverName) {
        if self.by_file.entry(file).or_default().insert(name.clone()) {
            self.count += 1;
        }
    }
}

/// Imports with equal keys get one module.
#[derive(PartialEq, Eq, Hash)]
struct ModuleKey {
    file: FileId,
    watched_values: Vec<HandoverValue>,
    proxies: BTreeMap<Rc<str>, Rc<str>>,
    context: ContextViewKey,
    platform: Option<Platform>,
    is_untrusted: bool,
}

/// The modules of one pass, by what they were handed.
pub struct Sharing<'a> {
    watched: &'a mut WatchedNames,
    /// The keys are boxed, since each empty slot of the table would be as large as one.
    modules: HashMap<Box<ModuleKey>, ModuleId>,
}

impl<'a> Sharing<'a> {
    pub fn new(watched: &'a mut WatchedNames) -> Self {
        Self { watched, modules: HashMap::default() }
    }

    /// The module that can stand for this import. If there is none, `new` will from now on.
    pub fn module_for(
        &mut self,
        file: FileId,
        handover: &Handover,
        new: ModuleId,
        budget: &Budget,
    ) -> Result<ModuleId> {
        let mut watched_values = Vec::new();
        for (kind, name) in self.watched.by_file.get(&file).into_iter().flatten() {
            watched_values.push(handover.value(*kind, name));
        }
        budget.spend_work(4 * watched_values.len())?;
        let key = ModuleKey {
            file,
            watched_values,
            proxies: handover.proxies.clone(),
            context: handover.context.key(),
            platform: handover.platform.clone(),
            is_untrusted: handover.is_untrusted,
        };
        Ok(*self.modules.entry(Box::new(key)).or_insert(new))
    }

    pub fn watches_platform(&self, file: FileId) -> bool {
        self.watched.by_platform.contains(&file)
    }

    pub fn watch_platform(&mut self, file: FileId) {
        self.watched.by_platform.insert(file);
    }

    pub fn watch_what_differed(&mut self, modules: &[Module], edges: &[ImportEdge]) -> Result<()> {
        // A budget of its own, since wrong sharing may be what used up that of the pass.
        let budget = Budget::default();
        let mut imports_of = vec![Vec::new(); modules.len()];
        for edge in edges {
            imports_of[edge.imported].push(edge);
        }
        let differing = differing_names(&imports_of, &budget)?;
        if differing.is_empty() {
            return Ok(());
        }
        let mut askers: BTreeMap<HandoverName, Vec<ModuleId>> = BTreeMap::new();
        for (id, module) in modules.iter().enumerate() {
            for name in module.scope().asked().into_iter().filter(|name| differing.contains_key(name)) {
                askers.entry(name).or_default().push(ModuleId(id));
            }
        }
        for (name, direct) in askers {
            let dependents = dependents(&name, direct, modules, &imports_of, &budget)?;
            if differing.get(&name).is_some_and(|merged| merged.iter().any(|id| dependents.contains(id))) {
                for id in dependents {
                    self.watched.add(modules[id.0].file, &name);
                }
            }
        }
        Ok(())
    }
}

/// For each name, the modules whose imports don't all agree on it.
fn differing_names(imports_of: &[Vec<&ImportEdge>], budget: &Budget) -> Result<HashMap<HandoverName, Vec<ModuleId>>> {
    let mut differing: HashMap<HandoverName, Vec<ModuleId>> = HashMap::default();
    for (id, imports) in imports_of.iter().enumerate() {
        // If each agrees with the next, all agree. And neighbours mostly come from one importer, so they share most.
        for pair in imports.windows(2) {
            let (earlier, later) = (&pair[0].handover, &pair[1].handover);
            for (kind, name) in earlier.names_apart_from(later) {
                budget.spend_work(4)?;
                if earlier.value(kind, name) != later.value(kind, name) {
                    let merged = differing.entry((kind, name.clone())).or_default();
                    if merged.last() != Some(&ModuleId(id)) {
                        merged.push(ModuleId(id));
                    }
                }
            }
        }
    }
    Ok(differing)
}

/// The modules that asked for `name`, and the importers that only passed on to them what they had been handed.
fn dependents(
    (kind, name): &HandoverName,
    mut queue: Vec<ModuleId>,
    modules: &[Module],
    imports_of: &[Vec<&ImportEdge>],
    budget: &Budget,
) -> Result<HashSet<ModuleId>> {
    let mut reached = HashSet::default();
    while let Some(id) = queue.pop() {
        if id == ModuleId::ROOT || !reached.insert(id) {
            continue;
        }
        budget.spend_work(1 + 2 * imports_of[id.0].len())?;
        for edge in &imports_of[id.0] {
            let importer = edge.place.module;
            if edge.handover.passes_on(modules[importer.0].scope().unrecorded(), *kind, name) {
                queue.push(importer);
            }
        }
    }
    Ok(reached)
}
