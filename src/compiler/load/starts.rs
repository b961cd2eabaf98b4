//! Where a reference starts, before any file is looked for.

use std::rc::Rc;

use buildkit_llb::Http;

use super::climb::Climb;
use super::{Pass, Referrer, Trust, generated};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::path;
use crate::base::url::{self, redact};
use crate::compiler::files::LoadedFile;
use crate::compiler::sources::{ImageRequest, Location, Origin, Role, Source};
use crate::syntax::reference::{Reference, ReferenceTarget};

/// The places that a reference may mean.
pub enum Starts {
    /// In the order in which they are tried.
    Inside(Vec<Location>),
    /// It leaves its folder by `..`, but may stay in the build context from the root's real place.
    Above(Climb),
}

pub fn starts(pass: &Pass<'_>, referrer: &Referrer<'_>, reference: &Reference, optional: bool) -> Result<Starts> {
    let file = pass.files.home_of(referrer.instruction.span.file);
    let remote = |origin| {
        let pinned = pass.lock.as_ref().and_then(|lock| lock.pinned_source(&origin));
        vec![pinned.unwrap_or_else(|| Source::new(Role::Remote, origin)).at("")]
    };
    let (folders, relative) = match &reference.target {
        ReferenceTarget::Path(path) => match file.location.as_ref().map(|at| (&at.source.role, &at.source.origin)) {
            Some((Role::Remote, Origin::Http(http))) => {
                return Ok(Starts::Inside(vec![web_file(url::join(&http.url, &as_relative_url(path)), None)]));
            }
            _ => (folders_for_path(pass, file, referrer, path, optional), path),
        },
        ReferenceTarget::Named { .. } if !may_name_context(referrer) => {
            let error = Diagnostic::invalid("a generated file, and all that it reaches, can't use context://");
            return Err(error.hint("name the file in a written Dockerfile"));
        }
        ReferenceTarget::Generated { path, .. } => {
            let output = referrer.generated.and_then(|reference| generated::source_of(pass, reference));
            let start = output.map(|source| descend(&source.at(""), path));
            if start.as_ref().is_some_and(Location::leaves_its_source) {
                return Err(out_of_source(reference, start.as_ref()));
            }
            return Ok(Starts::Inside(Vec::from_iter(start)));
        }
        ReferenceTarget::Named { context, path } => (vec![named_context(pass, file, context)?.at("")], path),
        ReferenceTarget::Web { url, pin } => return Ok(Starts::Inside(vec![web_file(url.clone(), pin.clone())])),
        ReferenceTarget::Git { checkout, path } => {
            let mut checkout = (**checkout).clone();
            // It only serves the pin in a warning, and such an engine shows none.
            checkout.keep_git_dir &= pass.settings.caps.can_keep_any_git_dir();
            (remote(Origin::Git(checkout)), path)
        }
        ReferenceTarget::Oci { image, path } => {
            let platform = pass.settings.build_platform.clone();
            (remote(Origin::Image(ImageRequest { reference: image.clone(), platform, layout: None })), path)
        }
    };
    let mut starts: Vec<Location> = folders.iter().map(|folder| descend(folder, relative)).collect();
    starts.dedup();
    let first_leaves = starts.first().is_none_or(Location::leaves_its_source);
    if first_leaves && let Some(folder) = folder_below_root(pass, file, reference) {
        return Ok(Starts::Above(Climb { from_root: path::clean(&format!("./{folder}/{relative}")), outside: starts }));
    }
    starts.retain(|start| !start.leaves_its_source() || (pass.settings.may_leave_context && start.source.is_local()));
    let may_leave = pass.settings.may_leave_context && folders.first().is_some_and(|folder| folder.source.is_local());
    if first_leaves && !may_leave {
        return Err(out_of_source(reference, folders.first()));
    }
    Ok(Starts::Inside(starts))
}

