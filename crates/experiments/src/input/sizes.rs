//! The values of `ra`, `k` and `n`: a number, a list, or a power of ra. Also those of `repeats`.

use qcbench_methods::PowerLaw;
use serde::Deserialize;

use super::values::{Count, Finite};

/// One size, for all the points of a series.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(crate) enum SizeSpec {
    /// The same value at every point.
    Fixed(u32),
    /// One value for each point.
    List(Vec<u32>),
    /// A function of each point's ra.
    Power(PowerLaw),
}

impl TryFrom<toml::Value> for SizeSpec {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::Array(items) if items.is_empty() => {
                Err("the list of sizes is empty".into())
            }
            toml::Value::Array(items) => {
                let values: Result<_, _> = items.into_iter().map(count).collect();
                Ok(Self::List(values?))
            }
            toml::Value::String(text) => match power_law(&text) {
                Some(law) => Ok(Self::Power(law)),
                None => Err(format!(
                    "expected a number, or a power of ra such as \"ra/2\" or \"16*ra^2\", but \
                     found \"{text}\""
                )),
            },
            number => Ok(Self::Fixed(count(number)?)),
        }
    }
}

impl SizeSpec {
    /// The value at the point of a series that has this index and this ra.
    pub(crate) fn at(&self, index: usize, ra: u32) -> u32 {
        match self {
            Self::Fixed(value) => *value,
            Self::List(values) => values[index],
            Self::Power(law) => law.at(ra),
        }
    }
}

/// The repeats of a periodic cell, for each point of a series.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Vec<toml::Value>")]
pub(crate) struct Repeats(pub(crate) Vec<[u32; 3]>);

impl TryFrom<Vec<toml::Value>> for Repeats {
    type Error = String;

    fn try_from(items: Vec<toml::Value>) -> Result<Self, String> {
        let triple = |items: &[toml::Value]| match items {
            [a, b, c] => Ok([count(a.clone())?, count(b.clone())?, count(c.clone())?]),
            _ => Err(format!(
                "`repeats` needs 3 whole numbers, but has {}",
                items.len()
            )),
        };
        let rows: Option<Vec<_>> = items.iter().map(toml::Value::as_array).collect();
        match rows {
            Some(rows) if !rows.is_empty() => rows
                .iter()
                .map(|row| triple(row))
                .collect::<Result<_, _>>()
                .map(Self),
            _ => Ok(Self(vec![triple(&items)?])),
        }
    }
}

fn count(value: toml::Value) -> Result<u32, String> {
    let Count(count) = Finite::try_from(value)?.try_into()?;
    Ok(count)
}

/// Reads `c*ra^p/d`. Each of the factor c, the exponent p and the divisor d may be left out, and p
/// may be a fraction in brackets.
fn power_law(text: &str) -> Option<PowerLaw> {
    let text = text
        .to_lowercase()
        .replace(char::is_whitespace, "")
        .replace("**", "^")
        .replace('²', "^2")
        .replace('³', "^3");
    let (before, after) = text.split_once("ra")?;
    let factor = if before.is_empty() {
        1.0
    } else {
        positive(before.trim_end_matches(['*', '·', '×']))?
    };
    let (power, divisor) = match after.rsplit_once('/') {
        // A slash inside the brackets belongs to the exponent.
        Some((power, divisor)) if !divisor.ends_with(')') => (power, positive(divisor)?),
        _ => (after, 1.0),
    };
    let exponent = if power.is_empty() {
        1.0
    } else if let Some(in_brackets) = power.strip_prefix("^(") {
        fraction(in_brackets.strip_suffix(')')?)?
    } else if divisor != 1.0 && power != "^2" {
        // In ra^5/3 it is unclear what is divided.
        return None;
    } else {
        positive(power.strip_prefix('^')?)?
    };
    Some(PowerLaw::new(factor / divisor, exponent))
}

/// Reads a positive number, or a quotient of two.
fn fraction(text: &str) -> Option<f64> {
    match text.split_once('/') {
        Some((numerator, denominator)) => Some(positive(numerator)? / positive(denominator)?),
        None => positive(text),
    }
}

fn positive(text: &str) -> Option<f64> {
    let value: f64 = text.parse().ok()?;
    (value.is_finite() && value > 0.0).then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_of_ra_are_read_or_refused() {
        let read = [
            ("ra", 1.0, 1.0),
            ("ra/2", 0.5, 1.0),
            ("16 * RA^2", 16.0, 2.0),
            ("3ra**1.5", 3.0, 1.5),
            ("ra^(3/5)/4", 0.25, 0.6),
            ("ra²/4", 0.25, 2.0),
        ];
        for (text, factor, exponent) in read {
            assert_eq!(
                power_law(text),
                Some(PowerLaw::new(factor, exponent)),
                "{text}"
            );
        }
        for text in [
            "", "4", "ra+1", "ra/0", "-ra", "ra^", "ra^5/3", "nan*ra", "ra*ra", "0,5*ra",
        ] {
            assert_eq!(power_law(text), None, "{text}");
        }
    }
}
