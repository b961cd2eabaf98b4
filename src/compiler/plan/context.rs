//! Which folder a `COPY` reads, and through which ignore files.

use std::rc::Rc;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::FileId;
use crate::compiler::host::Entry;
use crate::compiler::load::{Attempt, Pass};
use crate::compiler::model::{ContextFolder, ContextView, Depth, IgnoreFile, WrittenReference};
use crate::compiler::sources::{Location, Role, Source};
use crate::syntax::ignore::IgnorePatterns;

/// What the build's own ignore file hides.
pub fn build_ignore(pass: &mut Pass<'_>) -> Attempt<Rc<IgnorePatterns>> {
    if pass.goal.depth == Depth::Root {
        return Ok(Rc::default());
    }
    let context = pass.settings.context.clone();
    Ok(ignore_file_of(pass, &context)?.map(|file| file.patterns).unwrap_or_default())
}

/// The ignore file of the build context, or of a named one.
pub fn ignore_file_of(pass: &mut Pass<'_>, context: &Rc<Source>) -> Attempt<Option<IgnoreFile>> {
    match (&context.role, pass.files.root_ignore()) {
        (Role::Context, Some(file)) if context.is_local() => {
            Ok(Some(IgnoreFile { file, patterns: pass.files[file].ignore()? }))
        }
        (Role::Context | Role::Named(_), _) => read_ignore_file(pass, &context.at(".dockerignore")),
        (Role::RootFolder(_) | Role::Remote, _) => Ok(None),
    }
}

/// As in Docker, only a local source has ignore files.
pub fn read_ignore_file(pass: &mut Pass<'_>, at: &Location) -> Attempt<Option<IgnoreFile>> {
    if !at.source.is_local() {
        return Ok(None);
    }
    let Entry::File(bytes) = pass.entry(at)? else { return Ok(None) };
    let file = pass.files.add(at, bytes)?;
    Ok(Some(IgnoreFile { file, patterns: pass.files[file].ignore()? }))
}

/// For `file`, which a module with the view `outer` imports, perhaps with `--context`.
pub fn view_for_import(
    pass: &mut Pass<'_>,
    outer: &ContextView,
    file: FileId,
    folder: Option<(Location, &WrittenReference)>,
) -> Attempt<ContextView> {
    let own = match pass.files[file].location.as_ref().map(|at| at.with_suffix(".dockerignore")) {
        Some(beside) => read_ignore_file(pass, &beside),
        None => Ok(None),
    };
    let Some((location, written)) = folder else {
        return Ok(ContextView { folder: outer.folder.clone(), own_ignore: own?.or_else(|| outer.own_ignore.clone()) });
    };
    refuse_artifact(pass, &location, written)?;
    // The one that `docker build -f FILE FOLDER` would use. Both are asked for before either is awaited.
    let of_folder = read_ignore_file(pass, &location.join(".dockerignore"));
    let ignore = match own? {
        Some(own) if location.source.is_local() => Some(own),
        _ => of_folder?,
    };
    Ok(view_of_folder(pass, location, ignore, None))
}

/// For the `--context` of a copy, or the `context=` of a mount.
pub fn view_for_step(pass: &mut Pass<'_>, location: Location, written: &WrittenReference) -> Attempt<ContextView> {
    refuse_artifact(pass, &location, written)?;
    let own = read_ignore_file(pass, &location.join(".dockerignore"));
    let outer = ignore_file_of(pass, &location.source)?;
    let own = own?.filter(|own| outer.as_ref().is_none_or(|outer| outer.file != own.file));
    Ok(view_of_folder(pass, location, own, outer))
}

fn refuse_artifact(pass: &Pass<'_>, folder: &Location, written: &WrittenReference) -> Result<()> {
    if pass.host.revision(&folder.source).is_some_and(|revision| revision.is_artifact) {
        let error =
            Diagnostic::invalid(format!("--context={}: an artifact can't be a context", written.reference.text));
        return Err(error.marking(written.source_span).hint("publish the folder as an image, or use git+"));
    }
    Ok(())
}

fn view_of_folder(
    pass: &mut Pass<'_>,
    location: Location,
    ignore: Option<IgnoreFile>,
    outer_ignore: Option<IgnoreFile>,
) -> ContextView {
    let pin = pass.host.revision(&location.source).map(|revision| revision.pin);
    let real_path = pass.host.real_path(&location);
    let folder = ContextFolder { location, pin, real_path, ignore, outer_ignore };
    ContextView { folder: Some(Rc::new(folder)), own_ignore: None }
}