/// For a relative path in the root or in a file of the root's own folder, the way from that folder to the file's.
fn folder_below_root<'a>(pass: &Pass<'_>, file: &'a LoadedFile, reference: &Reference) -> Option<&'a str> {
    if !matches!(&reference.target, ReferenceTarget::Path(path) if !path.starts_with('/')) {
        return None;
    }
    match &file.location {
        None if pass.settings.root_folder.is_some() => Some(""),
        Some(location) if matches!(location.source.role, Role::RootFolder(_)) => Some(path::split(&location.path).0),
        _ => None,
    }
}

fn folders_for_path(
    pass: &Pass<'_>,
    file: &LoadedFile,
    referrer: &Referrer<'_>,
    path: &str,
    optional: bool,
) -> Vec<Location> {
    let context = pass.settings.context.at("");
    let Some(location) = &file.location else {
        return match &pass.settings.root_folder {
            Some(own_folder) if !path.starts_with('/') => vec![context, own_folder.at("")],
            _ => vec![context],
        };
    };
    if optional && !path.starts_with('/') {
        return vec![location.folder()];
    }
    let given = referrer.context.folder.as_ref().map(|folder| &folder.location);
    let top = match (&location.source.role, given) {
        (Role::Remote, Some(given)) if given.source != location.source => location.source.at(""),
        (_, Some(given)) => given.clone(),
        (Role::Context | Role::RootFolder(_), None) => context,
        (Role::Named(_) | Role::Remote | Role::Generated(_), None) => location.source.at(""),
    };
    vec![location.folder(), top]
}

/// A generated value may choose a file in a named context, but only where the instruction itself says `context://`.
fn may_name_context(referrer: &Referrer<'_>) -> bool {
    match referrer.trust {
        Trust::Written => true,
        Trust::Steered => referrer.instruction.line.contains("context://"),
        Trust::Generated => false,
    }
}

fn named_context(pass: &Pass<'_>, file: &LoadedFile, name: &str) -> Result<Rc<Source>> {
    if file.is_remote() {
        return Err(Diagnostic::invalid("a remote file can't refer to anything local, as context:// does"));
    }
    let contexts = &pass.settings.named_contexts;
    let Some(source) = contexts.find(name, &pass.platform)? else {
        let error =
            Diagnostic::invalid(format!("the build has no context called `{name}`: pass --build-context {name}=…"));
        return Err(error.suggesting(name, contexts.names()));
    };
    Ok(match &source.origin {
        Origin::Http(http) => Source::new(source.role.clone(), Origin::Archive(http.clone())),
        _ => source,
    })
}

/// A path names the same file on the web as on a disk, so it is cleaned, and a `:` in it starts no scheme.
fn as_relative_url(written: &str) -> String {
    let written = written.replace(' ', "%20");
    if written.starts_with("//") {
        return written;
    }
    let (file, query) = written.split_at(written.find('?').unwrap_or(written.len()));
    let start = if file.starts_with('/') { "" } else { "./" };
    format!("{start}{}{query}", path::clean(file))
}

pub fn web_file(url: String, checksum: Option<String>) -> Location {
    const NAME: &str = "file";
    Source::new(Role::Remote, Origin::Http(Http::new(url, NAME, checksum))).at(NAME)
}

/// The result may start with `..`.
pub fn descend(folder: &Location, relative: &str) -> Location {
    let path = path::clean(&["./", &folder.path, "/", relative].concat());
    folder.source.at(if path == "." { String::new() } else { path })
}

/// The error for a reference that climbs out of the source of `folder`.
pub fn out_of_source(reference: &Reference, folder: Option<&Location>) -> Diagnostic {
    let (source, hint) = match folder.map(|folder| &folder.source.role) {
        Some(Role::Remote) => ("its remote source", "a remote file reaches other sources only by their full address"),
        Some(Role::Generated(_)) => ("its stage", "the path after the stage's name starts at the top of its files"),
        _ => ("its context", "pass the other folder as --build-context NAME=DIR, and write context://NAME/…"),
    };
    let cause = Cause::LeavesSource { reference: redact(&reference.text).into() };
    Diagnostic::new(cause, format!("`{}` leads out of {source}", reference.text)).hint(hint)
}
