//! Relaxes a perfect crystal: its size, the shape of its cell, and its internal coordinates. It
//! keeps its symmetry throughout.

use nalgebra::{DMatrix, DVector};
use qcbench_lattice::{Mat3, Structure, Vec3};

use super::polynomial::unit_strain;
use super::shifts::{flattened, grouped};
use super::specimen::Specimen;
use crate::{Arrangement, CalculatorError, MetalError};

/// A search moves by at most this strain in a step, and takes at most so many.
const LONGEST_STEP: f64 = 0.03;
const STEPS: usize = 50;
/// A step that does not lower the energy is halved at most this often.
const HALVINGS: usize = 12;
/// No mode counts as softer than this share of the stiffest.
const SOFTEST: f64 = 1e-3;
/// A crystal whose symmetry has changed is another one, unless it has moved by less than this
/// strain. Its guess was then only typed with few digits.
const SAME_CRYSTAL: f64 = 0.02;
/// Whatever its symmetry, a crystal that has moved by more than this strain is another one.
const OTHER_CRYSTAL: f64 = 0.3;

impl Specimen {
    /// The lattice constant without stress that lies downhill from a guess, while the shape stays
    /// as it is.
    pub(crate) fn lattice_constant(
        &self,
        structure: &Structure,
        guess: f64,
    ) -> Result<f64, MetalError> {
        // The derivative of an atom's energy in ln a, and its rounding error.
        let slope = |logarithm: f64| -> Result<(f64, f64), CalculatorError> {
            let at = |change: f64| {
                self.read(&Arrangement::with_constant(
                    structure,
                    (logarithm + change).exp(),
                ))
            };
            let volume = structure.volume() * (3.0 * logarithm).exp();
            let step = self.step();
            Ok(match at(0.0)?.stress {
                Some(stress) => (stress.trace() * volume, 3.0 * self.noise.stress * volume),
                None => (
                    (at(step)?.energy - at(-step)?.energy) / (2.0 * step),
                    self.noise.energy / step,
                ),
            })
        };
        let mut logarithm = guess.ln();
        let mut last_slope = slope(logarithm)?.0;
        let mut change = -0.003 * last_slope.signum();
        // The latest points at which the energy falls and rises.
        let mut sides = [f64::NEG_INFINITY, f64::INFINITY];
        for _ in 0..STEPS {
            sides[usize::from(last_slope > 0.0)] = logarithm;
            // Where the stress jumps, as it does with neighbours on the cutoff, secants would go
            // round in circles.
            if !(sides[0]..sides[1]).contains(&(logarithm + change)) {
                change = sides[0].midpoint(sides[1]) - logarithm;
            }
            if change.abs() < 1e-8 {
                return Ok((logarithm + change).exp());
            }
            logarithm += change;
            let (new_slope, noise) = slope(logarithm)?;
            let curvature = (new_slope - last_slope) / change;
            last_slope = new_slope;
            change = if curvature > 0.0 {
                -new_slope / curvature
            } else {
                -LONGEST_STEP * new_slope.signum()
            };
            change = change.clamp(-LONGEST_STEP, LONGEST_STEP);
            // Any further step would find its curvature from noise.
            if curvature > 0.0 && new_slope.abs() <= 5.0 * noise {
                return Ok((logarithm + change).exp());
            }
        }
        Err(MetalError::Unbound(structure.name()))
    }

    /// The crystal without stress that lies downhill from a structure with this lattice constant.
    /// If it has no free parameter but its size, that is taken as relaxed.
    pub(crate) fn relaxed_shape(
        &self,
        structure: &Structure,
        constant: f64,
    ) -> Result<Arrangement, MetalError> {
        let start = Arrangement::with_constant(structure, constant);
        let search = Search::new(self, &start, true);
        if search.modes.len() == 1 {
            return Ok(start);
        }
        let amplitudes = search
            .minimum()?
            .ok_or(MetalError::Unbound(structure.name()))?;
        let Mode { strain, shifts } = search.sum(&amplitudes);
        let stretch = Mat3::identity() + strain;
        let stretches = stretch.symmetric_eigenvalues();
        let in_units_of_a = Vec::from_iter(shifts.iter().map(|shift| shift / constant));
        let largest_shift = in_units_of_a.iter().map(Vec3::norm).fold(0.0, f64::max);
        let change = (stretches.max() / stretches.min())
            .ln()
            .max(largest_shift / structure.nearest());
        let transforms = |space_group| MetalError::Transforms {
            lattice: structure.name(),
            from: structure.space_group(),
            to: space_group,
            change,
        };
        let relaxed = structure
            .deformed(&stretch, &in_units_of_a)
            .map_err(|_| transforms(0))?;
        let keeps_symmetry = relaxed.space_group() == structure.space_group()
            && relaxed.sublattices().len() == structure.sublattices().len();
        if change
            > if keeps_symmetry {
                OTHER_CRYSTAL
            } else {
                SAME_CRYSTAL
            }
        {
            return Err(transforms(relaxed.space_group()));
        }
        let constant = search.crystal_at(&amplitudes).first_edge();
        if relaxed.operations().len() > structure.operations().len()
            || relaxed.sublattices().len() < structure.sublattices().len()
        {
            // To make it exactly that symmetric has moved it a little.
            return self.relaxed_shape(&relaxed, self.lattice_constant(&relaxed, constant)?);
        }
        Ok(Arrangement::with_constant(&relaxed, constant))
    }

