//! A tag, a branch or a URL can change under a build.

use crate::base::diagnostic::{Diagnostic, Fix};
use crate::base::git::is_commit;
use crate::base::rule::Rule;
use crate::compiler::host::Revision;
use crate::compiler::model::WrittenReference;
use crate::compiler::sources::{Location, Origin};
use crate::syntax::quotes::needs_quoting;

pub static RULE: Rule = Rule::new("UnpinnedImport", "A remote reference is pinned by a checksum, a commit or a digest");

pub fn check(
    written: &WrittenReference,
    found: &Location,
    bytes: &[u8],
    revision: Option<Revision>,
) -> Option<Diagnostic> {
    let (pin, path) = (revision.map(|revision| revision.pin), &found.path);
    let pinned = match &found.source.origin {
        Origin::Http(http) if http.checksum.is_none() => {
            Some(format!("{}@{}", http.url, buildkit_proto::digest(bytes)))
        }
        Origin::Git(git) if !is_commit(&git.reference) && !git.checksum.as_deref().is_some_and(is_commit) => {
            let query = if git.skip_submodules { "?submodules=false" } else { "" };
            pin.map(|pin| format!("git+{}{query}#{pin}:{path}", git.remote.url()))
        }
        Origin::Image(image) if image.reference.digest().is_none() => {
            pin.map(|pin| format!("oci://{}#{path}", image.reference.with_digest(&pin)))
        }
        _ => return None,
    };
    let mut message = format!("what `{}` holds may change; run `dockerfile-x lock`", written.reference.text);
    if let Some(pinned) = &pinned {
        message += &format!(", or pin it as {pinned}");
        if let Some(stage) = &written.reference.stage {
            message += &format!("#{stage}");
        }
    }
    // The pinned form stays at the very end, where people and scripts pick it up.
    let finding = RULE.finding(message).marking(written.source_span);
    Some(finding.fixed_by(|| {
        let pinned = pinned.filter(|pinned| !needs_quoting(pinned))?;
        Some(Fix::offered("Pin it to what it holds now").replacing(
            written.source_span,
            &written.reference.text,
            pinned,
        ))
    }))
}
