//! Between byte offsets and the protocol's positions, which count lines and UTF-16 units.

use std::ops;

use gen_lsp_types::{Position, Range};

/// The lines of one text. A line ends in LF, CRLF or CR.
pub struct LineIndex {
    /// Each line without its break.
    lines: Vec<ops::Range<usize>>,
    /// One for each character beyond ASCII.
    after_wide: Vec<Offsets>,
    /// The length of a byte-order mark that the client's text starts with. The compiler's offsets leave it out.
    mark: usize,
}

/// One point of a text, counted in both ways.
#[derive(Clone, Copy, Default)]
struct Offsets {
    bytes: usize,
    utf16_units: usize,
}

impl LineIndex {
    pub fn new(text: &str) -> Self {
        let mut index = Self { lines: Vec::new(), after_wide: Vec::new(), mark: text.len() - without_mark(text).len() };
        let (mut start, mut units) = (0, 0);
        for (offset, c) in text.char_indices() {
            units += c.len_utf16();
            match c {
                '\n' if text[..offset].ends_with('\r') => start = offset + 1,
                '\n' | '\r' => {
                    index.lines.push(start..offset);
                    start = offset + 1;
                }
                _ if !c.is_ascii() => {
                    index.after_wide.push(Offsets { bytes: offset + c.len_utf8(), utf16_units: units })
                }
                _ => {}
            }
        }
        index.lines.push(start..text.len());
        index
    }

    pub fn range(&self, bytes: &ops::Range<usize>) -> Range {
        Range { start: self.position(bytes.start), end: self.position(bytes.end) }
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = offset + self.mark;
        let number = self.lines.partition_point(|line| line.start <= offset) - 1;
        let line = &self.lines[number];
        let character = self.units_before(offset.min(line.end)) - self.units_before(line.start);
        Position { line: number as u32, character: character as u32 }
    }

    /// As the compiler counts. `text` is the one that this index is of.
    pub fn offset(&self, position: Position, text: &str) -> usize {
        self.offset_in_text(position, text).saturating_sub(self.mark)
    }

    /// A position past the end of its line means that end, and one inside a character means its start.
    pub fn offset_in_text(&self, position: Position, text: &str) -> usize {
        let Some(line) = self.lines.get(position.line as usize) else { return text.len() };
        let mut units = 0;
        for (offset, c) in text[line.clone()].char_indices() {
            units += c.len_utf16();
            if units > position.character as usize {
                return line.start + offset;
            }
        }
        line.end
    }

    fn units_before(&self, offset: usize) -> usize {
        let passed = self.after_wide.partition_point(|end| end.bytes <= offset);
        let last = self.after_wide[..passed].last().copied().unwrap_or_default();
        last.utf16_units + offset - last.bytes
    }
}

pub fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{feff}').unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_character_has_a_position_that_leads_back_to_it() {
        let text = "aé😀b\r\n\r😀\nz";
        let index = LineIndex::new(text);
        let starts = text
            .char_indices()
            .filter(|(offset, _)| !text[..offset + text[*offset..].ceil_char_boundary(1)].ends_with("\r\n"));
        let mut positions = Vec::new();
        for (offset, _) in starts {
            let position = index.position(offset);
            assert_eq!(index.offset(position, text), offset);
            positions.push((position.line, position.character));
        }
        assert_eq!(positions, [(0, 0), (0, 1), (0, 2), (0, 4), (0, 5), (1, 0), (2, 0), (2, 2), (3, 0)]);
    }

    #[test]
    fn a_position_outside_the_text_is_moved_into_it() {
        let text = "😀\r\nb";
        let offset = |line, character| LineIndex::new(text).offset(Position { line, character }, text);
        assert_eq!([offset(0, 1), offset(0, 99), offset(9, 0)], [0, 4, 7]);
    }

    #[test]
    fn a_byte_order_mark_counts_only_for_the_client() {
        let text = "\u{feff}ab";
        let index = LineIndex::new(text);
        assert_eq!(index.position(1), Position { line: 0, character: 2 });
        assert_eq!(index.offset(Position { line: 0, character: 2 }, text), 1);
    }
}
