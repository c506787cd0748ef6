//! The perfect crystal of an embedded-atom potential, and its Cauchy–Born energy density.

mod fault;
mod sums;

use qcbench_lattice::{Mat3, Vec3, sort_by_value};

use super::{Metal, PairTerms};
use crate::own::OwnPotential;
use crate::{Arrangement, LANES, OwnCrystal, Response};
use sums::Sums;

/// Bonds are listed up to this many cutoffs, since compression brings them into range.
const LISTED: f64 = 2.0;

/// A homogeneous crystal, with lengths in Å. Deformation gradients are measured from this state.
#[derive(Clone, Debug)]
pub struct EamCrystal {
    metal: Metal,
    own: OwnCrystal,
    /// Each bond of a primitive cell once, with its length, shortest first.
    bonds: Vec<(Vec3, f64)>,
    volume: f64,
    /// The electron density at an atom of each sublattice.
    densities: Vec<f64>,
    site_energy: f64,
}

/// The discontinuities of a tabulated potential when a pair of atoms crosses the cutoff.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Jumps {
    /// The jump of the energy, in eV.
    pub energy: f64,
    /// The jump of the force, in eV/Å. The energy has a kink there.
    pub force: f64,
}

impl EamCrystal {
    /// The crystal, whose shifts must be relaxed.
    pub fn new(metal: &Metal, arrangement: &Arrangement) -> Self {
        let mut bonds = Vec::new();
        for sublattice in 0..arrangement.count() {
            for (bond, site) in arrangement.bonds(sublattice, LISTED * metal.cutoff()) {
                if (site.sublattice, site.cell) > (sublattice, [0; 3]) {
                    bonds.push((bond, bond.norm()));
                }
            }
        }
        sort_by_value(&mut bonds, |&(_, length)| length);
        let potential = OwnPotential::Embedded(metal.clone());
        let own = OwnCrystal::new(potential, metal.species().to_vec(), arrangement);
        Self {
            metal: metal.clone(),
            bonds,
            volume: arrangement.volume(),
            densities: own.electron_densities(metal),
            site_energy: own.energy_on(u8::MAX),
            own,
        }
    }

    /// The same crystal with a potential that differs only near its cutoff.
    #[must_use]
    pub fn with_metal(&self, metal: &Metal) -> Self {
        let mut crystal = Self::new(metal, self.arrangement());
        crystal.own.averages_moduli = self.own.averages_moduli;
        crystal
    }

    /// Suits the continuum of a crystal with a basis to a dislocation. A table's rounding can
    /// change the elastic constants by a percent below strains of 1e-3, which the atoms there
    /// exceed. With one atom in a cell, the continuum comes from the table itself, and needs no
    /// change.
    pub fn average_moduli(&mut self) {
        self.own.average_moduli();
    }

    /// What it shares with the crystals of other potentials that give each atom an energy.
    #[inline]
    pub fn own(&self) -> &OwnCrystal {
        &self.own
    }

    /// Where its atoms lie.
    pub fn arrangement(&self) -> &Arrangement {
        &self.own.arrangement
    }

    /// The potential.
    pub fn metal(&self) -> &Metal {
        &self.metal
    }

    /// The greatest electron density ρ at an atom.
    pub fn density(&self) -> f64 {
        self.densities.iter().copied().fold(f64::MIN, f64::max)
    }

    /// The energy density and its derivatives under a displacement gradient.
    pub fn response(&self, gradient: &Mat3) -> Response<3> {
        let mut response = [Response::default()];
        self.evaluate(&[*gradient], &mut response, true);
        response[0]
    }

    /// The bond lengths in increasing order, to beyond the cutoff. Opposite bonds count once.
    pub fn bond_lengths(&self) -> impl Iterator<Item = f64> {
        self.bonds.iter().map(|bond| bond.1)
    }

    /// The largest jumps at the cutoff over all pairs of species, at the host's electron density.
    pub fn jumps(&self) -> Jumps {
        let count = self.metal.species().len() as u8;
        let slope = |species: u8| {
            let is_own = |&sublattice: &usize| self.arrangement().species(sublattice) == species;
            let sublattice = (0..self.densities.len()).find(is_own).unwrap_or(0);
            self.metal.embedding(species, self.densities[sublattice])[1].abs()
        };
        let of_pair = |a: u8, b: u8, order: usize| {
            let PairTerms { pair, densities } =
                self.metal.pair([a, b], self.metal.cutoff() * (1.0 - 1e-14));
            pair[order].abs()
                + slope(a) * densities[0][order].abs()
                + slope(b) * densities[1][order].abs()
        };
        let largest = |order: usize| {
            (0..count)
                .flat_map(|a| (0..=a).map(move |b| of_pair(a, b, order)))
                .fold(0.0, f64::max)
        };
        let [pair, density] = self
            .metal
            .tabulated()
            .map_or([0.0; 2], |table| table.moved_jumps);
        Jumps {
            energy: largest(0) + pair + 2.0 * slope(0) * density,
            force: largest(1),
        }
    }

    /// W − W(I), the total stress W′ and the tangent at F = I + ∇u, for at most [`LANES`] gradients
    /// ∇u.
    pub fn evaluate(&self, gradients: &[Mat3], responses: &mut [Response<3>], with_tangent: bool) {
        // Sums over the bonds would have to relax the shifts at every point.
        if self.densities.len() > 1 {
            return self.own.evaluate(gradients, responses, with_tangent);
        }
        // r² = b·C·b with C = FᵀF. C − I is formed directly from ∇u, since adding I would lose
        // digits.
        let mut stretch = [[0.0; LANES]; 6];
        let mut largest: f64 = 0.0;
        for (lane, g) in gradients.iter().enumerate() {
            let change = g + g.transpose() + g.tr_mul(g);
            largest = largest.max(change.norm_squared());
            for (row, axes) in stretch.iter_mut().zip(sums::AXES) {
                row[lane] = change[axes];
            }
        }
        let reach = self.metal.cutoff() / (1.0 - largest.sqrt()).max(LISTED.powi(-2)).sqrt();
        let bonds = &self.bonds[..self.bonds.partition_point(|bond| bond.1 < reach)];
        let sums = Sums::over(&self.metal, bonds, &stretch, gradients.len(), with_tangent);
        for (lane, (gradient, response)) in gradients.iter().zip(responses).enumerate() {
            sums.respond(
                self,
                lane,
                &(Mat3::identity() + gradient),
                with_tangent,
                response,
            );
        }
    }
}
