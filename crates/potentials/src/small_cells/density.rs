//! The energy density of a crystal and the shifts of its sublattices, as polynomials of the strain.

use nalgebra::{DMatrix, Matrix6};
use qcbench_lattice::Mat3;

use super::Shifts;
use super::polynomial::{Polynomial, green_strain, unit_strain};
use super::shortfall::Shortfall;
use super::specimen::{Specimen, THIRD_ORDER_STRAIN};
use super::strains::Strains;
use crate::{Arrangement, CalculatorError, GIGAPASCALS, Readable};

/// If a calculator's elastic constants at the least strain differ by more than this share from
/// those at the strain for third derivatives, it has a noisy curvature, and those are taken.
const ROUGH: f64 = 0.0125;
/// Elastic constants that differ by more than this share between those strains and this one get a
/// warning.
const WIDE_STRAIN: f64 = 1e-2;
const UNCERTAIN: f64 = 0.05;
/// The third derivatives are then taken at this strain, which is that of the continuum near a core.
const STRAIN_OF_DEFECTS: f64 = 3e-2;
/// About the strain where the continuum around a dislocation begins.
const AVERAGED_STRAIN: f64 = 4e-3;
/// The strain at which the polynomial is tested.
const TESTED_STRAIN: f64 = 1.5e-2;

/// The energy of a crystal as a function of its strain, with the shifts relaxed.
#[derive(Clone, Debug)]
pub(crate) struct Density {
    /// The mean energy of an atom without that strain.
    pub(crate) site_energy: f64,
    pub(crate) polynomial: Polynomial,
    pub(crate) shifts: Shifts,
    /// The share by which the elastic constants change with the strain that measures them.
    pub(crate) roughness: f64,
    /// The warning that they change much.
    pub(crate) warning: Option<String>,
}

impl Density {
    /// That of the crystal after a rotation.
    pub(crate) fn rotated(&self, rotation: &Mat3) -> Self {
        Self {
            polynomial: self.polynomial.rotated(rotation),
            shifts: self.shifts.rotated(rotation),
            ..self.clone()
        }
    }
}

/// The rows of the stress, among the slopes of the stress and the shifts.
fn of_stress(slopes: &DMatrix<f64>) -> Matrix6<f64> {
    slopes.fixed_view::<6, 6>(0, 0).into()
}

impl Specimen {
    /// The share by which the polynomial misses the stress of a crystal, at the strains near a
    /// core.
    pub(crate) fn misfit_of(
        &self,
        density: &Density,
        crystal: &Arrangement,
    ) -> Result<f64, CalculatorError> {
        let mut strains = Strains::new(self, crystal, &density.shifts);
        let mut misfit: f64 = 0.0;
        for (index, sign) in [(0, 1.0), (0, -1.0), (3, 1.0)] {
            let strain = sign * TESTED_STRAIN * unit_strain(index);
            let stress = strains.stress(strain)?;
            let expected = density.polynomial.stress_under(&strain);
            misfit = misfit.max((expected - stress).norm() / stress.norm());
        }
        Ok(misfit)
    }

    /// See [`Solid::shortfalls`](crate::Solid::shortfalls).
    pub(crate) fn shortfalls(
        &self,
        density: &Density,
        crystal: &Arrangement,
        gradients: &[Mat3],
        step: f64,
    ) -> Result<Vec<Shortfall>, CalculatorError> {
        let mut strains = Strains::new(self, crystal, &density.shifts);
        let mut missing_stress =
            |strain| Ok(strains.stress(strain)? - density.polynomial.stress_under(&strain));
        let measure =
            |gradient| Shortfall::measure(&mut missing_stress, green_strain(gradient), step);
        gradients.iter().map(measure).collect()
    }

