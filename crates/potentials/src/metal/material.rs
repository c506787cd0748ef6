use qcbench_lattice::Mat3;

use crate::{Bulk, Readable};

/// eV/Å³ in GPa.
pub const GIGAPASCALS: f64 = 160.217_663_4;

/// The material constants of a perfect crystal at zero stress.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The edge a of the cubic cell, in Å.
    pub lattice_constant: f64,
    /// C₁₁, in GPa.
    pub c11: f64,
    /// C₁₂, in GPa.
    pub c12: f64,
    /// C₄₄, in GPa.
    pub c44: f64,
}

impl Material {
    /// The constants of a crystal that is aligned with the cubic axes.
    pub(crate) fn of(bulk: &dyn Bulk<3>, lattice_constant: f64) -> Self {
        let [[along, across, _], ..] = bulk.response(&Mat3::zeros()).tangent.0;
        let [c11, c12, c44] =
            [along.m11, across.m12, along.m22].map(|modulus| GIGAPASCALS * modulus);
        Self {
            lattice_constant,
            c11,
            c12,
            c44,
        }
    }

    /// The largest relative difference between an elastic constant and the slope of the stress
    /// between the strains ±`strain`. It is tiny for a potential with a smooth second derivative.
    pub(crate) fn roughness(&self, bulk: &dyn Bulk<3>, strain: f64) -> f64 {
        let slope = |row: usize, column: usize| {
            let unit = Mat3::from_fn(|i, j| f64::from((i, j) == (row, column)));
            let [less, more] = [-strain, strain].map(|size| bulk.response(&(size * unit)).stress);
            GIGAPASCALS * (more - less) / (2.0 * strain)
        };
        let stretch = slope(0, 0);
        let shear = slope(0, 1);
        // A constant that is nearly zero is compared on the scale of C₁₁.
        let misfit = |(own, secant): (f64, f64)| {
            (own - secant).abs() / secant.abs().max(0.1 * stretch.m11.abs())
        };
        [
            (self.c11, stretch.m11),
            (self.c12, stretch.m22),
            (self.c44, shear.m12),
        ]
        .map(misfit)
        .into_iter()
        .fold(0.0, f64::max)
    }

    /// Why the crystal is unstable, if it is.
    pub(crate) fn instability(&self, bulk: &dyn Bulk<3>) -> Option<String> {
        let Self { c11, c12, c44, .. } = *self;
        if !(c11 > c12 && c44 > 0.0) {
            let [shear, c44] = [c11 - c12, c44].map(Readable);
            Some(format!(
                "it has C11 − C12 = {shear:.1} GPa and C44 = {c44:.1} GPa, and both must be \
                 positive"
            ))
        } else if bulk.stability_constant() > 0.0 {
            None
        } else {
            Some("a phonon has an imaginary frequency".into())
        }
    }

    /// The relaxation volume of a defect with this elastic dipole: the trace of C⁻¹ : `dipole`, in
    /// Å³.
    pub fn relaxation_volume(&self, dipole: &Mat3) -> f64 {
        GIGAPASCALS * dipole.trace() / (self.c11 + 2.0 * self.c12)
    }
}
