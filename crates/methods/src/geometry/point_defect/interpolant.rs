//! Puts a displacement of the infinite lattice onto a mesh, so that it can be measured and drawn.

use qcbench_lattice::Vec3;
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

/// The displacement that the sources cause, on a graded mesh of quadratic elements. The
/// `interstitials` get these displacements. In a crystal with a basis, `from_mean` gives an atom's
/// displacement less the mean of its cell, wherever the continuum is not to say that.
pub(crate) fn interpolant(
    crystal: &Crystal,
    point: &PointGeometry,
    radii: Radii,
    sources: &Sources<3>,
    interstitials: &[Vec3],
    from_mean: &(dyn Fn([i32; 3], usize) -> Option<Vec3> + Sync),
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
    let mean_at =
        |site: [i32; 3]| near_field(site).unwrap_or_else(|| far_field(site.map(f64::from).into()));
    let atoms = Vec::from_iter(body.atoms_of_nodes());
    let mut values = vector::from_fn(atoms.len(), |node| {
        let (site, slot) = atoms[node];
        if body.mesh.filled_cells().at(site).is_none() {
            return mean_at(site);
        }
        match from_mean(site, slot) {
            Some(own) => mean_at(site) + own,
            None => crystal.in_continuum_near_point(&point.frame, &mean_at, site, slot),
        }
    });
    values.extend(interstitials);
    body.field(values).expect("each node has a value")
}
