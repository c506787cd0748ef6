//! The lines of a table, as words and numbers.

use super::TableError;

const MAX_ELEMENTS: usize = 118;

/// A line without its comment.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    number: usize,
    text: &'a [u8],
}

/// A finite number, also with Fortran's exponents: `1.0D-03`, and `1.0-103` where the letter has no room.
fn number(word: &[u8]) -> Option<f64> {
    let text = std::str::from_utf8(word).ok()?;
    let fortran = || {
        let sign =
            text.rfind(['+', '-']).filter(|&at| at > 0 && text.len() == at + 4 && text[..at].contains('.'));
        let spelt = text.replace(['D', 'd'], "e");
        spelt.parse().ok().or_else(|| format!("{}e{}", &text[..sign?], &text[sign?..]).parse().ok())
    };
    text.parse().ok().or_else(fortran).filter(|value: &f64| value.is_finite())
}

impl<'a> Line<'a> {
    fn words(self) -> impl Iterator<Item = &'a [u8]> {
        self.text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
    }

    pub(super) fn fault(self, fault: String) -> TableError {
        TableError { line: self.number, fault }
    }

    fn unexpected(self, what: &str, word: Option<&[u8]>) -> TableError {
        let quoted = |word: &[u8]| format!("`{}`", word[..word.len().min(40)].escape_ascii());
        self.fault(format!(
            "expected {what}, but found {}",
            word.map_or("the end of the line".into(), quoted)
        ))
    }

    /// The numbers that the line starts with.
    pub(super) fn leading<const N: usize>(self, what: &str) -> Result<[f64; N], TableError> {
        let (mut words, mut values) = (self.words(), [0.0; N]);
        for value in &mut values {
            let word = words.next();
            *value = word.and_then(number).ok_or_else(|| self.unexpected(what, word))?;
        }
        Ok(values)
    }

    pub(super) fn starts_with_integer(self) -> bool {
        self.leading("").is_ok_and(|[first]| first.fract() == 0.0 && (0.0..1000.0).contains(&first))
    }

    pub(super) fn is_count_and_names(self) -> bool {
        let mut words = self.words();
        let is_name = |word: &[u8]| word[0].is_ascii_alphabetic() && !word.eq_ignore_ascii_case(b"nan");
        words.next().is_some_and(|word| word.iter().all(u8::is_ascii_digit))
            && words.next().is_some_and(is_name)
    }

    /// The names after their count.
    pub(super) fn names(self) -> Result<Vec<String>, TableError> {
        const WHAT: &str = "the number of elements and their names, as in an eam/alloy or eam/fs table";
        let [count] = self.leading(WHAT)?;
        let words = self.words().skip(1).take(MAX_ELEMENTS + 1);
        let names: Vec<String> = words.map(|word| word.escape_ascii().to_string()).collect();
        let fits = self.is_count_and_names() && count == names.len() as f64 && names.len() <= MAX_ELEMENTS;
        if fits { Ok(names) } else { Err(self.fault(format!("expected {WHAT}"))) }
    }
}

/// The rest of a file.
pub(super) struct Lines<'a> {
    rest: &'a [u8],
    read: usize,
    /// Whether an array may start in the middle of a line. If not, values past its end are dropped.
    runs_on: bool,
    surplus: Vec<f64>,
}

impl<'a> Lines<'a> {
    /// The lines after the given number of comments.
    pub(super) fn after(bytes: &'a [u8], comments: usize) -> Self {
        let mut lines = Self { rest: bytes, read: 0, runs_on: false, surplus: Vec::new() };
        for _ in 0..comments {
            lines.advance();
        }
        lines
    }

    pub(super) fn running_on(self, runs_on: bool) -> Self {
        Self { runs_on, ..self }
    }

    fn advance(&mut self) -> Option<Line<'a>> {
        if self.rest.is_empty() {
            return None;
        }
        let end = self.rest.iter().position(|&byte| byte == b'\n').map_or(self.rest.len(), |end| end + 1);
        let line = self.rest.split_off(..end)?;
        self.read += 1;
        Some(Line { number: self.read, text: line.split(|&byte| byte == b'#').next()? })
    }

    /// The next line that is not blank.
    pub(super) fn next(&mut self, what: &str) -> Result<Line<'a>, TableError> {
        self.surplus.clear();
        let found = std::iter::from_fn(|| self.advance()).find(|line| line.words().next().is_some());
        found.ok_or_else(|| TableError {
            line: self.read.max(1),
            fault: format!("the file ends, but {what} should follow"),
        })
    }

    pub(super) fn array(&mut self, count: usize, what: &str) -> Result<Vec<f64>, TableError> {
        let mut values = std::mem::take(&mut self.surplus);
        while values.len() < count {
            let line = self.next("").map_err(|end| {
                let fault = format!(
                    "the file ends after {} of the {count} values of {what}: is a line missing?",
                    values.len()
                );
                TableError { fault, ..end }
            })?;
            for word in line.words() {
                let expected =
                    || format!("a finite number as value {} of the {count} of {what}", values.len() + 1);
                values.push(number(word).ok_or_else(|| line.unexpected(&expected(), Some(word)))?);
            }
        }
        self.surplus = values.split_off(count);
        self.surplus.retain(|_| self.runs_on);
        Ok(values)
    }

    /// Checks that nothing follows.
    pub(super) fn finish(&mut self) -> Result<(), TableError> {
        const FAULT: &str = "the table is complete before this line: is there a line too many, or are these the extra arrays of another style, such as adp or eam/cd?";
        let is_used_up = self.surplus.is_empty();
        match self.next("") {
            Ok(line) => Err(line.fault(FAULT.into())),
            Err(_) if is_used_up => Ok(()),
            Err(end) => Err(TableError { fault: FAULT.into(), ..end }),
        }
    }
}
