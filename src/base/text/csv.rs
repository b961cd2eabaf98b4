//! One line of comma-separated values, as Go's CSV reader takes it.

/// A field as the stretches of the line that it consists of. Only a doubled quote makes it more than one.
pub type FieldPieces<'a> = Vec<&'a str>;

/// The fields of `line`, or `None` if a quote is misplaced. `a,"b,""c"` has the fields `a` and `b,"c`.
pub fn split_csv(line: &str) -> Option<Vec<String>> {
    Some(csv_pieces(line)?.iter().map(|pieces| pieces.concat()).collect())
}

/// As [`split_csv`], with slices of `line`, so that each part of a field keeps its place.
pub fn csv_pieces(line: &str) -> Option<Vec<FieldPieces<'_>>> {
    let mut fields = Vec::new();
    let mut rest = line;
    loop {
        let (pieces, tail) = match rest.strip_prefix('"') {
            Some(quoted) => quoted_field(quoted)?,
            None => {
                let (field, tail) = rest.split_at(rest.find([',', '"']).unwrap_or(rest.len()));
                (vec![field], tail)
            }
        };
        fields.push(pieces);
        if tail.is_empty() {
            return Some(fields);
        }
        rest = tail.strip_prefix(',')?;
    }
}

fn quoted_field(mut rest: &str) -> Option<(FieldPieces<'_>, &str)> {
    let mut pieces = Vec::new();
    loop {
        let quote = rest.find('"')?;
        if !rest[quote + 1..].starts_with('"') {
            pieces.push(&rest[..quote]);
            return Some((pieces, &rest[quote + 1..]));
        }
        pieces.push(&rest[..=quote]);
        rest = &rest[quote + 2..];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_hold_commas_and_doubled_quotes() {
        assert_eq!(split_csv(r#"a,"b,""c""",,"#).unwrap(), ["a", "b,\"c\"", "", ""]);
        assert_eq!([r#"a"b"#, r#""a"b"#, r#""a"#].map(split_csv), [None, None, None]);
    }
}
