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
    mentions(script, name).filter(|(before, _)| !before.ends_with('$')).any(|(before, after)| {
        let introduces = ["for ", "read ", "read -r "].iter().any(|command| before.ends_with(command));
        // `make K=${K:?}` hands the variable on, and does not set it. `K=${K:-x}` does.
        let is_handed_on = |value: &str| {
            let rest = value.trim_start_matches(['"', '$', '{']).strip_prefix(name);
            rest.is_some_and(|rest| !rest.starts_with(":-") && !rest.starts_with('-'))
        };
        let value = after.strip_prefix('=').or_else(|| after.strip_prefix(":="));
        introduces || value.is_some_and(|value| !is_handed_on(value))
    })
}

/// Whether a condition looks at the variable, as in `if [ -n "$K" ]; then rm -rf "${K:?}"/*; fi`.
pub fn tests(script: &str, name: &str) -> bool {
    mentions(script, name).any(|(before, after)| {
        let command = before.trim_end_matches(['"', '$', '{']);
        let is_operand =
            ["-n ", "-z ", "-d ", "-e ", "[ ", "test ", "case "].iter().any(|test| command.ends_with(test));
        // `test -n "${K:?}"` is the very check that fails.
        is_operand && !after.starts_with(":?") && !after.starts_with('?')
    })
}

/// Whether the script or its shell may have the variable without any line that says so.
pub fn may_bring_along(script: &str, name: &str) -> bool {
    const OF_SHELLS: &[&str] = &["HOME", "HOSTNAME", "IFS", "OLDPWD", "PPID", "PWD", "RANDOM", "SHELL", "UID", "USER"];
    let mut commands = script.split([';', '&', '|', '(', '\n']).filter_map(|command| command.split_whitespace().next());
    OF_SHELLS.contains(&name)
        || name.starts_with("BASH")
        || !name.starts_with(|c: char| c.is_ascii_uppercase())
        || commands.any(|program| matches!(program, "." | "source" | "eval"))
}

/// The text before and after each place where `name` is a whole word.
fn mentions<'a>(script: &'a str, name: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    let is_of_name = |c: char| c.is_alphanumeric() || c == '_';
    let places = script.match_indices(name).map(|(start, _)| (&script[..start], &script[start + name.len()..]));
    places.filter(move |(before, after)| !before.ends_with(is_of_name) && !after.starts_with(is_of_name))
}
