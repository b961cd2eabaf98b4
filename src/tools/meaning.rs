//! Whether two texts of one file mean the same. The formatter and the fixes write nothing unless they do.
//!
//! Ops and the image config are made of nothing but each instruction's kind and heredocs. So comparing those covers
//! every build that reads the file, with any ARGs, target and importer, and it needs neither a root nor the network.

use std::rc::Rc;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::syntax::{Assignments, Dockerfile, Instruction, InstructionKind, Word, WordSyntax};

/// The error stands at the first instruction of `before` that has changed.
pub fn require_same(before: &Dockerfile, after: &Dockerfile) -> Result<()> {
    let refusal = || {
        Diagnostic::invalid("this file is left as it is, since rewriting it could change a build")
            .hint("look for odd white space or an escape character at the end of a line")
    };
    if let Some(index) = changed_instructions(before, after).next() {
        return Err(refusal().at(before.instructions[index].span));
    }
    let frontend = |file: &'_ Dockerfile| file.directives.syntax.as_ref().map(|(name, _)| name.clone());
    let is_same = before.instructions.len() == after.instructions.len()
        && before.errors.len() == after.errors.len()
        && before.directives.checks == after.directives.checks
        && frontend(before) == frontend(after);
    if is_same { Ok(()) } else { Err(refusal()) }
}

/// The indexes of the instructions that mean something else than before.
pub fn changed_instructions(before: &Dockerfile, after: &Dockerfile) -> impl Iterator<Item = usize> {
    let pairs = before.instructions.iter().zip(&after.instructions).enumerate();
    pairs.filter(|(_, (old, new))| !is_same_instruction(old, new)).map(|(index, _)| index)
}

/// A word of `EXPOSE`, with `/tcp` for `/TCP`. One with quotes or escapes stays as it is.
pub fn with_protocol_in_lower_case(port: &str) -> String {
    match port.rsplit_once('/') {
        Some((numbers, protocol))
            if ["tcp", "udp", "sctp"].iter().any(|known| protocol.eq_ignore_ascii_case(known))
                && !numbers.contains(['"', '\'', '\\', '`']) =>
        {
            format!("{numbers}/{}", protocol.to_ascii_lowercase())
        }
        _ => port.to_owned(),
    }
}

fn is_same_instruction(old: &Instruction, new: &Instruction) -> bool {
    let has_same_kind = match (&old.kind, &new.kind) {
        (InstructionKind::From(old), InstructionKind::From(new)) => {
            let mut with_old_alias = new.clone();
            with_old_alias.alias.clone_from(&old.alias);
            old.stage_name() == new.stage_name() && *old == with_old_alias
        }
        (InstructionKind::Env(legacy), InstructionKind::Env(modern))
        | (InstructionKind::Label(legacy), InstructionKind::Label(modern))
            if legacy.is_legacy && !modern.is_legacy =>
        {
            assigns_the_same(legacy, modern, old.syntax)
        }
        (InstructionKind::Expose(old), InstructionKind::Expose(new)) => {
            let plain = |port: &Word| with_protocol_in_lower_case(port);
            old.iter().map(plain).eq(new.iter().map(plain))
        }
        (old, new) => old == new,
    };
    has_same_kind
        && old.has_mistake == new.has_mistake
        && old.heredocs == new.heredocs
        && old.syntax == new.syntax
        && old.check_comment() == new.check_comment()
}

/// `KEY a b` and `KEY="a b"` are other words. They must agree with all variables unset, empty, and set apart.
fn assigns_the_same(legacy: &Assignments, modern: &Assignments, syntax: WordSyntax) -> bool {
    let ([(old_key, old_value)], [(new_key, new_value)]) = (legacy.pairs.as_slice(), modern.pairs.as_slice()) else {
        return false;
    };
    type Valuation = fn(&str) -> Option<Rc<str>>;
    let valuations: [Valuation; 3] = [|_| None, |_| Some("".into()), |name| Some(format!("<{name} '\">").into())];
    let agree = |mut value_of: Valuation| {
        let mut expanded = |word: &Word| syntax.expand(word, &mut value_of, &Budget::default()).ok().map(|it| it.text);
        expanded(old_value) == expanded(new_value)
    };
    old_key == new_key && valuations.into_iter().all(agree)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::text::{FileId, Text};
    use crate::syntax::parse;

    fn is_same(before: &str, after: &str) -> bool {
        let [before, after] = [before, after].map(|text| parse(FileId::ROOT, &Text::decode(text.as_bytes())));
        require_same(&before, &after).is_ok()
    }

    #[test]
    fn case_spacing_and_the_form_of_an_assignment_mean_nothing() {
        assert!(is_same("from  a  as B\nenv K a $b\ncmd [ \"c\" ]", "FROM a AS b\n\nENV K=\"a $b\"\nCMD [\"c\"]\n"));
    }

    #[test]
    fn whatever_a_build_can_see_is_a_difference() {
        for (before, after) in [
            ("RUN a  b", "RUN a b"),
            ("RUN <<E\n a\nE", "RUN <<E\na\nE"),
            ("ONBUILD run a", "ONBUILD RUN a"),
            ("ONBUILD RUN a ", "ONBUILD RUN a"),
            ("FROM a AS b", "FROM a AS c"),
            ("FROM a AS b", "FROM c AS b"),
            ("ENV K 'a' $b", "ENV K=\"'a' $b\""),
            ("ENV K $a $b", "ENV K=\"$b $a\""),
            ("EXPOSE 80/UDP 80/tcp", "EXPOSE 80/udp 80/tcp"),
            ("FROM a\nINCLUDE b", "FROM a"),
            ("\n# escape=`\nFROM a", "# escape=`\nFROM a"),
            ("\n# syntax=b\nFROM a", "# syntax=b\nFROM a"),
            ("FROM a\n # check=skip=all\nCMD b", "FROM a\n# check=skip=all\nCMD b"),
        ] {
            assert!(!is_same(before, after), "{before:?}");
        }
    }
}
