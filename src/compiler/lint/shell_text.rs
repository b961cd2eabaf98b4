//! What the text of a shell script shows at a glance. No script is parsed, so only advice may rest on this.

use crate::syntax::expand::variables;

/// A `${NAME:?…}` or a `${NAME?…}`.
pub struct RequiredVariable<'a> {
    pub name: &'a str,
    pub may_be_empty: bool,
}

pub fn required_variables(script: &str) -> Vec<RequiredVariable<'_>> {
    let mut found = Vec::new();
    // Line by line, since an apostrophe in a comment would open a quote.
    for line in script.lines().filter(|line| !line.trim_start().starts_with('#')) {
        for name in variables(line, '\\') {
            let rest = &line[name.end..];
            if line[..name.start].ends_with('{') && (rest.starts_with(":?") || rest.starts_with('?')) {
                found.push(RequiredVariable { name: &line[name], may_be_empty: rest.starts_with('?') });
            }
        }
    }
    found
}

/// Whether the script may set the variable itself, as `K=…`, `${K:=…}`, `for K` and `read K` do.
pub fn assigns(script: &str, name: &str) -> bool {
    let is_of_name = |c: char| c.is_alphanumeric() || c == '_';
    for (start, _) in script.match_indices(name) {
        let (before, after) = (&script[..start], &script[start + name.len()..]);
        if before.ends_with(is_of_name) || before.ends_with('$') || after.starts_with(is_of_name) {
            continue;
        }
        let introduces = ["for ", "read ", "read -r "].iter().any(|command| before.ends_with(command));
        // `make K=${K:?}` hands the variable on, and does not set it.
        let value = after.strip_prefix('=').or_else(|| after.strip_prefix(":="));
        let is_own = |value: &str| value.trim_start_matches(['"', '$', '{']).starts_with(name);
        if introduces || value.is_some_and(|value| !is_own(value)) {
            return true;
        }
    }
    false
}
