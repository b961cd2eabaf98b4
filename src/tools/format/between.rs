//! What stands between instructions: directives, comments and empty lines.

use super::{TextEditor, instruction, without_line_break};
use crate::syntax::{Dockerfile, InstructionKind, Item, parse_directive};

pub fn format_items(editor: &mut TextEditor<'_>, file: &Dockerfile) {
    let mut instructions = file.instructions.iter();
    let mut is_in_stage = false;
    let mut stage_has_steps = false;
    for group in file.items.split_inclusive(|item| matches!(item, Item::Instruction(_))) {
        let (Some((Item::Instruction(lines), above)), Some(next)) = (group.split_last(), instructions.next()) else {
            format_lines_above(editor, group, Following::EndOfFile);
            break;
        };
        let starts_stage = matches!(next.kind, InstructionKind::From(_));
        let following = if starts_stage && stage_has_steps { Following::NextStage } else { Following::Instruction };
        if following == Following::NextStage && !above.iter().any(|item| matches!(item, Item::Blank(_))) {
            let start = group[0].span().start();
            editor.replace(start..start, editor.line_break);
        }
        format_lines_above(editor, above, following);
        editor.replace(lines.start()..next.span.start(), "");
        instruction::format(editor, next);
        is_in_stage |= starts_stage;
        stage_has_steps = is_in_stage && !starts_stage;
    }
    end_last_line(editor, file);
}

/// What comes after a run of lines that are no instructions.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Following {
    Instruction,
    /// A `FROM` that ends the steps of a stage.
    NextStage,
    EndOfFile,
}

fn format_lines_above(editor: &mut TextEditor<'_>, items: &[Item], following: Following) {
    let content = editor.content;
    let line_of = |item: &Item| &content[item.span().bytes()];
    // Whether such a comment counts depends on its place, its indent and the comments around it.
    let keeps_comments = items.iter().any(|item| matches!(item, Item::Comment(_)) && may_steer(line_of(item)));
    let first_with_text = items.iter().position(|item| !matches!(item, Item::Blank(_)));
    let last_with_text = items.iter().rposition(|item| !matches!(item, Item::Blank(_)));
    let starts_file = items.first().is_some_and(|item| item.span().start() == 0);
    // Without the empty line above it, it would become a directive.
    let hides_directive = first_with_text.is_some_and(|first| may_steer(line_of(&items[first])));

    for (index, item) in items.iter().enumerate() {
        let (bytes, line) = (item.span().bytes(), line_of(item));
        match item {
            Item::Blank(_) => {
                let is_repeat = index > 0 && matches!(items[index - 1], Item::Blank(_));
                let is_leading = starts_file && index == 0 && !hides_directive;
                let is_trailing = following == Following::EndOfFile && last_with_text.is_none_or(|last| index > last);
                let kept = if is_repeat || is_leading || is_trailing { 0 } else { line_break_length(line) };
                editor.replace(bytes.start..bytes.end - kept, "");
            }
            Item::Comment(_) if !keeps_comments => editor.tidy_line(bytes.start, line, ""),
            Item::Comment(_) | Item::Directive(_) | Item::Instruction(_) | Item::Unread(_) => {}
        }
    }
}

/// Whether a comment has the form of a directive, of a `# check=` above an instruction, or of a `#!` line.
fn may_steer(line: &str) -> bool {
    let Some(comment) = line.trim_start().strip_prefix('#') else { return false };
    comment.starts_with('!') || parse_directive(comment).is_some()
}

fn line_break_length(line: &str) -> usize {
    line.len() - without_line_break(line).len()
}

fn end_last_line(editor: &mut TextEditor<'_>, file: &Dockerfile) {
    let end = editor.content.len();
    // An empty line at the end is removed, and the line above it is ended already.
    if editor.content.ends_with('\n') || matches!(file.items.last(), None | Some(Item::Blank(_))) {
        return;
    }
    editor.replace(end..end, if editor.content.ends_with('\r') { "\n" } else { editor.line_break });
}
