//! Peregrine's files are read by JavaScript, and so may have comments and trailing commas.

/// The text with spaces in place of those, so that every offset stays as it is.
pub(super) fn strict(text: &str) -> String {
    let (mut bytes, mut at) = (text.as_bytes().to_vec(), 0);
    // The last byte that is neither space nor comment.
    let mut last: Option<usize> = None;
    while let Some(&byte) = bytes.get(at) {
        if let Some(length) = text.get(at..).and_then(comment_length) {
            bytes[at..at + length].iter_mut().filter(|b| **b != b'\n').for_each(|b| *b = b' ');
            at += length;
            continue;
        }
        if let (b']' | b'}', Some(comma)) = (byte, last.filter(|&last| bytes[last] == b',')) {
            bytes[comma] = b' ';
        }
        last = if byte.is_ascii_whitespace() { last } else { Some(at) };
        at += 1;
        while byte == b'"' && bytes.get(at).is_some_and(|&next| next != b'"') {
            at += 1 + usize::from(bytes[at] == b'\\');
        }
        at += usize::from(byte == b'"');
    }
    String::from_utf8_lossy(&bytes).into()
}

/// Whether the first thing after any comments is an object.
pub(crate) fn starts_with_object(mut text: &str) -> bool {
    while let Some(length) = comment_length(text.trim_start()) {
        text = &text.trim_start()[length..];
    }
    text.trim_start().starts_with('{')
}

/// A comment that is never closed takes all the rest.
fn comment_length(text: &str) -> Option<usize> {
    match text.strip_prefix("/*") {
        Some(inside) => Some(inside.find("*/").map_or(text.len(), |end| end + 4)),
        None => text.starts_with("//").then(|| text.find('\n').unwrap_or(text.len())),
    }
}
