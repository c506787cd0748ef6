//! The stiffness matrix of linear elasticity around a point defect, which is the preconditioner.

use std::ops::Range;

use qcbench_lattice::Mat3;
use qcbench_mesh_coarsening::{NO_NODE, Octree, Order, Tetrahedron};
use qcbench_potentials::Bulk;
use qcbench_solvers::{BlockMatrix, Runs};

use super::PointBody;
use crate::atoms::Atom;
use crate::geometry::metal::preconditioner;

/// A spring joins two atoms that are closer than this share of the mesh's longest edge. Only atoms
/// as near to the defect need any.
const SPRING_LENGTH: f64 = 0.95;
/// An atom with fewer neighbours than this, or than half of its usual ones, lies among vacancies
/// and may belong to no tetrahedron.
const FEWEST_NEIGHBOURS: usize = 6;

impl PointBody<'_> {
    /// The stiffness matrix. Most rows are those of the perfect lattice, and are stored as one
    /// stencil.
    pub(super) fn elasticity(&self) -> BlockMatrix<3> {
        let regular = self.regular_depths();
        let is_regular = |node: u32| regular.contains(&self.domain.depths[node as usize]);
        let touches_irregular_node = |corners: &Tetrahedron| {
            f64::from(!corners.depths.iter().all(|depth| regular.contains(depth)))
        };
        let irregular_rows = preconditioner::stiffness(
            self.domain.crystal.bulk(),
            self.weighted_cells(Order::Linear, &touches_irregular_node),
            self.elastic_nodes(),
            &self.springs(),
            |node| !is_regular(node),
        );
        irregular_rows.with_runs(self.regular_rows(is_regular))
    }

    /// The distances d, between the defect and the coarse mesh, at which a node has the perfect
    /// lattice's tetrahedra all around it.
    fn regular_depths(&self) -> Range<f64> {
        let radii = &self.domain.radii;
        let longest_edge = self.geometry.frame.longest_edge();
        let is_graded = radii.resolved < radii.n;
        let end = if is_graded {
            radii.resolved - 1.01 * longest_edge
        } else {
            f64::INFINITY
        };
        2.0 * SPRING_LENGTH * longest_edge..end
    }

    fn regular_rows(&self, is_regular: impl Fn(u32) -> bool + Sync) -> Runs<3> {
        let tangent = self.domain.crystal.bulk().response(&Mat3::zeros()).tangent;
        let stencil = Octree::lattice_stencil(&self.geometry.primitive_cell(), |left, right| {
            tangent.between(left, right)
        });
        let (offsets, blocks): (Vec<_>, _) = stencil.into_iter().unzip();
        let sites: Vec<[i32; 3]> = self.sites_of_nodes().collect();
        Runs::new(self.elastic_nodes(), blocks, |node, columns| {
            if !is_regular(node) {
                return;
            }
            let site = sites[node as usize];
            for offset in &offsets {
                columns.push(
                    self.mesh
                        .node_at(std::array::from_fn(|axis| site[axis] + offset[axis])),
                );
            }
        })
    }

    /// The springs that hold the atoms which belong to no tetrahedron, as sorted pairs of nodes.
    fn springs(&self) -> Vec<[u32; 2]> {
        let crystal = self.domain.crystal;
        let reach = SPRING_LENGTH * self.geometry.frame.longest_edge();
        let mut atoms = self.atoms_within(2.0 * reach);
        let first_sublattice = self.geometry.frame.basis()[0].sublattice;
        atoms
            .retain(|atom| atom.sublattice == first_sublattice || !crystal.structure().has_basis());
        let length = reach * crystal.lattice_constant();
        let fewest = FEWEST_NEIGHBOURS.max(crystal.structure().translations(reach).len() / 2);
        let mut springs = Vec::new();
        for own in atoms.iter().filter(|atom| atom.depth < reach) {
            let neighbours: Vec<u32> = atoms
                .iter()
                .filter(|other| other.node != own.node && (other.rest - own.rest).norm() < length)
                .map(|other| other.node)
                .collect();
            if neighbours.is_empty() {
                springs.push([own.node, NO_NODE]);
            }
            if own.sublattice == Atom::INTERSTITIAL || neighbours.len() < fewest {
                for other in neighbours {
                    springs.extend([[own.node, other], [other, own.node]]);
                }
            }
        }
        springs.sort_unstable();
        springs
    }
}
