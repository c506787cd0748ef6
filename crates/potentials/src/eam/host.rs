//! Finds the stable perfect crystal of a potential on a given lattice.

use qcbench_lattice::{Cubic, Mat3, Vec3};

use super::minima::{self, Minimum, minima};
use super::{EamCrystal, Material, Metal, MetalError, repairs};

/// A lattice constant that differs from the expected one by more than this fraction gets a warning.
const SURPRISING: f64 = 0.1;
/// eV/Å² in mJ/m².
const MILLIJOULES_PER_SQUARE_METRE: f64 = 16_021.766_34;

/// The stable perfect crystal of a metal's first species.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Host {
    /// The potential, with any repairs that this crystal needs.
    pub metal: Metal,
    /// The lattice.
    pub lattice: Cubic,
    /// The lattice constant, cohesive energy and elastic constants at zero stress.
    pub material: Material,
    /// Warnings about the potential and the choice of the lattice constant.
    pub warnings: Vec<String>,
}

impl Host {
    /// The crystal at the local energy minimum whose lattice constant is nearest to `guess`, in Å. Without a
    /// guess, it uses the stable minimum nearest to the element's measured volume, or the deepest stable
    /// minimum if that volume is unknown.
    ///
    /// # Errors
    /// If the potential does not bind the crystal, or the crystal is unstable.
    pub fn new(metal: &Metal, lattice: Cubic, guess: Option<f64>) -> Result<Self, MetalError> {
        let measured = metal.species()[0].measured_volume().map(|volume| (volume / lattice.volume()).cbrt());
        let mut minima = minima(metal, lattice);
        minima.sort_by(|a, b| match guess.or(measured) {
            Some(aim) => (a.constant - aim).abs().total_cmp(&(b.constant - aim).abs()),
            None => a.is_beyond_table.cmp(&b.is_beyond_table).then(a.energy.total_cmp(&b.energy)),
        });
        let mut refusal = None;
        for minimum in minima.iter().take(if guess.is_some() { 1 } else { usize::MAX }) {
            match Self::at(metal, lattice, minimum.constant) {
                Ok(mut host) => {
                    host.warnings.extend(host.surprise(guess, measured, refusal));
                    host.warnings.extend(deeper_minimum(minimum, &minima));
                    return Ok(host);
                }
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        Err(refusal.unwrap_or(MetalError::Unbound(lattice.name())))
    }

    /// The crystal at one energy minimum of the unrepaired potential, with any repairs applied.
    fn at(given: &Metal, lattice: Cubic, mut constant: f64) -> Result<Self, MetalError> {
        let (mut metal, mut warnings) = (given.clone(), given.warnings().to_vec());
        // Smoothing keeps the lattice constant of the original table, which is the one that LAMMPS finds.
        if let Some((smooth, warning)) = repairs::remove_noise(&metal, lattice, constant) {
            metal = smooth;
            warnings.push(warning);
        }
        if let Some((mended, warning)) =
            repairs::move_jumps(&metal, lattice, &Mat3::from_diagonal_element(constant))
        {
            // The repair removes the force of a shell just inside the cutoff, so the minimum moves.
            constant =
                minima::nearest(&minima(&mended, lattice), constant).map_or(constant, |found| found.constant);
            metal = mended;
            warnings.push(warning);
        }
        let bulk = EamCrystal::new(&metal, lattice, &Mat3::from_diagonal_element(constant));
        let material = Material::of(&bulk, constant);
        if let Some(cause) = material.instability(&bulk) {
            return Err(MetalError::Unstable { lattice: lattice.name(), constant, cause });
        }
        warnings.extend(repairs::roughness_left(&material, &bulk));
        Ok(Self { metal, lattice, material, warnings })
    }

    /// Prepares the host for a load that turns the cubic cell's edges into the columns of `cell`. If the load
    /// brings a shell of neighbours to the cutoff, the table's jump there is repaired.
    #[must_use]
    pub fn strained_to(mut self, cell: &Mat3) -> Self {
        if let Some((repaired, warning)) = repairs::move_jumps(&self.metal, self.lattice, cell) {
            self.metal = repaired;
            self.warnings.push(warning);
        }
        self
    }

    /// The energy of the intrinsic stacking fault of an fcc crystal in mJ/m², with the spacing of the
    /// planes relaxed.
    pub fn stacking_fault_energy(&self) -> Option<f64> {
        let unit = self.material.lattice_constant;
        (self.lattice == Cubic::Fcc).then(|| {
            let bulk = EamCrystal::new(&self.metal, self.lattice, &Mat3::from_diagonal_element(unit));
            let (normal, partial) = (Vec3::repeat(1.0).normalize(), unit / 6.0 * Vec3::new(1.0, 1.0, -2.0));
            MILLIJOULES_PER_SQUARE_METRE * bulk.stacking_fault_energy(&normal, &partial)
        })
    }

    /// A warning if the lattice constant is far from the guess or, without a guess, from the measured value.
    fn surprise(
        &self,
        guess: Option<f64>,
        measured: Option<f64>,
        nearer: Option<MetalError>,
    ) -> Option<String> {
        let (constant, expected) = (self.material.lattice_constant, guess.or(measured)?);
        let source = if guess.is_some() { "that `a` asks for" } else { "of the element's measured volume" };
        let cause = nearer.map_or("the potential has no nearer minimum".into(), |error| error.to_string());
        ((constant / expected - 1.0).abs() > SURPRISING).then(|| {
            format!(
                "the lattice constant is {constant:.4} Å, far from the {expected:.3} Å {source}, so this may \
                 not be the metal that you mean: {cause}"
            )
        })
    }
}

/// A warning if the energy has a deeper minimum at a density that the table covers.
fn deeper_minimum(chosen: &Minimum, all: &[Minimum]) -> Option<String> {
    let deeper = all.iter().filter(|other| !other.is_beyond_table && other.energy < chosen.energy);
    let deepest = deeper.min_by(|a, b| a.energy.total_cmp(&b.energy))?;
    Some(format!(
        "the perfect crystal has a deeper minimum at a = {:.4} Å, {:.3} eV an atom below the one at a = {:.4} Å \
         that is used; such a minimum usually lies outside the range that the potential was fitted to, and \
         `a` in [crystal] chooses between them",
        deepest.constant,
        chosen.energy - deepest.energy,
        chosen.constant
    ))
}
