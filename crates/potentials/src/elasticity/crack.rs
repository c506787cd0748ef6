//! The mode I field w of a semi-infinite crack, in anisotropic linear elasticity and plane strain.
//!
//! With w = √r·f(θ) and the traction t(θ)/√r on radial planes, Hooke's law and equilibrium read
//!
//! f′ = (nn)⁻¹·(t − (nm)·f/2) and t′ = −(mm)·f/4 − (mn)·f′/2.
//!
//! The stress intensity gives t(0), and the free faces need t(±π) = 0. These equations are
//! integrated as they stand. That needs no eigenvectors, and so holds in an isotropic crystal too.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use nalgebra::{Matrix6, Matrix6x3, Vector6};
use qcbench_lattice::{Mat3, Vec2, Vec3};

use super::polar::radial_stiffnesses;
use crate::{GIGAPASCALS, Tangent};

/// eV/Å^(5/2) in MPa√m.
pub const MEGAPASCAL_ROOT_METRES: f64 = 0.01 * GIGAPASCALS;
/// The number of intervals of the angle from one face to the other.
const INTERVALS: usize = 1024;
const STEP: f64 = TAU / INTERVALS as f64;

/// The field of a crack along z, with its faces at y = 0 and x < 0. Its stress intensity is
/// 1 eV/Å^(5/2).
#[derive(Clone, Debug)]
pub struct OpeningField {
    /// f and f′ at evenly spaced angles from −π to π.
    table: Arc<[[Vec3; 2]]>,
}

/// The matrix that turns (f, t) into its derivative at an angle.
fn slope_at(stiffness: &Tangent<3>, angle: f64) -> Matrix6<f64> {
    let (mm, nm, compliance) = radial_stiffnesses(stiffness, angle);
    let blocks = [
        -0.5 * compliance * nm,
        compliance,
        0.25 * (nm.tr_mul(&compliance) * nm - mm),
        -0.5 * nm.tr_mul(&compliance),
    ];
    Matrix6::from_fn(|row, column| blocks[row / 3 * 2 + column / 3][(row % 3, column % 3)])
}

impl OpeningField {
    /// The field in a medium of this stiffness, which must be elliptic, as a stable crystal's is.
    ///
    /// # Panics
    /// If the stiffness is singular.
    pub fn new(stiffness: &Tangent<3>) -> Self {
        // Three solutions leave the lower face free. Runge–Kutta steps carry them to the upper one,
        // which is then free too, since each changes its sign on a whole turn.
        let mut solutions = Matrix6x3::identity();
        let mut at_start = slope_at(stiffness, -PI);
        let mut steps = vec![(solutions, at_start)];
        for interval in 0..INTERVALS {
            let angle = STEP * interval as f64 - PI;
            let halfway = slope_at(stiffness, angle + 0.5 * STEP);
            let at_end = slope_at(stiffness, angle + STEP);
            let first = at_start * solutions;
            let second = halfway * (solutions + 0.5 * STEP * first);
            let third = halfway * (solutions + 0.5 * STEP * second);
            let fourth = at_end * (solutions + STEP * third);
            solutions += STEP / 6.0 * (first + 2.0 * (second + third) + fourth);
            at_start = at_end;
            steps.push((solutions, at_end));
        }
        let tractions_ahead: Mat3 = steps[INTERVALS / 2].0.fixed_rows::<3>(3).into();
        let mixture = tractions_ahead
            .try_inverse()
            .expect("an elliptic medium has one field for each stress intensity")
            * (Vec3::y() / TAU.sqrt());
        let entry = |(solutions, slope): &(Matrix6x3<f64>, Matrix6<f64>)| {
            let state: Vector6<f64> = solutions * mixture;
            [state, slope * state].map(|both| both.fixed_rows::<3>(0).into())
        };
        Self {
            table: steps.iter().map(entry).collect(),
        }
    }

    /// The energy release rate G in eV/Å², which grows as the square of the stress intensity. It is
    /// the work that closes the crack.
    pub fn energy_release_rate(&self) -> f64 {
        self.table[INTERVALS][0].y * (PI / 8.0).sqrt()
    }

