use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::base::text::{Encoding, Span};
use crate::compiler::load::File;
use crate::syntax::parse_directive;

pub static RULE: Rule = Rule::new("HiddenSyntaxLine", "The # syntax= line stands where every engine finds it");

pub fn check(root: &File) -> Option<Diagnostic> {
    let directive = |line: &str| line.trim_start().strip_prefix('#').and_then(parse_directive).map(|(key, _)| key);
    let is_top = |(_, line): &(usize, &str)| line.trim().is_empty() || line.trim_start().starts_with('#');
    let top: Vec<_> = root.text.lines().take_while(is_top).collect();
    let index = top.iter().position(|(_, line)| directive(line) == Some("syntax"))?;
    let may_precede =
        |(start, line): &(usize, &str)| directive(line).is_some() || (*start == 0 && line.starts_with("#!"));
    let (start, line) = top[index];
    let (reason, remedy) = match root.text.encoding {
        Encoding::Utf16 => ("the file is UTF-16", "save it as UTF-8"),
        Encoding::Utf8WithMark => ("the file starts with a byte-order mark", "save it without one"),
        _ if !top[..index].iter().all(may_precede) => {
            ("a comment or an empty line stands above it", "make it the first line")
        }
        _ if !line.starts_with('#') => ("it is indented", "start the line with #"),
        _ => return None,
    };
    let finding = RULE.finding(format!("the engine may miss this syntax line, since {reason}")).hint(remedy);
    Some(finding.at(Span::of_line(root.id, start, line)))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "# note\n# syntax=dockerfile-x\nFROM a"), [2]);
        assert_eq!(lines(&RULE, "\u{feff}# syntax=dockerfile-x\nFROM a"), [1]);
        assert_eq!(lines(&RULE, "#!/bin/sh\n# check=skip=x\n# syntax=dockerfile-x\nFROM a"), [0; 0]);
    }
}
