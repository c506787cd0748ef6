//! Whether an equilibrium is one that the models can describe.

use qcbench_lattice::{Mat2, Site};
use qcbench_mesh_coarsening::{Element, Field};
use qcbench_potentials::{Density, Potential};
use rayon::prelude::*;

use crate::Blending;

/// Up to this |∇u| nothing is wrong that the stability of the perfect lattice did not rule out.
const HARMLESS: f64 = 0.1;
/// From this |∇u| on, bonds are broken or have slipped.
pub const TORN: f64 = 0.5;

/// Where and how a solution has left the range of its model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{fault} at {place}, where |∇u| = {gradient:.2}: {advice}", if *.past_saddle { "the forces balanced on a saddle, and past it " } else { "" })]
#[non_exhaustive]
pub struct Breakdown {
    /// |∇u| at the worst place.
    pub gradient: f64,
    place: String,
    fault: &'static str,
    advice: &'static str,
    pub(crate) past_saddle: bool,
}

const LARGER_RA: &str = "lower the load, or enlarge ra so that the atoms hold all of the damage";
const LARGER_N: &str = "lower the load, or enlarge n to see whether the damage stops by itself";

/// The worst place at which a field is torn, inverted or unstable, if there is one. Among the
/// atoms anything may happen, well short of the clamped boundary: they fall into voids, and cracks open.
pub(crate) fn breakdown(
    field: &Field,
    blending: &Blending,
    potential: &Potential,
    deformation: Mat2,
) -> Option<Breakdown> {
    let layout = field.mesh().layout();
    let judge = |element: Element| {
        let gradient = field.mean_gradient(&element);
        let size = gradient.norm();
        if size <= HARMLESS || size.is_nan() {
            return None;
        }
        let beta = element.corners.iter().map(|&corner| blending.at(corner)).sum::<f64>() / 3.0;
        let is_inverted = (deformation + gradient).determinant() <= 0.0;
        let (rank, fault, advice) = if beta > 0.0 && is_inverted {
            (2, "the continuum stopped being valid, as a triangle is turned inside out", LARGER_RA)
        } else if beta > 0.0 && size >= TORN {
            (2, "the continuum stopped being valid, as the crystal is torn", LARGER_RA)
        } else if beta >= 0.5 && !Density::new(potential, deformation).tangent(gradient).is_elliptic() {
            (2, "the continuum stopped being valid, as it is strained past its stability", LARGER_RA)
        } else if size >= TORN && 2 * layout.hull().distance(element.corners[0]) > layout.n() {
            (1, "the crystal is torn most of the way to the clamped boundary", LARGER_N)
        } else {
            return None;
        };
        Some((rank, size, element.corners[0].row_major(), beta, fault, advice))
    };
    let (_, gradient, (j, i), beta, fault, advice) = field
        .mesh()
        .element_groups()
        .flat_map_iter(|group| group.filter_map(judge))
        .max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)))?;
    let layers = layout.hull().distance(Site::new(i, j));
    let place = format!("the site [{i}, {j}] ({layers} layers from the defect, β = {beta:.2})");
    Some(Breakdown { gradient, place, fault, advice, past_saddle: false })
}
