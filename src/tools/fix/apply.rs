//! From the safe fixes of one file to the edits that `check --fix` makes.

use std::collections::{BTreeMap, HashSet};

use crate::base::diagnostic::{Fix, FixSafety};
use crate::base::text::{Edit, FileId, Span, Text, edited};
use crate::syntax::{self, Dockerfile};
use crate::tools::meaning;

/// Edits of one file that are shown to keep every build as it is.
#[derive(Default)]
pub struct SafeEdits {
    /// In the order of the text.
    pub edits: Vec<Edit>,
    /// How many findings they mend.
    pub mended: usize,
}

/// `fixes` are those of findings in `text`, perhaps from several builds. A file with a syntax error gets no edit.
pub fn safe_edits(text: &Text, fixes: &[Fix]) -> SafeEdits {
    let mut fixes = Vec::from_iter(fixes.iter().filter(|fix| fix.safety == FixSafety::KeepsBuild));
    if fixes.is_empty() {
        return SafeEdits::default();
    }
    let before = syntax::parse(FileId::ROOT, text);
    if !before.errors.is_empty() {
        return SafeEdits::default();
    }
    fixes.sort_by_key(|fix| start_of(fix));
    let parse_with =
        |edits: &[Edit]| syntax::parse(FileId::ROOT, &Text::decode(edited(&text.content, edits).as_bytes()));
    let mut merged = merge(&fixes);
    let mut after = parse_with(&merged.edits);
    // One odd line must not keep the others from being mended.
    let changed: HashSet<usize> = meaning::changed_instructions(&before, &after).collect();
    if !changed.is_empty() {
        fixes.retain(|fix| !changed.contains(&index_of_instruction(&before, start_of(fix))));
        merged = merge(&fixes);
        after = parse_with(&merged.edits);
    }
    if meaning::require_same(&before, &after).is_ok() { merged } else { SafeEdits::default() }
}

fn start_of(fix: &Fix) -> usize {
    fix.edits.first().map_or(0, |edit| edit.span.start())
}

fn index_of_instruction(file: &Dockerfile, offset: usize) -> usize {
    file.instructions_up_to(offset).len().saturating_sub(1)
}

/// Of two fixes that want different things of the same text, the first wins. It mends both findings: the case of a
/// `FROM` decides that of its `AS`.
fn merge(fixes: &[&Fix]) -> SafeEdits {
    let mut chosen: BTreeMap<(usize, usize), &str> = BTreeMap::new();
    let mut counted = HashSet::new();
    for fix in fixes {
        counted.insert((start_of(fix), &fix.title));
        if fix.edits.iter().all(|edit| fits(edit, &chosen)) {
            chosen.extend(fix.edits.iter().map(|edit| ((edit.span.start(), edit.span.end()), edit.text.as_str())));
        }
    }
    let mut edits = Vec::new();
    for ((start, end), text) in chosen {
        edits.push(Edit { span: Span::new(FileId::ROOT, start..end), text: text.into() });
    }
    SafeEdits { edits, mended: counted.len() }
}

fn fits(edit: &Edit, chosen: &BTreeMap<(usize, usize), &str>) -> bool {
    let (start, end) = (edit.span.start(), edit.span.end());
    if let Some(same_place) = chosen.get(&(start, end)) {
        return *same_place == edit.text;
    }
    let previous = chosen.range(..(start, end)).next_back();
    let next = chosen.range((start, end)..).next();
    previous.is_none_or(|((_, its_end), _)| *its_end <= start)
        && next.is_none_or(|((its_start, _), _)| end <= *its_start)
}
