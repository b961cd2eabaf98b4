//! What to say of a remote reference that has no pin of its own.

use super::{Pass, Referrer};
use crate::base::diagnostic::Diagnostic;
use crate::compiler::lint::rules::unpinned_import;
use crate::compiler::lock::MovingSource;
use crate::compiler::model::{SourceUse, WrittenReference};
use crate::compiler::sources::{Location, Role};

/// For a reference that has led to `found`, which holds `bytes`. In a build with a lock, this also notes the source.
pub fn check(
    pass: &mut Pass<'_>,
    referrer: &Referrer<'_>,
    written: &WrittenReference,
    found: &Location,
    bytes: &[u8],
) -> Option<Diagnostic> {
    let referring = pass.files.home_of(referrer.instruction.span.file).location.as_ref();
    let is_new_source = referring.is_none_or(|referring| referring.source != found.source);
    if found.source.role != Role::Remote || !is_new_source {
        return None;
    }
    let revision = pass.host.revision(&found.source);
    let source = match MovingSource::behind(&found.source) {
        Some(source) if pass.lock.is_some() => source,
        _ => return unpinned_import::check(written, found, bytes, revision),
    };
    let seen_pin = match source {
        MovingSource::Web(_) => Some(buildkit_proto::digest(bytes)),
        _ => revision.map(|revision| revision.pin),
    };
    let used = SourceUse { source, site: referrer.instruction.span, seen_pin };
    pass.note_source(used, written.source_span, referrer.trust)
}
