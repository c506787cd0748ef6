//! The virial of a calculator's atoms: the derivative of their energy in a uniform strain.

use qcbench_lattice::{Mat3, Vec3};

use super::evaluated::{CalculatorAtoms, Reference, State};
use crate::atoms::Atom;

/// The limits on the strain of a finite difference. Between them, it grows as the square root of
/// the energy's noise.
const LEAST_STRAIN: f64 = 1e-5;
const GREATEST_STRAIN: f64 = 5e-3;

/// The virial at u, minus that of the reference.
pub(super) fn against_reference(model: &CalculatorAtoms, u: &[Vec3]) -> Mat3 {
    let of_reference = model.reference_values().virial;
    let state = model.state(u);
    match (&model.reference, state.stress) {
        (Reference::Bulk, Some(stress)) => model.container.volume() * stress - of_reference,
        (Reference::Bulk, None) => by_differences(model, &state),
        (Reference::Cluster(_) | Reference::Rest, _) => {
            state.cluster_virial(&model.crystal, &model.atoms) - of_reference
        }
    }
}

/// The virial of a periodic cell whose calculator gives no stress, from its energy under six
/// strains.
///
/// The perfect crystal's energy under each strain is subtracted. That removes most of the
/// curvature, so a one-sided difference is accurate enough.
fn by_differences(model: &CalculatorAtoms, state: &State) -> Mat3 {
    let crystal = &model.crystal;
    let count = model.atoms.len() as f64;
    let balanced_step = (0.01 * count * crystal.noise().energy).sqrt();
    let step = balanced_step.clamp(LEAST_STRAIN, GREATEST_STRAIN);
    let mut virial = Mat3::zeros();
    for i in 0..3 {
        for j in i..3 {
            let mut strain = Mat3::zeros();
            strain[(i, j)] = step;
            let deformation = Mat3::identity() + strain;
            let container = model.container.deformed(&deformation);
            let moved = |(atom, position): (&Atom, &Vec3)| {
                let shift = match atom.sublattice {
                    Atom::INTERSTITIAL => Vec3::zeros(),
                    sublattice => crystal.shifts().linear(sublattice.into(), &strain),
                };
                deformation * position + shift
            };
            let positions = model
                .atoms
                .iter()
                .zip(&state.positions)
                .map(moved)
                .collect();
            let strained = model.call(&container, &model.atoms, positions);
            let of_bulk = count * crystal.volume() * crystal.response(&strain).energy;
            virial[(i, j)] = (strained.energy - state.energy - of_bulk) / step;
            virial[(j, i)] = virial[(i, j)];
        }
    }
    virial
}
