//! Repairs rounding noise and cutoff jumps in a table, but only if they affect the given crystal.
//! Otherwise the table is left unchanged, and gives the same numbers as LAMMPS.
//!
//! Each repair returns the repaired potential with a warning.

use super::minima::{Shell, shells};
use super::tabulated::Tabulated;
use super::{EamCrystal, Metal};
use crate::readable::percentage;
use crate::{Arrangement, Material};
use qcbench_lattice::Mat3;

/// The strain at which elastic constants are commonly measured, which spans many knots of a fine
/// table.
const PROBE_STRAIN: f64 = 0.003;

/// Smooths a table whose rounding disturbs the elastic constants.
pub(crate) fn remove_noise(bulk: &EamCrystal) -> Option<(Metal, String)> {
    let metal = bulk.metal();
    let table = metal.tabulated()?;
    let structure = &bulk.arrangement().structure;
    let constant = bulk.arrangement().first_edge();
    let [_, embedding_slope, _] = metal.embedding(0, bulk.density());
    // The bulk modulus B obeys Ω·B = Σ r²·(φ″ + 2F′ρ″)/9 over half the neighbours + F″·(Σ r·ρ′)²/9
    // over all.
    let mut variance = 0.0;
    let mut density_rate = 0.0;
    for Shell { length, count, .. } in shells(structure, 0, metal.cutoff() / constant) {
        let r = length * constant;
        let [pair, density] = table.pair_noise(r);
        variance += (count * r * r * pair.hypot(2.0 * embedding_slope * density)).powi(2);
        density_rate += 2.0 * count * r * metal.pair([0; 2], r).densities[0][1];
    }
    variance += (table.embedding[0].noise(bulk.density())[0] * density_rate.powi(2)).powi(2);
    // Ω·B is about twice the cohesive energy.
    let cohesive_energy = metal.free_atom_energy(structure) - bulk.own().energy_on(u8::MAX);
    let expected = variance.sqrt() / (18.0 * cohesive_energy.abs());
    // The noise at one knot can be small by chance, so a large expected noise alone triggers
    // smoothing.
    let found = roughness(bulk);
    (expected > 0.02 || (expected > 5e-4 && found > 0.0125)).then(|| {
        let warning = format!(
            "the table's values are rounded too coarsely for its fine grid, which puts noise of {} \
             into the elastic constants; the smooth function through those values is used",
            percentage(expected.max(found))
        );
        (metal.changed(Tabulated::smooth), warning)
    })
}

/// The share by which the elastic constants change with the strain that measures them.
fn roughness(bulk: &EamCrystal) -> f64 {
    if bulk.arrangement().structure.has_basis() {
        return bulk.own().density().roughness;
    }
    let material = Material::of(
        &bulk.response(&Mat3::zeros()),
        bulk.arrangement().first_edge(),
    );
    material.roughness(|gradient| bulk.response(gradient), PROBE_STRAIN)
}

/// A warning if the elastic constants still depend on the strain at which they are measured.
pub(crate) fn roughness_left(bulk: &EamCrystal) -> Option<String> {
    let roughness = roughness(bulk);
    (roughness > 0.03).then(|| {
        format!(
            "the potential's second derivative is not smooth at a shell of neighbours: the \
             elastic constants differ by {} from those at strains of ±{PROBE_STRAIN}",
            percentage(roughness)
        )
    })
}

/// Moves a table's energy jump away from the cutoff, if a shell of neighbours lies there. Otherwise
/// the weak strain far from a defect would carry very many pairs across the cutoff, and each would
/// add the jump to the energy.
pub(crate) fn move_jumps(metal: &Metal, arrangement: &Arrangement) -> Option<(Metal, String)> {
    /// A shell counts as lying on the cutoff within this relative distance.
    const NEAR: f64 = 0.005;
    /// The largest spurious energy of a point defect that is tolerated, in eV.
    const MATTERS: f64 = 2e-4;
    let cutoff = metal.cutoff();
    let bulk = EamCrystal::new(metal, arrangement);
    metal
        .tabulated()
        .filter(|table| table.moved_jumps == [0.0; 2])?;
    let gap = |r: f64| {
        bulk.bond_lengths()
            .map(|length| (length - r).abs() / cutoff)
            .fold(1.0, f64::min)
    };
    // A point defect strains each bond of the shell by more than s at about 0.04/s atoms.
    let crossings = bulk
        .bond_lengths()
        .map(|length| (length / cutoff - 1.0).abs())
        .filter(|&gap| gap < NEAR);
    let jump = bulk.jumps().energy;
    let spurious: f64 = crossings.map(|gap| jump * 0.04 / gap.max(1e-12)).sum();
    (spurious / arrangement.count() as f64 > MATTERS).then(|| {
        let places = (4..=12).map(|halves| cutoff * (1.0 - 0.005 * f64::from(halves)));
        let clearance = |place: &f64| gap(*place).min(0.015);
        let from = places
            .rev()
            .max_by(|a, b| clearance(a).total_cmp(&clearance(b)))
            .unwrap_or(cutoff);
        let warning = format!(
            "the table jumps by {jump:.1e} eV a pair at its cutoff of {cutoff:.5} Å, and a shell \
             of neighbours lies {:.1e} Å from there, so the energy would drift with the size; \
             that jump is left out of the energy of every pair beyond {from:.2} Å",
            cutoff * gap(cutoff)
        );
        (metal.changed(|table| table.move_jumps(from)), warning)
    })
}
