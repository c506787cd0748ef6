//! Newton's method for a metal. Linear elasticity on the whole mesh preconditions every Hessian.

use qcbench_lattice::Mat3;
use qcbench_mesh_coarsening::FiniteElement;
use qcbench_potentials::{Bulk, Solid};
use qcbench_solvers::{BlockMatrix, Newton, Point, SolverError, SolverOptions};

use super::domain::{Domain, ListAtoms, task_length};
use super::symmetry::Symmetry;
use crate::continuum::Continuum;
use crate::engine::term::{Configuration, StiffnessRows, Term};

/// Newton's method for a domain with a clamped boundary, whose elastic stiffness matrix is `elasticity`.
pub(crate) fn newton<const D: usize>(
    domain: &Domain,
    points: Vec<Point<D>>,
    elasticity: &BlockMatrix<3>,
    list: ListAtoms,
    options: &SolverOptions,
) -> Result<Newton<3>, SolverError> {
    let newton = Newton::new(points, options.linear).with_model(elasticity)?;
    if !options.keep_symmetry {
        return Ok(newton);
    }
    // A mesh has less symmetry than the lattice, so a coupled method keeps it in the atomistic region alone.
    let depth = if domain.radii.regions.are_coupled() {
        domain.radii.ra + 0.01
    } else {
        domain.free_depth
    };
    let symmetry = Symmetry::of(&list(depth.max(2.1)), &domain.crystal.cell(), domain.period);
    Ok(newton.with_projection(move |u| symmetry.project(u)))
}

/// The stiffness of a spring, of which a dozen hold an atom about as firmly as the crystal does.
fn spring(bulk: &Solid) -> f64 {
    0.1 * bulk.response(&Mat3::zeros()).tangent.norm() * bulk.volume() / bulk.nearest().powi(2)
}

/// How much more each atom yields to a force of its own than the elastic mesh does.
///
/// Along a line with a long period, neighbouring columns have their atoms far apart, and no bond joins them.
/// The mesh does, and so is far too stiff for short waves.
pub(crate) fn excess_compliances(domain: &Domain, elasticity: &BlockMatrix<3>) -> Vec<f64> {
    // Waves that run along the line are softer than a single atom.
    let of_atom = 2.0 * spring(domain.crystal.bulk());
    let excess = |(node, &depth): (usize, &f64)| {
        let (columns, blocks) = elasticity.row(node);
        let of_mesh = columns
            .binary_search(&node)
            .map_or(of_atom, |own| blocks[own].trace() / 3.0);
        let beta = domain.radii.beta(depth);
        (((1.0 - beta) * of_atom + beta * of_mesh).recip() - of_mesh.recip()).max(0.0)
    };
    domain.depths.iter().enumerate().map(excess).collect()
}

/// The stiffness matrix of some elements, and of springs between pairs of nodes. The springs hold the
/// atoms that belong to no element. They are sorted and listed both ways, and one may end at a clamp.
/// Rows that are not stored stay empty.
pub(crate) fn stiffness<E: FiniteElement<3> + Send>(
    bulk: &Solid,
    elements: Vec<(E, f64)>,
    nodes: usize,
    springs: &[[u32; 2]],
    is_stored: impl Fn(u32) -> bool + Sync,
) -> BlockMatrix<3> {
    let tangent = bulk.response(&Mat3::zeros()).tangent;
    let continuum = Continuum::new(elements, nodes, tangent);
    let of_node = |node: u32| {
        springs[springs.partition_point(|spring| spring[0] < node)..]
            .iter()
            .take_while(move |spring| spring[0] == node)
    };
    let mut matrix = BlockMatrix::with_pattern(nodes, |node, columns| {
        if !is_stored(node) {
            return;
        }
        columns.push(node);
        continuum.couple(node, columns);
        columns.extend(
            of_node(node)
                .map(|spring| spring[1])
                .filter(|&other| (other as usize) < nodes),
        );
    });
    let spring = Mat3::from_diagonal_element(spring(bulk));
    matrix.assemble_in(task_length(nodes), |rows| {
        continuum.add_hessian(
            Configuration {
                deformation: Mat3::identity(),
                u: &[],
            },
            &mut StiffnessRows { rows, scale: None },
        );
        for &[own, other] in springs {
            for (column, stiffness) in [(own, spring), (other, -spring)] {
                rows.block(own, column, &mut 0)
                    .into_iter()
                    .for_each(|block| *block += stiffness);
            }
        }
    });
    matrix
}
