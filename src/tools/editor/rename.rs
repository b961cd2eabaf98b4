//! Gives a stage or an ARG another name in all files, or says why that could change a build.

use std::collections::{BTreeMap, BTreeSet};

use super::names::{ComputedName, NameKind, NameRole, Occurrence, Spelling};
use super::navigation::{Cursor, Subject, Symbol, same_symbol, subject};
use super::{Analysis, DocumentEdit, Place};
use crate::base::text::Span;
use crate::compiler::model::ModuleId;
use crate::compiler::model::args::{Epoch, is_automatic_arg, is_proxy_arg};
use crate::syntax::{InstructionKind, is_stage_name, parse_trigger};

/// Why a rename is not made, as a sentence for the user.
pub type Refusal = String;

/// The name under the cursor, if it can be renamed.
pub fn prepare(analyses: &[&Analysis], cursor: Cursor<'_>) -> Result<Place, Refusal> {
    Ok(renamable(analyses, cursor)?.0.place.clone())
}

pub fn rename(analyses: &[&Analysis], cursor: Cursor<'_>, new_name: &str) -> Result<Vec<DocumentEdit>, Refusal> {
    let (start, symbol) = renamable(analyses, cursor)?;
    require_valid(start.kind, new_name)?;
    if *start.name != *new_name {
        require_unused(analyses, &symbol, start.kind, new_name)?;
    }
    let mut places = BTreeSet::new();
    for (_, name) in symbol.iter().filter(|(_, name)| name.spelling == Spelling::Plain) {
        places.insert(name.place.clone());
        if name.role == NameRole::Declaration {
            places.extend(name_in_description(name));
        }
    }
    Ok(places.into_iter().map(|place| DocumentEdit { place, text: new_name.to_owned() }).collect())
}

fn renamable<'a>(analyses: &[&'a Analysis], cursor: Cursor<'_>) -> Result<(&'a Occurrence, Symbol<'a>), Refusal> {
    let names = match subject(analyses, cursor) {
        Subject::Name(names) => names,
        Subject::File(_) => return Err("To rename a file, move it in the editor, and its references follow.".into()),
        Subject::Nothing => return Err("There is no stage or ARG here.".into()),
    };
    for (_, start) in &names {
        let name = &start.name;
        match start.kind {
            NameKind::Image => return Err(format!("{name} is an image, and no stage.")),
            NameKind::Env => return Err(format!("{name} is an ENV, which the image keeps for its programs.")),
            NameKind::Arg if is_known_to_the_builder(name) => {
                return Err(format!("The builder knows {name} by this name."));
            }
            NameKind::Stage if start.spelling == Spelling::Nameless => return Err("No name stands here.".into()),
            NameKind::Stage | NameKind::Arg | NameKind::Undeclared => {}
        }
    }
    // A macro's file may see an ARG in one build, and none in another.
    let declared: Symbol<'_> = names.into_iter().filter(|(_, name)| name.kind != NameKind::Undeclared).collect();
    let Some(&(_, start)) = declared.first() else { return Err("No ARG declares this variable here.".into()) };
    let symbol = same_symbol(analyses, &declared);
    let followed = symbol.iter().filter(|(_, name)| name.role == NameRole::Parameter);
    let followed = BTreeSet::from_iter(followed.map(|(_, name)| &name.place));
    for (_, name) in &symbol {
        require_writable(name)?;
        if is_name_of_parameter(&name.place) && !followed.contains(&name.place) {
            let (name, place) = (&name.name, name.place.describe());
            return Err(format!(
                "At {place}, {name} is passed to a file that is not known. Write {name}=${name} there."
            ));
        }
    }
    for analysis in analyses {
        let modules = modules_of(&symbol, analysis);
        if !modules.is_empty() {
            require_no_hidden_use(analysis, &modules, &symbol, start)?;
        }
    }
    Ok((start, symbol))
}

/// In `--build-arg=K`, the one word both reads a variable and names the ARG of another file.
fn is_name_of_parameter(place: &Place) -> bool {
    let parameters = place.instruction().map_or(&[][..], |instruction| instruction.kind.parameters());
    parameters.iter().any(|parameter| parameter.name.span().bytes() == place.bytes)
}

fn is_known_to_the_builder(name: &str) -> bool {
    is_automatic_arg(name) || is_proxy_arg(name) || name.starts_with("BUILDKIT_") || name == Epoch::NAME
}

fn modules_of(symbol: &Symbol<'_>, analysis: &Analysis) -> Vec<ModuleId> {
    let own = symbol.iter().filter(|(owner, _)| std::ptr::eq(*owner, analysis));
    Vec::from_iter(BTreeSet::from_iter(own.map(|(_, name)| name.module)))
}

fn require_writable(occurrence: &Occurrence) -> Result<(), Refusal> {
    let (name, place) = (&occurrence.name, occurrence.place.describe());
    match occurrence.spelling {
        Spelling::Nameless => Ok(()),
        _ if occurrence.place.document.local_path.is_none() => {
            Err(format!("{name} also stands in a remote or generated file, at {place}."))
        }
        Spelling::Plain => Ok(()),
        Spelling::Computed if occurrence.place.text().contains('$') => {
            Err(format!("At {place}, the name {name} is built from a variable."))
        }
        Spelling::Computed => Err(format!("At {place}, quotes or a continued line cut the name {name}.")),
        Spelling::Bare => {
            Err(format!("At {place}, a command has {name} without $, and may read or set it by that name."))
        }
        Spelling::Quoted => {
            Err(format!("At {place}, ${name} is quoted or escaped, so it may or may not mean this ARG."))
        }
    }
}

