//! Users' text inside Markdown. It must stay text: a library's comment is no place for a link or an image.

const LONGEST: usize = 500;

pub fn escaped(text: &str) -> String {
    let mut markdown = String::new();
    for c in shortened(text).chars() {
        if c.is_ascii_punctuation() {
            markdown.push('\\');
        }
        markdown.push(c);
    }
    markdown
}

/// In more backticks than the text has in a row.
pub fn code(text: &str) -> String {
    let text = shortened(text);
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run + 1);
    let padding = if longest_run > 0 || text.is_empty() { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

/// One line, of a length that fits a pop-up.
pub fn shortened(text: &str) -> String {
    let mut line = text[..text.floor_char_boundary(LONGEST)].replace(char::is_control, " ");
    if text.len() > LONGEST {
        line.push('…');
    }
    line
}
