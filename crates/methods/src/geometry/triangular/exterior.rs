//! The infinite harmonic crystal around the nodes of the triangular lattice, for the flexible
//! boundary.

use std::sync::Arc;

use qcbench_lattice::{Defect, Site, UnitCell, Vec2};
use qcbench_mesh_coarsening::Mesh;
use qcbench_potentials::Bulk;
use qcbench_solvers::{BlockMatrix, vector};

use super::interpolant::{Fineness, interpolant};
use super::lattice::Triangular;
use crate::exterior::{Exterior, Harmonic, Sites, Sources};
use crate::{Assembly, Discretisation, Displacement, Equations, Unbounded};

/// The sites that carry unknowns: those of the atoms, and then the vacant ones.
fn sites_of_unknowns(mesh: &Mesh) -> impl Iterator<Item = Site> {
    let atoms = mesh.nodes().iter().map(|node| node.site);
    atoms.chain(mesh.defect().vacancies().iter().copied())
}

/// The energy of the weighted sites in a lattice without vacancies, to second order in the
/// displacement.
struct PerfectLattice {
    /// For each unknown, its node in the mesh without vacancies.
    nodes: Vec<usize>,
    /// The gradient at rest, in the order of the unknowns.
    gradient: Vec<Vec2>,
    /// The Hessian at rest, in the order of that mesh's nodes.
    hessian: BlockMatrix,
}

impl Harmonic<2> for PerfectLattice {
    fn gradient(&self) -> &[Vec2] {
        &self.gradient
    }

    fn multiply(&self, x: &[Vec2], y: &mut [Vec2], _: bool) {
        let mut moves = vector::zeros(x.len());
        for (&node, &x) in self.nodes.iter().zip(x) {
            moves[node] = x;
        }
        let mut forces = vector::zeros(x.len());
        self.hessian.apply(&moves, &mut forces);
        for (&node, y) in self.nodes.iter().zip(y) {
            *y = forces[node];
        }
    }
}

impl Exterior<2> for Triangular {
    fn sites(&self) -> Sites<2> {
        let mesh = &self.discretisation.mesh;
        let sites: Vec<_> = sites_of_unknowns(mesh)
            .map(|site| Some([site.i, site.j]))
            .collect();
        let force_constants = self.bulk.force_constants(&UnitCell::cube(1.0));
        Sites::new(&sites, mesh.nodes().len(), &force_constants)
    }

    fn harmonic(&self, equations: &Equations) -> Box<dyn Harmonic<2>> {
        let Discretisation { mesh, blending } = &self.discretisation;
        let perfect = Discretisation {
            mesh: Arc::new(Mesh::new(mesh.layout().clone(), &Defect::default())),
            blending: blending.clone(),
        };
        let nodes: Vec<usize> = sites_of_unknowns(mesh)
            .map(|site| perfect.mesh.core_node(site) as usize)
            .collect();
        let assembly = Assembly::new(
            equations,
            &perfect,
            &self.bulk.potential,
            self.bulk.deformation,
        );
        let mut hessian = assembly.pattern();
        let ghost_force = assembly.ghost_force();
        assembly.jacobian(&[], &mut hessian);
        Box::new(PerfectLattice {
            gradient: nodes.iter().map(|&node| ghost_force[node]).collect(),
            nodes,
            hessian,
        })
    }

    fn displacement(&self, sources: Sources<2>) -> Displacement {
        let forces = sources.forces.clone();
        let mesh = Arc::clone(&self.discretisation.mesh);
        Unbounded::displacement(&forces, mesh.nodes().len(), None, move |is_fine| {
            let fineness = if is_fine {
                Fineness::fine()
            } else {
                Fineness::coarse(&mesh)
            };
            Displacement::Plane(interpolant(&mesh, &sources, &fineness))
        })
    }
}
