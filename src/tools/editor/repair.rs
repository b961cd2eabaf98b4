//! A heredoc that is not yet closed would swallow the rest of its file. This ends it where its author likely will.

use std::ops::Range;

use super::vocabulary;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::{FileId, Text};
use crate::syntax::parse;

/// A text that the compiler can read to its end. Every byte outside the gaps is where it was.
pub struct Repaired {
    pub text: String,
    pub gaps: Vec<Gap>,
}

/// An instruction whose heredoc was taken out.
pub struct Gap {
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
    let mut gaps = Vec::new();
    for _ in 0..MOST_REPAIRS {
        let tree = parse(FileId::ROOT, &Text::decode(text.as_bytes()));
        let Some(last) = tree.instructions.last() else { break };
        let (Some(first_body), Some(open)) =
            (last.heredocs.first(), last.heredocs.iter().find(|each| each.end.is_none()))
        else {
            break;
        };
        let Some(error) = tree.errors.iter().find(|error| error.span == Some(last.span)) else { break };
        let line = last.line.span().bytes();
        let mut end = open.body.span().start();
        for body_line in open.body.split_inclusive('\n') {
            if body_line.split([' ', '\t']).next().and_then(vocabulary::instruction).is_some() {
                break;
            }
            end += body_line.len();
        }
        let bodies = first_body.body.span().start()..end;
        let (Some(written), Some(swallowed)) = (text.get(line.clone()), text.get(bodies.clone())) else { break };
        let without_markers = written.replace("<<", "**");
        let blanked: String = swallowed.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
        text.replace_range(line.clone(), &without_markers);
        text.replace_range(bodies, &blanked);
        gaps.push(Gap { error: error.clone(), line });
    }
    if gaps.is_empty() { None } else { Some(Repaired { text, gaps }) }
}
