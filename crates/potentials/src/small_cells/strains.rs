//! A crystal under small strains, with the shifts of its sublattices relaxed at each.

use nalgebra::{DMatrix, DVector, Vector6};
use qcbench_lattice::{Mat3, Vec3};

use super::Shifts;
use super::polynomial::{listed, unit_strain};
use super::shifts::{flattened, grouped};
use super::specimen::{Reading, Specimen};
use crate::metal::Symmetry;
use crate::{Arrangement, CalculatorError};

/// The shifts are relaxed until a step is below this many Å times the square of the strain.
const SHIFT_TOLERANCE: f64 = 1e-3;
const MOST_STEPS: usize = 25;

/// A strained cell's energy per volume, its second Piola–Kirchhoff stress if the potential has one,
/// and its shifts.
#[derive(Clone)]
pub(super) struct Sample {
    strain: Mat3,
    pub(super) density: f64,
    pub(super) stress: Option<Mat3>,
    shifts: Vec<Vec3>,
}

/// The strained states of one crystal. Of those that a symmetry relates, only the first is
/// calculated.
pub(super) struct Strains<'a> {
    specimen: &'a Specimen,
    crystal: &'a Arrangement,
    pub(super) symmetries: Vec<Symmetry<'a>>,
    /// The inverse stiffness of the shifts. It is `None` if there are none, or they are unstable.
    compliance: Option<DMatrix<f64>>,
    known: Vec<Sample>,
}

impl<'a> Strains<'a> {
    /// `shifts` has the stiffness of the crystal's sublattices against each other.
    pub(super) fn new(specimen: &'a Specimen, crystal: &'a Arrangement, shifts: &Shifts) -> Self {
        Self {
            specimen,
            crystal,
            symmetries: crystal.symmetries(),
            compliance: shifts.compliance().filter(|_| crystal.count() > 1),
            known: Vec::new(),
        }
    }

    pub(super) fn sample(&mut self, strain: Mat3) -> Result<Sample, CalculatorError> {
        // A rotation keeps the norm, which rules out nearly all samples at little cost.
        let norm = strain.norm();
        let is_as_large = |known: &&Sample| (known.strain.norm() - norm).abs() < 1e-12;
        let candidates = Vec::from_iter(self.known.iter().filter(is_as_large));
        for symmetry in &self.symmetries {
            let back = symmetry.rotation.transpose() * strain * symmetry.rotation;
            if let Some(known) = candidates
                .iter()
                .find(|it| (it.strain - back).amax() < 1e-13)
            {
                return Ok(Sample {
                    strain,
                    density: known.density,
                    stress: known.stress.map(|stress| symmetry.turn_tensor(&stress)),
                    shifts: symmetry.turn_shifts(&known.shifts),
                });
            }
        }
        let stretch = (Mat3::identity() + 2.0 * strain)
            .cholesky()
            .expect("the strains are small")
            .l()
            .transpose();
        let (reading, shifts) = self.relaxed(&stretch, SHIFT_TOLERANCE * strain.norm_squared())?;
        let inverse = stretch
            .try_inverse()
            .expect("a Cholesky factor is invertible");
        let pulled_back = |stress| stretch.determinant() * inverse * stress * inverse.transpose();
        let sample = Sample {
            strain,
            density: reading.energy / self.crystal.volume(),
            stress: reading.stress.map(pulled_back),
            shifts,
        };
        self.known.push(sample.clone());
        Ok(sample)
    }

    /// The crystal under a stretch, and its shifts. They are relaxed with the stiffness that they
    /// have without it, until a step is within `tolerance`, is lost in the noise, or stops
    /// shrinking.
    fn relaxed(
        &self,
        stretch: &Mat3,
        tolerance: f64,
    ) -> Result<(Reading, Vec<Vec3>), CalculatorError> {
        let read = |shifts: &[Vec3]| self.specimen.read(&self.crystal.deformed(stretch, shifts));
        let mut shifts = vec![Vec3::zeros(); self.crystal.count()];
        let mut reading = read(&shifts)?;
        let Some(compliance) = &self.compliance else {
            return Ok((reading, shifts));
        };
        let noise = 1e-13 + self.specimen.noise.force * compliance.amax();
        let mut last_length = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let mean = reading.forces.iter().sum::<Vec3>() / shifts.len() as f64;
            let forces = Vec::from_iter(reading.forces.iter().map(|f| stretch.tr_mul(&(f - mean))));
            let step = compliance * flattened(&forces);
            let is_shrinking = step.amax() < last_length;
            if step.amax() <= tolerance + noise || !is_shrinking {
                break;
            }
            last_length = step.amax();
            shifts = grouped(&(flattened(&shifts) + step));
            reading = read(&shifts)?;
        }
        Ok((reading, shifts))
    }

    /// The stress in Voigt's notation, from the potential or else from differences of the energy.
    pub(super) fn stress(&mut self, strain: Mat3) -> Result<Vector6<f64>, CalculatorError> {
        let may_have_stress = self
            .known
            .first()
            .is_none_or(|first| first.stress.is_some());
        if may_have_stress && let Some(stress) = self.sample(strain)?.stress {
            return Ok(listed(&stress));
        }
        let step = self.specimen.step();
        let mut stress = Vector6::zeros();
        for (index, entry) in stress.iter_mut().enumerate() {
            let change = step * unit_strain(index);
            *entry = (self.sample(strain + change)?.density
                - self.sample(strain - change)?.density)
                / (2.0 * step);
        }
        Ok(stress)
    }

    /// The six entries of the stress, followed by those of the shifts.
    fn state(&mut self, strain: Mat3) -> Result<DVector<f64>, CalculatorError> {
        let mut state = DVector::zeros(6 + 3 * self.crystal.count());
        state
            .fixed_rows_mut::<6>(0)
            .copy_from(&self.stress(strain)?);
        if self.compliance.is_some() {
            let shifts = flattened(&self.sample(strain)?.shifts);
            state.rows_mut(6, shifts.len()).copy_from(&shifts);
        }
        Ok(state)
    }

    /// The slope of the stress and the shifts between the strains ±`step`, with a column for each
    /// strain in Voigt's notation.
    pub(super) fn secant(&mut self, step: f64) -> Result<DMatrix<f64>, CalculatorError> {
        let mut slopes = Vec::new();
        for index in 0..6 {
            let strain = step * unit_strain(index);
            slopes.push((self.state(strain)? - self.state(-strain)?) / (2.0 * step));
        }
        Ok(DMatrix::from_columns(&slopes))
    }

    /// Their second derivative along two of those strains, from strains of the size `step`.
    pub(super) fn curvature(
        &mut self,
        [first, second]: [usize; 2],
        step: f64,
    ) -> Result<DVector<f64>, CalculatorError> {
        let at_rest = self.state(Mat3::zeros())?;
        let mut bend = |along: Mat3| -> Result<DVector<f64>, CalculatorError> {
            let ends = self.state(step * along)? + self.state(-step * along)?;
            Ok((ends - 2.0 * &at_rest) / (step * step))
        };
        let [along, across] = [first, second].map(unit_strain);
        if first == second {
            bend(along)
        } else {
            Ok(0.5 * (bend(along + across)? - bend(along)? - bend(across)?))
        }
    }
}
