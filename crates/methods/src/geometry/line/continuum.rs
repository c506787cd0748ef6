//! The continuum around a line: its Cauchy–Born energy, and the linear elasticity that
//! preconditions a solve.

use qcbench_mesh_coarsening::Element;
use qcbench_solvers::{BlockMatrix, parallel, vector};

use super::element::Prism;
use super::nodes::LineBody;
use crate::continuum::Continuum;
use crate::continuum::metal::CauchyBorn;
use crate::geometry::LoadedContinuum;
use crate::geometry::metal::preconditioner;
use crate::{Equations, Weights};
use smallvec::SmallVec;

const ELEMENTS_PER_TASK: usize = 1024;
/// Around a crack ∇u falls only as 1/r. Below this size its energy comes from the stress, which
/// rounding harms much less. That is so beyond a radius of about 0.1 Å over this number.
const SMALL_GRADIENT_OF_CRACK: f64 = 2e-5;
/// About the rounding error of the energy density, in eV/Å³.
const DENSITY_ROUNDING: f64 = 1e-15;

/// The rounding error of the energy of a crack's continuum, in eV.
pub(super) fn rounding_around_crack(body: &LineBody) -> f64 {
    let radius =
        (body.domain.radii.n * body.line.lattice_constant).min(0.1 / SMALL_GRADIENT_OF_CRACK);
    DENSITY_ROUNDING * radius * radius * body.domain.period
}

/// The Cauchy–Born energy with the weights of these equations, and its force at u = 0.
pub(super) fn cauchy_born(body: &LineBody, equations: &Equations) -> LoadedContinuum<3> {
    let domain = &body.domain;
    let bulk = domain.crystal.bulk();
    let elements = body.mesh.elements();
    let prisms = vector::concat(parallel::map(
        elements.chunks(ELEMENTS_PER_TASK),
        |elements| {
            let mut prisms: Vec<_> = elements
                .iter()
                .filter_map(|&element| weighted_prism(body, equations, element))
                .collect();
            Prism::evaluate_at_rest(&mut prisms, bulk);
            Prism::expand_density(&mut prisms, bulk, body.line);
            prisms
        },
    ));
    let load = if equations.weights_multiply_energies() {
        let weight_at_depth = |depth| equations.continuum_weight(domain.radii.beta(depth));
        Prism::balanced_load(&prisms, &domain.depths, weight_at_depth)
    } else {
        Vec::new()
    };
    let mut density = CauchyBorn::new(bulk);
    if body.line.columns().has_slit() {
        density = density.with_small_gradient(SMALL_GRADIENT_OF_CRACK);
    }
    let continuum = Continuum::new(prisms, domain.depths.len(), density);
    (Box::new(continuum), load)
}

/// An element of the strained crystal with its weight, unless that is zero.
fn weighted_prism(
    body: &LineBody,
    equations: &Equations,
    element: Element,
) -> Option<(Prism, f64)> {
    let corners = element
        .corners
        .map(|corner| body.line.columns().seamless(corner));
    // Every atom of the cells at the corners counts.
    let slots = 0..body.line.columns().atoms().len();
    let mut depths = SmallVec::<[f64; 12]>::from_iter(corners.map(|corner| corner.norm()));
    for slot in slots.skip(1) {
        depths.extend(
            element
                .corners
                .map(|corner| body.line.place(corner, slot).norm()),
        );
    }
    let weight = body.domain.element_weight(equations, &depths);
    if weight == 0.0 {
        return None;
    }
    let lattice_constant = body.domain.crystal.lattice_constant();
    let prism = Prism::strained(element, corners, body.line, lattice_constant);
    Some((prism, weight))
}

/// The stiffness matrix of linear elasticity, for the perfect crystal on the same mesh.
pub(super) fn elastic_stiffness(body: &LineBody) -> BlockMatrix<3> {
    let domain = &body.domain;
    let elements = body.mesh.elements();
    let position = |site| domain.crystal.lattice_constant() * body.line.columns().place(site);
    let prisms = vector::from_fn(elements.len(), |index| {
        let element = elements[index];
        let prism = Prism::unstrained(element, element.corners.map(position), domain.period);
        (prism, 1.0)
    });
    let node_count = body.mesh.nodes().len();
    preconditioner::stiffness(domain.crystal.bulk(), prisms, node_count, &[], |_| true)
}
