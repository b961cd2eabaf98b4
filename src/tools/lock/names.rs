//! The names that `lock --add` and `lock --update` take.

use std::rc::Rc;

use buildkit_llb::ImageRef;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::url::is_web;
use crate::compiler::lock::{Lock, LockEntry, MovingSource};
use crate::compiler::sources::{Origin, git_url};
use crate::syntax::reference::{Reference, ReferenceTarget};

/// `name` is written as in a Dockerfile: an image, the URL of an `ADD`, or a `git+` or `oci://` reference.
pub fn source_named(name: &str) -> Result<MovingSource> {
    // `alpine@sha256:HEX` would also pass for git's `user@host:path`.
    let source = if name.contains("@sha256:") {
        None
    } else if name.starts_with("git+") || name.starts_with("oci://") {
        match Reference::parse(name)?.target {
            ReferenceTarget::Git { checkout, .. } => MovingSource::of(&Origin::Git(*checkout)),
            ReferenceTarget::Oci { image, .. } => MovingSource::of_image(&image),
            _ => None,
        }
    } else if let Some(git) = git_url::parse(name) {
        MovingSource::of(&Origin::Git(git?.checkout))
    } else if is_web(name) {
        Some(MovingSource::Web(name.to_owned()))
    } else {
        let image = name.parse::<ImageRef>().map_err(|reason| {
            Diagnostic::invalid(format!("`{name}` is neither a URL nor the name of an image: {reason}"))
                .hint("give the context before the names, or with --context")
        })?;
        MovingSource::of_image(&image)
    };
    source.ok_or_else(|| Diagnostic::invalid(format!("`{name}` has a pin of its own, so it needs no entry")))
}

/// The entry of that very name. If there is none, a name without a tag or a ref means all those of its repository.
pub fn entries_named(lock: &Lock, name: &str) -> Vec<Rc<LockEntry>> {
    let source = source_named(name).ok();
    if let Some(entry) = source.as_ref().and_then(|source| lock.get(source)) {
        return vec![entry.clone()];
    }
    let repository = match &source {
        Some(MovingSource::Image(image)) if !name.ends_with(":latest") && image.tag() == Some("latest") => {
            source.as_ref().map(|source| source.name().trim_end_matches("latest").to_owned())
        }
        Some(MovingSource::Git(git)) if git.reference.is_empty() => source.as_ref().map(|source| source.name() + "#"),
        _ => None,
    };
    let mut entries = lock.entries();
    entries.retain(|entry| {
        let written = entry.source.name();
        written == name
            || repository
                .as_ref()
                .is_some_and(|start| written.starts_with(start) && !written[start.len()..].contains('/'))
    });
    entries
}
