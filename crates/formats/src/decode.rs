//! Turns the bytes of any input file into text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

pub(crate) struct Decoded {
    pub(crate) text: String,
    /// A guess about the encoding, or the reason why the text is unusable, with its offset.
    pub(crate) doubt: Option<Doubt>,
}

pub(crate) struct Doubt {
    pub(crate) offset: usize,
    pub(crate) message: String,
    pub(crate) is_fatal: bool,
}

const ARCHIVES: [(&[u8], &str); 5] = [
    (b"\x1f\x8b", "gzip"),
    (b"PK\x03\x04", "zip"),
    (b"\xfd7zXZ", "xz"),
    (b"BZh9", "bzip2"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
];

pub(crate) fn decode(bytes: &[u8]) -> Decoded {
    let refused = |message: String| Decoded {
        text: String::new(),
        doubt: Some(Doubt { offset: 0, message, is_fatal: true }),
    };
    if let Some((_, kind)) = ARCHIVES.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return refused(format!("this is a {kind} archive; unpack it first"));
    }
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return refused("the file is in UTF-32; save it as UTF-8".into());
    }
    let marked = marked_encoding(bytes);
    let is_guess = marked.is_none() && std::str::from_utf8(bytes).is_err();
    let encoding = marked.unwrap_or(if is_guess { WINDOWS_1252 } else { UTF_8 });
    let (text, is_malformed) = encoding.decode_with_bom_removal(bytes);
    let text = normalise(&text);
    let doubt = |offset: Option<usize>, message: String, is_fatal| {
        Some(Doubt { offset: offset.unwrap_or(0), message, is_fatal })
    };
    let doubt = if let Some(offset) = text.find('\0') {
        doubt(Some(offset), "a zero byte: this is not a text file".into(), true)
    } else if is_malformed {
        doubt(text.find('\u{fffd}'), format!("this is not valid {}", encoding.name()), true)
    } else if is_guess {
        let message = "the file is not UTF-8, so it was read as Windows-1252 (Latin-1)";
        doubt(text.find(|c: char| !c.is_ascii()), message.into(), false)
    } else {
        None
    };
    Decoded { text, doubt }
}

/// The encoding shown by a byte-order mark, the zero bytes of UTF-16, or an XML declaration.
fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => Some(encoding),
        (_, [1..=255, 0, _, _, ..]) => Some(UTF_16LE),
        (_, [0, 1..=255, _, _, ..]) => Some(UTF_16BE),
        // Editors that save as UTF-8 leave an old declaration in place, and text in another
        // encoding is almost never valid UTF-8 by chance.
        _ if std::str::from_utf8(bytes).is_ok() => None,
        _ => declared_encoding(bytes).filter(|e| ![UTF_8, UTF_16LE, UTF_16BE].contains(e)),
    }
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, value) = std::str::from_utf8(declaration).ok()?.split_once("encoding")?;
    Encoding::for_label(value.split(['"', '\'']).nth(1)?.as_bytes())
}

/// Unifies line ends and the two spellings of accented letters, and drops stray marks at the ends.
pub(crate) fn normalise(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    };
    composed(text)
}

/// In Unicode's form NFC, so that names which look alike are equal.
pub(crate) fn composed(text: String) -> String {
    if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let clean = "café €\n";
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let variants: [Vec<u8>; 7] = [
            "\u{feff}café €\r\n".into(),
            "cafe\u{301} €\r".into(),
            little("\u{feff}café €\n"),
            big("\u{feff}café €\n"),
            little(clean),
            big(clean),
            b"caf\xe9 \x80\n".into(),
        ];
        for bytes in variants {
            let decoded = decode(&bytes);
            assert_eq!(decoded.text, clean);
            assert!(decoded.doubt.is_none_or(|doubt| !doubt.is_fatal));
        }
    }

    #[test]
    fn a_declared_encoding_is_used_and_a_guess_is_reported() {
        let declared = decode(b"<?xml version='1.0' encoding='ISO-8859-2'?>\xb3");
        assert!(declared.text.ends_with('ł') && declared.doubt.is_none());
        assert_eq!(decode(b"ab\xb3").doubt.unwrap().offset, 2);
    }

    #[test]
    fn binary_files_are_refused() {
        for bytes in [&b"\x1f\x8b\x08"[..], b"Net(\0\0\0)", b"\xef\xbb\xbf\xff"] {
            assert!(decode(bytes).doubt.unwrap().is_fatal);
        }
    }
}
