//! Which folder a module's `COPY` reads, and through which ignore files.

use std::rc::Rc;

use crate::base::diagnostic::Diagnostic;
use crate::base::text::FileId;
use crate::compiler::host::Entry;
use crate::compiler::load::{Attempt, Pass};
use crate::compiler::model::{ContextFolder, ContextView, Depth, IgnoreFile, WrittenReference};
use crate::compiler::sources::Location;
use crate::syntax::ignore::IgnorePatterns;

/// What the build's own ignore file hides.
pub fn build_ignore(pass: &mut Pass<'_>) -> Attempt<Rc<IgnorePatterns>> {
    let context = &pass.settings.context;
    if !context.is_local() || pass.goal.depth == Depth::Root {
        return Ok(Rc::default());
    }
    if let Some(own) = pass.files.root_ignore() {
        return Ok(pass.files[own].ignore()?);
    }
    Ok(read_ignore_file(pass, &context.at(".dockerignore"))?.map(|file| file.patterns).unwrap_or_default())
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
    if pass.host.revision(&location.source).is_some_and(|revision| revision.is_artifact) {
        let error =
            Diagnostic::invalid(format!("--context={}: an artifact can't be a context", written.reference.text));
        return Err(error.marking(written.source_span).hint("publish the folder as an image, or use git+").into());
    }
    // The one that `docker build -f FILE FOLDER` would use. Both are asked for before either is awaited.
    let of_folder = read_ignore_file(pass, &location.join(".dockerignore"));
    let ignore = match own? {
        Some(own) if location.source.is_local() => Some(own),
        _ => of_folder?,
    };
    let pin = pass.host.revision(&location.source).map(|revision| revision.pin);
    let real_path = pass.host.real_path(&location);
    Ok(ContextView { folder: Some(Rc::new(ContextFolder { location, pin, real_path, ignore })), own_ignore: None })
}
