//! The queries on files in memory. `tests/cli/lsp` has what each one answers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::completion::Completion;
use super::moves::{self, Move};
use super::navigation::{self, Cursor};
use super::{
    Analysis, Document, DocumentEdit, Place, analysis_goal, highlight, hover, outline, rename, repair, skip, vocabulary,
};
use crate::base::text::{FileId, Text};
use crate::compiler::lint::rules::RULES;
use crate::syntax::parse;
use crate::tests::fixture::{Fixture, build, fixture};

/// The analysis, if the root has a stage, and each file that was read as a Dockerfile.
fn analyse(mut project: Fixture) -> (Option<Analysis>, Vec<Rc<Document>>) {
    project.goal = analysis_goal(&project.goal);
    project.settings.allows_open_bases = true;
    let (planned, files, _) = project.plan();
    let mut documents = HashMap::new();
    for file in files.iter() {
        let path = Path::new("/").join(&file.name);
        documents.insert(file.id, Rc::new(Document { local_path: Some(path.clone()), path, file: file.clone() }));
    }
    let dockerfiles =
        files.iter().filter(|file| file.parsed().is_some()).map(|file| documents[&file.id].clone()).collect();
    (planned.plan.map(|plan| Analysis::new(plan, documents, Some("/".into()), &|_| None)), dockerfiles)
}

/// Asks all that an editor can, at each offset of the file `name` that `is_chosen`. Every place in an answer must lie
/// in its file, between two characters.
pub fn ask_everything(project: Fixture, name: &str, is_chosen: impl Fn(usize) -> bool) {
    let (analysis, documents) = analyse(project);
    let analyses = Vec::from_iter(&analysis);
    let Some(document) = documents.iter().find(|document| document.file.name == name) else { return };
    let mut places: Vec<Place> = Vec::new();
    let mut edits: Vec<DocumentEdit> = Vec::new();

    let colours = highlight::colours(document);
    assert!(colours.is_sorted_by(|(earlier, _), (later, _)| earlier.end <= later.start));
    places.extend(colours.into_iter().map(|(bytes, _)| document.at(bytes)));
    places.extend(outline::folds(document).into_iter().map(|fold| document.at(fold.bytes)));
    for outer in outline::symbols(document) {
        for symbol in outer.children.iter().chain([&outer]) {
            assert!(outer.whole.start <= symbol.whole.start && symbol.whole.start <= symbol.name_bytes.start);
            assert!(symbol.name_bytes.end <= symbol.whole.end && symbol.whole.end <= outer.whole.end);
        }
    }
    if let Some(repaired) = repair::close_heredocs(document.text()) {
        assert_eq!(repaired.text.len(), Text::decode(document.text().as_bytes()).content.len());
    }
    places.extend(analyses.iter().flat_map(|analysis| analysis.links_in(&document.path)).map(|(place, _)| place));
    let moved = [
        Move { from: document.path.clone(), to: PathBuf::from("/a b/c") },
        Move { from: "/x".into(), to: "/é/y".into() },
    ];
    edits.extend(moves::follow(&analyses, &moved, &|_| false).edits);

    for offset in
        (0..=document.text().len()).filter(|offset| document.text().is_char_boundary(*offset) && is_chosen(*offset))
    {
        let cursor = Cursor { path: &document.path, offset };
        places.extend(navigation::definitions(&analyses, cursor));
        places.extend(navigation::references(&analyses, cursor, true));
        places.extend(hover::hover(&analyses, document, offset).map(|hover| document.at(hover.bytes)));
        edits.extend(rename::rename(&analyses, cursor, "renamed").unwrap_or_default());
        let finding = document.at(offset..offset);
        edits.extend([skip::here(RULES[0], &finding), skip::in_file(RULES[0], &finding)].into_iter().flatten());
        if let Some(completion) = Completion::at(document, offset) {
            places.push(document.at(completion.replaced()));
            assert!(completion.suggestions(&analyses).iter().all(|suggestion| !suggestion.text.is_empty()));
            assert!(completion.mended_text().is_none_or(|text| text.len() > document.text().len()));
        }
    }
    for place in places.iter().chain(edits.iter().map(|edit| &edit.place)) {
        assert!(place.document.text().get(place.bytes.clone()).is_some(), "{:?} is outside the text", place.bytes);
    }
}

