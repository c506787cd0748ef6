//! A point defect on its mesh.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Mat3, Vec3};
use qcbench_mesh_coarsening::{Cell, NO_NODE, Octree, OctreeField, Order, Refinement};
use qcbench_potentials::Bulk;
use qcbench_solvers::{
    BlockMatrix, Newton, Point, Runs, SolverError, SolverOptions, parallel, vector,
};

use super::{PointGeometry, occupancy};
use crate::atoms::{Atom, Atomistic};
use crate::continuum::Continuum;
use crate::continuum::metal::CauchyBorn;
use crate::engine::equilibrium::Findings;
use crate::exterior::Exterior;
use crate::geometry::metal::domain::Domain;
use crate::geometry::metal::{estimate, preconditioner};
use crate::geometry::{Body, ErrorEstimate, LoadedContinuum, Relaxed, Tuning};
use crate::{
    Breakdown, Crystal, CrystalField, Displacement, Equations, Properties, Radii, Weights,
};

/// In the preconditioner, springs tie each atom within this d of the defect to the neighbours within this d of it.
const SPRING: f64 = 0.95;

pub(crate) struct PointBody<'a> {
    pub(crate) domain: Domain<'a>,
    pub(super) geometry: &'a PointGeometry,
    mesh: Arc<Octree>,
}

pub(crate) fn octree_field(field: &Displacement) -> Option<&OctreeField> {
    if let Displacement::Crystal(CrystalField::Point(field), _) = field.meshed() {
        Some(field)
    } else {
        None
    }
}

impl<'a> PointBody<'a> {
    pub(crate) fn new(crystal: &'a Crystal, geometry: &'a PointGeometry, radii: Radii) -> Self {
        let Radii {
            resolved,
            n,
            grading,
            order,
            ..
        } = radii;
        let mesh = Octree::new(
            &geometry.frame,
            Refinement {
                resolved,
                n,
                grading,
                order,
            },
        );
        let mut depths: Vec<f64> = mesh.nodes().map(|(_, _, depth)| depth).collect();
        depths.resize(mesh.node_count(), 0.0);
        Self {
            domain: Domain {
                crystal,
                radii,
                depths,
                period: 0.0,
                free_depth: n,
                at_rest: OnceLock::new(),
            },
            geometry,
            mesh: Arc::new(mesh),
        }
    }

    /// The tetrahedra whose weight, from d at their corners, is not zero.
    fn cells(&self, order: Order, weight: &(dyn Fn(&[f64]) -> f64 + Sync)) -> Vec<(Cell, f64)> {
        let basis = self.geometry.primitive_cell();
        vector::concat(
            self.mesh
                .cells(order, &basis, |tetrahedron| weight(&tetrahedron.depths)),
        )
    }

    /// The atoms with d < `depth`, without their weights. The defect is left out unless `with_defect`.
    pub(super) fn list(&self, depth: f64, with_defect: bool) -> Vec<Atom> {
        let PointGeometry { frame, cell, .. } = self.geometry;
        let atom = |position: Vec3, depth, node, species| Atom {
            rest: *cell * position,
            depth,
            weight: 0.0,
            node,
            species,
        };
        let on_site = |(site, depth)| {
            let species = if with_defect { frame.species(site)? } else { 0 };
            let node = if depth < self.domain.radii.n {
                self.mesh.node_at(site)
            } else {
                NO_NODE
            };
            Some(atom(frame.position(site), depth, node, species))
        };
        let mut groups = parallel::map(frame.site_groups(depth), |sites| {
            sites.filter_map(on_site).collect()
        });
        let added = (self.mesh.nodes().len() as u32..)
            .zip(frame.interstitials())
            .filter(|_| with_defect);
        groups.push(
            added
                .map(|(node, (position, species))| atom(position, 0.0, node, species))
                .collect(),
        );
        vector::concat(groups)
    }

    /// The site of each node that has one.
    pub(crate) fn sites_of_nodes(&self) -> impl Iterator<Item = [i32; 3]> {
        self.mesh.nodes().map(|(site, ..)| site)
    }

