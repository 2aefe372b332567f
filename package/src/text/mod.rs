//! Decodes text files however an editor, a spreadsheet or a logger encoded them.

use std::borrow::Cow;
use std::io::{Cursor, Read};

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// How many bytes tell the encoding.
const OPENING: u64 = 256;

/// How files begin that get mistaken for text, and what they are.
const NOT_TEXT: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a zip archive, such as a workbook or an FMU"),
    (b"\xd0\xcf\x11\xe0", "a binary workbook"),
    (b"\x1f\x8b", "compressed with gzip"),
    (b"MATLAB 5.0 MAT", "a MAT-file"),
    (b"\xff\xfe\0\0", "in UTF-32"),
    (b"\0\0\xfe\xff", "in UTF-32"),
];

/// The text of a whole file, without its byte-order mark. The caller adds the file's name to errors.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let mut plain = Vec::with_capacity(bytes.len());
    stream(bytes)?.read_to_end(&mut plain)?;
    Ok(characters(&plain).into_owned())
}

/// The file without its byte-order mark, and with UTF-16 turned into UTF-8.
/// Other bytes pass as they are: [`characters`] reads any piece of the result.
pub fn stream(mut source: impl Read) -> Result<impl Read> {
    let mut opening = Vec::new();
    source.by_ref().take(OPENING).read_to_end(&mut opening)?;
    if let Some((_, kind)) = NOT_TEXT.iter().find(|(start, _)| opening.starts_with(start)) {
        bail!("the file is {kind}; save it as plain text in UTF-8");
    }
    let (encoding, mark) = Encoding::for_bom(&opening).unwrap_or_else(|| (unmarked(&opening), 0));
    opening.drain(..mark);
    Ok(DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding).filter(|&encoding| encoding != UTF_8))
        .bom_sniffing(false)
        .build(Cursor::new(opening).chain(source)))
}

/// Reads bytes as UTF-8 or, failing that, as Windows-1252.
///
/// Keys, numbers and punctuation are the same in every code page, so a wrong guess can only
/// misspell a comment or a column's name.
pub fn characters(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// UTF-16 without a mark shows in the zero half of each ASCII character.
fn unmarked(opening: &[u8]) -> &'static Encoding {
    let zeros = |half: usize| opening.chunks_exact(2).filter(|unit| unit[half] == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    match opening.len() / 8 {
        some if second > some && second > 4 * first => UTF_16LE,
        some if first > some && first > 4 * second => UTF_16BE,
        _ => UTF_8,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "{\"uMax\": 2} // 20 °C, 5 µm, 3 €\r\n";

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        for text in [TEXT.to_owned(), TEXT.repeat(1000), "2".to_owned(), String::new()] {
            let marked = format!("\u{feff}{text}");
            for bytes in [
                text.clone().into_bytes(),
                marked.clone().into_bytes(),
                WINDOWS_1252.encode(&text).0.into_owned(),
                utf16(&text, u16::to_le_bytes),
                utf16(&text, u16::to_be_bytes),
                utf16(&marked, u16::to_le_bytes),
                utf16(&marked, u16::to_be_bytes),
            ] {
                assert_eq!(decode(&bytes).unwrap(), text);
            }
        }
    }

    #[test]
    fn what_is_not_text_is_named() {
        let message = |bytes| decode(bytes).unwrap_err().to_string();
        assert!(message(b"PK\x03\x04rest").contains("workbook"));
        assert!(message(b"\xff\xfe\0\0{\0\0\0").contains("UTF-32"));
    }
}