#[test]
fn the_vocabulary_has_the_instructions_and_flags_of_the_parser() {
    let first_error = |line: &str| parse(FileId::ROOT, &Text::decode(line.as_bytes())).errors.into_iter().next();
    assert_eq!(Vec::from_iter(vocabulary::INSTRUCTIONS.iter().map(|term| term.name)), crate::syntax::keywords());
    for (keyword, arguments) in [
        ("ADD", "a b"),
        ("CMD", "a"),
        ("COPY", "a b"),
        ("ENTRYPOINT", "a"),
        ("ENV", "--from=a"),
        ("FROM", "a"),
        ("HEALTHCHECK", "CMD a"),
        ("INCLUDE", "a"),
        ("INCLUDE_ENVS", "a"),
        ("RUN", "a"),
    ] {
        let hint = first_error(&format!("{keyword} --zzzzzzzzzzzzzzzzzzzz {arguments}")).unwrap().hint.clone().unwrap();
        let mut of_parser = Vec::from_iter(hint.strip_prefix("it has ").unwrap().split(", "));
        let mut ours = Vec::from_iter(vocabulary::flags_of(keyword).iter().map(|flag| flag.name.trim_end_matches('=')));
        of_parser.sort();
        ours.sort();
        assert_eq!(ours, of_parser, "{keyword}");
    }
}

const WEB_OF_NAMES: &str = "\
ARG A=1 SHARED=s
FROM --build-arg=A --build-arg=B=$A ./lib#one AS first
ARG A
ARG C
INCLUDE --build-arg=M=$A macro
INCLUDE_ARGS keys
WORKDIR /$A/$C/$KEY
FROM first AS second
COPY --from=./lib --build-context=one=first /${A:-x} /
COPY <<E /f
'$A' $KEY
E
MERGE first ./lib#0
ENV --from=first
ENV --from=./lib#one --build-arg=B=$A OWN
WORKDIR /$OWN
--- lib
ARG A=2 B C=3
FROM x:$A$B$SHARED AS one
ARG B
WORKDIR /$B
ENV OWN=$B
FROM one
--- macro
ARG M=4
WORKDIR /m$M
--- keys.env
KEY=5";

/// No `RUN` is among the steps, since its environment has the names of the ARGs.
#[test]
fn no_rename_changes_the_graph() {
    let ops = |text: &str| build(text).definition.map(|definition| definition.def);
    let before = ops(WEB_OF_NAMES).unwrap();
    let (analysis, documents) = analyse(fixture(WEB_OF_NAMES));
    let mut results = std::collections::BTreeSet::new();
    for document in &documents {
        for offset in 0..document.text().len() {
            let cursor = Cursor { path: &document.path, offset };
            let Ok(edits) = rename::rename(&[analysis.as_ref().unwrap()], cursor, "renamed") else { continue };
            let mut text = WEB_OF_NAMES.to_owned();
            let start_of =
                |place: &Place| WEB_OF_NAMES.find(place.document.text().trim_end()).unwrap() + place.bytes.start;
            let mut starts = Vec::from_iter(edits.iter().map(|edit| (start_of(&edit.place), edit.place.bytes.len())));
            starts.sort();
            for (start, length) in starts.into_iter().rev() {
                text.replace_range(start..start + length, "renamed");
            }
            results.insert(text);
        }
    }
    // The stages `first`, `second` and `one`, and the ARGs A, B, C, M, KEY and SHARED.
    assert_eq!(results.len(), 9, "{results:#?}");
    for text in results {
        assert!(ops(&text) == Some(before.clone()), "{text}");
    }
}
