use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

/// The fewest decades that a logarithmic axis shows.
const LEAST_DECADES: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scale {
    Linear,
    Log,
}

/// An axis that fits its data, with round ticks even when it spans less than a decade.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    scale: Scale,
    /// The ends, as logarithms on a logarithmic axis.
    ends: [f64; 2],
}

impl Scale {
    pub(super) fn can_show(self, value: f64) -> bool {
        self.forward(value).is_finite()
    }

    /// The coordinate along the axis: the value, or its logarithm.
    fn forward(self, value: f64) -> f64 {
        if self == Self::Log {
            value.log10()
        } else {
            value
        }
    }
}

/// The least and the greatest value, or zeros if there is none.
pub(super) fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values
        .map(|value| [value; 2])
        .reduce(|[a, b], [c, d]| [a.min(c), b.max(d)])
        .unwrap_or([0.0; 2])
}

impl Axis {
    /// The axis that holds these values, with a margin of 5% at each end.
    pub(super) fn around(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let [least, greatest] = extremes(values.map(|value| scale.forward(value)));
        let narrowest = if scale == Scale::Log {
            LEAST_DECADES
        } else if greatest - least > 1e-12 * greatest.abs() {
            0.0
        } else {
            2.0
        };
        let margin = (0.05 * (greatest - least)).max(0.5 * (narrowest - (greatest - least)));
        Self {
            scale,
            ends: [least - margin, greatest + margin],
        }
    }

    /// The length of the axis, which is in decades if it is logarithmic.
    pub(super) fn span(&self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    /// The place of a value, from 0 at the lower end to 1 at the upper.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        (self.scale.forward(value) - self.ends[0]) / self.span()
    }

    /// Lengthens the axis at its lower end by a share of its length.
    pub(super) fn extend_downwards(&mut self, share: f64) {
        self.ends[0] -= share * self.span();
    }

    /// The labelled ticks.
    fn major(&self) -> Vec<f64> {
        let span = self.span();
        match self.scale {
            Scale::Log if span > 2.0 => {
                let stride = (span / 10.0).ceil() as i32;
                self.multiples(&[1])
                    .into_iter()
                    .filter(|value| value.log10().round() as i32 % stride == 0)
                    .collect()
            }
            Scale::Log if span > 1.0 => self.multiples(&[1, 2, 5]),
            Scale::Log => self.multiples(&[1, 2, 3, 4, 6, 8]),
            Scale::Linear => {
                let decade = 10_f64.powf((span / 8.0).log10().floor());
                let step = [1.0, 2.0, 5.0]
                    .map(|factor| factor * decade)
                    .into_iter()
                    .find(|step| span / step <= 8.0)
                    .unwrap_or(10.0 * decade);
                ((self.ends[0] / step).ceil() as i64..=(self.ends[1] / step).floor() as i64)
                    .map(|count| count as f64 * step)
                    .collect()
            }
        }
    }

    /// The values on a logarithmic axis that are one of these digits times a power of ten.
    fn multiples(&self, digits: &[u8]) -> Vec<f64> {
        let decades = self.ends[0].floor() as i32..=self.ends[1].ceil() as i32;
        let values = decades.flat_map(|decade| {
            digits
                .iter()
                .map(move |&digit| f64::from(digit) * 10_f64.powi(decade))
        });
        values
            .filter(|value| (self.ends[0]..=self.ends[1]).contains(&value.log10()))
            .collect()
    }

    /// A tick's label.
    pub(super) fn label(&self, value: f64) -> String {
        let is_plain = |end: &f64| {
            if self.scale == Scale::Log {
                (-2.2..3.2).contains(end)
            } else {
                true
            }
        };
        if self.ends.iter().all(is_plain) {
            let decimal = format!("{value:.12e}").parse::<f64>().unwrap_or(value);
            return if decimal == 0.0 || (1e-4..1e6).contains(&decimal.abs()) {
                decimal.to_string()
            } else {
                format!("{decimal:e}")
            }
            .replace('-', "−");
        }
        let text = format!("{value:.0e}");
        let (digit, exponent) = text.split_once('e').unwrap_or(("1", "0"));
        let raised: String = exponent
            .chars()
            .map(|c| {
                c.to_digit(10)
                    .and_then(|d| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(d as usize))
                    .unwrap_or('⁻')
            })
            .collect();
        if digit == "1" {
            format!("10{raised}")
        } else {
            format!("{digit}·10{raised}")
        }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.fraction(*value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let has_minor =
            hint.weight().allow_light_points() && self.scale == Scale::Log && self.span() < 8.0;
        if has_minor {
            self.multiples(&[1, 2, 3, 4, 5, 6, 7, 8, 9])
        } else {
            self.major()
        }
    }

    fn range(&self) -> Range<f64> {
        let [from, to] = self.ends.map(|end| {
            if self.scale == Scale::Log {
                10_f64.powf(end)
            } else {
                end
            }
        });
        from..to
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.label(*value)
    }
}