    /// A strained crystal with the shifts of its sublattices relaxed.
    pub(crate) fn relaxed_shifts(&self, crystal: &Arrangement) -> Result<Arrangement, MetalError> {
        let search = Search::new(self, crystal, false);
        if search.modes.is_empty() {
            return Ok(crystal.clone());
        }
        let amplitudes = search.minimum()?.ok_or(MetalError::UnstableShifts)?;
        Ok(search.crystal_at(&amplitudes))
    }
}

/// A way in which a crystal can change without losing a symmetry.
struct Mode {
    strain: Mat3,
    /// The shift of each sublattice, in Å.
    shifts: Vec<Vec3>,
}

/// The search for the least energy over the amplitudes of all modes.
struct Search<'a> {
    specimen: &'a Specimen,
    start: &'a Arrangement,
    modes: Vec<Mode>,
}

/// An orthonormal basis of the space that some vectors span.
fn orthonormal(vectors: impl Iterator<Item = DVector<f64>>) -> Vec<DVector<f64>> {
    let mut basis: Vec<DVector<f64>> = Vec::new();
    for mut vector in vectors {
        for known in &basis {
            vector -= known * known.dot(&vector);
        }
        if vector.norm() > 1e-4 {
            basis.push(vector.normalize());
        }
    }
    basis
}

impl<'a> Search<'a> {
    fn new(specimen: &'a Specimen, start: &'a Arrangement, strains_cell: bool) -> Self {
        let symmetries = start.symmetries();
        let count = start.count();
        let symmetric_strain = |index: usize| {
            let images = symmetries
                .iter()
                .map(|it| it.turn_tensor(&unit_strain(index)));
            DVector::from_column_slice(images.sum::<Mat3>().as_slice())
        };
        let symmetric_shifts = |index: usize| {
            let unit = Vec3::ith(index % 3, 1.0);
            let mut shifts = vec![-unit / count as f64; count];
            shifts[index / 3] += unit;
            symmetries
                .iter()
                .map(|it| flattened(&it.turn_shifts(&shifts)))
                .sum()
        };
        let mut modes = Vec::new();
        if strains_cell {
            for strain in orthonormal((0..6).map(symmetric_strain)) {
                modes.push(Mode {
                    strain: Mat3::from_column_slice(strain.as_slice()),
                    shifts: vec![Vec3::zeros(); count],
                });
            }
        }
        // A shift by the spacing of the atoms costs about as much as a unit strain.
        let spacing = start.volume().cbrt();
        for shifts in orthonormal((0..3 * count).map(symmetric_shifts)) {
            modes.push(Mode {
                strain: Mat3::zeros(),
                shifts: grouped(&(spacing * shifts)),
            });
        }
        Self {
            specimen,
            start,
            modes,
        }
    }

    fn sum(&self, amplitudes: &DVector<f64>) -> Mode {
        let mut strain = Mat3::zeros();
        let mut shifts = vec![Vec3::zeros(); self.start.count()];
        for (mode, &amplitude) in self.modes.iter().zip(amplitudes) {
            strain += amplitude * mode.strain;
            for (sum, shift) in shifts.iter_mut().zip(&mode.shifts) {
                *sum += amplitude * shift;
            }
        }
        Mode { strain, shifts }
    }

    fn crystal_at(&self, amplitudes: &DVector<f64>) -> Arrangement {
        let Mode { strain, shifts } = self.sum(amplitudes);
        self.start.deformed(&(Mat3::identity() + strain), &shifts)
    }

    fn moved(amplitudes: &DVector<f64>, mode: usize, step: f64) -> DVector<f64> {
        let mut moved = amplitudes.clone();
        moved[mode] += step;
        moved
    }

