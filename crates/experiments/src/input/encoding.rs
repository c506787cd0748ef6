//! From a file's bytes to its text.

use std::io::Read;
use std::path::Path;

use crate::Error;

/// The largest case or study file.
const MAX_BYTES: u64 = 1 << 20;

pub(super) fn read_text(path: &Path) -> Result<String, Error> {
    let fault = |line, message: String| Error::File {
        file: path.display().to_string(),
        line,
        message,
    };
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    match read.map_err(|error| fault(None, format!("cannot be read: {error}")))? as u64 {
        ..=MAX_BYTES => decode(&bytes).map_err(|(line, message)| fault(line, message.into())),
        _ => Err(fault(None, "is larger than the limit of 1 MiB".into())),
    }
}

/// The text of a file in UTF-16, or `None` if its characters are bytes.
pub(super) fn from_utf16(bytes: &[u8]) -> Result<Option<String>, &'static str> {
    // Without a byte-order mark, UTF-16 shows in the zero half of its first, ASCII, character.
    let to_unit: Option<fn([u8; 2]) -> u16> = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("is in UTF-32: save it as UTF-8");
        }
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    match (to_unit, bytes.as_chunks()) {
        (None, _) => Ok(None),
        (Some(to_unit), (units, [])) => Ok(Some(String::from_utf16_lossy(
            &units.iter().copied().map(to_unit).collect::<Vec<_>>(),
        ))),
        (Some(_), _) => Err("looks like UTF-16 but ends in half a character: save it as UTF-8"),
    }
}

fn decode(bytes: &[u8]) -> Result<String, (Option<usize>, &'static str)> {
    let wide = from_utf16(bytes).map_err(|message| (None, message))?;
    let text = wide.unwrap_or_else(|| String::from_utf8_lossy(bytes).into_owned());
    // Old DOS editors end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");

    // Bytes of an unknown code page do no harm in a comment. Elsewhere their meaning would be a guess.
    match text
        .lines()
        .position(|line| without_comment(line).contains(char::REPLACEMENT_CHARACTER))
    {
        Some(index) => Err((
            Some(index + 1),
            "this line has characters that are not UTF-8: save the file as UTF-8",
        )),
        None => Ok(text),
    }
}

/// A line up to its first `#` outside quotes.
pub(super) fn without_comment(line: &str) -> &str {
    let mut quote = None;
    let starts_comment = |c: char| {
        match quote {
            None if c == '"' || c == '\'' => quote = Some(c),
            Some(open) if c == open => quote = None,
            _ => {}
        }
        c == '#' && quote.is_none()
    };
    line.split(starts_comment).next().unwrap_or(line)
}
