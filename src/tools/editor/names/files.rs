//! The references of a build to files and folders.

use std::path::PathBuf;

use super::{BuildMap, FileReference, ReferredTo};
use crate::base::text::{FileId, Span};
use crate::compiler::model::{ContextView, Input, OperandKind, StepRole, WrittenReference};
use crate::compiler::sources::Location;
use crate::syntax::InstructionKind;
use crate::tools::editor::Place;

pub fn find(map: &BuildMap, path_of: &dyn Fn(&Location) -> Option<PathBuf>) -> Vec<FileReference> {
    let mut references = Vec::new();
    let mut add = |span: Span, place: Option<Place>, target: Option<ReferredTo>| {
        if let (Some(place), Some(target)) = (place, target) {
            references.push(FileReference { place, target, is_in_root: span.file == FileId::ROOT });
        }
    };
    for (id, module) in map.modules() {
        for step in module.steps() {
            if let (InstructionKind::Include(include), StepRole::EnterFile(file)) = (&step.instruction.kind, step.role)
            {
                let span = include.reference.span();
                let target = map.document(file).map(|document| ReferredTo::Included(document.clone(), id));
                add(span, map.place(span).map(|place| place.without_quotes()), target);
            }
        }
    }
    for planned in &map.plan.imports {
        let (import, module) = (&planned.import, &map.plan.modules[planned.imported]);
        let target = map.document(module.file).map(|file| ReferredTo::Imported(file.clone(), planned.imported));
        add(import.file.source_span, source_place(map, &import.file), target);
        if let (Some(written), Some(folder)) = (&import.context, &module.scope().context().folder) {
            add(written.source_span, source_place(map, written), path_of(&folder.location).map(ReferredTo::Folder));
        }
    }
    for step in map.plan.stages.iter().flat_map(|stage| &stage.steps) {
        for (operand, input) in step.inputs.iter().flatten() {
            if let (OperandKind::Folder(written), Input::Folder(ContextView { folder: Some(folder), .. })) =
                (&operand.kind, input)
            {
                add(written.source_span, source_place(map, written), path_of(&folder.location).map(ReferredTo::Folder));
            }
        }
    }
    references
}

/// The part of a reference that names the file.
pub fn source_place(map: &BuildMap, written: &WrittenReference) -> Option<Place> {
    let word = map.place(written.source_span)?.without_quotes();
    match stage_place(map, written) {
        Some(stage) if stage.bytes.start > word.bytes.start && stage.bytes.start <= word.bytes.end => {
            Some(word.document.at(word.bytes.start..stage.bytes.start - 1).without_quotes())
        }
        _ => Some(word),
    }
}

/// The part of a reference after its `#`, unless a variable brings that sign.
pub fn stage_place(map: &BuildMap, written: &WrittenReference) -> Option<Place> {
    written.reference.stage.as_ref()?;
    let word = map.place(written.stage_span)?;
    if written.stage_span != written.source_span {
        return Some(word);
    }
    let (source, stage) = word.text().rsplit_once('#')?;
    // The sign in `${NAME#prefix}` starts no stage.
    let is_inside_braces = source.matches('{').count() > source.matches('}').count();
    if is_inside_braces { None } else { Some(word.part(stage).without_quotes()) }
}
