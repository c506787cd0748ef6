//! When two atoms count as fused. Many fitted potentials lose their repulsion at short distances,
//! and two atoms then fall into each other.

use crate::Breakdown;

/// The least distance between two atoms of the host metal, as a fraction of that between nearest
/// neighbours.
pub(super) const LEAST_HOST_DISTANCE: f64 = 0.5;
/// The least distance in Å between a light solute, such as hydrogen, and any other atom.
pub(super) const LEAST_LIGHT_SOLUTE_DISTANCE: f64 = 0.5;

/// The breakdown for two fused atoms of these elements. `nearest` is the distance between nearest
/// neighbours in the perfect crystal.
pub(super) fn fused([first, second]: [&str; 2], distance: f64, nearest: f64) -> Breakdown {
    Breakdown::of_atoms(format!(
        "two atoms, of {first} and {second}, have fused: they are {distance:.2} Å apart, far \
         outside the range of the potential, whose nearest neighbours are {nearest:.2} Å apart; \
         start the atoms further apart"
    ))
}
