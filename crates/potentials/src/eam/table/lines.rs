//! Splits a potential file into lines, words and numbers.

use std::ops::Range;

use memchr::memchr;

use super::{TableError, shift};

const MAX_ELEMENTS: usize = 118;

/// A line without its comment.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    number: usize,
    text: &'a [u8],
}

/// Parses a number, which may be INF or NAN. It accepts the minus sign U+2212 and Fortran's
/// exponents: `1.0D-03`, and `1.0-103`, where three digits displace the letter. An exponent may end
/// in `.0`.
fn number(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| {
        let text = std::str::from_utf8(word)
            .ok()?
            .replace('−', "-")
            .replace(['D', 'd'], "e");
        let text = text
            .strip_suffix(".0")
            .filter(|rest| rest.contains(['e', 'E']))
            .unwrap_or(&text);
        let sign = text
            .rfind(['+', '-'])
            .filter(|&at| at > 0 && text.len() == at + 4 && text[..at].contains('.'));
        text.parse().ok().or_else(|| {
            format!("{}e{}", &text[..sign?], &text[sign?..])
                .parse()
                .ok()
        })
    })
}

impl<'a> Line<'a> {
    fn words(self) -> impl Iterator<Item = &'a [u8]> {
        self.text
            .split(u8::is_ascii_whitespace)
            .filter(|word| !word.is_empty())
    }

    /// Appends the numbers in the usual notation that the line starts with, and returns the rest of
    /// it. This reads nearly all of a table, at twice the speed of splitting it into words first.
    fn after_plain_numbers(mut self, values: &mut Vec<f64>) -> Self {
        loop {
            self.text = self.text.trim_ascii_start();
            match fast_float2::parse_partial(self.text) {
                Ok((value, length))
                    if self.text.get(length).is_none_or(u8::is_ascii_whitespace) =>
                {
                    values.push(value);
                    self.text = &self.text[length..];
                }
                _ => return self,
            }
        }
    }

    pub(super) fn fault(self, fault: String) -> TableError {
        TableError {
            line: self.number,
            fault,
        }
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
        let mut words = self.words();
        let mut values = [0.0; N];
        for value in &mut values {
            let word = words.next();
            *value = word
                .and_then(number)
                .filter(|value| value.is_finite())
                .ok_or_else(|| self.unexpected(what, word))?;
        }
        Ok(values)
    }

    pub(super) fn starts_with_integer(self) -> bool {
        self.leading("")
            .is_ok_and(|[first]| first.fract() == 0.0 && (0.0..1000.0).contains(&first))
    }

    pub(super) fn is_count_and_names(self) -> bool {
        let mut words = self.words();
        let is_name = |word: &[u8]| word[0].is_ascii_alphabetic() && number(word).is_none();
        words
            .next()
            .is_some_and(|word| word.iter().all(u8::is_ascii_digit))
            && words.next().is_some_and(is_name)
    }

    /// The element names on a line that starts with their count.
    pub(super) fn names(self) -> Result<Vec<String>, TableError> {
        const WHAT: &str =
            "the number of elements and their names, as in an eam/alloy or eam/fs table";
        let [count] = self.leading(WHAT)?;
        let words = self.words().skip(1).take(MAX_ELEMENTS + 1);
        let names: Vec<String> = words.map(|word| word.escape_ascii().to_string()).collect();
        let fits =
            self.is_count_and_names() && count == names.len() as f64 && names.len() <= MAX_ELEMENTS;
        if fits {
            Ok(names)
        } else {
            Err(self.fault(format!("expected {WHAT}")))
        }
    }
}

/// A reader of the remaining lines of a file.
pub(super) struct Lines<'a> {
    rest: &'a [u8],
    read: usize,
    /// Whether an array may start in the middle of a line. If not, values past its end are dropped.
    runs_on: bool,
    surplus: Vec<f64>,
    /// The last two values of the previous array, unless a header line followed it.
    tail: Option<[f64; 2]>,
    /// Whether a surplus value was dropped. With a misplaced value in `stray`, that means shifted
    /// arrays.
    has_dropped: bool,
    stray: Option<TableError>,
}

