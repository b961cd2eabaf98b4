//! The names by which `--no-cache-filter` knows a stage.

use std::rc::Rc;

use super::{ModuleId, Plan, Step};
use crate::base::text::FileId;
use crate::compiler::files::FileStore;

impl Plan {
    /// The stage's own name, and those that the progress output shows for its steps and its `triggers`.
    pub fn names_for_cache_filter<'a>(
        &self,
        module: ModuleId,
        index: usize,
        triggers: impl IntoIterator<Item = &'a Rc<Step>>,
        files: &FileStore,
    ) -> Vec<String> {
        let definition = &self.modules[module].stages()[index];
        let mut names = vec![definition.name.clone().unwrap_or_default()];
        let mut written_in = vec![self.modules[module].file, definition.from.span().file];
        written_in.extend(definition.steps.iter().map(|step| step.span().file));
        written_in.extend(triggers.into_iter().map(|step| step.span().file));
        written_in.sort();
        written_in.dedup();
        for file in written_in {
            if module != ModuleId::ROOT || file != FileId::ROOT {
                names.push(self.modules[module].label(index, &files[file]));
                names.push(format!("{}#{index}", files[file].short_name()));
            }
        }
        names
    }
}

/// Whether the name that `--no-cache-filter` or `--generated` was given means this one of a stage's names.
pub fn names_stage(given: &str, name: &str) -> bool {
    name.eq_ignore_ascii_case(given.strip_prefix("./").unwrap_or(given))
}
