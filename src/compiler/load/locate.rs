//! From a reference to a file or a folder.

use std::collections::HashMap;
use std::rc::Rc;

use buildkit_llb::Http;
use indexmap::IndexSet;

use super::{Attempt, File, Scope, Session, Stop};
use crate::base::diagnostic::{Cause, Diagnostic, Result, Trail, nearest, redact};
use crate::base::text::{FileId, path};
use crate::compiler::host::Entry;
use crate::compiler::lint::rules::{ambiguous_path, unpinned_import};
use crate::compiler::sources::{ImageRequest, Location, Origin, Role, Source, url};
use crate::syntax::reference::{Reference, Target};
use crate::syntax::{IncludeKind, Instruction};

/// The instruction that makes a reference.
pub struct Referrer<'a> {
    pub instruction: &'a Instruction,
    pub trail: &'a Trail,
    pub scope: &'a Scope,
}

/// `None` only for an optional file that is missing.
pub fn find_file(
    session: &mut Session<'_>,
    referrer: &Referrer<'_>,
    reference: &Reference,
    kind: IncludeKind,
    optional: bool,
) -> Attempt<Option<FileId>> {
    let starts = starts(session, referrer, reference, optional)?;
    let candidates = |start: &Location| candidates(start, &reference.text, kind);
    let mut found = Vec::new();
    let mut waiting = false;
    // `/x` has two readings to compare. Otherwise a second start is a fallback, not looked at without need.
    let compare = reference.text.starts_with('/');
    for start in &starts {
        match first_file(session, &candidates(start)) {
            Err(Stop::Waiting) => waiting = true,
            file => found.extend(file?),
        }
        if !compare && (waiting || !found.is_empty()) {
            break;
        }
    }
    match found.first() {
        _ if waiting => Err(Stop::Waiting),
        Some((location, bytes)) => {
            let ambiguous = ambiguous_path::check(&found);
            let unpinned = warn_unpinned(session, referrer, reference, location, bytes);
            session.report.warn(ambiguous.into_iter().chain(unpinned), referrer.instruction, referrer.trail);
            Ok(Some(session.files.add(location, bytes.clone())?))
        }
        None if optional => Ok(None),
        None => Err(missing(session, reference, &starts.iter().flat_map(candidates).collect::<Vec<_>>()).into()),
    }
}

/// The folder that `--context` names.
pub fn find_folder(session: &mut Session<'_>, referrer: &Referrer<'_>, reference: &Reference) -> Attempt<Location> {
    let refuse =
        |reason: &str| Diagnostic::invalid(format!("--context={}: {reason}", reference.text)).marking("--context");
    if reference.stage.is_some() {
        return Err(refuse("a folder has no stages").into());
    }
    for start in starts(session, referrer, reference, false)? {
        if matches!(start.source.origin, Origin::Http(_)) {
            return Err(refuse("there are no folders on the web; use git+ or oci://").into());
        }
        if session.entry(&start)? == Entry::Folder {
            let unpinned = warn_unpinned(session, referrer, reference, &start, &[]);
            session.report.warn(unpinned, referrer.instruction, referrer.trail);
            return Ok(start);
        }
    }
    let message = format!("--context={}: there is no such folder", reference.text);
    Err(Diagnostic::new(Cause::MissingFile { path: reference.text.clone() }, message).marking(&reference.text).into())
}

fn warn_unpinned(
    session: &Session<'_>,
    referrer: &Referrer<'_>,
    reference: &Reference,
    found: &Location,
    bytes: &[u8],
) -> Option<Diagnostic> {
    let referring = session.files[referrer.instruction.span.file].location.as_ref();
    let is_new_source = found.source.role == Role::Remote && referring.is_none_or(|from| from.source != found.source);
    is_new_source.then(|| unpinned_import::check(reference, found, bytes, session.host.revision(&found.source)))?
}