impl<'a> Lines<'a> {
    /// A reader that skips the first `comments` lines.
    pub(super) fn after(bytes: &'a [u8], comments: usize) -> Self {
        let mut lines = Self {
            rest: bytes,
            read: 0,
            runs_on: false,
            surplus: Vec::new(),
            tail: None,
            has_dropped: false,
            stray: None,
        };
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
        let end = memchr(b'\n', self.rest).map_or(self.rest.len(), |end| end + 1);
        let line = self.rest.split_off(..end)?;
        self.read += 1;
        Some(Line {
            number: self.read,
            text: &line[..memchr(b'#', line).unwrap_or(line.len())],
        })
    }

    /// The next line that is not blank.
    pub(super) fn next(&mut self, what: &str) -> Result<Line<'a>, TableError> {
        self.has_dropped |= !std::mem::take(&mut self.surplus).is_empty();
        self.tail = None;
        let found = std::iter::from_fn(|| self.advance())
            .find(|line| !line.text.trim_ascii_start().is_empty());
        found.ok_or_else(|| TableError {
            line: self.read.max(1),
            fault: format!("the file ends, but {what} should follow"),
        })
    }

    /// Reads the next `count` values. Those with an index in `finite` must be finite.
    pub(super) fn array(
        &mut self,
        count: usize,
        what: &str,
        finite: Range<usize>,
    ) -> Result<Vec<f64>, TableError> {
        let mut values = std::mem::take(&mut self.surplus);
        let tail = self.tail;
        // Each line's number, with the index of its first value.
        let mut starts = vec![(self.read, 0)];
        while values.len() < count {
            let line = self.next("").map_err(|end| {
                let fault = format!(
                    "the file ends after {} of the {count} values of {what}: is a line missing?",
                    values.len()
                );
                TableError { fault, ..end }
            })?;
            starts.push((line.number, values.len()));
            for word in line.after_plain_numbers(&mut values).words() {
                match number(word) {
                    Some(value) => values.push(value),
                    // LAMMPS ignores the rest of an array's last line.
                    None if values.len() >= count => break,
                    None => {
                        return Err(
                            line.unexpected(&expected(values.len(), count, what), Some(word))
                        );
                    }
                }
            }
        }
        let line_of = |place: usize| starts[starts.partition_point(|start| start.1 <= place) - 1].0;
        if let Some(place) = finite
            .take_while(|&place| place < count)
            .find(|&place| !values[place].is_finite())
        {
            let fault = format!(
                "expected {}, but found `{}`",
                expected(place, count, what),
                values[place]
            );
            return Err(TableError {
                line: line_of(place),
                fault,
            });
        }
        self.surplus = values.split_off(count);
        if !self.runs_on {
            self.has_dropped |= !std::mem::take(&mut self.surplus).is_empty();
        }
        let spilled = tail
            .filter(|&tail| shift::has_spilled(tail, &values))
            .map(|_| 0);
        if let (None, Some(place)) = (&self.stray, spilled.or_else(|| shift::stray_value(&values)))
        {
            let fault = format!(
                "the table has a value too many, and value {} of {what} does not belong there, so \
                 all after it are shifted: is a line or a value repeated?",
                place + 1
            );
            self.stray = Some(TableError {
                line: line_of(place),
                fault,
            });
        }
        self.tail = Some([values[count - 2], values[count - 1]]);
        Ok(values)
    }

    /// Checks that nothing follows but text and at most one value. Returns a warning about that
    /// value.
    pub(super) fn finish(&mut self) -> Result<Vec<String>, TableError> {
        const FAULT: &str = "the table is complete before this line: is there a line too many, or are these the \
             extra arrays of another style, such as eam/cd?";
        let mut count = std::mem::take(&mut self.surplus).len();
        let mut first = (count > 0).then_some(self.read);
        while let Ok(line) = self.next("") {
            if line.words().all(|word| number(word).is_some()) {
                count += line.words().count();
                first = first.or(Some(line.number));
            }
        }
        match (first, self.stray.take()) {
            (Some(line), _) if count > 1 => Err(TableError {
                line,
                fault: FAULT.into(),
            }),
            (_, Some(stray)) if self.has_dropped || count > 0 => Err(stray),
            _ => Ok(Vec::from_iter(first.map(|line| {
                format!(
                    "the table has one value more than its header says, on line {line}; it is \
                     ignored, as in LAMMPS"
                )
            }))),
        }
    }
}

fn expected(place: usize, count: usize, what: &str) -> String {
    format!(
        "a finite number as value {} of the {count} of {what}",
        place + 1
    )
}
