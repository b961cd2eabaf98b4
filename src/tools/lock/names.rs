//! The names that `lock --add` and `lock --update` take.

use std::rc::Rc;

use buildkit_llb::{Git, ImageRef};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::url::{is_web, with_extension};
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

/// The entry of that very name, or if there is none, all those that the name is short for.
pub fn entries_named(lock: &Lock, name: &str) -> Vec<Rc<LockEntry>> {
    let source = source_named(name).ok();
    if let Some(entry) = source.as_ref().and_then(|source| lock.get(source)) {
        return vec![entry.clone()];
    }
    let mut entries = lock.entries();
    entries.retain(|entry| {
        entry.source.name() == name || source.as_ref().is_some_and(|source| is_short_for(name, source, &entry.source))
    });
    entries
}

/// A name without a tag or a ref stands for each of its repository, and a URL for what a reference would find there.
fn is_short_for(name: &str, named: &MovingSource, locked: &MovingSource) -> bool {
    match (named, locked) {
        (MovingSource::Image(named), MovingSource::Image(locked)) => {
            let has_tag = name.ends_with(":latest") || named.tag() != Some("latest");
            !has_tag && named.without_tag() == locked.without_tag()
        }
        (MovingSource::Git(_), MovingSource::Git(locked)) => {
            MovingSource::of_checkout(&Git::new(locked.remote.clone(), "")).key() == named.key()
        }
        (MovingSource::Web(url), MovingSource::Web(_)) => {
            let mut candidates = [".dockerfile", ".env"].into_iter().filter_map(|ending| with_extension(url, ending));
            candidates.any(|url| MovingSource::Web(url).key() == locked.key())
        }
        _ => false,
    }
}
