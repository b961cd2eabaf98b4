//! The engine reads the syntax line before we run, and is stricter about it than we are.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::{Encoding, Span};
use crate::compiler::files::LoadedFile;
use crate::syntax::{DirectiveKey, parse_directive};

pub static RULE: Rule = Rule::new("HiddenSyntaxLine", "The # syntax= line stands where every engine finds it");

pub fn check(root: &LoadedFile) -> Option<Diagnostic> {
    let mut follows_other_text = false;
    for (start, line) in root.text.lines() {
        let comment = line.trim_start().strip_prefix('#');
        let key = comment.and_then(parse_directive).map(|(key, _)| key);
        if key != Some(DirectiveKey::Syntax) {
            if comment.is_none() && !line.trim().is_empty() {
                return None;
            }
            let may_precede = (key.is_some() && line.starts_with('#')) || (start == 0 && line.starts_with("#!"));
            follows_other_text |= !may_precede;
            continue;
        }
        let (reason, remedy) = match root.text.encoding {
            Encoding::Utf16 => ("the file is UTF-16", "save it as UTF-8"),
            Encoding::Utf8WithMark => ("the file starts with a byte-order mark", "save it without one"),
            Encoding::Utf8 if follows_other_text => {
                ("a comment or an empty line stands above it", "make it the first line")
            }
            Encoding::Utf8 if !line.starts_with('#') => ("it is indented", "start the line with #"),
            Encoding::Utf8 => return None,
        };
        let finding = RULE.finding(format!("the engine may miss this syntax line, since {reason}"));
        return Some(finding.hint(remedy).at(Span::of_line(root.id, start, line)));
    }
    None
}
