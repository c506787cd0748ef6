//! Turns the parser's complaints into their likely causes.

use super::encoding::without_comment;
use super::names::did_you_mean;

/// Characters that word processors put in, with what TOML wants.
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

pub(super) fn explain(message: &str, line: &str) -> String {
    // serde quotes the unknown key first, and then the known ones.
    let mut quoted = message.split('`').skip(1).step_by(2);
    if let (true, Some(key)) = (message.starts_with("unknown field"), quoted.next()) {
        return format!(
            "unknown key `{key}`{}",
            did_you_mean(key, &quoted.collect::<Vec<_>>())
        );
    }
    let message = message.trim().replace("missing field", "missing key");
    let code = without_comment(line).trim();
    let is_unquoted = |characters: &str| {
        without_comment(line)
            .split('"')
            .step_by(2)
            .any(|part| part.contains(|c| characters.contains(c)))
    };
    if let Some((_, advice)) = LOOKALIKES
        .iter()
        .find(|(characters, _)| is_unquoted(characters))
    {
        return format!("`{code}` has {advice}");
    }
    if is_unquoted("%") || code.contains("%\"") {
        return format!(
            "`{code}` has a per cent sign; write plain numbers, as in 1.02 for a stretch of 2% and 0.02 for a shear of 2%"
        );
    }
    if is_unquoted("()") {
        return format!(
            "`{code}` has round brackets; write lists in square ones, as in [[0, 0], [1, 0]]"
        );
    }
    if has_decimal_comma(code) {
        return format!(
            "{message}: `{code}` seems to have a decimal comma; write numbers with a point, as in 1.03"
        );
    }
    if code
        .split('"')
        .skip(1)
        .step_by(2)
        .any(|quoted| quoted.parse::<f64>().is_ok())
        && message.contains("a number")
    {
        return format!("{message}: write the number in `{code}` without quotes");
    }
    if code.is_empty() || code.len() > 100 {
        message
    } else {
        format!("{message}, in `{code}`")
    }
}

/// A comma between digits, where it cannot well be that of a list.
fn has_decimal_comma(code: &str) -> bool {
    let is_tight = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    let has_leading_zero = |w: &[u8]| is_tight(w) && w[2] == b'0' && w[3].is_ascii_digit();
    let bytes = code.as_bytes();
    let is_spaced_list = code
        .split(['[', ']'])
        .any(|list| list.contains(", ") && list.as_bytes().windows(3).any(is_tight));
    bytes.windows(4).any(has_leading_zero)
        || is_spaced_list
        || (!code.contains('[') && bytes.windows(3).any(is_tight))
}
