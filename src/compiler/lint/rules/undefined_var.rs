use crate::base::diagnostic::Diagnostic;
use crate::base::diagnostic::nearest;
use crate::base::rule::Rule;

pub static RULE: Rule = Rule::new("UndefinedVar", "A variable is declared before it is used").page("undefined-var");

/// Where the base image's ENV is not known, only a likely typo is reported.
pub fn check<'a>(name: &str, known: impl ExactSizeIterator<Item = &'a str>, knows_all: bool) -> Option<Diagnostic> {
    // They come in no order, so a search of some would vary, and one of all is too slow for each line of a huge file.
    const MOST_SEARCHED: usize = 500;
    let near = (known.len() <= MOST_SEARCHED).then(|| nearest(name, known)).flatten();
    let hint = near.map_or_else(|| format!("add ARG {name} to this stage"), |near| format!("did you mean `${near}`?"));
    (knows_all || near.is_some())
        .then(|| RULE.finding(format!("`${name}` is not defined here")).marking(name).hint(hint))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(lines(&RULE, "ARG G=1\nFROM a\nARG A\nENV B=$A$PATH\nCOPY $G /\nRUN echo $C"), [5]);
    }
}
