use qcbench_lattice::{Cubic, Mat3};

use super::{Bulk, Metal, MetalError};

/// eV/Å³ in GPa.
const GIGAPASCALS: f64 = 160.217_663_4;
/// The nearest neighbours are sought between this share of the cutoff and all of it.
const CLOSEST: f64 = 0.18;
const SAMPLES: u32 = 200;

/// The constants of a perfect crystal without stress.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The edge a of the cubic cell, in Å.
    pub lattice_constant: f64,
    /// The energy that frees an atom, in eV.
    pub cohesive_energy: f64,
    /// C₁₁, in GPa.
    pub c11: f64,
    /// C₁₂, in GPa.
    pub c12: f64,
    /// C₄₄, in GPa.
    pub c44: f64,
}

impl Material {
    /// The crystal of a metal's host on a lattice.
    ///
    /// # Errors
    /// If the potential does not bind it, or it is unstable.
    pub fn new(metal: &Metal, lattice: Cubic) -> Result<Self, MetalError> {
        let constant = *minima(metal, lattice).first().ok_or(MetalError::Unbound(lattice.name()))?;
        let bulk = Bulk::new(metal, lattice, &Mat3::from_diagonal_element(constant));
        let [[along, across, _], ..] = bulk.response(&Mat3::zeros()).tangent.0;
        let [c11, c12, c44] = [along.m11, across.m12, along.m22].map(|modulus| GIGAPASCALS * modulus);
        let cause = if !(c11 > c12 && c44 > 0.0) {
            format!(
                "it has C11 − C12 = {:.1} GPa and C44 = {c44:.1} GPa, and both must be positive",
                c11 - c12
            )
        } else if bulk.stability_constant() > 0.0 {
            return Ok(Self {
                lattice_constant: constant,
                cohesive_energy: -bulk.site_energy(),
                c11,
                c12,
                c44,
            });
        } else {
            "a phonon has an imaginary frequency".into()
        };
        Err(MetalError::Unstable { lattice: lattice.name(), constant, cause })
    }

    /// The trace of C⁻¹ : `dipole`, in Å³.
    pub fn relaxation_volume(&self, dipole: &Mat3) -> f64 {
        GIGAPASCALS * dipole.trace() / (self.c11 + 2.0 * self.c12)
    }
}

/// The lattice constants at which the energy has a minimum, from the lowest. Those beyond a table's
/// last density come last, since its repulsion can give way there.
fn minima(metal: &Metal, lattice: Cubic) -> Vec<f64> {
    let farthest = metal.cutoff() / lattice.nearest();
    let mut lengths: Vec<f64> =
        lattice.directions(lattice.nearest() / CLOSEST).iter().map(|x| x.norm()).collect();
    lengths.sort_by(f64::total_cmp);
    let shells: Vec<(f64, f64)> =
        lengths.chunk_by(|a, b| a == b).map(|shell| (shell[0], shell.len() as f64)).collect();
    // The energy, its derivative in a, and the density.
    let state = |constant: f64| {
        let mut sums = [0.0; 4];
        for &(length, count) in &shells {
            let terms = metal.pair([0; 2], constant * length);
            let (pair, density) = (terms.pair, terms.densities[0]);
            let parts = [pair[0], pair[1] * length, 2.0 * density[0], 2.0 * density[1] * length];
            sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += count * part);
        }
        let [embedding, slope, _] = metal.embedding(0, sums[2]);
        [embedding + sums[0], sums[1] + slope * sums[3], sums[2]]
    };
    let expands = |constant: f64| state(constant)[1] < 0.0;
    let bisect = |mut below: f64, mut above: f64| loop {
        let middle = 0.5 * (below + above);
        if middle == below || middle == above {
            return middle;
        }
        *(if expands(middle) { &mut below } else { &mut above }) = middle;
    };
    let samples: Vec<f64> = (0..SAMPLES)
        .map(|step| farthest * CLOSEST.powf(1.0 - f64::from(step) / f64::from(SAMPLES)))
        .collect();
    let brackets = samples.windows(2).filter(|pair| expands(pair[0]) && !expands(pair[1]));
    let mut found: Vec<f64> = brackets.map(|pair| bisect(pair[0], pair[1])).collect();
    found.retain(|&constant| state(constant)[0] < metal.embedding(0, 0.0)[0]);
    let is_beyond = |constant: f64| state(constant)[2] > metal.last_density();
    found.sort_by(|&a, &b| is_beyond(a).cmp(&is_beyond(b)).then(state(a)[0].total_cmp(&state(b)[0])));
    found
}