    pub(super) fn points(&self) -> Vec<Point<3>> {
        let frame = &self.geometry.frame;
        let point = |site, size, depth: f64| Point {
            site,
            size,
            coarsest: f32::INFINITY,
            clearance: (self.domain.radii.n - depth + 0.3) as f32,
        };
        let on_sites = self
            .mesh
            .nodes()
            .map(|(site, step, depth)| point(site, Some(step as f32), depth));
        on_sites
            .chain(
                frame
                    .interstitials()
                    .map(|(position, _)| point(frame.site_near(position), None, 0.0)),
            )
            .collect()
    }

    /// The stiffness matrix of linear elasticity.
    fn elasticity(&self) -> BlockMatrix<3> {
        let near = self.list(2.0 * SPRING, true);
        let reach = SPRING * self.domain.crystal.lattice_constant();
        let is_interstitial = |atom: &Atom| {
            (self.mesh.nodes().len()..self.domain.depths.len()).contains(&(atom.node as usize))
        };
        let mut springs = Vec::new();
        for own in near.iter().filter(|atom| atom.depth < SPRING) {
            let neighbours = || {
                near.iter().filter(|other| {
                    other.node != own.node && (other.rest - own.rest).norm() < reach
                })
            };
            // An atom among vacancies may belong to no tetrahedron either.
            if is_interstitial(own) || neighbours().count() < 6 {
                springs.extend(
                    neighbours().flat_map(|other| [[own.node, other.node], [other.node, own.node]]),
                );
                springs.extend((neighbours().count() == 0).then_some([own.node, NO_NODE]));
            }
        }
        springs.sort_unstable();
        // Between the defect and the coarse mesh, every row is the lattice's.
        let regular = 2.0 * SPRING..if self.domain.radii.resolved < self.domain.radii.n {
            self.domain.radii.resolved - 1.01
        } else {
            f64::INFINITY
        };
        let nodes = self.domain.depths.len();
        let is_regular = |node: u32| regular.contains(&self.domain.depths[node as usize]);
        let cells = self.cells(Order::Linear, &|depths| {
            f64::from(!depths.iter().all(|depth| regular.contains(depth)))
        });
        let tangent = self.domain.crystal.bulk().response(&Mat3::zeros()).tangent;
        let basis = self.geometry.primitive_cell();
        let (offsets, blocks): (Vec<_>, _) =
            Octree::lattice_stencil(&basis, |left, right| tangent.between(left, right))
                .into_iter()
                .unzip();
        let sites: Vec<[i32; 3]> = self.sites_of_nodes().collect();
        let runs = Runs::new(nodes, blocks, |node, columns| {
            let neighbour = |offset: &[i32; 3]| {
                self.mesh.node_at(std::array::from_fn(|axis| {
                    sites[node as usize][axis] + offset[axis]
                }))
            };
            columns.extend(offsets.iter().filter(|_| is_regular(node)).map(neighbour));
        });
        preconditioner::stiffness(self.domain.crystal.bulk(), cells, nodes, &springs, |node| {
            !is_regular(node)
        })
        .with_runs(runs)
    }
}

