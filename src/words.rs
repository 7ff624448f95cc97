//! Numbers and lists, as the text of an answer has them.

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (at, digit) in digits.char_indices() {
        if at > 0 && (digits.len() - at).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 agent`, `2,000 agents`.
pub(crate) fn counted(number: impl ToString, noun: &str) -> String {
    let number = grouped(number);
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// `a, b and c`, or the first few and how many more.
pub(crate) fn listed(names: &[String]) -> String {
    const MOST: usize = 12;
    match names {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] if names.len() <= MOST => format!("{} and {last}", first.join(", ")),
        _ => {
            format!("{} and {} more", names[..MOST - 2].join(", "), grouped(names.len() + 2 - MOST))
        }
    }
}

/// `text`, cut after at most `width` characters.
pub(crate) fn shortened(text: &str, width: usize) -> String {
    let Some((end, _)) = text.char_indices().nth(width) else { return text.into() };
    format!("{} ...", &text[..text[..end].rfind(' ').unwrap_or(end)])
}

/// `, by I1, I4` for these invariants of a proof, or nothing.
pub(crate) fn citation(invariants: &[usize]) -> String {
    let cited: String = invariants.iter().map(|number| format!(", I{number}")).collect();
    cited.replacen(", ", ", by ", 1)
}