/// The places that a reference may mean, in the order in which they are tried.
fn starts(
    session: &Session<'_>,
    referrer: &Referrer<'_>,
    reference: &Reference,
    optional: bool,
) -> Result<Vec<Location>> {
    let file = &session.files[referrer.instruction.span.file];
    let remote = |origin| Source::new(Role::Remote, origin).at("");
    let (folders, relative) = match &reference.target {
        Target::Path(path) => match file.location.as_ref().map(|at| (&at.source.role, &at.source.origin)) {
            Some((Role::Remote, Origin::Http(http))) => return Ok(vec![web_file(url::join(&http.url, path), None)]),
            _ => (local_starts(session, file, referrer.scope, path, optional), path),
        },
        Target::Named { context, path } => (vec![named_context(session, file, context)?.at("")], path),
        Target::Web { url, pin } => return Ok(vec![web_file(url.clone(), pin.clone())]),
        Target::Git { checkout, path } => (vec![remote(Origin::Git((**checkout).clone()))], path),
        Target::Oci { image, path } => {
            let platform = session.settings.build_platform.clone();
            (vec![remote(Origin::Image(ImageRequest { reference: image.clone(), platform, layout: None }))], path)
        }
    };
    let mut starts: Vec<_> = folders.iter().map(|folder| descend(folder, relative, session)).collect();
    starts.dedup();
    match starts.first() {
        Some(Some(_)) => Ok(starts.into_iter().flatten().collect()),
        _ => Err(leaves_source(reference, &folders)),
    }
}

fn local_starts(session: &Session<'_>, file: &File, scope: &Scope, path: &str, optional: bool) -> Vec<Location> {
    let context = session.settings.context.at("");
    let Some(location) = &file.location else {
        let own_folder = session.settings.root_folder.as_ref().filter(|_| !path.starts_with('/'));
        return [context].into_iter().chain(own_folder.map(|folder| folder.at(""))).collect();
    };
    let given = scope.context.as_ref().map(|context| context.location.clone());
    let top = match location.source.role {
        Role::Context | Role::RootFolder(_) => given.unwrap_or(context),
        Role::Named(_) => given.unwrap_or_else(|| location.source.at("")),
        Role::Remote => given.filter(|given| given.source == location.source).unwrap_or_else(|| location.source.at("")),
    };
    if optional && !path.starts_with('/') { vec![location.folder()] } else { vec![location.folder(), top] }
}

fn named_context(session: &Session<'_>, file: &File, name: &str) -> Result<Rc<Source>> {
    if file.is_remote() {
        return Err(Diagnostic::invalid("a remote file can't refer to anything local, as context:// does")
            .marking("context://"));
    }
    let contexts = &session.settings.named_contexts;
    let source = contexts.find(name, &session.platform)?.ok_or_else(|| {
        let error =
            Diagnostic::invalid(format!("the build has no context called `{name}`: pass --build-context {name}=…"));
        error.suggesting(name, contexts.names())
    })?;
    Ok(match &source.origin {
        Origin::Http(http) => Source::new(source.role.clone(), Origin::Archive(http.clone())),
        _ => source,
    })
}

fn web_file(url: String, checksum: Option<String>) -> Location {
    const NAME: &str = "file";
    Source::new(Role::Remote, Origin::Http(Http::new(url, NAME, checksum))).at(NAME)
}

/// `None` if it leaves the source.
fn descend(folder: &Location, relative: &str, session: &Session<'_>) -> Option<Location> {
    let path = path::clean(&format!("./{}/{relative}", folder.path));
    let leaves = path == ".." || path.starts_with("../");
    let may_leave = session.settings.may_leave_context && folder.source.is_local();
    (!leaves || may_leave).then(|| folder.source.at(if path == "." { String::new() } else { path }))
}

fn leaves_source(reference: &Reference, folders: &[Location]) -> Diagnostic {
    let (source, hint) = match folders.first().map(|folder| &folder.source.role) {
        Some(Role::Remote) => ("its remote source", "a remote file reaches other sources only by their full address"),
        Some(Role::RootFolder(_)) => {
            ("the Dockerfile's own folder", "start from the build context with /, or use context://NAME/…")
        }
        _ => ("its context", "pass the other folder as --build-context NAME=DIR, and write context://NAME/…"),
    };
    let cause = Cause::LeavesSource { reference: redact(&reference.text).into() };
    Diagnostic::new(cause, format!("`{}` leads out of {source}", reference.text)).marking(&reference.text).hint(hint)
}

