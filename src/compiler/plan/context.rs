//! Which folder a `COPY` reads, and through which ignore files.

use std::rc::Rc;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::FileId;
use crate::compiler::host::Entry;
use crate::compiler::load::{Attempt, Pass, ignore_file_of, outside_the_context, places_in_context, read_ignore_file};
use crate::compiler::model::{ContextFolder, ContextView, Depth, IgnoreFile, WrittenReference};
use crate::compiler::sources::{Location, Role};
use crate::syntax::ignore::IgnorePatterns;

/// What the build's own ignore file hides.
pub fn build_ignore(pass: &mut Pass<'_>) -> Attempt<Rc<IgnorePatterns>> {
    if pass.goal.depth == Depth::Root {
        return Ok(Rc::default());
    }
    let context = pass.settings.context.clone();
    Ok(ignore_file_of(pass, &context)?.map(|file| file.patterns).unwrap_or_default())
}

/// The view of `file`, which a module with the view `outer` imports, perhaps with `--context`.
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

/// The view for the `--context` of a copy, or the `context=` of a mount.
pub fn view_for_step(
    pass: &mut Pass<'_>,
    location: Location,
    written: &WrittenReference,
    is_untrusted: bool,
) -> Attempt<ContextView> {
    refuse_artifact(pass, &location, written)?;
    let location = under_its_ignore_file(pass, location, is_untrusted)?;
    let own = read_ignore_file(pass, &location.join(".dockerignore"));
    let outer = ignore_file_of(pass, &location.source)?;
    let mut own = own?;
    if own.as_ref().map(|own| own.file) == outer.as_ref().map(|outer| outer.file) {
        own = None;
    }
    if own.is_none() && location == pass.settings.context.at("") {
        return Ok(ContextView::default());
    }
    Ok(view_of_folder(pass, location, own, outer))
}

/// What a generated file sees of its module's `--context` folder: nothing that the build's ignore file hides.
pub fn view_for_untrusted(pass: &mut Pass<'_>, of_module: &ContextView) -> Attempt<Option<ContextView>> {
    let Some(folder) = &of_module.folder else { return Ok(None) };
    let location = under_its_ignore_file(pass, folder.location.clone(), true)?;
    let outer = ignore_file_of(pass, &location.source)?;
    if outer.is_none() || pass.entry(&location)? != Entry::Folder {
        return Ok(None);
    }
    let view = view_of_folder(pass, location, folder.ignore.clone(), outer);
    Ok(Some(ContextView { own_ignore: of_module.own_ignore.clone(), ..view }))
}

/// The client sends the root's own folder apart, and unfiltered. This gives the same folder in the build context.
fn under_its_ignore_file(pass: &mut Pass<'_>, folder: Location, is_untrusted: bool) -> Attempt<Location> {
    let context = pass.settings.context.clone();
    if !matches!(folder.source.role, Role::RootFolder(_)) || !folder.source.is_local() {
        return Ok(folder);
    }
    if !is_untrusted && ignore_file_of(pass, &context)?.is_none() {
        return Ok(folder);
    }
    let mut places = places_in_context(pass, &folder)?;
    if places.len() > 1 {
        let names = Vec::from_iter(places.iter().map(Location::name)).join(" or ");
        let error = Diagnostic::invalid(format!("can't tell whether this reads {names}: both have this Dockerfile"));
        return Err(error.hint("write the path from the top of the context, starting with /").into());
    }
    match places.pop() {
        Some(place) => Ok(place),
        None if is_untrusted => Err(outside_the_context(&folder).into()),
        None => Ok(folder),
    }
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
