//! The kinds of value that keys have. Each is checked while it is parsed, so that an error names
//! the right line.

use qcbench_lattice::Structure;
use qcbench_records::FORMAT;
use serde::Deserialize;

use super::source::Source;
use crate::Error;

/// The hint for a list that is too long.
const DECIMAL_COMMA: &str = " (a decimal comma splits a number in two)";

/// A whole number, also when written as `4.0` or `1e6`. An error describes its `range`.
fn whole<T: TryFrom<i64>>(value: f64, range: &str) -> Result<T, String> {
    if value.fract() == 0.0
        && let Ok(integer) = T::try_from(value as i64)
    {
        return Ok(integer);
    }
    Err(format!(
        "expected a whole number {range}, but found {value}"
    ))
}

/// A whole number that is not negative.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Finite")]
pub(crate) struct Count(pub(crate) u32);

impl TryFrom<Finite> for Count {
    type Error = String;
    fn try_from(Finite(value): Finite) -> Result<Self, String> {
        whole(value, "from 0 to 4294967295").map(Self)
    }
}

/// A coordinate of the triangular lattice.
pub(super) fn coordinate(value: f64) -> Result<i32, String> {
    whole(value, "within ±1000000 as a lattice coordinate")
}

/// A list of numbers whose length depends on the lattice.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Numbers(Vec<Finite>);

impl Numbers {
    /// The list as a position or a direction in a crystal. An error points at the byte `offset`.
    pub(super) fn in_space(
        &self,
        structure: &Structure,
        source: &Source,
        offset: usize,
    ) -> Result<[f64; 3], Error> {
        let three = match self.four_indices(structure) {
            Some(indices) => indices.map(|[u, v, t, w]| [u - t, v - t, w]),
            None => self.exactly("a position or a direction in a crystal"),
        };
        three.map_err(|message| source.fault_at(offset, message))
    }

    /// The list as the Miller indices of a plane.
    pub(super) fn as_plane(
        &self,
        structure: &Structure,
        source: &Source,
        offset: usize,
    ) -> Result<[f64; 3], Error> {
        match self.four_indices(structure) {
            Some(Ok([h, k, _, l])) => Ok([h, k, l]),
            _ => self.in_space(structure, source, offset),
        }
    }

    /// The Miller–Bravais indices, if there are four and the crystal is hexagonal.
    fn four_indices(&self, structure: &Structure) -> Option<Result<[f64; 4], String>> {
        let indices: [f64; 4] = self
            .exactly("")
            .ok()
            .filter(|_| structure.has_hexagonal_cell())?;
        let [first, second, third, _] = indices;
        // Thirds are typed with few digits.
        let sum = first + second + third;
        Some(if sum.abs() < 0.011 {
            Ok(indices)
        } else {
            Err(format!(
                "of four indices the first three must sum to zero, but in {indices:?} they do not"
            ))
        })
    }

    /// The entries, of which there must be N. An error calls the list `what`.
    pub(super) fn exactly<const N: usize>(&self, what: &str) -> Result<[f64; N], String> {
        if let Ok(entries) = <[Finite; N]>::try_from(self.0.as_slice()) {
            return Ok(entries.map(|entry| entry.0));
        }
        let count = self.0.len();
        let hint = match count {
            3 if N == 2 => {
                " (a metal needs a [crystal] section, and a decimal comma splits a number in two)"
            }
            _ if count > N => DECIMAL_COMMA,
            _ => "",
        };
        Err(format!(
            "expected {N} entries, but found {count}, in {what}{hint}"
        ))
    }
}

/// A number that is neither infinite nor NaN. It may be written as an integer.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(crate) struct Finite(pub(crate) f64);

impl TryFrom<toml::Value> for Finite {
    type Error = String;
    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::Integer(number) => Ok(Self(number as f64)),
            toml::Value::Float(number) if number.is_finite() => Ok(Self(number)),
            toml::Value::Float(number) => Err(format!("{number} is not a finite number")),
            other => Err(format!(
                "expected a number, but found the {} {other}",
                other.type_str()
            )),
        }
    }
}

/// A list of exactly two entries. With a plain array, the parser would silently drop any further
/// ones.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Vec<T>")]
pub(crate) struct Two<T>(pub(crate) [T; 2]);

impl<T> TryFrom<Vec<T>> for Two<T> {
    type Error = String;
    fn try_from(items: Vec<T>) -> Result<Self, String> {
        let count = items.len();
        let hint = if count > 2 { DECIMAL_COMMA } else { "" };
        match items.try_into() {
            Ok(two) => Ok(Self(two)),
            Err(_) => Err(format!("expected 2 entries, but found {count}{hint}")),
        }
    }
}

/// A 2×2 matrix, by rows.
pub(crate) type Matrix = Two<Two<Finite>>;

impl Matrix {
    pub(crate) fn rows(self) -> [[f64; 2]; 2] {
        self.0.map(|row| row.0.map(|entry| entry.0))
    }
}

/// A title or a label: one short line.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Text(pub(crate) String);

impl TryFrom<String> for Text {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let is_unprintable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        let trimmed = text.trim();
        if !(1..=200).contains(&trimmed.chars().count()) || text.contains(is_unprintable) {
            return Err("expected one line of 1 to 200 printable characters");
        }
        Ok(Self(trimmed.into()))
    }
}

/// The optional `format` key: a version that this release can read.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Count")]
pub(crate) struct Version;

impl TryFrom<Count> for Version {
    type Error = String;
    fn try_from(Count(version): Count) -> Result<Self, String> {
        if !(1..=FORMAT).contains(&version) {
            return Err(format!(
                "this release reads formats 1 to {FORMAT}, not {version}: upgrade qcbench"
            ));
        }
        Ok(Self)
    }
}