    /// The displacement w and its gradient, at a position in Å.
    pub fn at(&self, position: Vec2) -> (Vec3, Mat3) {
        let r = position.norm();
        let place = (position.y.atan2(position.x) + PI) / STEP;
        let interval = (place as usize).min(INTERVALS - 1);
        let share = place - interval as f64;

        // Hermite's cubic through the two ends of the interval.
        let [start, start_slope] = self.table[interval];
        let [end, end_slope] = self.table[interval + 1];
        let secant = (end - start) / STEP;
        let square = 3.0 * secant - 2.0 * start_slope - end_slope;
        let cube = start_slope + end_slope - 2.0 * secant;
        let value = start + STEP * share * (start_slope + share * (square + share * cube));
        let slope = start_slope + share * (2.0 * square + 3.0 * share * cube);

        let m = (position / r).push(0.0);
        let n = Vec3::new(-m.y, m.x, 0.0);
        let gradient = 0.5 * value * m.transpose() + slope * n.transpose();
        (r.sqrt() * value, gradient / r.sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The stiffness of a cubic crystal whose axes are the columns of `rotation`.
    fn cubic([c11, c12, c44]: [f64; 3], rotation: Mat3) -> Tangent<3> {
        let entry = |[i, j, k, l]: [usize; 4]| {
            let same = |a: usize, b: usize| f64::from(a == b);
            let along_axes = |axis| {
                [i, j, k, l]
                    .map(|it| rotation[(it, axis)])
                    .iter()
                    .product::<f64>()
            };
            c12 * same(i, j) * same(k, l)
                + c44 * (same(i, k) * same(j, l) + same(i, l) * same(j, k))
                + (c11 - c12 - 2.0 * c44) * (0..3).map(along_axes).sum::<f64>()
        };
        Tangent([0, 1, 2].map(|j| [0, 1, 2].map(|l| Mat3::from_fn(|i, k| entry([i, j, k, l])))))
    }

    #[test]
    fn an_isotropic_medium_has_the_field_of_williams() {
        // The shear modulus is 1, and Poisson's ratio ¼.
        let field = OpeningField::new(&cubic([3.0, 1.0, 1.0], Mat3::identity()));
        assert!((field.energy_release_rate() - 0.375).abs() < 1e-10);
        for angle in [-3.1_f64, -1.0, 0.0, 0.4, 2.5] {
            let (w, _) = field.at(7.0 * Vec2::new(angle.cos(), angle.sin()));
            let size = 0.5 * (7.0 / TAU).sqrt() * (2.0 - angle.cos());
            let expected = size * Vec3::new((0.5 * angle).cos(), (0.5 * angle).sin(), 0.0);
            assert!((w - expected).amax() < 1e-9, "{angle}: {w} {expected}");
        }
    }

    #[test]
    fn in_any_orientation_the_field_is_balanced_and_rices_integral_is_its_release_rate() {
        let rotation = *nalgebra::Rotation3::from_euler_angles(0.3, 1.1, -0.7).matrix();
        let stiffness = cubic([1.0, 0.85, 0.8], rotation);
        let field = OpeningField::new(&stiffness);
        let stress = |position| stiffness.apply(&field.at(position).1);
        for side in [-1e-12, 1e-12] {
            assert!(stress(Vec2::new(-2.0, side)).column(1).amax() < 1e-7);
        }
        let ahead = stress(Vec2::new(1.0 / TAU, 0.0));
        assert!((ahead.column(1) - Vec3::y()).amax() < 1e-7);

        let place = Vec2::new(-0.8, 1.3);
        let steps = [Vec2::x(), Vec2::y()].map(|axis| 1e-3 * axis);
        let mut divergence = Vec3::zeros();
        for (axis, step) in steps.into_iter().enumerate() {
            divergence += (stress(place + step) - stress(place - step)).column(axis) / 2e-3;
            let slope = (field.at(place + step).0 - field.at(place - step).0) / 2e-3;
            assert!((slope - field.at(place).1.column(axis)).amax() < 1e-6);
        }
        assert!(divergence.amax() < 1e-4, "{divergence}");

        let mut integral = 0.0;
        for step in 0..360 {
            let angle = (f64::from(step) - 179.5).to_radians();
            let normal = Vec3::new(angle.cos(), angle.sin(), 0.0);
            let (_, gradient) = field.at(normal.xy());
            let stress = stiffness.apply(&gradient);
            let flux =
                0.5 * stress.dot(&gradient) * normal.x - (stress * normal).dot(&gradient.column(0));
            integral += flux.to_radians();
        }
        assert!((integral / field.energy_release_rate() - 1.0).abs() < 1e-6);
    }
}
