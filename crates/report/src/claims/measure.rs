//! A measured quantity, and the range in which a claim needs it to lie.

use std::ops::RangeInclusive;

use crate::number::{NONE, scientific};

pub(super) type Bounds = RangeInclusive<f64>;

#[derive(Clone, Debug)]
pub(super) struct Measure {
    /// The name of what is measured.
    pub(super) quantity: &'static str,
    /// `None` if the data are lacking.
    pub(super) value: Option<f64>,
    pub(super) accepted: Bounds,
}

pub(super) fn measure(quantity: &'static str, value: Option<f64>, accepted: Bounds) -> Measure {
    Measure {
        quantity,
        value,
        accepted,
    }
}

pub(super) fn at_most(bound: f64) -> Bounds {
    f64::NEG_INFINITY..=bound
}

pub(super) fn at_least(bound: f64) -> Bounds {
    bound..=f64::INFINITY
}

pub(super) fn near(centre: f64, distance: f64) -> Bounds {
    centre - distance..=centre + distance
}

/// The greatest of some values; NaN if one is, and `None` if there is none.
pub(super) fn greatest(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    values
        .into_iter()
        .reduce(|a, b| if a.is_nan() || a > b { a } else { b })
}

/// The least of some values; NaN if one is, and `None` if there is none.
pub(super) fn least(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    greatest(values.into_iter().map(|value| -value)).map(|negated| -negated)
}

impl Measure {
    /// NaN lies in no range.
    pub(super) fn holds(&self) -> bool {
        self.value
            .is_some_and(|value| self.accepted.contains(&value))
    }

    /// Whether a number lies outside the range. Missing data and NaN refute nothing.
    pub(super) fn refutes(&self) -> bool {
        self.value.is_some_and(|value| !value.is_nan()) && !self.holds()
    }

    pub(super) fn measured(&self) -> String {
        self.value.map_or(NONE.into(), |value| self.show(value))
    }

    pub(super) fn needed(&self) -> String {
        match (*self.accepted.start(), *self.accepted.end()) {
            (f64::NEG_INFINITY, bound) => format!("≤ {}", self.show(bound)),
            (bound, f64::INFINITY) => format!("≥ {}", self.show(bound)),
            (from, to) => format!("{} to {}", self.show(from), self.show(to)),
        }
    }

    /// A number, with the digits that it takes to tell on which side of the range's ends it lies.
    fn show(&self, value: f64) -> String {
        match value.abs() {
            0.0 => "0".into(),
            _ if self.accepted.end() - self.accepted.start() < 0.01 => format!("{value:.6}"),
            0.01..1000.0 => format!("{value:.2}"),
            _ => scientific(value),
        }
    }
}
