//! The git and web sources of an `ADD`, at the pins that the lock has for them.

use buildkit_llb::{Git, Http, Metadata, State};

use crate::base::diagnostic::Result;
use crate::compiler::lock::LockEntry;
use crate::compiler::lower::Lowering;
use crate::compiler::model::AddedSource;

pub fn checkout(written: &Git, locked: Option<&AddedSource>, name: &str, lowering: &mut Lowering<'_>) -> Result<State> {
    let Some(AddedSource::Locked { entry, is_fetched_by_name, .. }) = locked else {
        return lowering.graph.add(written.clone(), Metadata::named(name));
    };
    let mut checkout = if *is_fetched_by_name { written.clone() } else { entry.at_commit(written) };
    // Without the checksum, it is the very vertex that the planner has read, and a build resolves that once.
    if *is_fetched_by_name && lowering.settings.caps.has("source.git.checksum") {
        checkout.checksum = Some(entry.pin.clone());
    }
    let metadata = pointing_at(entry, name, lowering);
    lowering.graph.add(checkout, metadata)
}

pub fn download(
    written: &Http,
    locked: Option<&AddedSource>,
    name: &str,
    lowering: &mut Lowering<'_>,
) -> Result<State> {
    let Some(AddedSource::Locked { entry, .. }) = locked else {
        return lowering.graph.add(written.clone(), Metadata::named(name));
    };
    let metadata = pointing_at(entry, name, lowering);
    lowering.graph.add(Http { checksum: Some(entry.pin.clone()), ..written.clone() }, metadata)
}

/// If the fetch fails, the client shows the entry.
fn pointing_at(entry: &LockEntry, name: &str, lowering: &mut Lowering<'_>) -> Metadata {
    Metadata { location: entry.span.map(|span| lowering.graph.location(span)), ..Metadata::named(name) }
}
