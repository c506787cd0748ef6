//! Numbers in messages. A faulty potential can make any of them huge.

use std::fmt::{Display, Formatter, Result};

/// A number with the decimals that its format asks for, or with an exponent if it would have many
/// digits.
#[derive(Clone, Copy, Debug)]
pub struct Readable(pub f64);

impl Display for Readable {
    fn fmt(&self, formatter: &mut Formatter) -> Result {
        if self.0.abs() < 1e6 {
            self.0.fmt(formatter)
        } else {
            write!(formatter, "{:.1e}", self.0)
        }
    }
}

/// A relative error in words. Beyond 100% its size says nothing more.
pub(crate) fn percentage(share: f64) -> String {
    if share < 1.0 {
        format!("about {:.0}%", 100.0 * share)
    } else {
        "more than 100%".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn huge_numbers_stay_short() {
        assert_eq!(
            format!("{:.2} {:.2}", Readable(1.234), Readable(-3.21e300)),
            "1.23 -3.2e300"
        );
        assert_eq!(
            [0.123, 628.99].map(percentage),
            ["about 12%", "more than 100%"]
        );
    }
}