/// Looks for the lines that may use the name without the build showing it.
fn require_no_hidden_use(
    analysis: &Analysis,
    modules: &[ModuleId],
    symbol: &Symbol<'_>,
    start: &Occurrence,
) -> Result<(), Refusal> {
    let name = &start.name;
    if start.kind == NameKind::Stage {
        for computed in analysis.computed_names.iter().filter(|computed| modules.contains(&computed.module)) {
            if may_mean(computed, name) {
                let place = computed.place.describe();
                return Err(format!("At {place}, a name is built from a variable, and may mean {name}."));
            }
        }
    }
    if start.kind == NameKind::Arg
        && let Some(trigger) = trigger_declaring(analysis, name)
    {
        return Err(format!("At {}, an ONBUILD declares {name}, and may take this ARG over.", trigger.describe()));
    }
    let paths: BTreeSet<_> = symbol.iter().map(|(_, name)| &name.place.document.path).collect();
    for reference in analysis.references.iter().filter(|reference| reference.place.text().contains('$')) {
        if paths.len() > 1 && reference.document().is_some_and(|chosen| paths.contains(&chosen.path)) {
            let place = reference.place.describe();
            return Err(format!(
                "At {place}, a file's name is built from a variable. Its other choices may have {name} too."
            ));
        }
    }
    // An include whose file is missing is no step.
    let steps: BTreeSet<Span> =
        analysis.map.modules().flat_map(|(id, _)| analysis.map.steps(id)).map(|step| step.span()).collect();
    for document in analysis.map.documents() {
        let mut instructions = document.file.parsed().into_iter().flat_map(|tree| &tree.instructions);
        let unread = instructions.find(|instruction| {
            (instruction.has_mistake || !steps.contains(&instruction.span)) && instruction.line.contains(&**name)
        });
        if let Some(instruction) = unread {
            let place = document.at(instruction.span.bytes()).describe();
            return Err(format!("At {place}, a line with {name} has a mistake. Mend that first."));
        }
    }
    Ok(())
}

/// What an `ONBUILD ARG` means depends on the stage in which it fires, and that may be in someone else's build.
fn trigger_declaring(analysis: &Analysis, name: &str) -> Option<Place> {
    for (module, _) in analysis.map.modules() {
        for step in analysis.map.steps(module) {
            let InstructionKind::Onbuild(text) = &step.instruction.kind else { continue };
            let Ok(trigger) = parse_trigger(text, step.span(), step.instruction.syntax) else { continue };
            if trigger.declarations().iter().any(|declared| *declared.name == *name) {
                return analysis.map.place(step.span());
            }
        }
    }
    None
}

/// `base-$ARCH` may mean `base-arm64`. A lone variable may mean any stage, unless it names an image now.
fn may_mean(computed: &ComputedName, name: &str) -> bool {
    let written = computed.place.text().to_lowercase();
    let Some((before, from_first)) = written.split_once('$') else { return false };
    let last = from_first.rsplit('$').next().unwrap_or_default();
    let after = match last.rsplit_once('}') {
        Some((_, after)) => after,
        None => last.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_'),
    };
    if before.is_empty() && after.is_empty() {
        return !computed.is_image;
    }
    name.strip_prefix(before).is_some_and(|rest| rest.ends_with(after))
}

fn require_valid(kind: NameKind, name: &str) -> Result<(), Refusal> {
    if kind == NameKind::Stage {
        // A FROM finds a stage only by its name in lower case.
        if !is_stage_name(name) || name.contains(char::is_uppercase) {
            return Err("A stage's name starts with a to z, and goes on with those, digits, -, _ and dots.".into());
        }
        if matches!(name, "scratch" | "context") {
            return Err(format!("The name {name} is reserved."));
        }
        return Ok(());
    }
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    if !starts_well || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        return Err("An ARG's name has letters, digits and _, and starts with no digit.".into());
    }
    if is_known_to_the_builder(name) { Err(format!("The builder gives {name} a meaning of its own.")) } else { Ok(()) }
}

/// The new name must not capture a use, nor be set by another's parameter. Parameters reach all that a file imports.
fn require_unused(analyses: &[&Analysis], symbol: &Symbol<'_>, kind: NameKind, new_name: &str) -> Result<(), Refusal> {
    let mut own_froms = BTreeMap::new();
    for (_, name) in symbol.iter().filter(|(_, name)| name.role == NameRole::Declaration) {
        own_froms.extend(name.place.instruction().map(|from| (&name.place.document.path, from.span.bytes())));
    }
    for analysis in analyses {
        let modules = analysis.map.modules_below(&modules_of(symbol, analysis), |_| kind.is_variable());
        let modules = BTreeSet::from_iter(modules);
        for other in analysis.occurrences.iter().filter(|other| *other.name == *new_name) {
            // `FROM node AS node` is fine.
            let is_own_base = other.kind == NameKind::Image
                && own_froms
                    .get(&other.place.document.path)
                    .is_some_and(|from| from.contains(&other.place.bytes.start));
            if other.kind.is_variable() == kind.is_variable() && modules.contains(&other.module) && !is_own_base {
                return Err(format!("The name {new_name} is in use at {}.", other.place.describe()));
            }
        }
    }
    Ok(())
}

/// A comment that starts with the name describes it, for `docker build --call=outline`.
fn name_in_description(declaration: &Occurrence) -> Option<Place> {
    let document = &declaration.place.document;
    for comment in document.comments_above(declaration.place.instruction()?) {
        let comment = document.at(comment.bytes());
        if let Some((first, _)) = comment.text().split_once(' ')
            && *first == *declaration.name
        {
            return Some(comment.part(first));
        }
    }
    None
}
