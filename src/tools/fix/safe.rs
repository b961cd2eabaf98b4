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
    if !assignments.is_legacy {
        return None;
    }
    let [(key, value)] = assignments.pairs.as_slice() else { return None };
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

pub fn protocol_in_lower_case(site: &FixSite<'_>) -> Option<Fix> {
    let InstructionKind::Expose(ports) = &site.instruction()?.kind else { return None };
    let (bytes, port) = site.marked()?;
    let index = ports.binary_search_by(|known| known.as_str().cmp(port)).ok()?;
    let new = with_protocol_in_lower_case(port);
    if new == port {
        return None;
    }
    // The image's history lists the ports in the order of their spelling, so `80/UDP` comes before `80/tcp`.
    let numbers = &port[..=port.rfind('/')?];
    let mut neighbours = [index.checked_sub(1), Some(index + 1)].into_iter().filter_map(|at| ports.get(at?));
    let may_move = neighbours.any(|other| other.starts_with(numbers));
    let title = format!("Write `{new}`");
    Some(site.edit(if may_move { Fix::offered(title) } else { Fix::safe(title) }, bytes, new))
}