    /// The mean energy of an atom, and its gradient in the amplitudes.
    fn evaluate(&self, amplitudes: &DVector<f64>) -> Result<(f64, DVector<f64>), CalculatorError> {
        let crystal = self.crystal_at(amplitudes);
        let reading = self.specimen.read(&crystal)?;
        let stretch = crystal.map.edges() * self.start.map.inverse();
        let inverse = self.start.map.edges() * crystal.map.inverse();
        let mut gradient = DVector::zeros(self.modes.len());
        for (index, mode) in self.modes.iter().enumerate() {
            gradient[index] = if mode.strain == Mat3::zeros() {
                let pairs = reading.forces.iter().zip(&mode.shifts);
                let work: f64 = pairs
                    .map(|(force, shift)| force.dot(&(stretch * shift)))
                    .sum();
                -work / crystal.count() as f64
            } else if let Some(stress) = reading.stress {
                crystal.volume() * stress.dot(&(mode.strain * inverse))
            } else {
                let energy_at = |step| {
                    let moved = self.crystal_at(&Self::moved(amplitudes, index, step));
                    self.specimen.read(&moved).map(|reading| reading.energy)
                };
                let step = self.specimen.step();
                (energy_at(step)? - energy_at(-step)?) / (2.0 * step)
            };
        }
        Ok((reading.energy, gradient))
    }

    /// Newton's step, with the size of each curvature in its place, so that it leads downhill.
    fn step(
        &self,
        at: &DVector<f64>,
        gradient: &DVector<f64>,
    ) -> Result<DVector<f64>, CalculatorError> {
        let probe = self.specimen.step();
        let mut slopes = Vec::new();
        for mode in 0..self.modes.len() {
            slopes.push((self.evaluate(&Self::moved(at, mode, probe))?.1 - gradient) / probe);
        }
        let hessian = DMatrix::from_columns(&slopes).symmetric_part();
        if !hessian.sum().is_finite() {
            return Ok(DVector::from_element(at.len(), f64::NAN));
        }
        let eigen = hessian.symmetric_eigen();
        let softest = SOFTEST * eigen.eigenvalues.amax();
        let curvatures = eigen.eigenvalues.map(|value| value.abs().max(softest));
        Ok(-&eigen.eigenvectors
            * eigen
                .eigenvectors
                .tr_mul(gradient)
                .component_div(&curvatures))
    }

    /// The amplitudes at the nearest minimum, or `None` if the crystal goes on changing.
    fn minimum(&self) -> Result<Option<DVector<f64>>, CalculatorError> {
        let noise = self.specimen.noise;
        let mut amplitudes = DVector::zeros(self.modes.len());
        let (mut energy, mut gradient) = self.evaluate(&amplitudes)?;
        let volume = self.start.volume();
        let gradient_noise = 3.0 * (noise.stress * volume + noise.force * volume.cbrt());
        let energy_noise = 6.0 * noise.energy + 1e-13 * (1.0 + energy.abs());
        for _ in 0..STEPS {
            let mut step = self.step(&amplitudes, &gradient)?;
            if !step.sum().is_finite() || amplitudes.amax() > 2.0 * OTHER_CRYSTAL {
                return Ok(step.sum().is_finite().then_some(amplitudes));
            }
            step *= (LONGEST_STEP / step.norm()).min(1.0);
            let gain = -gradient.dot(&step);
            let is_lost_in_noise = gradient.amax() <= gradient_noise || gain < 1e-2 * noise.energy;
            if step.amax() < 1e-10 || is_lost_in_noise {
                return Ok(Some(amplitudes + step));
            }
            let mut lower = None;
            for _ in 0..HALVINGS {
                let found = self.evaluate(&(&amplitudes + &step))?;
                // Near the minimum only the gradient shows a gain, since a table's energy may jump.
                let is_settling = step.amax() < 1e-3 && found.1.norm() < 0.5 * gradient.norm();
                if found.0 < energy + energy_noise || is_settling {
                    lower = Some(found);
                    break;
                }
                step *= 0.5;
            }
            // If no step lowers the energy, the minimum lies on a kink.
            let Some(found) = lower else {
                return Ok(Some(amplitudes));
            };
            amplitudes += step;
            (energy, gradient) = found;
        }
        // A search that has only gone to and fro across a kink has ended too.
        let step = self.step(&amplitudes, &gradient)?;
        Ok((step.amax() < 1e-3).then_some(amplitudes))
    }
}
