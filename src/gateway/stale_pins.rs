//! Says which entry of the lock is at fault when a locked `ADD` can't be fetched.
//!
//! Only the daemon finds that out, and only if the step is not cached. So a build with such a step is run before we
//! return, and its failure passes through us.

use std::collections::HashMap;
use std::rc::Rc;

use buildkit_llb::pb;
use buildkit_proto::gateway::CacheOptionsEntry;

use super::Frontend;
use super::daemon::Snapshot;
use super::messages::BuildFailure;
use crate::compiler::lock::{self, LockEntry};
use crate::compiler::model::{AddedSource, Plan};

impl Frontend<'_> {
    pub async fn solve_build(
        &self,
        plan: &Plan,
        definition: pb::Definition,
        cache_imports: Vec<CacheOptionsEntry>,
    ) -> Result<Snapshot, BuildFailure> {
        if self.entries_by_vertex(plan, &definition).is_empty() {
            return Ok(self.daemon.solve_with_caches(definition, cache_imports).await?);
        }
        self.evaluate_build(plan, definition, cache_imports).await
    }

    /// Runs the steps at once.
    pub async fn evaluate_build(
        &self,
        plan: &Plan,
        definition: pb::Definition,
        cache_imports: Vec<CacheOptionsEntry>,
    ) -> Result<Snapshot, BuildFailure> {
        let entries = self.entries_by_vertex(plan, &definition);
        self.daemon.evaluate(definition, cache_imports).await.map_err(|status| {
            let failure = BuildFailure::of_daemon(&status);
            match failure.vertex().and_then(|vertex| entries.get(&vertex)) {
                Some(entry) => failure.with_hint(&self.files.hint_for_stale(entry)),
                None => failure,
            }
        })
    }

    /// The source map puts the vertex of each locked source at the line of its entry.
    fn entries_by_vertex(&self, plan: &Plan, definition: &pb::Definition) -> HashMap<String, Rc<LockEntry>> {
        let mut by_line = HashMap::new();
        for planned in plan.stages.iter().flat_map(|stage| &stage.steps) {
            for (_, source) in &planned.added_sources {
                if let AddedSource::Locked { entry, .. } = source {
                    by_line.extend(entry.span.map(|span| (i64::from(self.files.lines(span).start), entry)));
                }
            }
        }
        let mut by_vertex = HashMap::new();
        let Some(source_map) = definition.source.as_ref().filter(|_| !by_line.is_empty()) else { return by_vertex };
        for (vertex, locations) in &source_map.locations {
            let Some(location) = locations.locations.first() else { continue };
            let file = source_map.infos.get(location.source_index as usize);
            let line = location.ranges.first().and_then(|range| range.start).map(|start| i64::from(start.line));
            if file.is_some_and(|file| file.filename == lock::FILE_NAME)
                && let Some(entry) = line.and_then(|line| by_line.get(&line))
            {
                by_vertex.insert(vertex.clone(), Rc::clone(entry));
            }
        }
        by_vertex
    }
}
