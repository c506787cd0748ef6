//! Removes the rounding noise from a tabulated function.
//!
//! Rounding by σ puts an error of about 4σ/h² into the second derivative between knots h apart. In
//! a table of 10,000 points with 8 decimals, that is a tenth of a bond's stiffness.

use qcbench_lattice::{Mat3, Vec3, sort_by_value};

/// The number of consecutive values on which the noise is measured.
const BLOCK: usize = 128;
/// The half-widths of the smoothing windows, in knots. The widest that fits the function is used.
const REACHES: [usize; 5] = [4, 8, 16, 32, 64];
/// No value moves by more than this many σ.
const ALLOWED: f64 = 3.0;

/// The standard deviation σ of the noise, estimated from sixth differences. These contain only
/// noise, except at a few kinks, which the quantile ignores.
fn deviation(values: &[f64]) -> f64 {
    /// Three quarters of the sixth differences of Gaussian noise are below this many σ: 1.15·√924.
    const QUARTILE: f64 = 35.0;
    let sixth =
        |v: &[f64]| (v[0] + v[6] - 6.0 * (v[1] + v[5]) + 15.0 * (v[2] + v[4]) - 20.0 * v[3]).abs();
    let mut sizes: Vec<f64> = values.windows(7).map(sixth).collect();
    let place = 3 * sizes.len() / 4;
    if sizes.is_empty() {
        0.0
    } else {
        *sizes.select_nth_unstable_by(place, f64::total_cmp).1 / QUARTILE
    }
}

/// The range of knots around `knot` on which [`noise`] is measured.
pub(super) fn around(knot: usize, count: usize) -> std::ops::Range<usize> {
    knot.min(count).saturating_sub(BLOCK / 2)..count.min(knot.saturating_add(BLOCK / 2))
}

/// The noise of a second derivative, from values that lie `step` apart.
pub(super) fn noise(values: &[f64], step: f64) -> f64 {
    4.0 * deviation(values) / (step * step)
}

/// The values with their noise removed, so that the second derivative is smooth.
///
/// Each value is replaced by a local polynomial fit, over the widest window that still matches the
/// values within their noise. A real kink of the function is therefore kept.
pub(super) fn smoothed(values: &[f64]) -> Vec<f64> {
    let blocks: Vec<f64> = values.chunks(BLOCK).map(deviation).collect();
    // A flat tail shows no noise between its rare steps, but is rounded like the rest.
    let mut noisy: Vec<f64> = blocks
        .iter()
        .copied()
        .filter(|&sigma| sigma > 0.0)
        .collect();
    sort_by_value(&mut noisy, |&size| size);
    let typical = noisy.get(noisy.len() / 2).copied().unwrap_or(0.0);
    let allowed = |block: usize| {
        ALLOWED
            * blocks[block.saturating_sub(1)..blocks.len().min(block + 2)]
                .iter()
                .copied()
                .fold(typical, f64::max)
    };
    let allowed: Vec<f64> = (0..blocks.len()).map(allowed).collect();

    let mut changes = vec![0.0; values.len()];
    for reach in REACHES {
        let fitted = fitted_changes(values, reach);
        let fits: Vec<f64> = (0..)
            .zip(&fitted)
            .map(|(knot, change)| f64::from(change.abs() <= allowed[knot / BLOCK]))
            .collect();
        // Fade this fit in smoothly from the places where it fails, so that switching fits adds no
        // noise.
        let is_clear: Vec<f64> = running_mean(&fits, reach)
            .iter()
            .map(|&mean| f64::from(mean == 1.0))
            .collect();
        let shares = running_mean(&running_mean(&is_clear, reach / 2), reach / 2);
        for ((change, wider), share) in changes
            .iter_mut()
            .zip(fitted)
            .zip(shares)
            .filter(|entry| entry.1 > 0.0)
        {
            *change += share * (wider - *change);
        }
    }
    values
        .iter()
        .zip(changes)
        .map(|(value, change)| value + change)
        .collect()
}

/// The mean within `reach` of each entry, with zeros beyond the ends.
fn running_mean(entries: &[f64], reach: usize) -> Vec<f64> {
    let around =
        |place: usize| &entries[place.saturating_sub(reach)..entries.len().min(place + reach + 1)];
    (0..entries.len())
        .map(|place| around(place).iter().sum::<f64>() / (2 * reach + 1) as f64)
        .collect()
}

/// The change that a Savitzky–Golay filter (a weighted least-squares fit of degree 5 within
/// `reach`) makes to each value. It is infinite where the window would pass an end of the table.
fn fitted_changes(values: &[f64], reach: usize) -> Vec<f64> {
    // By symmetry, only the even powers of the offset count for the value in the middle.
    let powers = |offset: usize| {
        let square = (offset as f64 / (reach + 1) as f64).powi(2);
        (
            Vec3::new(1.0, square, square * square),
            (1.0 - square).powi(4),
        )
    };
    let both_sides = (0..=reach).chain(1..=reach).map(powers);
    let moments: Mat3 = both_sides
        .map(|(powers, weight)| weight * powers * powers.transpose())
        .sum();
    let middle = moments
        .try_inverse()
        .expect("three or more offsets determine the three coefficients")
        .column(0)
        .into_owned();
    let kernel: Vec<f64> = (1..=reach)
        .map(powers)
        .map(|(powers, weight)| weight * middle.dot(&powers))
        .collect();
    let change = |knot: usize| {
        if knot < reach || knot + reach >= values.len() {
            return f64::INFINITY;
        }
        let bend = |offset: usize| {
            (values[knot + offset] - values[knot]) + (values[knot - offset] - values[knot])
        };
        (1..)
            .zip(&kernel)
            .map(|(offset, factor)| factor * bend(offset))
            .sum()
    };
    (0..values.len()).map(change).collect()
}
