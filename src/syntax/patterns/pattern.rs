//! One pattern against one path, in a time that is at most the product of their lengths.

use super::parse::{Piece, filter_pieces, source_pieces};

/// A pattern for whole clean paths.
#[derive(Debug)]
pub struct Pattern {
    pieces: Vec<Piece>,
    /// The plain text with which it starts, and that with which it ends. Most paths fail on those already.
    prefix: String,
    suffix: String,
}

impl Pattern {
    /// For the source of a copy. `None` if it is malformed.
    pub fn of_source(text: &str) -> Option<Self> {
        source_pieces(text).map(Self::new)
    }

    /// For a line of an ignore file, without its `!`. `None` if we can't tell what it matches.
    pub fn of_filter(text: &str) -> Option<Self> {
        filter_pieces(text).map(Self::new)
    }

    /// It stands in for a pattern that we can't read.
    #[cfg(feature = "cli")]
    pub fn everything() -> Self {
        Self::new(vec![Piece::AnyText])
    }

    fn new(pieces: Vec<Piece>) -> Self {
        let prefix = pieces.iter().map_while(only_char).collect();
        let backwards: Vec<char> = pieces.iter().rev().map_while(only_char).collect();
        Self { pieces, prefix, suffix: backwards.into_iter().rev().collect() }
    }

    /// The text with which every match starts.
    #[cfg(feature = "cli")]
    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// The one path that it matches, if there is only one.
    #[cfg(feature = "cli")]
    pub fn only_match(&self) -> Option<&str> {
        if self.prefix.chars().count() == self.pieces.len() { Some(&self.prefix) } else { None }
    }

    pub fn matches(&self, path: &str) -> bool {
        path.starts_with(&self.prefix) && path.ends_with(&self.suffix) && self.after_reading(path).is_match()
    }

    /// Whether it matches the clean `path`, or a folder above it.
    pub fn covers(&self, path: &str) -> bool {
        if !path.starts_with(&self.prefix) || !path.contains(&self.suffix) {
            return false;
        }
        let mut matching = Matching::new(&self.pieces);
        for c in path.chars() {
            if c == '/' && matching.is_match() {
                return true;
            }
            matching.read(c);
        }
        matching.is_match()
    }

    /// Whether it matches some path inside `folder`.
    #[cfg(feature = "cli")]
    pub fn may_match_below(&self, folder: &str) -> bool {
        if !folder.starts_with(&self.prefix) && !self.prefix.starts_with(folder) {
            return false;
        }
        let mut matching = self.after_reading(folder);
        matching.read('/');
        matching.reached[..self.pieces.len()].contains(&true)
    }

    fn after_reading(&self, text: &str) -> Matching<'_> {
        let mut matching = Matching::new(&self.pieces);
        for c in text.chars() {
            matching.read(c);
        }
        matching
    }
}

/// A match that is under way. It follows all choices at once, so none is ever taken back.
struct Matching<'a> {
    pieces: &'a [Piece],
    /// For each number of pieces, whether the text so far can end after just those.
    reached: Vec<bool>,
    /// The same, before the last character.
    reached_before: Vec<bool>,
}

impl<'a> Matching<'a> {
    fn new(pieces: &'a [Piece]) -> Self {
        let nowhere = vec![false; pieces.len() + 1];
        let mut matching = Self { pieces, reached: nowhere.clone(), reached_before: nowhere };
        matching.reached[0] = true;
        matching.pass_empty_pieces(None);
        matching
    }

    fn is_match(&self) -> bool {
        self.reached[self.pieces.len()]
    }

    fn read(&mut self, c: char) {
        std::mem::swap(&mut self.reached, &mut self.reached_before);
        self.reached.fill(false);
        for (at, piece) in self.pieces.iter().enumerate() {
            if !self.reached_before[at] {
                continue;
            }
            match piece {
                Piece::Char(wanted) => self.reached[at + 1] |= c == *wanted,
                Piece::AnyCharOfName => self.reached[at + 1] |= c != '/',
                Piece::Class { is_negated, ranges } => {
                    self.reached[at + 1] |= ranges.iter().any(|range| range.contains(&c)) != *is_negated;
                }
                Piece::AnyTextOfName => self.reached[at] |= c != '/',
                Piece::AnyText | Piece::AnyFolders | Piece::Start => {}
            }
        }
        self.pass_empty_pieces(Some(c));
    }

