//! A misspelt name in `# check=` turns nothing off.

use super::RULES;
use crate::base::diagnostic::Diagnostic;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::{FileId, Span};
use crate::compiler::files::LoadedFile;
use crate::syntax::checks::Checks;
use crate::syntax::{DirectiveKey, Item, parse_directive};

pub static RULE: Rule =
    Rule::new("UnknownRuleName", "Each name in skip= and experimental= is that of a rule").level(RuleLevel::Advice);

/// A remote file may be written for a later version, and its user can't change it.
pub fn check_file(file: &LoadedFile) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    let Some(parsed) = file.parsed() else { return findings };
    if file.is_remote() {
        return findings;
    }
    for item in &parsed.items {
        let (Item::Directive(lines) | Item::Comment(lines)) = item else { continue };
        let line = &file.text.content[lines.bytes()];
        let Some((DirectiveKey::Check, options)) = line.trim_start().strip_prefix('#').and_then(parse_directive) else {
            continue;
        };
        let Ok(checks) = Checks::from_comment(options) else { continue };
        let span = Span::of_line(file.id, lines.start(), line);
        for (name, finding) in unknown_names(&checks) {
            let start = find_in_list(line, name).map(|start| span.start() + start);
            findings.push(finding.at(span).marking(start.map(|start| Span::new(file.id, start..start + name.len()))));
        }
    }
    findings
}

/// Where `name` is an entry of a list in `line`, and not a part of a longer one.
fn find_in_list(line: &str, name: &str) -> Option<usize> {
    for (start, _) in line.match_indices(name) {
        let (before, after) = (&line[..start], &line[start + name.len()..]);
        if before.ends_with(['=', ',']) && !after.starts_with(char::is_alphanumeric) {
            return Some(start);
        }
    }
    None
}

/// An argument has no line, so the findings stand at the first line of the root.
pub fn check_argument(checks: &Checks, root: &LoadedFile) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    for (_, finding) in unknown_names(checks) {
        let mut of_argument = RULE.finding(format!("BUILDKIT_DOCKERFILE_CHECK: {}", finding.message));
        if let Some(hint) = &finding.hint {
            of_argument = of_argument.hint(hint);
        }
        findings.push(of_argument.at(root.text.first_line(FileId::ROOT)));
    }
    findings
}

fn unknown_names(checks: &Checks) -> Vec<(&str, Diagnostic)> {
    // Each costs a search of its line.
    const MOST_NAMES: usize = 100;
    let mut unknown = Vec::new();
    for name in [&checks.skip, &checks.experimental].into_iter().flat_map(|rules| rules.listed()).take(MOST_NAMES) {
        if name.is_empty() || RULES.iter().any(|rule| rule.name == name) {
            continue;
        }
        let finding = RULE.finding(format!("no rule is called `{name}`"));
        let finding = if name == "all" {
            finding.hint("`all` counts only if it stands alone")
        } else {
            finding.suggesting(name, RULES.iter().map(|rule| rule.name).chain(["all"]))
        };
        unknown.push((name.as_str(), finding));
    }
    unknown
}
