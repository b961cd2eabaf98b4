//! Near names, for hints.

/// The name in `known` that `given` most likely misspells.
pub fn nearest<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Both bounds keep a hint cheap in a file that has thousands of mistakes.
    const LONGEST: usize = 200;
    const MOST_CANDIDATES: usize = 1000;
    if given.len() > LONGEST {
        return None;
    }
    let lower = given.to_lowercase();
    let reach = if given.len() <= 3 { 1 } else { 2 };
    let candidates = known.into_iter().take(MOST_CANDIDATES);
    candidates
        .filter(|name| *name != given && name.len().abs_diff(given.len()) <= reach)
        .map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name))
        .filter(|(distance, _)| *distance <= reach && *distance < given.len())
        .min()
        .map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_near_names_are_suggested() {
        assert_eq!(nearest("biuld", ["guild", "build", "test"]), Some("build"));
        assert_eq!(nearest("path", ["PATH"]), Some("PATH"));
        assert_eq!(nearest("a", ["b"]), None);
        assert_eq!(nearest("runtime", ["build"]), None);
    }
}