    /// The energy density of a crystal whose shifts are relaxed.
    pub(crate) fn density(&self, crystal: &Arrangement) -> Result<Density, CalculatorError> {
        let mut shifts = Shifts::with_stiffness_of(self, crystal)?;
        let mut strains = Strains::new(self, crystal, &shifts);
        let stress = strains.stress(Mat3::zeros())?;
        let at_rest = strains.sample(Mat3::zeros())?;
        let narrow = if at_rest.stress.is_some() {
            self.step_of_stress()
        } else {
            self.step()
        };
        let local = strains.secant(narrow)?;
        let mean = strains.secant(THIRD_ORDER_STRAIN)?;
        let roughness = (of_stress(&local) - of_stress(&mean)).amax() / of_stress(&mean).amax();
        let mut warning = None;
        if roughness > ROUGH {
            let stiffnesses = [&local, &mean, &strains.secant(WIDE_STRAIN)?].map(of_stress);
            warning = dependence_on_strain(stiffnesses, narrow);
        }
        // Around a point defect our own atoms have their exact Hessian, which the continuum must
        // match.
        let slopes = if self.averages_moduli {
            // This combination of two secants has no part of the fourth order.
            (4.0 * strains.secant(AVERAGED_STRAIN)? - strains.secant(2.0 * AVERAGED_STRAIN)?) / 3.0
        } else if roughness > ROUGH && !self.is_own() {
            mean
        } else {
            local
        };
        for (sublattice, first) in shifts.first.iter_mut().enumerate() {
            *first = slopes.fixed_view::<3, 6>(6 + 3 * sublattice, 0).into();
        }

        // Across a ripple, the third derivatives are so large that the polynomial would have no
        // minimum.
        let wide = if warning.is_some() {
            STRAIN_OF_DEFECTS
        } else {
            THIRD_ORDER_STRAIN
        };
        let mut third = [Matrix6::zeros(); 6];
        for (i, j) in (0..6).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let mixed = strains.curvature([i, j], wide)?;
            let (of_stress, of_shifts) = mixed.as_slice().split_at(6);
            // Each derivative is found along three pairs of axes, and gets their mean.
            for (k, &value) in of_stress.iter().enumerate() {
                let orders = [
                    [k, i, j],
                    [i, k, j],
                    [i, j, k],
                    [k, j, i],
                    [j, k, i],
                    [j, i, k],
                ];
                for &[p, q, r] in &orders[..if i == j { 3 } else { 6 }] {
                    third[p][(q, r)] += value / 3.0;
                }
            }
            for (second, &value) in shifts.second.iter_mut().flatten().zip(of_shifts) {
                second[(i, j)] = value;
                second[(j, i)] = value;
            }
        }
        let polynomial = Polynomial {
            stress,
            stiffness: of_stress(&slopes).symmetric_part(),
            third,
        };
        Ok(Density {
            site_energy: at_rest.density * crystal.volume(),
            polynomial: polynomial.mean_under(strains.symmetries.iter().map(|it| it.rotation)),
            shifts,
            roughness,
            warning,
        })
    }
}

/// A warning if the stiffnesses of a crystal differ much between strains from `narrow` on.
fn dependence_on_strain(stiffnesses: [Matrix6<f64>; 3], narrow: f64) -> Option<String> {
    let range = |entry: (usize, usize)| {
        let values = stiffnesses.map(|stiffness| GIGAPASCALS * stiffness[entry]);
        [f64::min, f64::max].map(|extreme| values.into_iter().fold(values[0], extreme))
    };
    let ranges = [(0, 0), (0, 1), (3, 3)].map(range);
    // A constant that is nearly zero is compared on the scale of C₁₁.
    let is_uncertain =
        |&[least, most]: &[f64; 2]| most - least > UNCERTAIN * most.max(0.1 * ranges[0][1]);
    ranges.iter().any(is_uncertain).then(|| {
        let [c11, c12, c44] =
            ranges.map(|range| format!("{:.0} to {:.0}", Readable(range[0]), Readable(range[1])));
        format!(
            "the elastic constants depend on the strain that measures them, since the \
             calculator's energy is not smooth: for strains from {narrow:.0e} to \
             {WIDE_STRAIN:.0e}, C11 = {c11}, C12 = {c12} and C44 = {c44} GPa; those at \
             {THIRD_ORDER_STRAIN:.0e} are used"
        )
    })
}