    /// Goes on over the pieces that may match nothing. `last` is the character that was just read.
    fn pass_empty_pieces(&mut self, last: Option<char>) {
        for (at, piece) in self.pieces.iter().enumerate() {
            let is_entered = self.reached[at];
            match piece {
                Piece::AnyTextOfName => self.reached[at + 1] |= is_entered,
                Piece::Start => self.reached[at + 1] |= is_entered && last.is_none(),
                Piece::AnyText | Piece::AnyFolders => {
                    let goes_on = self.reached_before[at];
                    let may_end = *piece == Piece::AnyText || last == Some('/');
                    self.reached[at] |= goes_on;
                    self.reached[at + 1] |= is_entered || (goes_on && may_end);
                }
                Piece::Char(_) | Piece::AnyCharOfName | Piece::Class { .. } => {}
            }
        }
    }
}

fn only_char(piece: &Piece) -> Option<char> {
    match piece {
        Piece::Char(c) => Some(*c),
        Piece::Class { is_negated: false, ranges } => match ranges.as_slice() {
            [only] if only.start() == only.end() => Some(*only.start()),
            _ => None,
        },
        _ => None,
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_matches(pattern: Option<Pattern>, matching: &[&str], others: &[&str]) {
        let pattern = pattern.unwrap();
        for path in matching.iter().chain(others) {
            assert_eq!(pattern.matches(path), matching.contains(path), "{path}");
        }
    }

    #[test]
    fn sources() {
        assert_matches(Pattern::of_source("*.go"), &["a.go", ".go"], &["a/b.go", "a.got"]);
        assert_matches(Pattern::of_source("**/x"), &["a/x"], &["x", "a/b/x"]);
        assert_matches(Pattern::of_source("?[a-c][^x]"), &["éby"], &["/by", "ébx", "édy"]);
        assert_matches(Pattern::of_source(r"[!a]\*^"), &["!*^", "a*^"], &["b*^", "ab^"]);
        for malformed in ["[", "[]", "[a-]", "a\\"] {
            assert!(Pattern::of_source(malformed).is_none(), "{malformed}");
        }
        assert_eq!(Pattern::of_source(r"/a[\*]/[\b]").unwrap().only_match(), Some("/a*/b"));
    }

    #[test]
    fn filters() {
        assert_matches(Pattern::of_filter("**/x"), &["x", "a/b/x"], &["ax", "x/a"]);
        assert_matches(Pattern::of_filter("**.go"), &["a.go", "a/b.go"], &["a.got"]);
        assert_matches(Pattern::of_filter("a/**"), &["a/b", "a/b/c"], &["a", "ab"]);
        assert_matches(Pattern::of_filter("a/**/*.k"), &["a/x.k", "a/b/c/x.k"], &["ax.k", "b/a/x.k"]);
        assert_matches(Pattern::of_filter("a**b"), &["ab", "ax/b"], &["axb"]);
        assert_matches(Pattern::of_filter("a^b"), &["a^b"], &["ab"]);
        assert_matches(Pattern::of_filter("a^*"), &[], &["a^b", "ab"]);
        assert!(Pattern::of_filter(r"\d").is_none());
    }

    #[test]
    fn folders_that_may_hold_a_match() {
        let pattern = Pattern::of_filter("a/*/x").unwrap();
        assert_eq!(
            ["a", "a/b", "a/b/x", "ab", "b"].map(|folder| pattern.may_match_below(folder)),
            [true, true, false, false, false]
        );
        assert!(Pattern::of_filter("**/x").unwrap().may_match_below("a/b/c"));
    }

    #[test]
    fn a_deep_path_is_read_once_for_all_its_folders() {
        let (pattern, deep) = (Pattern::of_filter("**/*.?").unwrap(), "a/".repeat(100_000));
        assert!(pattern.covers(&format!("{deep}x.k/b")));
        assert!(!pattern.covers(&format!("{deep}x.key/b")));
    }

    #[test]
    fn many_stars_take_no_exponential_time() {
        assert!(!Pattern::of_source(&("*a".repeat(100) + "?b*")).unwrap().matches(&"a".repeat(250)));
    }
}
