//! Turns the TOML parser's complaints into their likely causes.

use super::encoding::without_comment;
use super::names::did_you_mean;

/// A message quotes its line only up to this many bytes.
const LONGEST_QUOTED_LINE: usize = 100;

/// Characters that word processors put in, with the advice for each group.
const LOOKALIKES: [(&str, &str); 4] = [
    ("“”„‘’«»", "typographic quotes; use \""),
    ("−–—", "a typographic minus or dash; use -"),
    (
        "\u{a0}\u{202f}\u{2009}\u{3000}",
        "a special space; use a plain one",
    ),
    (
        "\u{200b}\u{200e}\u{200f}\u{feff}",
        "an invisible character; retype it",
    ),
];

/// The message for the user, given the parser's message and the line that it points at.
pub(super) fn explain(message: &str, line: &str) -> String {
    // serde quotes the unknown key first, and then the known ones.
    let keys: Vec<&str> = between(message, '`').collect();
    if message.starts_with("unknown field")
        && let Some((key, known)) = keys.split_first()
    {
        return format!("unknown key `{key}`{}", did_you_mean(key, known));
    }

    let message = message.trim().replace("missing field", "missing key");
    let line = without_comment(line);
    // Trimming would also remove the special spaces, so those are looked for in the whole line.
    let code = line.trim();
    for (characters, advice) in LOOKALIKES {
        if has_outside_quotes(line, characters) {
            return format!("`{code}` has {advice}");
        }
    }
    if has_outside_quotes(line, "%") || code.contains("%\"") {
        return format!(
            "`{code}` has a per cent sign; write plain numbers, as in 1.02 for a stretch of 2% \
             and 0.02 for a shear of 2%"
        );
    }
    if has_outside_quotes(line, "()") {
        return format!(
            "`{code}` has round brackets; write lists in square ones, as in [[0, 0], [1, 0]]"
        );
    }
    if has_decimal_comma(code) {
        return format!(
            "{message}: `{code}` seems to have a decimal comma; write numbers with a point, as in \
             1.03"
        );
    }
    let has_quoted_number = between(code, '"').any(|quoted| quoted.parse::<f64>().is_ok());
    if has_quoted_number && message.contains("a number") {
        return format!("{message}: write the number in `{code}` without quotes");
    }
    if code.is_empty() || code.len() > LONGEST_QUOTED_LINE {
        message
    } else {
        format!("{message}, in `{code}`")
    }
}

/// The parts of a text that stand between a pair of these quotes.
fn between(text: &str, quote: char) -> impl Iterator<Item = &str> {
    text.split(quote).skip(1).step_by(2)
}

/// Whether a line has one of these characters outside double quotes.
fn has_outside_quotes(line: &str, characters: &str) -> bool {
    let mut unquoted_parts = line.split('"').step_by(2);
    unquoted_parts.any(|part| part.contains(|character| characters.contains(character)))
}

/// Whether a line has a comma between two digits that is unlikely to separate the entries of a
/// list.
fn has_decimal_comma(code: &str) -> bool {
    let is_tight_comma = |bytes: &[u8]| matches!(bytes, [b'0'..=b'9', b',', b'0'..=b'9']);
    let has_tight_comma = |text: &str| text.as_bytes().windows(3).any(is_tight_comma);
    // No entry of a list starts as the second half of 1,03 does.
    let has_leading_zero = code
        .as_bytes()
        .windows(4)
        .any(|bytes| matches!(bytes, [b'0'..=b'9', b',', b'0', b'0'..=b'9']));
    let has_both_kinds_of_comma = code
        .split(['[', ']'])
        .any(|list| list.contains(", ") && has_tight_comma(list));
    let is_outside_list = !code.contains('[') && has_tight_comma(code);
    has_leading_zero || has_both_kinds_of_comma || is_outside_list
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_comma_is_told_from_the_comma_of_a_list() {
        for code in ["alpha = 4,5", "x = [1,03]", "x = [1,5, 2]"] {
            assert!(has_decimal_comma(code), "{code}");
        }
        for code in ["alpha = 4.5", "x = [1,0]", "x = [[1,5], [2,0]]"] {
            assert!(!has_decimal_comma(code), "{code}");
        }
    }
}
