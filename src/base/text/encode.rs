//! From edits of decoded text back to the bytes of a file.

use super::{Edit, Encoding, Text, edited};
use crate::base::diagnostic::{Cause, Diagnostic, Result};

/// The file `bytes`, which decodes to `text`, with the edits made. They are in order, and don't overlap.
///
/// Every other byte is copied. So the encoding stays, and so does a comment in a legacy code page.
pub fn edited_bytes(bytes: &[u8], text: &Text, edits: &[Edit]) -> Result<Vec<u8>> {
    let mut widths = character_widths(bytes, text.encoding);
    let (mut in_text, mut in_bytes) = (0, 0);
    let mut byte_offset = |offset: usize| {
        while in_text < offset || in_bytes == 0 && text.encoding != Encoding::Utf8 {
            let Some((decoded, saved)) = widths.next() else { break };
            in_text += decoded;
            in_bytes += saved;
        }
        in_bytes
    };
    let has_only_carriage_returns = text.content.contains('\n') && !has_line_feed(bytes, text.encoding);
    let mut result = Vec::with_capacity(bytes.len());
    let mut done = 0;
    for edit in edits {
        result.extend_from_slice(&bytes[done..byte_offset(edit.span.start())]);
        done = byte_offset(edit.span.end());
        let new = if has_only_carriage_returns { edit.text.replace('\n', "\r") } else { edit.text.clone() };
        match text.encoding {
            Encoding::Utf8 | Encoding::Utf8WithMark => result.extend(new.bytes()),
            Encoding::Utf16 if is_big_endian(bytes) => result.extend(new.encode_utf16().flat_map(u16::to_be_bytes)),
            Encoding::Utf16 => result.extend(new.encode_utf16().flat_map(u16::to_le_bytes)),
        }
    }
    result.extend_from_slice(&bytes[done..]);
    // Text after half a character of UTF-16 would be read as other characters.
    if Text::decode(&result).content != edited(&text.content, edits) {
        let error = Diagnostic::new(Cause::Encoding, "the changed file would not be read back as it was written");
        return Err(error.hint("save the file as UTF-8"));
    }
    Ok(result)
}

fn is_big_endian(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0xFE, 0xFF])
}

fn utf16_units(bytes: &[u8]) -> impl Iterator<Item = u16> {
    let unit = if is_big_endian(bytes) { u16::from_be_bytes } else { u16::from_le_bytes };
    bytes.as_chunks().0.iter().skip(1).map(move |pair| unit(*pair))
}

fn has_line_feed(bytes: &[u8], encoding: Encoding) -> bool {
    match encoding {
        Encoding::Utf8 | Encoding::Utf8WithMark => bytes.contains(&b'\n'),
        Encoding::Utf16 => utf16_units(bytes).any(|unit| unit == u16::from(b'\n')),
    }
}

/// For the byte-order mark, if there is one, and then for each character: its length in the text and in the file.
fn character_widths(bytes: &[u8], encoding: Encoding) -> Box<dyn Iterator<Item = (usize, usize)> + '_> {
    const DAMAGE: usize = char::REPLACEMENT_CHARACTER.len_utf8();
    if encoding == Encoding::Utf16 {
        let characters = char::decode_utf16(utf16_units(bytes)).map(|decoded| match decoded {
            Ok(character) => (character.len_utf8(), 2 * character.len_utf16()),
            Err(_) => (DAMAGE, 2),
        });
        let odd_byte = if bytes.len().is_multiple_of(2) { None } else { Some((DAMAGE, 1)) };
        return Box::new([(0, 2)].into_iter().chain(characters).chain(odd_byte));
    }
    let mark = if encoding == Encoding::Utf8WithMark { 3 } else { 0 };
    let characters = bytes[mark..].utf8_chunks().flat_map(|chunk| {
        let damage = if chunk.invalid().is_empty() { None } else { Some((DAMAGE, chunk.invalid().len())) };
        chunk.valid().chars().map(|character| (character.len_utf8(), character.len_utf8())).chain(damage)
    });
    Box::new([(0, mark)].into_iter().chain(characters))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::text::{FileId, Span};

    /// Puts `<` in front, and `y` and a line break in the place of the `x`.
    fn changed(bytes: &[u8]) -> Result<Vec<u8>> {
        let text = Text::decode(bytes);
        let at = text.content.find('x').unwrap();
        let edit = |bytes, text: &str| Edit { span: Span::new(FileId::ROOT, bytes), text: text.into() };
        edited_bytes(bytes, &text, &[edit(0..0, "<"), edit(at..at + 1, "y\n")])
    }

    #[test]
    fn an_edit_is_written_in_the_encoding_of_its_file() {
        let encodings: [fn(&str) -> Vec<u8>; 5] = [
            |text| text.into(),
            |text| text.replace('\n', "\r").into(),
            |text| format!("\u{feff}{text}").into(),
            |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ];
        for encode in encodings {
            assert_eq!(changed(&encode("é😀\nx!")).unwrap(), encode("<é😀\ny\n!"));
        }
    }

    #[test]
    fn bytes_that_are_not_text_are_kept() {
        assert_eq!(changed(b"caf\xe9 \xf0\x9f x \xff").unwrap(), b"<caf\xe9 \xf0\x9f y\n \xff");
        assert_eq!(changed(b"\xff\xfe\x00\xd8x\0!").unwrap(), b"\xff\xfe<\0\x00\xd8y\0\n\0!");
    }

    #[test]
    fn nothing_is_put_after_half_a_character() {
        let (bytes, text) = (b"\xff\xfe#\0!", Text::decode(b"\xff\xfe#\0!"));
        let at_end = Edit { span: Span::new(FileId::ROOT, 4..4), text: "\n".into() };
        assert!(edited_bytes(bytes, &text, &[at_end]).unwrap_err().message.contains("read back"));
    }
}
