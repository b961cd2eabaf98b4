//! Two ignore files as one list of patterns.

use super::IgnorePatterns;
use crate::syntax::patterns::Pattern;

/// Finding a list costs the product of the lengths.
const MOST_COMPARISONS: usize = 250_000;

impl IgnorePatterns {
    /// A list that hides exactly what this or `other` hides, if one can be found.
    ///
    /// The last pattern that matches a path decides. So one list after the other won't do, since an exception of the
    /// second would let out what the first hides: `**/*.key`, and then `*` and `!web`. Such patterns of the first are
    /// therefore repeated at the end, which is right unless one of them has an exception of its own.
    pub fn hiding_either(&self, other: &Self) -> Option<Vec<String>> {
        if other.patterns.is_empty() || self.patterns == other.patterns {
            return Some(self.patterns.clone());
        }
        one_after_other(&self.patterns, &other.patterns).or_else(|| one_after_other(&other.patterns, &self.patterns))
    }

    /// As include patterns, which let through just what these don't hide.
    pub fn as_includes(&self) -> impl Iterator<Item = String> {
        let flipped = self.patterns.iter().map(|pattern| match pattern.strip_prefix('!') {
            Some(exception) => exception.to_owned(),
            None => format!("!{pattern}"),
        });
        ["*".to_owned()].into_iter().chain(flipped)
    }
}

fn one_after_other(first: &[String], second: &[String]) -> Option<Vec<String>> {
    let exceptions = |patterns: &[String]| patterns.iter().filter(|pattern| pattern.starts_with('!')).count();
    if exceptions(second) > 0 && first.len() * (exceptions(first) + exceptions(second)) > MOST_COMPARISONS {
        return None;
    }
    let mut combined = [first, second].concat();
    let later_exceptions: Vec<&str> = second.iter().filter_map(|pattern| pattern.strip_prefix('!')).collect();
    let mut own_exceptions = Vec::new();
    for pattern in first.iter().rev() {
        if let Some(exception) = pattern.strip_prefix('!') {
            own_exceptions.push(exception);
        } else if later_exceptions.iter().any(|exception| may_overlap(pattern, exception)) {
            if own_exceptions.iter().any(|exception| may_overlap(pattern, exception)) {
                return None;
            }
            combined.push(pattern.clone());
        }
    }
    Some(combined)
}

/// `false` only if no path matches both. A pattern also matches all that lies below a match.
fn may_overlap(one: &str, other: &str) -> bool {
    let is_literal = |part: &str| !part.contains(['*', '?']);
    let matches = |pattern: &str, name: &str| Pattern::of_filter(pattern).is_none_or(|pattern| pattern.matches(name));
    for (one, other) in one.split('/').zip(other.split('/')) {
        // These can stand for several parts of a path.
        if [one, other].iter().any(|part| part.contains("**") || part.contains(['[', '\\'])) {
            return true;
        }
        let may_be_equal = match (is_literal(one), is_literal(other)) {
            (true, true) => one == other,
            (true, false) => matches(other, one),
            (false, true) => matches(one, other),
            (false, false) => true,
        };
        if !may_be_equal {
            return false;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::tests::projects::seeded;

    const PATTERNS: &[&str] =
        &["*", "a", "b", "a/b", "*.k", "**/*.k", "a/*", "!a", "!b", "!a/b", "!x.k", "!a/x.k", "!**/b"];
    const PATHS: &[&str] = &["a", "b", "c", "x.k", "y.k", "a/b", "a/c", "a/x.k", "a/y.k", "a/b/x.k", "b/b", "b/x.k"];

    fn hides(patterns: &[String], path: &str) -> bool {
        let matches = |pattern: &&String| Pattern::of_filter(pattern.trim_start_matches('!')).unwrap().covers(path);
        patterns.iter().rfind(matches).is_some_and(|last| !last.starts_with('!'))
    }

    fn list(patterns: &[&str]) -> IgnorePatterns {
        IgnorePatterns::new(patterns.iter().map(|pattern| pattern.to_string()).collect())
    }

    #[test]
    fn an_exception_of_one_file_does_not_undo_the_other() {
        let combined = list(&["*.md", "!README.md", "**/*.key"]).hiding_either(&list(&["*", "!web"]));
        assert_eq!(combined.unwrap(), ["*.md", "!README.md", "**/*.key", "*", "!web", "**/*.key"]);
    }

    proptest! {
        #![proptest_config(seeded(400))]

        #[test]
        fn a_path_is_hidden_if_either_file_hides_it(
            one in prop::collection::vec(select(PATTERNS), 0..5),
            other in prop::collection::vec(select(PATTERNS), 0..5),
        ) {
            let (one, other) = (list(&one), list(&other));
            let (combined, includes) = (one.hiding_either(&other), Vec::from_iter(other.as_includes()));
            for path in PATHS {
                let is_hidden = match &combined {
                    Some(combined) => hides(combined, path),
                    None => hides(&one.patterns, path) || !hides(&includes, path),
                };
                prop_assert_eq!(is_hidden, hides(&one.patterns, path) || hides(&other.patterns, path), "{}", path);
            }
        }
    }
}
