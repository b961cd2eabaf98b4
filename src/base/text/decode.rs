//! From the bytes of a file to text. Every kind of file that we read goes through here.

use std::ops::Range;

use super::{FileId, Span};

/// How a file was saved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16,
}

/// Decoded text, which knows its lines and where the file held bytes that are not text.
#[derive(Debug)]
pub struct Text {
    pub content: String,
    pub encoding: Encoding,
    /// Offsets of the characters that stand for bad bytes, ascending.
    damage: Vec<usize>,
    line_starts: Vec<u32>,
}

impl Text {
    pub fn decode(bytes: &[u8]) -> Self {
        let mut text =
            Self { content: String::new(), encoding: Encoding::Utf8, damage: Vec::new(), line_starts: vec![0] };
        match bytes {
            [0xEF, 0xBB, 0xBF, rest @ ..] => text.push_utf8(rest, Encoding::Utf8WithMark),
            [0xFF, 0xFE, rest @ ..] => text.push_utf16(rest, u16::from_le_bytes),
            [0xFE, 0xFF, rest @ ..] => text.push_utf16(rest, u16::from_be_bytes),
            _ => text.push_utf8(bytes, Encoding::Utf8),
        }
        // Read as one line, a file with the line ends of classic Mac OS would be one comment or one pattern.
        if !text.content.contains('\n') {
            text.content = text.content.replace('\r', "\n");
        }
        // NUL is valid UTF-8, but in practice it means UTF-16 without its mark, or a binary file.
        text.damage.extend(text.content.match_indices('\0').map(|(at, _)| at));
        text.damage.sort_unstable();
        text.line_starts.extend(text.content.match_indices('\n').map(|(at, _)| at as u32 + 1));
        text
    }

    fn push_utf8(&mut self, bytes: &[u8], encoding: Encoding) {
        self.encoding = encoding;
        for chunk in bytes.utf8_chunks() {
            self.content.push_str(chunk.valid());
            if !chunk.invalid().is_empty() {
                self.push_damage();
            }
        }
    }

    fn push_utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) {
        self.encoding = Encoding::Utf16;
        let (pairs, odd_byte) = bytes.as_chunks();
        for decoded in char::decode_utf16(pairs.iter().map(|pair| unit(*pair))) {
            match decoded {
                Ok(c) => self.content.push(c),
                Err(_) => self.push_damage(),
            }
        }
        if !odd_byte.is_empty() {
            self.push_damage();
        }
    }

    fn push_damage(&mut self) {
        self.damage.push(self.content.len());
        self.content.push(char::REPLACEMENT_CHARACTER);
    }

    /// Whether the file held anything but text in this range.
    pub fn is_damaged(&self, bytes: Range<usize>) -> bool {
        self.damage.get(self.damage.partition_point(|at| *at < bytes.start)).is_some_and(|at| *at < bytes.end)
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line_of(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|start| *start as usize <= offset) as u32
    }

    #[cfg(feature = "cli")]
    pub fn line_start(&self, line: u32) -> usize {
        self.line_starts.get(line.saturating_sub(1) as usize).map_or(self.content.len(), |start| *start as usize)
    }

    /// The line break for new lines: that of the first line.
    #[cfg(feature = "cli")]
    pub fn line_break(&self) -> &'static str {
        if self.lines().next().is_some_and(|(_, line)| line.ends_with("\r\n")) { "\r\n" } else { "\n" }
    }

    /// The place for a message about the whole of this text, which is that of `file`.
    pub fn first_line(&self, file: FileId) -> Span {
        Span::of_line(file, 0, self.lines().next().map_or("", |(_, line)| line))
    }

    /// The lines that these bytes lie on.
    pub fn lines_of(&self, bytes: Range<usize>) -> Range<u32> {
        self.line_of(bytes.start)..self.line_of(bytes.end) + 1
    }

    /// Each line with its offset, and with its line break.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        self.line_starts.iter().map(|start| *start as usize).zip(self.content.split_inclusive('\n'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marked_encodings_give_the_same_text() {
        let utf16 = |unit: fn(u16) -> [u8; 2]| "\u{feff}é😀\n".encode_utf16().flat_map(unit).collect::<Vec<_>>();
        for bytes in ["é😀\n".into(), "\u{feff}é😀\n".into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            let text = Text::decode(&bytes);
            assert_eq!(text.content, "é😀\n");
            assert!(!text.is_damaged(0..7));
        }
    }

    #[test]
    fn a_carriage_return_ends_a_line_only_in_a_file_without_line_feeds() {
        assert_eq!(Text::decode(b"# a\rb\r").content, "# a\nb\n");
        assert_eq!(Text::decode(b"# a\rb\n").content, "# a\rb\n");
    }

    #[test]
    fn damage_is_known_by_place() {
        let text = Text::decode(b"ok\ncaf\xe9\nn\0l\n");
        let damaged: Vec<_> = text.lines().map(|(at, line)| text.is_damaged(at..at + line.len())).collect();
        assert_eq!(damaged, [false, true, true]);
        assert!(!Text::decode("\u{fffd}".as_bytes()).is_damaged(0..3));
    }
}
