use super::*;
use crate::base::text::{FileId, Span};

fn value_of(name: &str) -> Option<Rc<str>> {
    match name {
        "FILE" => Some("dir/sub/name.tar.gz".into()),
        "TWO" => Some("a b".into()),
        "EMPTY" => Some("".into()),
        _ => None,
    }
}

fn word(text: &str) -> Word {
    Word::verbatim(text, Span::new(FileId::ROOT, 0..text.len()))
}

fn expand(mode: ExpandMode, text: &str) -> Result<Expansion> {
    mode.expand(&word(text), &mut value_of, &Budget::default())
}

#[test]
fn every_form() {
    for (given, expected) in [
        ("$TWO-${TWO}$", "a b-a b$"),
        ("${EMPTY:-d}|${EMPTY-d}|${NO-d}", "d||d"),
        ("${EMPTY:+s}|${EMPTY+s}|${NO+s}", "|s|"),
        ("${EMPTY?}${TWO:?}", "a b"),
        ("${FILE#*/} ${FILE##*/}", "sub/name.tar.gz name.tar.gz"),
        ("${FILE%.*} ${FILE%%.*}", "dir/sub/name.tar dir/sub/name"),
        (r"${FILE/a/X} ${FILE//\//-} ${FILE//?a/}", "dir/sub/nXme.tar.gz dir-sub-name.tar.gz dir/sub/me.r.gz"),
        ("${NO:-${FILE%%/*}-x}", "dir-x"),
        (r#"'$TWO' "\$TWO \n" a\ b $1x"#, r"$TWO $TWO \n a b x"),
    ] {
        assert_eq!(expand(ExpandMode::word('\\'), given).unwrap().text, expected, "{given}");
    }
}

#[test]
fn other_syntaxes() {
    assert_eq!(expand(ExpandMode::word('`'), r"C:\a `$TWO").unwrap().text, r"C:\a $TWO");
    assert_eq!(expand(ExpandMode::HEREDOC, r#"it's "$TWO" \$x"#).unwrap().text, r#"it's "a b" $x"#);
    assert_eq!(expand(ExpandMode::command('\\'), r#""$TWO" $NO ${NO:1:2}"#).unwrap().text, r#""a b" $NO ${NO:1:2}"#);
}

#[test]
fn errors_name_the_cause() {
    for (given, expected) in [
        ("${NO:?set it}", "NO: set it"),
        ("${EMPTY:?}", "EMPTY: it needs a value"),
        ("${TWO", "`${` lacks its `}`"),
        ("${TWO/a}", "`${` lacks its `/`"),
        ("${}", "`${` must be followed by a variable's name"),
        ("${TWO:1}", "`${TWO:1` is not a form of expansion"),
        ("'a", "a ' quote is opened and never closed"),
        (&"${A:-".repeat(100_000), "past the limit of 256 levels of nested `${`"),
    ] {
        assert_eq!(expand(ExpandMode::word('\\'), given).unwrap_err().message, expected);
    }
}

#[test]
fn only_a_hole_in_the_result_counts_as_unset() {
    let unset = |text| expand(ExpandMode::word('\\'), text).unwrap().hole.map(|hole| hole.name.to_string());
    assert_eq!(unset("${TWO:-$NO}${NO:-x}$EMPTY"), None);
    assert_eq!(unset("${EMPTY:-$NO}").unwrap(), "NO");
}

#[test]
fn words_split_outside_quotes() {
    let words = ExpandMode::word('\\').words(&word(r#" $TWO "$TWO" c\ d << E"#), &mut value_of, &Budget::default());
    assert_eq!(words.unwrap(), ["a", "b", "a b", "c d", "<< E"]);
}

#[test]
fn scanning_skips_what_is_quoted() {
    let word = r#"$A'$B'"'${C:-$D}"\$E"#;
    assert_eq!(variables(word, '\\').into_iter().map(|at| &word[at]).collect::<Vec<_>>(), ["A", "C", "D"]);
}

#[test]
fn a_name_has_only_letters_digits_and_underscores() {
    for (given, expected) in
        [("$TWO²", "a b²"), ("$TWOⅧ", "a bⅧ"), ("$TWO\u{345}", "a b\u{345}"), ("$TWOé$TWO٣|$½", "|$½")]
    {
        assert_eq!(expand(ExpandMode::word('\\'), given).unwrap().text, expected, "{given}");
    }
}
