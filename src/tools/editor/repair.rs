//! A heredoc that is not yet closed would swallow the rest of its file. This ends it where its author likely will.

use std::ops::Range;

use super::vocabulary;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::{FileId, Text};
use crate::syntax::parse;

/// A text that the compiler can read to its end. It is as long as the original, so all offsets hold.
pub struct Repaired {
    pub text: String,
    pub open_heredocs: Vec<OpenHeredoc>,
}

/// An instruction whose heredoc was taken out.
pub struct OpenHeredoc {
    pub error: Diagnostic,
    /// The instruction, without its heredoc.
    pub line: Range<usize>,
}

/// `None` if every heredoc ends. Otherwise its body is blanked, up to the first line that starts with a keyword in
/// capitals.
pub fn close_heredocs(original: &str) -> Option<Repaired> {
    const MOST_REPAIRS: usize = 8;
    if !original.contains("<<") {
        return None;
    }
    let mut text = Text::decode(original.as_bytes()).content;
    let mut open_heredocs = Vec::new();
    for _ in 0..MOST_REPAIRS {
        let tree = parse(FileId::ROOT, &Text::decode(text.as_bytes()));
        let Some(last) = tree.instructions.last() else { break };
        let Some(open) = last.heredocs.iter().find(|heredoc| heredoc.end.is_none()) else { break };
        let Some(error) = tree.errors.iter().find(|error| error.span == Some(last.span)) else { break };
        let line = last.line.span().bytes();
        let mut end = open.body.span().start();
        for body_line in open.body.split_inclusive('\n') {
            if body_line.split([' ', '\t']).next().and_then(vocabulary::instruction).is_some() {
                break;
            }
            end += body_line.len();
        }
        let bodies = last.heredocs[0].body.span().start()..end;
        let (Some(written), Some(swallowed)) = (text.get(line.clone()), text.get(bodies.clone())) else { break };
        let without_markers = written.replace("<<", "**");
        let blanked: String = swallowed.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
        text.replace_range(line.clone(), &without_markers);
        text.replace_range(bodies, &blanked);
        open_heredocs.push(OpenHeredoc { error: error.clone(), line });
    }
    if open_heredocs.is_empty() { None } else { Some(Repaired { text, open_heredocs }) }
}
