//! Turns a flat list of numbers, as [`Displacement::numbers`] gives it, back into a displacement.

use qcbench_solvers::Vector;

use crate::geometry::Body;
use crate::{Displacement, Equations, Weights};

/// Groups a flat list of numbers into one vector for each node.
pub(crate) fn nodal<const U: usize>(numbers: &[f64]) -> Vec<Vector<U>> {
    let (of_nodes, _) = numbers.as_chunks::<U>();
    of_nodes.iter().map(|&value| value.into()).collect()
}

/// The displacement of a body that has these numbers, or `None` if their count does not fit the
/// body.
pub(crate) fn restore<const U: usize>(
    body: &dyn Body<U>,
    equations: &Equations,
    numbers: &[f64],
) -> Option<Displacement> {
    if !equations.are_unbounded() {
        return body.displacement(nodal(numbers));
    }
    // The displacement of an infinite crystal is stored as the forces that cause it.
    let exterior = body.exterior()?;
    let forces = nodal(numbers);
    let sites = exterior.sites();
    if forces.len() != sites.len() {
        return None;
    }
    Some(exterior.displacement(sites.sources(&forces)))
}
