//! Paths in quotes, as git writes those with odd characters.

/// The escapes of a path that git puts in quotes, beside octal numbers.
const ESCAPES: [(u8, u8); 9] = [
    (b'a', 7),
    (b'b', 8),
    (b't', b'\t'),
    (b'n', b'\n'),
    (b'v', 11),
    (b'f', 12),
    (b'r', b'\r'),
    (b'"', b'"'),
    (b'\\', b'\\'),
];

/// The path for the text between the quotes.
pub fn unescape(quoted: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = quoted.as_bytes();
    while let [first, after @ ..] = rest {
        let named = after.first().and_then(|letter| ESCAPES.iter().find(|(known, _)| known == letter));
        let octal = after.get(..3).and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok());
        let (byte, length) = match (first, named, octal) {
            (b'\\', Some((_, byte)), _) => (*byte, 2),
            (b'\\', _, Some(byte)) => (byte, 4),
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// A path that stays on one line. Unlike git by default, it leaves accents alone.
pub fn quoted_as_git_does(path: &str) -> String {
    if !path.starts_with('"') && !path.contains(char::is_control) {
        return path.into();
    }
    let mut quoted = String::from('"');
    for c in path.chars() {
        match ESCAPES.iter().find(|(_, byte)| char::from(*byte) == c) {
            Some((letter, _)) => quoted.extend(['\\', char::from(*letter)]),
            None if c.is_control() => {
                for byte in c.to_string().bytes() {
                    quoted += &format!("\\{byte:03o}");
                }
            }
            None => quoted.push(c),
        }
    }
    quoted + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_control_character_beyond_ascii_is_quoted_by_its_bytes() {
        assert_eq!(quoted_as_git_does("a\u{9b}"), r#""a\302\233""#);
        assert_eq!(unescape(r"a\302\233"), "a\u{9b}");
    }

    #[test]
    fn quoting_is_undone() {
        assert_eq!(unescape(r"caf\303\251\n\\ \x"), "café\n\\ \\x");
        let path = "\"é\n\u{1b}\\";
        assert_eq!(quoted_as_git_does(path), r#""\"é\n\033\\""#);
        assert_eq!(unescape(r#"\"é\n\033\\"#), path);
    }
}
