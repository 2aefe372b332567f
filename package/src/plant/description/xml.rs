//! XML as exporters really write it: any encoding, undeclared prefixes, stray ampersands.

use std::borrow::Cow;

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

pub struct Element<'a>(BytesStart<'a>);

impl Element<'_> {
    pub fn text(&self, key: &str) -> Option<String> {
        let mut attributes = self.0.attributes();
        let raw = attributes.with_checks(false).flatten().find(|found| found.key.0 == key)?.value;
        Some(unescape(&raw).map_or_else(|_| raw.to_string(), Cow::into_owned))
    }

    pub fn parsed<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.text(key)?.trim().parse().ok()
    }
}

/// Calls `visit` for each element in order, with the names on the way to it from below the root.
pub fn walk(bytes: &[u8], mut visit: impl FnMut(&[&str], &Element) -> Result<()>) -> Result<()> {
    /// Nothing that FMI defines and a master needs lies deeper.
    const DEEPEST: usize = 5;
    let text = decode(bytes);
    let mut reader = Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let mut open: Vec<String> = Vec::new();
    loop {
        match reader.read_event() {
            Ok(Event::Start(start)) => {
                open.push(start.local_name().into_inner().to_owned());
                if open.len() <= DEEPEST {
                    let path: Vec<&str> = open[1..].iter().map(String::as_str).collect();
                    visit(&path, &Element(start))?;
                }
            }
            Ok(Event::End(_)) => {
                open.pop();
                if open.is_empty() {
                    return Ok(());
                }
            }
            Ok(Event::Eof) => bail!("its modelDescription.xml is cut short or is not XML"),
            Ok(_) => {}
            Err(error) => {
                let before = text.bytes().take(reader.error_position() as usize);
                let line = 1 + before.filter(|&byte| byte == b'\n').count();
                bail!("line {line} of its modelDescription.xml is not XML: {error}");
            }
        }
    }
}

/// A byte-order mark decides, then the declaration. What claims to be UTF-8 and is not was
/// written in a Windows code page.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let encoding = match bytes {
        [b'<', 0, ..] => UTF_16LE,
        [0, b'<', ..] => UTF_16BE,
        _ => match declared(bytes) {
            Some(declared) if declared.output_encoding() != UTF_8 => declared,
            _ if str::from_utf8(bytes).is_ok() => UTF_8,
            _ => WINDOWS_1252,
        },
    };
    encoding.decode(bytes).0
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = str::from_utf8(bytes.split(|&byte| byte == b'>').next()?).ok()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name_in(bytes: &[u8]) -> Result<Option<String>> {
        let mut name = None;
        walk(bytes, |path, element| {
            if path == ["b"] {
                name = element.text("name");
            }
            Ok(())
        })?;
        Ok(name)
    }

    fn document(encoding: &str, name: &str) -> String {
        format!("<?xml version='1.0' encoding = '{encoding}'?><a><b name='{name}'/></a>")
    }

    #[test]
    fn encodings_give_the_same_text() {
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            (mark.to_owned() + &document("UTF-16", "T°")).encode_utf16().flat_map(bytes).collect()
        };
        let files = [
            document("UTF-8", "T°").into_bytes(),
            document("UTF-16", "T°").into_bytes(),
            document("no such thing", "T&#176;").into_bytes(),
            format!("\u{feff}{}", document("ISO-8859-1", "T°")).into_bytes(),
            WINDOWS_1252.encode(&document("ISO-8859-1", "T°")).0.into_owned(),
            WINDOWS_1252.encode(&document("UTF-8", "T°")).0.into_owned(),
            encoding_rs::SHIFT_JIS.encode(&document("Shift_JIS", "T°")).0.into_owned(),
            utf16("", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
        ];
        for (index, file) in files.iter().enumerate() {
            assert_eq!(name_in(file).unwrap().as_deref(), Some("T°"), "file {index}");
        }
    }

    #[test]
    fn usual_faults_are_forgiven() {
        let file = b"\n <!DOCTYPE a><a xsi:x='1' xsi:x='2'>R&D\x01<b name='P&ID <1>'/></a>\0\0";
        assert_eq!(name_in(file).unwrap().as_deref(), Some("P&ID <1>"));
    }

    #[test]
    fn broken_files_are_refused() {
        assert!(name_in(b"<a>\n\n<b></c></a>").unwrap_err().to_string().contains("line 3"));
        assert!(name_in(&b"<a>".repeat(100_000)).unwrap_err().to_string().contains("cut short"));
    }
}