impl Body<3> for PointBody<'_> {
    fn node_count(&self) -> usize {
        self.domain.depths.len()
    }

    fn beta(&self, node: usize) -> f64 {
        self.domain.radii.beta(self.domain.depths[node])
    }

    fn taper(&self, node: usize) -> f64 {
        self.domain.radii.taper(self.domain.depths[node])
    }

    fn energy_of(&self, equations: &Equations) -> Equations {
        self.domain.energy_of(equations)
    }

    fn tuning(&self) -> Tuning {
        self.domain.tuning()
    }

    fn atoms(&self, equations: &Equations) -> Box<dyn Atomistic<3>> {
        self.domain.atoms(
            equations,
            &|depth| self.list(depth, true),
            Some(&|depth| self.list(depth, false)),
        )
    }

    fn perfect_atoms(&self, equations: &Equations) -> Option<Box<dyn Atomistic<3>>> {
        Some(
            self.domain
                .atoms(equations, &|depth| self.list(depth, false), None),
        )
    }

    fn continuum(&self, equations: &Equations) -> Option<LoadedContinuum<3>> {
        let domain = &self.domain;
        domain.has_continuum(equations).then(|| {
            let cells = self.cells(domain.radii.order, &|corners| {
                domain.element_weight(equations, corners)
            });
            (
                Box::new(Continuum::new(
                    cells,
                    self.node_count(),
                    CauchyBorn::new(domain.crystal.bulk()),
                )) as _,
                Vec::new(),
            )
        })
    }

    fn exterior(&self) -> Option<&dyn Exterior<3>> {
        Some(self)
    }

    fn newton(
        &self,
        equations: &Equations,
        options: &SolverOptions,
    ) -> Result<Newton<3>, SolverError> {
        if equations.are_unbounded() {
            return Ok(self.newton_with_exterior(options));
        }
        preconditioner::newton(
            &self.domain,
            self.points(),
            &self.elasticity(),
            &|depth| self.list(depth, true),
            options,
        )
    }

    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vec3>> {
        let field = octree_field(field)?;
        let on_sites = self.mesh.nodes().map(|(site, ..)| field.at(site));
        Some(
            on_sites
                .chain(field.interstitials().iter().copied())
                .collect(),
        )
    }

    fn displacement(&self, values: Vec<Vec3>) -> Option<Displacement> {
        let field = CrystalField::Point(OctreeField::new(Arc::clone(&self.mesh), values)?);
        Some(Displacement::Crystal(
            field,
            self.domain.crystal.lattice_constant(),
        ))
    }

    fn ends(&self) -> Option<[Vec<Vec3>; 2]> {
        self.geometry.ends(self.node_count(), |site| {
            self.mesh.node_at(self.geometry.frame.site_near(site))
        })
    }

    fn atoms_near_defect(&self) -> Vec<Atom> {
        let mut atoms = self.list(self.geometry.reach_of_jump(), true);
        atoms.retain(|atom| !atom.is_clamped());
        atoms
    }

    fn describe(&self, u: &[Vec3]) -> String {
        occupancy::state(self.domain.crystal, self.geometry, &self.mesh, u).words
    }

    fn breakdown(&self, field: &Displacement) -> Option<Breakdown> {
        // A harmonic exterior has no clamped boundary to come near.
        let n = if matches!(field, Displacement::Unbounded(_)) {
            f64::INFINITY
        } else {
            self.domain.radii.n
        };
        self.geometry.breakdown(
            self.domain.crystal,
            &Radii {
                n,
                ..self.domain.radii
            },
            octree_field(field)?,
        )
    }

    fn examine(&self, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
        let domain = &self.domain;
        let crystal = self.domain.crystal;
        let [start, end] = [relaxed.start, relaxed.u]
            .map(|u| occupancy::state(crystal, self.geometry, &self.mesh, u));
        let outer = relaxed
            .sources
            .map_or_else(Mat3::zeros, |sources| self.outer_virial(equations, sources));
        let exchanged = crystal.exchange_with_reservoirs(self.geometry);
        let dipole = exchanged.dipole - ((relaxed.virial)() + outer);
        Findings {
            energy_at_rest: domain.weighted_energy_at_rest(
                equations,
                &|depth| self.list(depth, true),
                crystal.reach(),
            ),
            properties: Some(Properties::Point {
                formation_energy: relaxed.energy + exchanged.energy,
                dipole,
                relaxation_volume: crystal.material().relaxation_volume(&dipole),
            }),
            warnings: Vec::from_iter(end.departure_from(&start)),
            final_state: Some(end.words),
            ..Findings::default()
        }
    }

    fn estimate_error(
        &self,
        equations: &Equations,
        field: &Displacement,
        residual: f64,
    ) -> Option<ErrorEstimate> {
        Some(estimate::of(
            &self.domain,
            equations,
            self.geometry.samples(octree_field(field)?, 0.0),
            residual,
        ))
    }
}
