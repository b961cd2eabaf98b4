//! The fixes that keep the ops and the image config.
//!
//! One round must mend all that it can. So two fixes of one instruction make either the very same edit, or separate ones.

use super::site::FixSite;
use crate::base::diagnostic::Fix;
use crate::syntax::InstructionKind;
use crate::syntax::split::outside_quotes;
use crate::tools::meaning::with_protocol_in_lower_case;

pub fn without_empty_lines(site: &FixSite<'_>) -> Option<Fix> {
    let instruction = site.instruction()?;
    // A heredoc comes after the last continued line, and keeps its empty lines.
    let lines = site.whole_lines(instruction.span.to(instruction.empty_continuation?));
    let mut fix = Fix::safe("Remove the empty lines");
    let mut start = lines.start;
    for line in site.content()[lines].split_inclusive('\n') {
        if line.trim().is_empty() {
            fix = site.edit(fix, start..start + line.len(), "");
        }
        start += line.len();
    }
    Some(fix)
}

/// `KEY a b` becomes `KEY="a b"`. A value that has both spaces and quotes of its own is left to a person.
pub fn assignment_with_equals_sign(site: &FixSite<'_>) -> Option<Fix> {
    let instruction = site.instruction()?;
    let (InstructionKind::Env(assignments) | InstructionKind::Label(assignments)) = &instruction.kind else {
        return None;
    };
    let ([(key, value)], true) = (assignments.pairs.as_slice(), assignments.is_legacy) else { return None };
    let escape = instruction.syntax.escape();
    let has_quoting = |text: &str| text.contains(['"', '\'', escape]);
    let quote = if outside_quotes(value, escape) == [value.as_str()] { "" } else { "\"" };
    let gap = key.span().end()..value.span().start();
    let between = site.content().get(gap.clone())?;
    if has_quoting(key) || (!quote.is_empty() && has_quoting(value)) || between.contains('#') {
        return None;
    }
    let mut fix = Fix::safe("Write KEY=VALUE");
    let mut start = gap.start;
    for line in between.split_inclusive('\n') {
        let new = if start == gap.start { format!("={quote}") } else { String::new() };
        fix = site.edit(fix, start..start + line.len(), new);
        start += line.len();
    }
    if !quote.is_empty() {
        fix = site.edit(fix, value.span().end()..value.span().end(), quote);
    }
    Some(fix)
}

pub fn protocols_in_lower_case(site: &FixSite<'_>) -> Option<Fix> {
    const TITLE: &str = "Write the protocols in lower case";
    let instruction = site.instruction()?;
    let InstructionKind::Expose(ports) = &instruction.kind else { return None };
    let mut mended = Vec::from_iter(ports.iter().map(|port| (port, with_protocol_in_lower_case(port))));
    // The image's history lists the ports in the order of their spelling.
    let keeps_order = mended.is_sorted_by_key(|(_, new)| new.clone());
    let mut fix = if keeps_order { Fix::safe(TITLE) } else { Fix::offered(TITLE) };
    mended.sort_by_key(|(port, _)| port.span());
    for (port, new) in mended {
        if new != port.as_str() {
            fix = fix.replacing(port.span(), port, new);
        }
    }
    Some(fix)
}
