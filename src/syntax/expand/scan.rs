//! Finds the variables that a word names, without their values.

use std::ops::Range;

use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::syntax::quotes::{CharRole, QuoteScanner};

/// The length of the variable name at the start of `text`.
pub(super) fn name_length(text: &str) -> usize {
    let belongs: fn(char) -> bool = match text.chars().next() {
        Some('@' | '*' | '#' | '?' | '-' | '$' | '!') => return 1,
        Some(first) if is_digit(first) => is_digit,
        _ => |c| c == '_' || is_digit(c) || is_letter(c),
    };
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// As in Go. Rust's `is_numeric` also takes `²` and `½`.
fn is_digit(c: char) -> bool {
    if c.is_ascii() { c.is_ascii_digit() } else { c.general_category() == GeneralCategory::DecimalNumber }
}

/// As in Go. Rust's `is_alphabetic` also takes `Ⅷ` and many combining marks.
fn is_letter(c: char) -> bool {
    if c.is_ascii() { c.is_ascii_alphabetic() } else { c.general_category_group() == GeneralCategoryGroup::Letter }
}

/// Where each variable's name stands in `word`. For `$A'$B'${C:-$D}`, those are `A`, `C` and `D`.
pub fn variables(word: &str, escape: char) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for scanned in QuoteScanner::for_argument(word, escape) {
        let is_dollar = scanned.value == '$' && scanned.role == CharRole::Text && scanned.quote != Some('\'');
        // The second sign of `$$` is a name.
        let is_in_name = found.last().is_some_and(|last| scanned.offset < last.end);
        if !is_dollar || is_in_name {
            continue;
        }
        let after_dollar = scanned.offset + 1;
        let start = after_dollar + usize::from(word[after_dollar..].starts_with('{'));
        let end = start + name_length(&word[start..]);
        if start < end {
            found.push(start..end);
        }
    }
    found
}
