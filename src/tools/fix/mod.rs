//! The fixes that messages carry, for the command line and the editor alike.

use crate::base::diagnostic::{Diagnostic, Fix, Remedy};
use crate::compiler::files::FileStore;

/// The fix of a message, with the line ends of its file. There is none in a remote file, nor for a word that the file
/// does not spell out.
pub fn fix_of(diagnostic: &Diagnostic, files: &FileStore) -> Option<Fix> {
    let mut fix = match diagnostic.remedy.as_deref()? {
        Remedy::Fix(fix) => fix.clone(),
        Remedy::Respell { given, meant } => {
            Fix::offered(format!("Write `{meant}`")).replacing(diagnostic.focus?, given, meant)
        }
    };
    let file = &files[fix.edits.first()?.span.file];
    if file.is_remote() {
        return None;
    }
    for (edit, old) in fix.edits.iter_mut().zip(&fix.replaced) {
        if edit.span.file != file.id || file.text.content.get(edit.span.bytes()) != Some(old) {
            return None;
        }
        edit.text = edit.text.replace('\n', file.text.line_break());
    }
    Some(fix)
}
