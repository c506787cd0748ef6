//! What a continuum lacks in a crack's field, if its energy density is a polynomial.
//!
//! That field falls so slowly that a cubic polynomial gets tungsten's energy release rate 2% wrong,
//! at any size that can be afforded. But nearly all of the strain is that of y₀, which is known
//! beforehand: it has one shape at each angle, and the size K/√r. So the crystal's true energy
//! density is expanded around each of those strains, and what the polynomial lacks of it is added.

use std::f64::consts::{PI, TAU};

use qcbench_lattice::{Mat3, Vec2};
use qcbench_potentials::{MetalError, Shortfall, Solid};

/// The shortfall is measured at this many angles, from one face of the crack to the other.
const ANGLES: usize = 25;
/// It is measured on circles with these radii, in units of the innermost.
const RADII: [f64; 8] = [1.0, 1.5, 2.3, 3.6, 6.0, 12.0, 30.0, 100.0];
/// The innermost radius is this many bonds, unless the strain there exceeds the next value.
const INNERMOST: f64 = 3.0;
const LARGEST_STRAIN: f64 = 0.1;
/// Each expansion holds within this share of the largest strain on its circle. The relaxation and a
/// cluster's taper change the strain by about that much.
const REACH: f64 = 0.5;

/// The shortfall on circles around a crack, at the K for which it was measured.
#[derive(Debug)]
pub(super) struct Shortfalls {
    /// The radius of the first circle, in Å.
    innermost: f64,
    /// The shortfall at each angle of each circle.
    circles: Vec<Vec<Shortfall>>,
}

impl Shortfalls {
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
        let mut circles = Vec::new();
        for radius in RADII {
            let scale = (innermost * radius).sqrt().recip();
            let gradients = shapes.map(|shape| scale * shape);
            match bulk.shortfalls(&gradients, REACH * scale * largest)? {
                Some(circle) => circles.push(circle),
                None => return Ok(None),
            }
        }
        Ok(Some(Self { innermost, circles }))
    }

    /// The shortfall at a position in Å.
    pub(super) fn at(&self, position: Vec2) -> Shortfall {
        // Nothing is known of greater strains, so the first circle stands for them.
        let radius = (position.norm() / self.innermost).max(1.0);
        let outer = RADII
            .partition_point(|&it| it <= radius)
            .min(RADII.len() - 1);
        let [from, to, here] = [RADII[outer - 1], RADII[outer], radius].map(|it| it.sqrt().recip());
        let share = ((here - from) / (to - from)).min(1.0);
        let mut sum = Shortfall::default();
        for (point, of_angle) in cubic_weights(position.y.atan2(position.x)) {
            for (circle, of_radius) in [(outer - 1, 1.0 - share), (outer, share)] {
                // What is left after dividing by the leading power of the strain varies slowly.
                let ratio = (RADII[circle] / radius).sqrt();
                sum.add_scaled(of_angle * of_radius, &self.circles[circle][point], ratio);
            }
        }
        sum
    }
}

/// The four points of a circle that are nearest to an angle, each with its weight in the cubic
/// through them.
fn cubic_weights(angle: f64) -> [(usize, f64); 4] {
    let place = (angle + PI) / TAU * (ANGLES - 1) as f64;
    let first = (place as usize).saturating_sub(1).min(ANGLES - 4);
    let points = [0, 1, 2, 3].map(|offset| first + offset);
    points.map(|point| {
        let others = points.iter().filter(|&&other| other != point);
        let factors = others.map(|&other| (place - other as f64) / (point as f64 - other as f64));
        (point, factors.product())
    })
}
