//! Lists of patterns with exceptions, applied as BuildKit applies them while it walks a folder.

use super::pattern::Pattern;
use crate::base::text::path;

/// The paths that match the include patterns, if there are any, and not the exclude patterns.
///
/// Where a pattern can't be read, it selects too much rather than too little.
pub struct Selection {
    include: Option<PatternList>,
    exclude: PatternList,
}

/// Where a walk stands in a [`Selection`]. The default is the top, which is always selected.
#[derive(Clone, Default)]
pub struct Position {
    include: Verdict,
    exclude: Verdict,
}

struct PatternList(Vec<Line>);

/// What a list does with the paths that it matches.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Include,
    Exclude,
}

struct Line {
    pattern: Pattern,
    is_exception: bool,
}

/// What a list says of one path.
#[derive(Clone, Default)]
struct Verdict {
    is_match: bool,
    /// The lines that matched this path or a folder above it, ascending.
    matched_lines: Vec<usize>,
}

impl Selection {
    pub fn new(include: &[String], exclude: &[String]) -> Self {
        let include = if include.is_empty() { None } else { Some(PatternList::new(include, Purpose::Include)) };
        Self { include, exclude: PatternList::new(exclude, Purpose::Exclude) }
    }

    /// A text with which every selected path starts, but for the top. It may be empty.
    pub fn prefix(&self) -> &str {
        match self.include.as_ref().map(|list| list.0.as_slice()) {
            Some([only]) => only.pattern.prefix(),
            _ => "",
        }
    }

    /// The position of `path`, given that of its folder.
    pub fn enter(&self, folder: &Position, path: &str) -> Position {
        let include = self.include.as_ref().map(|list| list.judge(&folder.include, path)).unwrap_or_default();
        Position { include, exclude: self.exclude.judge(&folder.exclude, path) }
    }

    pub fn position_of(&self, path: &str) -> Position {
        let mut position = Position::default();
        for step in path::steps_to(path) {
            position = self.enter(&position, step);
        }
        position
    }

    pub fn selects(&self, position: &Position, path: &str) -> bool {
        path.is_empty() || ((self.include.is_none() || position.include.is_match) && !position.exclude.is_match)
    }

    /// `false` only if nothing inside `folder` is selected.
    pub fn may_select_below(&self, position: &Position, folder: &str) -> bool {
        let may_include = |list: &PatternList| list.may_say_below(true, &position.include, folder);
        folder.is_empty()
            || (self.include.as_ref().is_none_or(may_include)
                && self.exclude.may_say_below(false, &position.exclude, folder))
    }
}

impl PatternList {
    fn new(texts: &[String], purpose: Purpose) -> Self {
        let mut lines = Vec::new();
        for text in texts.iter().map(|text| text.trim()).filter(|text| !text.is_empty()) {
            let cleaned = path::clean(text);
            let is_exception = cleaned.starts_with('!');
            let selects = (purpose == Purpose::Include) != is_exception;
            match Pattern::of_filter(cleaned.strip_prefix('!').unwrap_or(&cleaned)) {
                Some(pattern) => lines.push(Line { pattern, is_exception }),
                None if selects => lines.push(Line { pattern: Pattern::everything(), is_exception }),
                None => {}
            }
        }
        Self(lines)
    }

    /// The last line that matches the path, or that matched its folder, decides.
    ///
    /// BuildKit does not try a line that would not change the verdict, so that line is not handed down either. With
    /// `**/*.md` and then `!docs`, the exception is never tried on `docs`, and `docs/a.md` stays hidden.
    fn judge(&self, of_folder: &Verdict, path: &str) -> Verdict {
        let mut verdict = Verdict::default();
        let mut handed_down = of_folder.matched_lines.iter().peekable();
        for (number, line) in self.0.iter().enumerate() {
            let would_change_verdict = line.is_exception == verdict.is_match;
            if handed_down.next_if_eq(&&number).is_some() || (would_change_verdict && line.pattern.matches(path)) {
                verdict.matched_lines.push(number);
                verdict.is_match = !line.is_exception;
            }
        }
        verdict
    }

    /// Whether some path inside `folder` may get the verdict `is_match`.
    fn may_say_below(&self, is_match: bool, of_folder: &Verdict, folder: &str) -> bool {
        // Only a later line can overrule the last one that is handed down.
        let later_lines = &self.0[of_folder.matched_lines.last().map_or(0, |last| last + 1)..];
        of_folder.is_match == is_match
            || later_lines.iter().any(|line| line.is_exception != is_match && line.pattern.may_match_below(folder))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn selection(include: &str, exclude: &str) -> Selection {
        let list = |text: &str| Vec::from_iter(text.split_whitespace().map(String::from));
        Selection::new(&list(include), &list(exclude))
    }

    fn selected<'a>(selection: &Selection, paths: &[&'a str]) -> Vec<&'a str> {
        paths.iter().copied().filter(|path| selection.selects(&selection.position_of(path), path)).collect()
    }

    #[test]
    fn the_last_line_that_matches_decides() {
        let paths = ["a", "src/a", "src/tmp/a", "src/tmp/keep"];
        assert_eq!(selected(&selection("", "* !src src/tmp !**/keep"), &paths), ["src/a", "src/tmp/keep"]);
        assert_eq!(selected(&selection("src/*/a a", "a"), &paths), ["src/tmp/a"]);
    }

    #[test]
    fn an_exception_for_a_folder_that_was_not_hidden_is_not_handed_down() {
        assert_eq!(selected(&selection("", "**/*.md !docs"), &["docs/a.md", "docs/b"]), ["docs/b"]);
    }

    #[test]
    fn a_line_that_can_not_be_read_hides_nothing() {
        assert_eq!(selected(&selection("", r"\d"), &["1", "d"]), ["1", "d"]);
        assert_eq!(selected(&selection("", r"* !\d"), &["1", "d"]), ["1", "d"]);
    }

    #[test]
    fn a_hidden_folder_is_entered_only_for_an_exception() {
        let selection = selection("", "* !src !lib/keep src/tmp");
        let is_entered = |folder| selection.may_select_below(&selection.position_of(folder), folder);
        assert_eq!(["src", "lib", "lib/x", "src/tmp", "other"].map(is_entered), [true, true, false, false, false]);
    }
}
