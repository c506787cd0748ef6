//! Values with the checks that let the parser blame the right line.

use qcbench_records::FORMAT;
use serde::Deserialize;

use super::source::Source;
use crate::Error;

/// A whole number, also when written as `4.0` or `1e6`.
fn whole<T: TryFrom<i64>>(value: f64, range: &str) -> Result<T, String> {
    let integer = (value.fract() == 0.0).then_some(value as i64);
    integer
        .and_then(|integer| integer.try_into().ok())
        .ok_or_else(|| format!("expected a whole number {range}, but found {value}"))
}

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

/// A list whose length depends on the lattice.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Numbers(Vec<Finite>);

impl Numbers {
    /// A position or a direction in a crystal, which a file has at this byte.
    pub(super) fn in_space(&self, source: &Source, offset: usize) -> Result<[f64; 3], Error> {
        self.exactly("a position or a direction in a crystal")
            .map_err(|message| source.fault_at(offset, message))
    }

    /// The entries of `what`, which must have N.
    pub(super) fn exactly<const N: usize>(&self, what: &str) -> Result<[f64; N], String> {
        let hint = match self.0.len() {
            3 if N == 2 => {
                " (a metal needs a [crystal] section, and a decimal comma splits a number in two)"
            }
            found if found > N => " (a decimal comma splits a number in two)",
            _ => "",
        };
        let entries =
            <[Finite; N]>::try_from(self.0.as_slice()).map(|entries| entries.map(|entry| entry.0));
        entries.map_err(|_| {
            format!(
                "expected {N} entries, but found {}, in {what}{hint}",
                self.0.len()
            )
        })
    }
}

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

/// A list of exactly two. The parser would drop what a plain array has no room for.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Vec<T>")]
pub(crate) struct Two<T>(pub(crate) [T; 2]);

impl<T> TryFrom<Vec<T>> for Two<T> {
    type Error = String;
    fn try_from(items: Vec<T>) -> Result<Self, String> {
        let hint = if items.len() > 2 {
            " (a decimal comma splits a number in two)"
        } else {
            ""
        };
        items
            .try_into()
            .map(Self)
            .map_err(|items: Vec<T>| format!("expected 2 entries, but found {}{hint}", items.len()))
    }
}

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
        let is_fit =
            (1..=200).contains(&text.trim().chars().count()) && !text.contains(is_unprintable);
        is_fit
            .then(|| Self(text.trim().into()))
            .ok_or("expected one line of 1 to 200 printable characters")
    }
}

/// The optional `format` key: a version that this release can read.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Count")]
pub(crate) struct Version;

impl TryFrom<Count> for Version {
    type Error = String;
    fn try_from(Count(version): Count) -> Result<Self, String> {
        (1..=FORMAT)
            .contains(&version)
            .then_some(Self)
            .ok_or(format!(
                "this release reads formats 1 to {FORMAT}, not {version}: upgrade qcbench"
            ))
    }
}
