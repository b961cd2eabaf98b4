//! A URL as Go writes it after reading it. BuildKit's clients do that to a git URL, so it decides the vertex.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const IN_LOGIN: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~')
    .remove(b'$')
    .remove(b'&')
    .remove(b'+')
    .remove(b',')
    .remove(b';')
    .remove(b'=');
const IN_PATH: &AsciiSet = &IN_LOGIN.remove(b'/').remove(b':').remove(b'@');

/// `user[:password]`, which is always encoded afresh.
pub fn login(written: &str) -> String {
    match written.split_once(':') {
        Some((user, password)) => format!("{}:{}", encoded_again(user, IN_LOGIN), encoded_again(password, IN_LOGIN)),
        None => encoded_again(written, IN_LOGIN),
    }
}

/// A path keeps its spelling, unless it holds a character that no URL may.
pub fn path(written: &str) -> String {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "-_.~$&+,;=/:@!'()*[]%".contains(c);
    if written.chars().all(is_allowed) { written.to_owned() } else { encoded_again(written, IN_PATH) }
}

fn encoded_again(text: &str, escaped: &'static AsciiSet) -> String {
    percent_encode(&Vec::from_iter(percent_decode_str(text)), escaped).to_string()
}
