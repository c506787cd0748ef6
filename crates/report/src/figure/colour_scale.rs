//! Colours that stand for numbers, and the bar that explains them.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{Area, Drawn, TEXT, label};

/// From pale yellow at 0 to dark blue at 1, darkening all the way.
pub(super) fn shade(fraction: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 5] = [
        [255.0, 250.0, 215.0],
        [250.0, 190.0, 100.0],
        [222.0, 95.0, 85.0],
        [130.0, 40.0, 125.0],
        [20.0, 15.0, 70.0],
    ];
    let position = if fraction > 0.0 {
        4.0 * fraction.min(1.0)
    } else {
        0.0
    };
    let index = (position as usize).min(3);
    let [r, g, b] = [0, 1, 2].map(|c| {
        (STOPS[index][c] + (position - index as f64) * (STOPS[index + 1][c] - STOPS[index][c]))
            .round() as u8
    });
    RGBColor(r, g, b)
}

/// A horizontal bar of the colours from 0 to 1. Each tick has its place in that range, and its
/// text.
pub(super) fn colour_bar(
    area: &Area,
    name: &str,
    colour: impl Fn(f64) -> RGBColor,
    ticks: &[(f64, String)],
) -> Drawn {
    const STRIPES: i32 = 48;
    const STRIPE_WIDTH: i32 = 14;
    let left = bar_start(area);
    for stripe in 0..STRIPES {
        let start = left + STRIPE_WIDTH * stripe;
        // The stripes overlap by a pixel, or a viewer would show seams between them.
        let corners = [(start, 20), (start + STRIPE_WIDTH + 1, 50)];
        let middle = (f64::from(stripe) + 0.5) / f64::from(STRIPES);
        area.draw(&Rectangle::new(corners, colour(middle).filled()))?;
    }
    for (place, text) in ticks {
        let x = left + (place * f64::from(STRIPES * STRIPE_WIDTH)).round() as i32;
        area.draw(&PathElement::new([(x, 50), (x, 58)], BLACK.stroke_width(2)))?;
        label(area, text, (x, 78), TEXT - 4, HPos::Center)?;
    }
    label(area, name, (left - 24, 36), TEXT, HPos::Right)
}

/// The ticks of a bar for a quantity that runs from 0 to 1.
pub(super) fn unit_ticks() -> [(f64, String); 3] {
    [0.0, 0.5, 1.0].map(|value: f64| (value, value.to_string()))
}

/// Where a bar begins in its area. Its name stands to the left of that.
pub(super) fn bar_start(area: &Area) -> i32 {
    area.dim_in_pixel().0 as i32 / 2 - 160
}

/// A logarithmic scale of colours between two round values.
#[derive(Clone, Copy, Debug)]
pub(super) struct LogScale {
    least: f64,
    greatest: f64,
}

impl LogScale {
    /// The number of distinct colours.
    pub(super) const BANDS: usize = 24;

    /// The scale that spreads these values over all its colours. The few most extreme values lie
    /// beyond its ends, since they would otherwise leave the rest nearly one colour.
    pub(super) fn fitting(mut values: Vec<f64>) -> Self {
        const SHARE_BELOW: f64 = 0.03;
        const SHARE_ABOVE: f64 = 0.005;
        values.retain(|value| value.is_normal() && *value > 0.0);
        values.sort_by(f64::total_cmp);
        let quantile = |share: f64| {
            let index = (share * values.len() as f64) as usize;
            values.get(index).copied().unwrap_or(1.0)
        };
        let low = quantile(SHARE_BELOW);
        let high = quantile(1.0 - SHARE_ABOVE);
        let least = round_values_near(low).rfind(|&round| round <= low);
        let least = least.unwrap_or(low);
        let greatest = round_values_near(high).find(|&round| round >= high && round > least);
        Self {
            least,
            greatest: greatest.unwrap_or(10.0 * least),
        }
    }

    /// The place of a value, from 0 at the lower end to 1 at the upper.
    fn fraction(self, value: f64) -> f64 {
        (value / self.least).log10() / (self.greatest / self.least).log10()
    }

    /// The index of a value's colour.
    pub(super) fn band(self, value: f64) -> usize {
        // Stored values are rounded, so some lie exactly between two bands. The small shift keeps
        // the last digit of the platform's logarithm from choosing one.
        let fraction = self.fraction(value) + 1e-9;
        if fraction < 1.0 {
            (fraction * Self::BANDS as f64) as usize
        } else {
            Self::BANDS - 1
        }
    }

    pub(super) fn band_colour(band: usize) -> RGBColor {
        shade(band as f64 / (Self::BANDS - 1) as f64)
    }

    /// Draws the bar, with its two ends and the powers of ten that have room between them.
    pub(super) fn draw(self, area: &Area, name: &str) -> Drawn {
        /// The share of the bar that a tick's text needs.
        const ROOM: f64 = 0.14;
        let mut ticks = vec![(0.0, format!("≤ {:.0e}", self.least))];
        let mut previous = 0.0;
        for exponent in self.least.log10() as i32 - 1..=self.greatest.log10() as i32 {
            let place = self.fraction(10_f64.powi(exponent));
            if place > previous + ROOM && place < 1.0 - ROOM {
                ticks.push((place, format!("1e{exponent}")));
                previous = place;
            }
        }
        ticks.push((1.0, format!("≥ {:.0e}", self.greatest)));
        let colour = |place: f64| Self::band_colour((place * Self::BANDS as f64) as usize);
        colour_bar(area, name, colour, &ticks)
    }
}

/// 1, 2 and 5 times the powers of ten around a value, in ascending order.
fn round_values_near(value: f64) -> impl DoubleEndedIterator<Item = f64> {
    let decade = value.log10().floor() as i32;
    // Parsing gives exactly the number that a record holds for the same digits.
    (decade - 1..=decade + 1)
        .flat_map(|exponent| [1, 2, 5].map(|digit| format!("{digit}e{exponent}")))
        .filter_map(|text| text.parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_follows_the_values_and_ignores_a_few_outliers() {
        for unit in [1e-9, 1e-4, 10.0] {
            let bulk = Vec::from_iter((0..1000).map(|step| unit * (2.5 + 0.04 * f64::from(step))));
            let outliers = [0.0, f64::NAN, 1e-8 * unit, 1e6 * unit];
            let scale = LogScale::fitting([&bulk[..], &outliers].concat());
            assert!((scale.least / unit - 2.0).abs() < 1e-9, "{scale:?}");
            assert!((scale.greatest / unit - 50.0).abs() < 1e-9, "{scale:?}");
            assert_eq!(scale.band(0.0), 0);
            assert_eq!(scale.band(10.0 * unit), LogScale::BANDS / 2);
            assert_eq!(scale.band(1e6 * unit), LogScale::BANDS - 1);
        }
    }

    #[test]
    fn equal_values_or_none_still_give_a_range() {
        for values in [vec![], vec![0.0], vec![2e-3; 5]] {
            let scale = LogScale::fitting(values);
            assert!(0.0 < scale.least && scale.least < scale.greatest);
        }
    }
}
