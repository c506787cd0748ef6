//! The displacement field w of a straight dislocation in anisotropic linear elasticity.
//!
//! With the radial and tangential directions m and n, w = p·ln r + ∫ q dθ. Equilibrium makes the
//! traction t = (nm)·p + (nn)·q on radial planes constant, where (ab) is the stiffness between two
//! directions. Then p and t follow from ∮ q = b and from the absence of a net force. These are the
//! integrals of Barnett and Lothe, which need no eigenvectors and so hold in an isotropic crystal
//! too.

use std::f64::consts::{PI, TAU};

use nalgebra::{Complex, Matrix6, Vector6};
use qcbench_lattice::{Mat3, Vec2, Vec3};

use super::polar::radial_stiffnesses;
use crate::Tangent;

/// The number of angles in [0, π). The integrands are analytic and periodic, so sums converge
/// geometrically.
const ANGLES: u32 = 256;

/// The elastic field of a dislocation along z through the origin.
#[derive(Clone, Debug)]
pub struct FarField {
    burgers: Vec3,
    logarithmic: Vec3,
    /// The coefficients of cos 2kθ and sin 2kθ in q, from k = 1.
    series: Vec<[Vec3; 2]>,
    prelog: f64,
}

impl FarField {
    /// The field in a medium of this stiffness, which must be elliptic, as a stable crystal's is.
    ///
    /// # Panics
    /// If the stiffness is singular.
    pub fn new(stiffness: &Tangent<3>, burgers: Vec3) -> Self {
        let angles = || (0..ANGLES).map(|step| PI * f64::from(step) / f64::from(ANGLES));
        let local = |angle| radial_stiffnesses(stiffness, angle);
        let mut system = Matrix6::zeros();
        for (mm, nm, compliance) in angles().map(local) {
            let blocks = [
                -compliance * nm,
                compliance,
                mm - nm.tr_mul(&compliance) * nm,
                nm.tr_mul(&compliance),
            ];
            system += Matrix6::from_fn(|row, column| {
                blocks[row / 3 * 2 + column / 3][(row % 3, column % 3)]
            });
        }
        let mean = Vector6::from_fn(|row, _| {
            if row < 3 {
                burgers[row] * f64::from(ANGLES) / TAU
            } else {
                0.0
            }
        });
        let solution = system
            .lu()
            .solve(&mean)
            .expect("an elliptic medium has one field for each Burgers vector");
        let p: Vec3 = solution.fixed_rows::<3>(0).into();
        let t: Vec3 = solution.fixed_rows::<3>(3).into();

        let samples = Vec::from_iter(
            angles()
                .map(local)
                .map(|(_, nm, compliance)| compliance * (t - nm * p)),
        );
        let turns = Vec::from_iter(angles().map(|angle| (2.0 * angle).sin_cos()));
        let coefficients = |k: u32| {
            let mut sums = [Vec3::zeros(); 2];
            for (step, q) in (0..).zip(&samples) {
                let (sin, cos) = turns[(k * step % ANGLES) as usize];
                sums = [sums[0] + cos * q, sums[1] + sin * q];
            }
            sums.map(|sum| sum * (2.0 / f64::from(ANGLES)))
        };
        let mut series: Vec<[Vec3; 2]> = (1..ANGLES / 2).map(coefficients).collect();
        let last = series
            .iter()
            .rposition(|[cos, sin]| cos.amax().max(sin.amax()) > 1e-14 * burgers.norm());
        series.truncate(last.map_or(0, |last| last + 1));
        // The work of the traction on the cut, for each unit of ln R.
        Self {
            burgers,
            logarithmic: p,
            series,
            prelog: 0.5 * t.dot(&burgers),
        }
    }

    /// The prelogarithmic energy factor K: the energy per length within the radius R is K·ln R + a
    /// constant.
    pub fn prelog(&self) -> f64 {
        self.prelog
    }

    /// The single-valued part of the displacement, w − b·θ/2π, and the gradient ∇w.
    pub fn at(&self, position: Vec2) -> (Vec3, Mat3) {
        let r = position.norm();
        let m = (position / r).push(0.0);
        let n = Vec3::new(-position.y, position.x, 0.0) / r;
        let step = Complex::new(m.x, m.y).powi(2);
        let mut wave = step;
        let mut q = self.burgers / TAU;
        let mut w = self.logarithmic * (r / self.burgers.norm()).ln();
        for (k, [cos, sin]) in (1..).zip(&self.series) {
            q += wave.re * cos + wave.im * sin;
            w += (wave.im * cos - wave.re * sin) / f64::from(2 * k);
            wave *= step;
        }
        (
            w,
            (self.logarithmic * m.transpose() + q * n.transpose()) / r,
        )
    }
}
