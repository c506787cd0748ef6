//! Turns a file's bytes into its text, whichever editor has saved it.

use std::io::Read;
use std::path::Path;

use crate::Error;

/// The largest case or study file.
const MAX_BYTES: u64 = 1 << 20;
const BYTE_ORDER_MARK: char = '\u{feff}';
/// Old DOS editors end a file with this character.
const CTRL_Z: char = '\u{1a}';

/// The text of a case or study file, with lines that end in a line feed.
pub(super) fn read_text(path: &Path) -> Result<String, Error> {
    let fault = |line, message: &str| Error::File {
        file: path.display().to_string(),
        line,
        message: message.into(),
    };
    let unreadable = |error| fault(None, &format!("cannot be read: {error}"));
    let mut limited = std::fs::File::open(path)
        .map_err(unreadable)?
        .take(MAX_BYTES + 1);
    let mut bytes = Vec::new();
    limited.read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(fault(None, "is larger than the limit of 1 MiB"));
    }

    let text = match from_utf16(&bytes).map_err(|message| fault(None, message))? {
        Some(text) => text,
        None => String::from_utf8_lossy(&bytes).into_owned(),
    };
    let text = text
        .trim_start_matches(BYTE_ORDER_MARK)
        .trim_end_matches(CTRL_Z)
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    // Bytes of an unknown code page do no harm in a comment. Elsewhere their meaning would be a
    // guess.
    for (index, line) in text.lines().enumerate() {
        if without_comment(line).contains(char::REPLACEMENT_CHARACTER) {
            let message = "this line has characters that are not UTF-8: save the file as UTF-8";
            return Err(fault(Some(index + 1), message));
        }
    }
    Ok(text)
}

/// The text of a file that is in UTF-16, or `None` for a file in UTF-8 or a code page.
pub(super) fn from_utf16(bytes: &[u8]) -> Result<Option<String>, &'static str> {
    // A file starts with a byte-order mark or with an ASCII character, which in UTF-16 has one zero
    // byte.
    let to_unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("is in UTF-32: save it as UTF-8");
        }
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => return Ok(None),
    };
    let (pairs, rest) = bytes.as_chunks();
    if !rest.is_empty() {
        return Err("looks like UTF-16 but ends in half a character: save it as UTF-8");
    }
    let units: Vec<u16> = pairs.iter().copied().map(to_unit).collect();
    Ok(Some(String::from_utf16_lossy(&units)))
}

/// A line up to its first `#` outside quotes.
pub(super) fn without_comment(line: &str) -> &str {
    let mut open_quote = None;
    for (index, character) in line.char_indices() {
        match (open_quote, character) {
            (None, '#') => return &line[..index],
            (None, '"' | '\'') => open_quote = Some(character),
            (Some(quote), _) if character == quote => open_quote = None,
            _ => {}
        }
    }
    line
}
