use nalgebra::{Matrix6, Vector6};
use qcbench_lattice::{Mat3, Structure};

use crate::small_cells::polynomial::{VOIGT_PAIRS, listed};
use crate::{Bulk, Readable, Response};

/// eV/Å³ in GPa.
pub const GIGAPASCALS: f64 = 160.217_663_4;

/// eV/Å² in J/m².
pub const JOULES_PER_SQUARE_METRE: f64 = 0.1 * GIGAPASCALS;

/// The material constants of a perfect crystal at zero stress.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The length a of the cell's first edge, in Å.
    pub lattice_constant: f64,
    /// The elastic constants in GPa, along the Cartesian axes and in Voigt's order.
    pub stiffness: Matrix6<f64>,
}

impl Material {
    /// The constants of a crystal with this response to no strain.
    pub(crate) fn of(at_rest: &Response<3>, lattice_constant: f64) -> Self {
        let stiffness = Matrix6::from_fn(|row, column| {
            let (i, j) = VOIGT_PAIRS[row.min(column)];
            let (k, l) = VOIGT_PAIRS[row.max(column)];
            GIGAPASCALS * at_rest.tangent.0[j][l][(i, k)]
        });
        Self {
            lattice_constant,
            stiffness,
        }
    }

    /// The largest relative difference between C₁₁, C₁₂ or C₄₄ and the slope of the stress between
    /// the strains ±`strain`. It is tiny for a potential with a smooth second derivative.
    pub(crate) fn roughness(&self, response: impl Fn(&Mat3) -> Response<3>, strain: f64) -> f64 {
        let slope = |row: usize, column: usize| {
            let unit = Mat3::from_fn(|i, j| f64::from((i, j) == (row, column)));
            let [less, more] = [-strain, strain].map(|size| response(&(size * unit)).stress);
            GIGAPASCALS * (more - less) / (2.0 * strain)
        };
        let stretch = slope(0, 0);
        let shear = slope(1, 2);
        // A constant that is nearly zero is compared on the scale of C₁₁.
        let misfit = |(own, secant): (f64, f64)| {
            (own - secant).abs() / secant.abs().max(0.1 * stretch.m11.abs())
        };
        [
            (self.stiffness.m11, stretch.m11),
            (self.stiffness.m12, stretch.m22),
            (self.stiffness.m44, shear.m23),
        ]
        .map(misfit)
        .into_iter()
        .fold(0.0, f64::max)
    }

    /// The lowest and the highest modulus of a strain that keeps the volume, in GPa. In a cubic
    /// crystal they are (C₁₁ − C₁₂)/2 and C₄₄.
    pub fn shear_moduli(&self) -> [f64; 2] {
        // Five such strains, each of the size of a simple shear by 1.
        let stretches = [
            [0.5, -0.5, 0.0],
            [1.0, 1.0, -2.0].map(|it| it / 12.0_f64.sqrt()),
        ];
        let strains = nalgebra::Matrix6x5::from_fn(|row, column| match stretches.get(column) {
            Some(stretch) => stretch.get(row).copied().unwrap_or(0.0),
            None => f64::from(row == column + 1),
        });
        let moduli = strains.transpose() * self.stiffness * strains;
        if !moduli.sum().is_finite() {
            return [f64::NAN; 2];
        }
        let moduli =
            nalgebra::DMatrix::from_column_slice(5, 5, moduli.as_slice()).symmetric_eigenvalues();
        [moduli.min(), moduli.max()]
    }

    /// Why the crystal is unstable, if it is.
    pub(crate) fn instability(&self, bulk: &dyn Bulk<3>, structure: &Structure) -> Option<String> {
        let [softest, _] = self.shear_moduli();
        if softest > 0.0 && self.stiffness.cholesky().is_some() {
            let is_stable = bulk.stability_constant() > 0.0;
            return (!is_stable).then(|| "a phonon has an imaginary frequency".into());
        }
        let stiffness = &self.stiffness;
        Some(if softest > 0.0 {
            "its elastic constants are not positive definite".into()
        } else if structure.is_aligned_cubic() {
            let [shear, c44] = [stiffness.m11 - stiffness.m12, stiffness.m44].map(Readable);
            format!(
                "it has C11 − C12 = {shear:.1} GPa and C44 = {c44:.1} GPa, and both must be positive"
            )
        } else {
            format!(
                "it has a shear modulus of {:.1} GPa, which must be positive",
                Readable(softest)
            )
        })
    }

    /// The relaxation volume of a defect with this elastic dipole: the trace of C⁻¹ : `dipole`, in
    /// Å³.
    pub fn relaxation_volume(&self, dipole: &Mat3) -> f64 {
        let strain = match self.stiffness.cholesky() {
            Some(factor) => factor.solve(&listed(&dipole.symmetric_part())),
            None => Vector6::repeat(f64::NAN),
        };
        GIGAPASCALS * strain.fixed_rows::<3>(0).sum()
    }
}
