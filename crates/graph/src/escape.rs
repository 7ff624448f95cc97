//! Makes any name plain text in each format.

use std::fmt::{self, Display, Write};

/// Graphviz refuses a quoted string of more than 16 KiB, but joins shorter ones with `+`.
const DOT_PIECE_CHARS: usize = 2_000;

/// `text` in double quotes, as a DOT label that shows exactly `text`. A `\n` breaks the line.
pub fn dot_quoted(text: &str) -> impl Display + '_ {
    fmt::from_fn(move |f| {
        f.write_char('"')?;
        let mut chars = text.chars().peekable();
        let mut written = 0_usize;
        while let Some(c) = chars.next() {
            match c {
                '"' => f.write_str("\\\"")?,
                '\\' => f.write_str("\\\\")?,
                '\n' => f.write_str("\\n")?,
                // Graphviz decodes entities such as `&lt;` even in ordinary labels.
                '&' if chars.peek().is_some_and(|&c| c == '#' || c.is_ascii_alphanumeric()) => {
                    f.write_str("&amp;")?;
                }
                c if is_unprintable(c) => write!(f, "\\{}", c.escape_unicode())?,
                c => f.write_char(c)?,
            }
            written += 1;
            if written.is_multiple_of(DOT_PIECE_CHARS) {
                f.write_str("\" + \"")?;
            }
        }
        f.write_char('"')
    })
}

/// XML has no way to hold most of these, and no format has a way to show them.
fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}')
}
