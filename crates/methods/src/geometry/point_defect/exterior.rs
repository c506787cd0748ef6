//! The harmonic exterior of a point defect in a metal.
//!
//! The exterior is a perfect lattice, so a vacant site has unknowns too. They follow those of the
//! atoms.

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::NO_NODE;
use qcbench_potentials::Bulk;
use qcbench_solvers::{Newton, SolverOptions, vector};

use super::{PointBody, interpolant};
use crate::atoms::eam::{EmbeddedAtoms, Hessian};
use crate::atoms::{Atom, Atomistic};
use crate::exterior::{Exterior, Harmonic, Sites, Sources};
use crate::geometry::metal::symmetry::Symmetry;
use crate::{Displacement, Equations, Unbounded};

/// The species that marks a vacant site, so that no symmetry maps it onto an atom.
const VACANT: u8 = u8::MAX;

/// The weighted atoms with every site filled by the host, linearised at rest.
struct PerfectAtoms {
    atoms: EmbeddedAtoms,
    gradient: Vec<Vec3>,
    hessian: Hessian,
}

impl Harmonic<3> for PerfectAtoms {
    fn gradient(&self) -> &[Vec3] {
        &self.gradient
    }

    fn multiply(&self, x: &[Vec3], y: &mut [Vec3], is_exact: bool) {
        y.fill(Vec3::zeros());
        if is_exact {
            self.atoms.add_response_at_rest(x, y)
        } else {
            self.hessian.add_product(x, None, y)
        }
    }

    fn atoms(&self) -> Option<&dyn Atomistic<3>> {
        Some(&self.atoms)
    }
}

impl Exterior<3> for PointBody<'_> {
    fn sites(&self) -> Sites<3> {
        // An interstitial has no size, and no site.
        let of_atoms = self
            .points()
            .into_iter()
            .map(|point| point.size.is_some().then_some(point.site));
        let sites: Vec<_> = of_atoms
            .chain(self.vacant_sites().into_iter().map(Some))
            .collect();
        let constants = self
            .domain
            .crystal
            .bulk()
            .force_constants(&self.geometry.primitive_cell());
        Sites::new(&sites, self.domain.depths.len(), &constants)
    }

    fn harmonic(&self, equations: &Equations) -> Box<dyn Harmonic<3>> {
        let nodes = self.domain.depths.len();
        let vacant_sites = self.vacant_sites();
        let mut atoms = self.perfect_atoms_within(self.domain.radii.n);
        for atom in &mut atoms {
            atom.weight = self.domain.atom_weight(equations, atom.depth);
            if atom.node == NO_NODE {
                let site = self
                    .geometry
                    .frame
                    .site_near(self.geometry.cell.fractional(atom.rest));
                if let Some(index) = vacant_sites.iter().position(|&vacant| vacant == site) {
                    atom.node = (nodes + index) as u32;
                }
            }
        }
        let bulk = self.domain.crystal.bulk().embedded();
        let bulk = bulk.expect("a harmonic exterior is refused for a calculator");
        let atoms = EmbeddedAtoms::new(bulk, atoms, 0.0, f64::INFINITY);
        let mut gradient = vector::zeros(nodes + vacant_sites.len());
        let mut hessian = Hessian::default();
        atoms.add_gradient(&[], None, &mut gradient);
        hessian.update(&atoms, &[]);
        Box::new(PerfectAtoms {
            atoms,
            gradient,
            hessian,
        })
    }

    fn displacement(&self, sources: Sources<3>) -> Displacement {
        let crystal = self.domain.crystal.clone();
        let point = self.geometry.clone();
        let forces = sources.forces.clone();
        let radii = self.domain.radii;
        let nodes = self.domain.depths.len();
        let interstitials = self.mesh.first_interstitial()..nodes;
        Unbounded::displacement(&forces, nodes, None, move |is_fine| {
            let interstitials = &sources.displacements[interstitials.clone()];
            interpolant(
                &crystal,
                &point,
                radii,
                &sources,
                interstitials,
                &|_, _| None,
                is_fine,
            )
        })
    }
}

impl PointBody<'_> {
    fn vacant_sites(&self) -> Vec<[i32; 3]> {
        self.geometry.frame.vacant_points().collect()
    }

    /// Newton's method for the atoms and, after them, the vacant sites.
    pub(super) fn newton_with_exterior(&self, options: &SolverOptions) -> Newton<3> {
        let newton = Newton::new(self.points(), options.linear);
        if !options.keep_symmetry {
            return newton;
        }
        let cell = self.geometry.cell;
        let mut atoms = self.atoms_within(self.domain.radii.n);
        let first_vacancy = self.domain.depths.len() as u32;
        for (node, position) in (first_vacancy..).zip(self.geometry.frame.vacancies()) {
            atoms.push(Atom {
                rest: cell * position,
                depth: 0.0,
                weight: 0.0,
                node,
                species: VACANT,
                sublattice: 0,
            });
        }
        let symmetry = Symmetry::of(&atoms, &self.domain.crystal.rotations(), 0.0);
        newton.with_projection(move |state| {
            let (displacements, forces) = state.split_at_mut(state.len() / 2);
            symmetry.project(displacements);
            symmetry.project(forces);
        })
    }
}
