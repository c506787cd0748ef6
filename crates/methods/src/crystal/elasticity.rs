//! The model that preconditions every Hessian: linear elasticity on the whole mesh.

use qcbench_lattice::Mat3;
use qcbench_mesh_coarsening::FiniteElement;
use qcbench_potentials::Bulk;
use qcbench_solvers::BlockMatrix;

use super::jacobian::task_length;
use super::laws::Hooke;
use crate::terms::{Continuum, StiffnessRows};

/// The stiffness matrix of some elements, and of springs between pairs of nodes. The springs hold the
/// atoms that belong to no element. They are sorted and listed both ways, and one may end at a clamp.
/// Rows that are not stored stay empty.
pub(super) fn stiffness<E: FiniteElement<3>>(
    bulk: &Bulk,
    elements: Vec<(E, f64)>,
    nodes: usize,
    springs: &[[u32; 2]],
    is_stored: impl Fn(u32) -> bool + Sync,
) -> BlockMatrix<3> {
    let (continuum, tangent) = (Continuum::new(elements, nodes), bulk.response(&Mat3::zeros()).tangent);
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
        columns.extend(of_node(node).map(|spring| spring[1]).filter(|&other| (other as usize) < nodes));
    });
    // A dozen of these are about as stiff as an atom's place in the crystal.
    let spring = Mat3::from_diagonal_element(0.1 * tangent.norm() * bulk.volume() / bulk.nearest().powi(2));
    matrix.assemble_in(task_length(nodes), |rows| {
        continuum.add_hessian(&mut Hooke(tangent), &[], &mut StiffnessRows { rows, scale: None });
        for &[own, other] in springs {
            for (column, stiffness) in [(own, spring), (other, -spring)] {
                rows.block(own, column, &mut 0).into_iter().for_each(|block| *block += stiffness);
            }
        }
    });
    matrix
}
