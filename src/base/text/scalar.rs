//! Booleans, sizes, times and quoted strings, in the spellings that Docker's tools take and write.

use std::fmt::Write;

pub fn parse_bool(text: &str) -> Option<bool> {
    match text {
        "1" | "t" | "T" | "true" | "TRUE" | "True" => Some(true),
        "0" | "f" | "F" | "false" | "FALSE" | "False" => Some(false),
        _ => None,
    }
}

/// Digits only: Rust's own parser also takes a plus sign.
pub fn parse_unsigned(text: &str, radix: u32) -> Option<u32> {
    if text.starts_with('+') { None } else { u32::from_str_radix(text, radix).ok() }
}

/// A number of bytes such as `64m`, `1.5 GiB` or `100`. Units are powers of 1024.
pub fn parse_size(text: &str) -> Option<i64> {
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = text[number.len()..].to_ascii_lowercase();
    let power = match unit.split_at_checked(1) {
        None | Some(("b", "")) => 0,
        Some((prefix, "" | "b" | "ib")) => "kmgtp".find(prefix)? + 1,
        Some(_) => return None,
    };
    let number: f64 = number.strip_suffix(' ').unwrap_or(number).parse().ok()?;
    if number >= 0.0 { Some((number * 1024_f64.powi(power as i32)) as i64) } else { None }
}

const SECOND: i64 = 1_000_000_000;

/// Nanoseconds from text such as `1m30s` or `1.5s`.
pub fn parse_duration(text: &str) -> Option<i64> {
    let is_number = |c: char| c.is_ascii_digit() || c == '.';
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let mut rest = text.strip_prefix(['-', '+']).unwrap_or(text);
    if rest == "0" {
        return Some(0);
    }
    let mut total = 0_i64;
    loop {
        let (number, tail) = rest.split_at(rest.find(|c| !is_number(c))?);
        let (unit, tail) = tail.split_at(tail.find(is_number).unwrap_or(tail.len()));
        total = total.checked_add(scale(number, unit_in_nanoseconds(unit)?)?)?;
        if tail.is_empty() {
            return Some(sign * total);
        }
        rest = tail;
    }
}

fn unit_in_nanoseconds(unit: &str) -> Option<i64> {
    Some(match unit {
        "ns" => 1,
        "us" | "µs" | "μs" => 1_000,
        "ms" => 1_000_000,
        "s" => SECOND,
        "m" => 60 * SECOND,
        "h" => 3600 * SECOND,
        _ => return None,
    })
}

/// `number`, such as `1.5`, times `unit`, without the rounding of a float.
fn scale(number: &str, unit: i64) -> Option<i64> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let fraction = &fraction[..fraction.len().min(18)];
    let digits: i128 = format!("{whole}{fraction}").parse().ok()?;
    (digits.checked_mul(unit.into())? / 10_i128.pow(fraction.len() as u32)).try_into().ok()
}

/// A duration of 0 or at least a millisecond, as Go prints it: `500ms`, `1m30s`, `1h0m0s`.
pub fn format_duration(nanoseconds: i64) -> String {
    let decimal = |amount: i64, unit: i64| {
        let width = unit.ilog10() as usize;
        let text = format!("{}.{:0width$}", amount / unit, amount % unit);
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    };
    let (minutes, seconds) = (nanoseconds / (60 * SECOND), decimal(nanoseconds % (60 * SECOND), SECOND));
    match minutes {
        0 if (1..SECOND).contains(&nanoseconds) => format!("{}ms", decimal(nanoseconds, 1_000_000)),
        0 => format!("{seconds}s"),
        1..60 => format!("{minutes}m{seconds}s"),
        _ => format!("{}h{}m{seconds}s", minutes / 60, minutes % 60),
    }
}

/// Seconds since 1970 as an RFC 3339 time in UTC, if the year has four digits.
pub fn format_time(seconds: i64) -> Option<String> {
    const YEAR_0: i64 = -62_167_219_200;
    const YEAR_10000: i64 = 253_402_300_800;
    if !(YEAR_0..YEAR_10000).contains(&seconds) {
        return None;
    }
    let since_year_0 = seconds - YEAR_0;
    let (mut day, time) = (since_year_0 / 86_400, since_year_0 % 86_400);
    for year in 0..10_000 {
        let february = if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) { 29 } else { 28 };
        for (month, length) in (1..).zip([31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) {
            if day < length {
                let clock = format!("{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
                return Some(format!("{year:04}-{month:02}-{:02}T{clock}Z", day + 1));
            }
            day -= length;
        }
    }
    None
}

/// A string in double quotes as Go's `%q` writes it, which is how image history shows a command.
pub fn quote(text: &str) -> String {
    let mut out = String::from('"');
    for c in text.chars() {
        let _ = match (escape_letter(c), u32::from(c)) {
            (Some(letter), _) => write!(out, "\\{letter}"),
            (_, code @ (..0x20 | 0x7f)) => write!(out, "\\x{code:02x}"),
            _ if is_printable(c) => write!(out, "{c}"),
            (_, code @ ..0x1_0000) => write!(out, "\\u{code:04x}"),
            (_, code) => write!(out, "\\U{code:08x}"),
        };
    }
    out + "\""
}

/// What follows the backslash, for a character that has an escape of its own.
fn escape_letter(c: char) -> Option<char> {
    match c {
        '"' | '\\' => Some(c),
        '\x07' => Some('a'),
        '\x08' => Some('b'),
        '\x0c' => Some('f'),
        '\n' => Some('n'),
        '\r' => Some('r'),
        '\t' => Some('t'),
        '\x0b' => Some('v'),
        _ => None,
    }
}

/// Rust's debug form escapes the same classes of character as Go, once a letter before them has spared the accents.
fn is_printable(c: char) -> bool {
    c.is_ascii() || format!("a{c}").escape_debug().count() == 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes() {
        for (text, size) in [("100", 100), ("64m", 64 << 20), ("1.5 GiB", 3 << 29), ("2KB", 2048), ("7b", 7)] {
            assert_eq!(parse_size(text), Some(size), "{text}");
        }
        assert_eq!(["", "m", "-1", "1x", "1bb"].map(parse_size), [None; 5]);
    }

    #[test]
    fn durations() {
        for (text, printed) in [("0", "0s"), ("90s", "1m30s"), (".5s", "500ms"), ("1500us", "1.5ms"), ("1h", "1h0m0s")]
        {
            assert_eq!(format_duration(parse_duration(text).unwrap()), printed);
        }
        assert_eq!(["", "5", "s", "1d", "1.2.3s", "9999999h"].map(parse_duration), [None; 6]);
    }

    #[test]
    fn times() {
        assert_eq!(format_time(1_700_000_000).unwrap(), "2023-11-14T22:13:20Z");
        assert_eq!(format_time(951_782_400).unwrap(), "2000-02-29T00:00:00Z");
        assert_eq!(format_time(-1).unwrap(), "1969-12-31T23:59:59Z");
        assert_eq!(format_time(i64::MAX), None);
    }

    #[test]
    fn quoting() {
        assert_eq!(quote("'é\u{301}\"\\\n\x1b\u{a0}\u{200b}"), "\"'é\u{301}\\\"\\\\\\n\\x1b\\u00a0\\u200b\"");
    }
}
