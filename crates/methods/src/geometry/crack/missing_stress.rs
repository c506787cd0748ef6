//! The stress that a continuum lacks in a crack's field, if its energy density is a polynomial.
//!
//! That field falls so slowly that a cubic polynomial gets tungsten's energy release rate 2% wrong,
//! at any size that can be afforded. But nearly all of the strain is that of y₀, which is known
//! beforehand: it has one shape at each angle, and the size K/√r. So the crystal's true stress is
//! measured at those strains, and the difference acts on the continuum as a dead load. Unlike a fit
//! of higher orders, that cannot make the continuum unstable.

use std::f64::consts::{PI, TAU};

use qcbench_lattice::{Mat3, Vec2};
use qcbench_potentials::{MetalError, Solid};

/// The stress is measured at this many angles, from one face of the crack to the other.
const ANGLES: usize = 25;
/// It is measured on circles with these radii, in units of the innermost.
const RADII: [f64; 8] = [1.0, 1.5, 2.3, 3.6, 6.0, 12.0, 30.0, 100.0];
/// The innermost radius is this many bonds, unless the strain there exceeds the next value.
const INNERMOST: f64 = 3.0;
const LARGEST_STRAIN: f64 = 0.1;

/// The missing stress on circles around a crack, at the K for which it was measured.
#[derive(Debug)]
pub(super) struct MissingStress {
    /// The radius of the first circle, in Å.
    innermost: f64,
    /// The stress at each angle of each circle.
    circles: Vec<[Mat3; ANGLES]>,
}

impl MissingStress {
    /// Measures it for a field with this displacement gradient at each position. `None` if the
    /// continuum is exact.
    pub(super) fn measure(
        bulk: &Solid,
        gradient_at: &dyn Fn(Vec2) -> Mat3,
    ) -> Result<Option<Self>, MetalError> {
        // The gradient falls as 1/√r from these, which it has at 1 Å.
        let shapes: [Mat3; ANGLES] = std::array::from_fn(|index| {
            let angle = TAU * index as f64 / (ANGLES - 1) as f64 - PI;
            gradient_at(Vec2::new(angle.cos(), angle.sin()))
        });
        let strains = shapes.iter().map(|shape| shape.symmetric_part().norm());
        let largest = strains.fold(0.0, f64::max);
        let innermost = (INNERMOST * bulk.nearest()).max((largest / LARGEST_STRAIN).powi(2));
        let gradients = RADII.map(|radius| shapes.map(|it| it / (innermost * radius).sqrt()));
        let stresses = bulk.missing_stresses(gradients.as_flattened())?;
        Ok(stresses.map(|stresses| Self {
            innermost,
            circles: stresses.as_chunks().0.to_vec(),
        }))
    }

    /// The stress at a position in Å.
    pub(super) fn at(&self, position: Vec2) -> Mat3 {
        let angle = position.y.atan2(position.x);
        // Nothing is known of greater strains, so the stress of the first circle stands for them.
        let radius = (position.norm() / self.innermost).max(1.0);
        // The stress is of the third order in the strain. What is left after dividing by that
        // varies slowly.
        let reduced =
            |circle: usize| RADII[circle].powf(1.5) * around(&self.circles[circle], angle);
        let outer = RADII
            .partition_point(|&it| it <= radius)
            .min(RADII.len() - 1);
        let [from, to, here] = [RADII[outer - 1], RADII[outer], radius].map(|it| it.sqrt().recip());
        let share = ((here - from) / (to - from)).min(1.0);
        here.powi(3) * ((1.0 - share) * reduced(outer - 1) + share * reduced(outer))
    }
}

/// The value at an angle, from the cubic through the four nearest points of a circle.
fn around(circle: &[Mat3; ANGLES], angle: f64) -> Mat3 {
    let place = (angle + PI) / TAU * (ANGLES - 1) as f64;
    let first = (place as usize).saturating_sub(1).min(ANGLES - 4);
    let points = first..first + 4;
    let weight = |point: usize| -> f64 {
        let others = points.clone().filter(|&other| other != point);
        others
            .map(|other| (place - other as f64) / (point as f64 - other as f64))
            .product()
    };
    points
        .clone()
        .map(|point| weight(point) * circle[point])
        .sum()
}
