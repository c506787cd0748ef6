//! Finds the worst place at which a solution on the triangular lattice has left the range of its
//! model.

use qcbench_lattice::{Site, SiteGeometry};
use qcbench_mesh_coarsening::{Element, Field};
use qcbench_solvers::parallel;

use super::lattice::Triangular;
use crate::engine::validity::{Fault, HARMLESS};
use crate::{Breakdown, TORN};

/// Neighbours that both move by less than this cannot tear the bond between them.
const SMALL_MOVE: f64 = 0.1 * TORN;

/// An element that the model cannot describe.
struct FaultyElement {
    fault: Fault,
    /// One of its corners.
    site: Site,
    /// The mean of β over its corners.
    beta: f64,
}

/// The most severe fault of a field, if it has any.
pub(super) fn find(body: &Triangular, field: &Field) -> Option<Breakdown> {
    if is_plainly_sound(body, field) {
        return None;
    }
    let faults = parallel::map(field.mesh().element_groups(), |group| {
        Vec::from_iter(group.filter_map(|element| check_element(body, field, &element)))
    });
    // The site decides between equal faults, so that the message is always the same.
    let FaultyElement { fault, site, beta } = faults
        .into_iter()
        .flatten()
        .max_by_key(|element| (element.fault.severity, element.site.row_major()))?;
    let layers = field.mesh().layout().hull().distance(site);
    let place = format!(
        "the site [{}, {}] ({layers} layers from the defect, β = {beta:.2})",
        site.i, site.j
    );
    Some(fault.at(&place, body.is_loaded))
}

/// A quick test that saves a look at each element. A purely atomistic solution can be at fault only
/// in the outer half of the domain, and only if its atoms have moved far there.
fn is_plainly_sound(body: &Triangular, field: &Field) -> bool {
    let layout = field.mesh().layout();
    let blending = &body.discretisation.blending;
    let has_continuum = blending.support(|beta| beta, layout.interior()).is_some();
    if has_continuum {
        return false;
    }
    let is_in_inner_half = |site| 2 * (layout.hull().distance(site) + 1) <= layout.n();
    let mut nodes = field.mesh().nodes().iter().zip(field.values());
    nodes.all(|(node, u)| u.amax() < SMALL_MOVE || is_in_inner_half(node.site))
}

fn check_element(body: &Triangular, field: &Field, element: &Element) -> Option<FaultyElement> {
    let gradient = field.mean_gradient(element);
    let needs_check = gradient.norm() > HARMLESS;
    if !needs_check {
        return None;
    }
    let layout = field.mesh().layout();
    let betas = element
        .corners
        .map(|corner| body.discretisation.blending.at(corner));
    let beta = betas.iter().sum::<f64>() / 3.0;
    let site = element.corners[0];
    let is_in_outer_half = 2 * layout.hull().distance(site) > layout.n();
    let is_inverted = (body.bulk.deformation + gradient).determinant() <= 0.0;
    let fault = Fault::of(&body.bulk, &gradient, beta, is_in_outer_half, is_inverted)?;
    Some(FaultyElement { fault, site, beta })
}
