//! Whether an equilibrium is one that the models can describe.

use qcbench_lattice::{SiteGeometry, Vec2};
use qcbench_mesh_coarsening::{Element, Field, Node};
use qcbench_potentials::Density;
use qcbench_solvers::SolverError;
use rayon::prelude::*;

use crate::{Blending, Loading, Problem};

/// Up to this |∇u| nothing is wrong that the stability of the perfect lattice did not rule out.
pub(crate) const HARMLESS: f64 = 0.1;
/// From this |∇u| on, bonds are broken or have slipped.
pub const TORN: f64 = 0.5;

/// Where and how a solution has left the range of its model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{message}", if *.past_saddle { "the forces led to a saddle, and past it " } else { "" })]
#[non_exhaustive]
pub struct Breakdown {
    /// |∇u| at the worst place, or zero if the strain is not what is wrong.
    pub gradient: f64,
    message: String,
    past_saddle: bool,
}

const LARGER_RA: &str = "enlarge ra so that the atoms hold all of the damage";
const LARGER_N: &str = "enlarge n to see whether the damage stops by itself";

impl Breakdown {
    pub(crate) fn new(gradient: f64, place: &str, fault: &str, advice: &str) -> Self {
        let message = format!("{fault} at {place}, where |∇u| = {gradient:.2}: {advice}");
        Self { gradient, message, past_saddle: false }
    }

    /// A state of the atoms that is wrong as a whole.
    pub(crate) fn of_atoms(message: String) -> Self {
        Self { gradient: 0.0, message, past_saddle: false }
    }
}

/// What is wrong with an element.
#[derive(Clone, Copy)]
pub(crate) struct Fault {
    /// Faults of the continuum come before those at the boundary, and then the larger |∇u|.
    pub(crate) severity: (u8, u64),
    fault: &'static str,
    advice: &'static str,
}

impl Fault {
    /// The fault of an element with this |∇u| and mean β, if it has one. Among the atoms anything may
    /// happen, well short of the clamped boundary: they fall into voids, and cracks open.
    pub(crate) fn of(
        size: f64,
        beta: f64,
        is_outer: bool,
        is_inverted: bool,
        is_elliptic: impl FnOnce() -> bool,
    ) -> Option<Self> {
        let (rank, fault, advice) = if size <= HARMLESS || size.is_nan() {
            return None;
        } else if beta > 0.0 && is_inverted {
            (2, "the continuum stopped being valid, as an element is turned inside out", LARGER_RA)
        } else if beta > 0.0 && size >= TORN {
            (2, "the continuum stopped being valid, as the crystal is torn", LARGER_RA)
        } else if beta >= 0.5 && !is_elliptic() {
            (2, "the continuum stopped being valid, as it is strained past its stability", LARGER_RA)
        } else if size >= TORN && is_outer {
            (1, "the crystal is torn most of the way to the clamped boundary", LARGER_N)
        } else {
            return None;
        };
        // Positive floats order like their bits.
        Some(Self { severity: (rank, size.to_bits()), fault, advice })
    }

    pub(crate) fn at(self, place: &str, is_loaded: bool) -> Breakdown {
        let advice = format!("{}{}", if is_loaded { "lower the load, or " } else { "" }, self.advice);
        Breakdown::new(f64::from_bits(self.severity.1), place, self.fault, &advice)
    }
}

/// The breakdown if there is one, since Newton's method often fails on a crystal that is tearing.
/// Otherwise its failure, if there is one.
pub(crate) fn verdict(
    breakdown: Option<Breakdown>,
    failure: Option<SolverError>,
    past_saddle: bool,
) -> Result<Option<Breakdown>, SolverError> {
    match (breakdown, failure) {
        (None, Some(failure)) => Err(failure),
        (breakdown, _) => Ok(breakdown.map(|breakdown| Breakdown { past_saddle, ..breakdown })),
    }
}

/// The worst place at which a field on the triangular lattice is torn, inverted or unstable.
pub(crate) fn breakdown(field: &Field, blending: &Blending, problem: &Problem) -> Option<Breakdown> {
    let (potential, deformation) = (problem.potential(), problem.deformation());
    let layout = field.mesh().layout();
    // Atoms alone can be at fault only in the outer half, and not if they have hardly moved there.
    let is_calm = |(node, u): (&Node, &Vec2)| {
        u.amax() < 0.1 * TORN || 2 * (layout.hull().distance(node.site) + 1) <= layout.n()
    };
    if blending.support(|beta| beta, layout.interior()).is_none()
        && field.mesh().nodes().iter().zip(field.values()).all(is_calm)
    {
        return None;
    }
    let judge = |element: Element| {
        let gradient = Some(field.mean_gradient(&element)).filter(|gradient| gradient.norm() > HARMLESS)?;
        let beta = element.corners.iter().map(|&corner| blending.at(corner)).sum::<f64>() / 3.0;
        let is_outer = 2 * layout.hull().distance(element.corners[0]) > layout.n();
        let is_elliptic = || Density::new(potential, deformation).tangent(gradient).is_elliptic();
        let fault = Fault::of(
            gradient.norm(),
            beta,
            is_outer,
            (deformation + gradient).determinant() <= 0.0,
            is_elliptic,
        )?;
        Some((fault, element.corners[0], beta))
    };
    let faults = field.mesh().element_groups().flat_map_iter(|group| group.filter_map(judge));
    let (fault, site, beta) = faults.max_by_key(|(fault, site, _)| (fault.severity, site.row_major()))?;
    let layers = layout.hull().distance(site);
    let place = format!("the site [{}, {}] ({layers} layers from the defect, β = {beta:.2})", site.i, site.j);
    Some(fault.at(&place, problem.is_loaded))
}
