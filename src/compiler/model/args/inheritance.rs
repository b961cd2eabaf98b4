//! The variables that a stage gets from its base.

use std::rc::Rc;

use imbl::OrdMap;

use super::{Environment, GlobalFallback, GlobalScope};
use crate::base::diagnostic::Result;
use crate::base::limits::Budget;

/// What a stage hands to those that are built on it. A copy costs nothing.
#[derive(Clone, Default)]
pub struct Inheritance {
    pub environment: Environment,
    /// The globals of the other modules along the chain of bases, by their place in it. The nearest is the last.
    base_modules: OrdMap<usize, Rc<GlobalScope>>,
    /// The last search of those modules for each name. It keeps a long chain from being searched again.
    searched: OrdMap<Rc<str>, Rc<GlobalSearch>>,
}

/// What the first `module_count` modules along a chain of bases gave for a name.
#[derive(Clone, Default)]
struct GlobalSearch {
    module_count: usize,
    found: Option<GlobalFallback>,
}

impl Inheritance {
    pub fn new(environment: Environment) -> Self {
        Self { environment, ..Self::default() }
    }

    /// Notes that the chain of bases leaves the module with these globals here.
    pub fn leave_module(&mut self, globals: &GlobalScope) {
        self.base_modules.insert(self.base_modules.len(), Rc::new(globals.clone()));
    }

    /// The global `name` of the nearest imported base that has a value for it.
    pub(super) fn global_of_a_base(&mut self, name: &str, budget: &Budget) -> Result<Option<GlobalFallback>> {
        let GlobalSearch { module_count, mut found } =
            self.searched.get(name).map(Rc::as_ref).cloned().unwrap_or_default();
        if module_count == self.base_modules.len() {
            return Ok(found);
        }
        for (_, globals) in self.base_modules.range(module_count..).rev() {
            budget.spend_work(4)?;
            if let Some(global) = globals.fallback(name) {
                found = Some(global);
                break;
            }
        }
        let search = GlobalSearch { module_count: self.base_modules.len(), found: found.clone() };
        self.searched.insert(name.into(), Rc::new(search));
        Ok(found)
    }
}
