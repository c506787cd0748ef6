//! Newton's method for a metal. Linear elasticity on the whole mesh preconditions every Hessian.

use qcbench_lattice::Mat3;
use qcbench_mesh_coarsening::FiniteElement;
use qcbench_potentials::{Bulk, Solid};
use qcbench_solvers::{BlockMatrix, Newton, Point, SolverError, SolverOptions};

use super::domain::{Domain, ListAtoms, task_length};
use super::symmetry::{Symmetry, TESTED_DEPTH};
use crate::continuum::Continuum;
use crate::engine::term::{Configuration, StiffnessRows, Term};

/// Newton's method for a domain with a clamped boundary, whose elastic stiffness matrix is
/// `elasticity`.
pub(crate) fn newton<const D: usize>(
    domain: &Domain,
    points: Vec<Point<D>>,
    elasticity: &BlockMatrix<3>,
    list: ListAtoms,
    options: &SolverOptions,
) -> Result<Newton<3>, SolverError> {
    let newton = Newton::new(points, options.linear).with_model(elasticity)?;
    Ok(keeping_symmetry(newton, domain, list, options))
}

/// The same solver, which keeps the symmetry of the start if the options ask for that.
pub(crate) fn keeping_symmetry(
    newton: Newton<3>,
    domain: &Domain,
    list: ListAtoms,
    options: &SolverOptions,
) -> Newton<3> {
    if !options.keep_symmetry {
        return newton;
    }
    // A mesh has less symmetry than the lattice, so a coupled method keeps it in the atomistic
    // region alone.
    let depth = if domain.radii.regions.are_coupled() {
        domain.radii.ra + 0.01
    } else {
        domain.free_depth
    };
    let atoms = list(depth.max(TESTED_DEPTH + 0.1));
    let symmetry = Symmetry::of(&atoms, &domain.crystal.rotations(), domain.period);
    newton.with_projection(move |u| symmetry.project(u))
}

/// The stiffness of one spring. A dozen of them hold an atom about as firmly as the crystal does.
fn spring_stiffness(bulk: &Solid) -> f64 {
    0.1 * bulk.response(&Mat3::zeros()).tangent.norm() * bulk.volume() / bulk.nearest().powi(2)
}

/// About how far an atom yields to a force on it, in Å²/eV, if its neighbours yield too.
pub(crate) fn atom_compliance(bulk: &Solid) -> f64 {
    (6.0 * spring_stiffness(bulk)).recip()
}

/// For each node, how much more the atom yields to a force on it alone than the elastic mesh does.
///
/// Along a line with a long period, neighbouring columns have their atoms far apart, and no bond
/// joins them. The mesh does join them, and so is far too stiff for short waves.
pub(crate) fn excess_compliances(domain: &Domain, elasticity: &BlockMatrix<3>) -> Vec<f64> {
    // The period repeats the force along the line, and a whole row of atoms is softer than a single
    // one.
    let atoms_in_cell = domain.crystal.structure().sublattices().len() as f64;
    let atom_stiffness = 2.0 * atoms_in_cell * spring_stiffness(domain.crystal.bulk());
    let excess = |(node, &depth): (usize, &f64)| {
        let (columns, blocks) = elasticity.row(node);
        let mesh_stiffness = match columns.binary_search(&node) {
            Ok(diagonal) => blocks[diagonal].trace() / 3.0,
            Err(_) => atom_stiffness,
        };
        let beta = domain.radii.beta(depth);
        let blended_stiffness = (1.0 - beta) * atom_stiffness + beta * mesh_stiffness;
        (blended_stiffness.recip() - mesh_stiffness.recip()).max(0.0)
    };
    domain.depths[..elasticity.rows()]
        .iter()
        .enumerate()
        .map(excess)
        .collect()
}

/// The stiffness matrix of some weighted elements, and of springs that hold the atoms outside every
/// element.
///
/// A spring is a pair of nodes, of which the second may be `NO_NODE` for a clamp. The list is
/// sorted, and has each spring in both directions. A row for which `is_stored` is false stays
/// empty.
pub(crate) fn stiffness<E: FiniteElement<3> + Send>(
    bulk: &Solid,
    elements: Vec<(E, f64)>,
    nodes: usize,
    springs: &[[u32; 2]],
    is_stored: impl Fn(u32) -> bool + Sync,
) -> BlockMatrix<3> {
    let tangent = bulk.response(&Mat3::zeros()).tangent;
    let continuum = Continuum::new(elements, nodes, tangent);
    let mut matrix = BlockMatrix::with_pattern(nodes, |node, columns| {
        if !is_stored(node) {
            return;
        }
        columns.push(node);
        continuum.couple(node, columns);
        let first = springs.partition_point(|&[own, _]| own < node);
        for &[_, other] in springs[first..].iter().take_while(|&&[own, _]| own == node) {
            if (other as usize) < nodes {
                columns.push(other);
            }
        }
    });
    let spring = Mat3::from_diagonal_element(spring_stiffness(bulk));
    matrix.assemble_in(task_length(nodes), |rows| {
        let at_rest = Configuration {
            deformation: Mat3::identity(),
            u: &[],
        };
        continuum.add_hessian(at_rest, &mut StiffnessRows { rows, scale: None });
        for &[own, other] in springs {
            for (column, stiffness) in [(own, spring), (other, -spring)] {
                if let Some(block) = rows.block(own, column, &mut 0) {
                    *block += stiffness;
                }
            }
        }
    });
    matrix
}
