//! The values of `ra`, `k` and `n`: a number, a list, or a power of ra.

use qcbench_methods::PowerLaw;
use serde::Deserialize;

use super::values::{Count, Finite};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(crate) enum SizeSpec {
    Fixed(u32),
    List(Vec<u32>),
    Power(PowerLaw),
}

impl TryFrom<toml::Value> for SizeSpec {
    type Error = String;
    fn try_from(value: toml::Value) -> Result<Self, String> {
        let count =
            |value: toml::Value| Count::try_from(Finite::try_from(value)?).map(|count| count.0);
        match value {
            toml::Value::Array(items) if items.is_empty() => Err("the list of sizes is empty".into()),
            toml::Value::Array(items) => {
                items.into_iter().map(count).collect::<Result<_, _>>().map(Self::List)
            }
            toml::Value::String(text) => power_law(&text).map(Self::Power).ok_or(format!(
                "expected a number, or a power of ra such as \"ra/2\" or \"16*ra^2\", but found \"{text}\""
            )),
            number => count(number).map(Self::Fixed),
        }
    }
}

impl SizeSpec {
    /// The value at a point of a series.
    pub(crate) fn at(&self, index: usize, ra: u32) -> u32 {
        match self {
            Self::Fixed(value) => *value,
            Self::List(values) => values[index],
            Self::Power(law) => law.at(ra),
        }
    }
}

/// Reads `[c*]ra[^p][/d]`, where p may be a fraction in brackets.
fn power_law(text: &str) -> Option<PowerLaw> {
    let number = |text: &str| {
        text.parse::<f64>()
            .ok()
            .filter(|value| value.is_finite() && *value > 0.0)
    };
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
        number(before.trim_end_matches(['*', '·', '×']))?
    };
    let (power, divisor) = match after.rsplit_once('/') {
        Some((power, divisor)) if !divisor.ends_with(')') => (power, number(divisor)?),
        _ => (after, 1.0),
    };
    let exponent = match power
        .strip_prefix("^(")
        .and_then(|rest| rest.strip_suffix(')'))
    {
        Some(fraction) => fraction
            .split_once('/')
            .map_or(number(fraction), |(top, bottom)| {
                Some(number(top)? / number(bottom)?)
            })?,
        None if power.is_empty() => 1.0,
        // In ra^5/3 the reader cannot tell what is divided.
        None if divisor != 1.0 && power != "^2" => return None,
        None => number(power.strip_prefix('^')?)?,
    };
    Some(PowerLaw::new(factor / divisor, exponent))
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
