//! Puts a displacement of the infinite lattice onto a mesh, so that it can be measured and drawn.

use qcbench_mesh_coarsening::{Grading, Order};
use qcbench_solvers::vector;

use super::{PointBody, PointGeometry};
use crate::exterior::Sources;
use crate::{Crystal, Displacement, Radii};

/// How finely the displacement is interpolated.
struct Resolution {
    /// Every site is a node in a region this many times as wide as that of the unknowns.
    growth: f64,
    /// The [`Grading::spacing`] beyond that region.
    spacing: f64,
    /// The mesh is this many times as wide as that region.
    extent: f64,
    /// The far field has the right multipole moments up to twice this order.
    multipoles: i32,
}

const ROUGH: Resolution = Resolution {
    growth: 1.0,
    spacing: 6.0,
    extent: 8.0,
    multipoles: 1,
};
const FINE: Resolution = Resolution {
    growth: 2.5,
    spacing: 2.0,
    extent: 100.0,
    multipoles: 2,
};
/// The grading that suits quadratic elements around a point defect.
const EXPONENT: f64 = 10.0 / 7.0;

/// The displacement that the sources cause, on a graded mesh of quadratic elements.
pub(crate) fn interpolant(
    crystal: &Crystal,
    point: &PointGeometry,
    radii: Radii,
    sources: &Sources<3>,
    is_fine: bool,
) -> Displacement {
    let resolution = if is_fine { FINE } else { ROUGH };
    let resolved = resolution.growth * radii.n;
    let radii = Radii {
        resolved,
        n: resolution.extent * resolved,
        grading: Grading {
            spacing: resolution.spacing,
            exponent: EXPONENT,
        },
        order: Order::Quadratic,
        ..radii
    };
    let body = PointBody::new(crystal, point, radii);
    let near_field = sources.near(resolution.growth);
    let far_field = sources.far(resolution.multipoles);
    let sites: Vec<[i32; 3]> = body.sites_of_nodes().collect();
    let mut values = vector::from_fn(sites.len(), |node| {
        near_field(sites[node]).unwrap_or_else(|| far_field(sites[node].map(f64::from).into()))
    });
    // Among the sources, the interstitials are the last atoms, and the vacant sites follow them.
    let atoms = sources.forces.len() - point.frame.vacancies().count();
    let interstitials = point.frame.interstitials().count();
    values.extend(&sources.displacements[atoms - interstitials..atoms]);
    body.field(values).expect("each node has a value")
}