fn candidates(start: &Location, written: &str, kind: IncludeKind) -> Vec<Location> {
    let extension = if kind == IncludeKind::Instructions { ".dockerfile" } else { ".env" };
    if let (Role::Remote, Origin::Http(http)) = (&start.source.role, &start.source.origin) {
        let extended = url::with_extension(&http.url, extension).filter(|_| http.checksum.is_none());
        return [start.clone()].into_iter().chain(extended.map(|url| web_file(url, None))).collect();
    }
    let names_folder = start.path.is_empty() || matches!(path::split(written).1, "" | "." | "..");
    let as_file = (!names_folder).then(|| [start.clone(), start.with_suffix(extension)]);
    let as_folder = (kind == IncludeKind::Instructions).then(|| start.join("Dockerfile"));
    as_file.into_iter().flatten().chain(as_folder).collect()
}

fn first_file(session: &mut Session<'_>, candidates: &[Location]) -> Attempt<Option<(Location, Rc<[u8]>)>> {
    for (index, candidate) in candidates.iter().enumerate() {
        match session.entry(candidate) {
            Ok(Entry::File(bytes)) => return Ok(Some((candidate.clone(), bytes))),
            Ok(_) => {}
            Err(stop) => {
                // The others in the same source cost no second round trip.
                for other in candidates[index + 1..].iter().filter(|other| other.source == candidate.source) {
                    let _ = session.host.entry(other);
                }
                return Err(stop);
            }
        }
    }
    Ok(None)
}

fn missing(session: &Session<'_>, reference: &Reference, tried: &[Location]) -> Diagnostic {
    let mut names = IndexSet::new();
    names.extend(tried.iter().map(Location::name));
    let cause = match tried.first() {
        Some(first) if first.source.role == Role::Remote => {
            Cause::MissingRemoteFile { reference: redact(&reference.text).into() }
        }
        _ => Cause::MissingFile { path: names.first().unwrap_or(&reference.text).clone() },
    };
    let message = format!("no file is at `{}`; tried {}", reference.text, Vec::from_iter(names).join(", "));
    let error = Diagnostic::new(cause, message).marking(&reference.text);
    // Most candidates share a folder, and listing one may be a round trip.
    let folders: IndexSet<Location> = tried.iter().map(Location::folder).collect();
    let listings: HashMap<&Location, Vec<String>> =
        folders.iter().map(|folder| (folder, session.host.names_in(folder))).collect();
    let siblings = |at: &Location| listings.get(&at.folder()).into_iter().flatten().map(String::as_str);
    let is_listed = |at: &&Location| siblings(at).any(|name| name == path::split(&at.path).1);
    if let Some(other) = tried.iter().find(is_listed) {
        return error.hint(format!("`{}` is there, but is not a regular file", other.name()));
    }
    let near = tried
        .iter()
        .filter(|at| path::split(&at.path).1 != "Dockerfile")
        .find_map(|at| nearest(path::split(&at.path).1, siblings(at)).map(|name| at.folder().join(name).name()));
    match near {
        Some(near) => error.hint(format!("did you mean `{near}`?")),
        None if !matches!(reference.target, Target::Path(_)) => error,
        None => error.hint("a relative path starts at the context in the root file, and beside the file in any other"),
    }
}

impl Session<'_> {
    pub fn entry(&mut self, at: &Location) -> Attempt<Entry> {
        Stop::unless_answered(self.host.entry(at), |reason| {
            let (name, is_remote) = (at.name(), at.source.role == Role::Remote);
            let message = format!("can't {} {name}: {reason}", if is_remote { "fetch" } else { "read" });
            Diagnostic::new(if is_remote { Cause::FetchFailed { url: name } } else { Cause::Unreadable }, message)
        })
    }
}
