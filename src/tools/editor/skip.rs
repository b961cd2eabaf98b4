//! The edits that turn a rule off for one instruction, or for a file.

use super::{DocumentEdit, Place};
use crate::base::rule::{Rule, RuleLevel};
use crate::syntax::{DirectiveKey, Item, parse_directive};

/// `None` for a rule that no comment above an instruction turns off.
pub fn here(rule: &Rule, finding: &Place) -> Option<DocumentEdit> {
    let (document, instruction) = (&finding.document, finding.instruction()?);
    if !rule.obeys_comments || rule.level == RuleLevel::Experimental {
        return None;
    }
    let items = &document.tree().items;
    let own = items.partition_point(|item| item.span().end() <= instruction.span.start());
    // Only the first such comment counts, also across empty lines. Only a `#` without an indent ends them.
    let mut existing = None;
    for item in items[..own].iter().rev() {
        let line = document.at(item.span().bytes());
        match item {
            Item::Comment(_) if line.text().trim_end() == "#" => break,
            Item::Comment(_) => existing = check_options(&line).or(existing),
            Item::Blank(_) => {}
            _ => break,
        }
    }
    if let Some(options) = existing {
        return Some(add_to_options(rule, &options));
    }
    let start = items.get(own)?.span().start();
    let line_break = document.file.text.line_break();
    // At the very top, the comment would be a directive for the whole file.
    let gap = if start == document.tree().directives.end { line_break } else { "" };
    Some(DocumentEdit {
        place: document.at(start..start),
        text: format!("{gap}# check=skip={}{line_break}", rule.name),
    })
}

pub fn in_file(rule: &Rule, finding: &Place) -> Option<DocumentEdit> {
    let document = &finding.document;
    let tree = document.file.parsed()?;
    if rule.level == RuleLevel::Experimental {
        return None;
    }
    let mut end = 0;
    for (index, item) in tree.items.iter().enumerate() {
        let line = document.at(item.span().bytes());
        let is_shebang = index == 0 && line.text().starts_with("#!");
        if !is_shebang && line.text().strip_prefix('#').and_then(parse_directive).is_none() {
            break;
        }
        if let Some(options) = check_options(&line) {
            return Some(add_to_options(rule, &options));
        }
        end = line.bytes.end;
    }
    let text = format!("# check=skip={}{}", rule.name, document.file.text.line_break());
    Some(DocumentEdit { place: document.at(end..end), text })
}

/// What follows `# check=` in a line, up to the first space.
fn check_options(line: &Place) -> Option<Place> {
    match parse_directive(line.text().strip_prefix('#')?)? {
        (DirectiveKey::Check, options) => Some(line.part(options.split(' ').next()?)),
        _ => None,
    }
}

fn add_to_options(rule: &Rule, options: &Place) -> DocumentEdit {
    let skipped = options.text().rsplit(';').find(|option| option.starts_with("skip="));
    let (offset, text) = match skipped {
        Some(list) => (options.part(list).bytes.end, format!(",{}", rule.name)),
        None => (options.bytes.start, format!("skip={};", rule.name)),
    };
    DocumentEdit { place: options.document.at(offset..offset), text }
}
