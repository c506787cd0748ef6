//! What the engine needs to know of a point defect.

use qcbench_lattice::{Mat3, Vec3};
use qcbench_solvers::{Newton, SolverError, SolverOptions};

use super::{PointBody, breakdown, occupancy, octree_field};
use crate::atoms::{Atom, Atomistic};
use crate::continuum::Continuum;
use crate::continuum::basis::{CellMeans, ToAtoms};
use crate::continuum::metal::CauchyBorn;
use crate::engine::equilibrium::Findings;
use crate::exterior::Exterior;
use crate::geometry::metal::{estimate, preconditioner};
use crate::geometry::{Body, ErrorEstimate, LoadedContinuum, Relaxed, Tuning};
use crate::{Breakdown, Displacement, Equations, Properties, Weights};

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
        let with_defect = |depth| self.atoms_within(depth);
        let perfect = |depth| self.perfect_atoms_within(depth);
        self.domain.atoms(equations, &with_defect, Some(&perfect))
    }

    fn perfect_atoms(&self, equations: &Equations) -> Option<Box<dyn Atomistic<3>>> {
        let perfect = |depth| self.perfect_atoms_within(depth);
        Some(self.domain.atoms(equations, &perfect, None))
    }

    fn continuum(&self, equations: &Equations) -> Option<LoadedContinuum<3>> {
        let domain = &self.domain;
        if !domain.has_continuum(equations) {
            return None;
        }
        let cells = self.weighted_cells(domain.radii.order, &|corners| {
            self.weight_of(corners, equations)
        });
        let density = CauchyBorn::new(domain.crystal.bulk());
        Some((
            Box::new(Continuum::new(cells, self.node_count(), density)),
            Vec::new(),
        ))
    }

    fn cell_means(&self, equations: &Equations) -> Option<Box<dyn CellMeans<3>>> {
        self.domain.cell_means(self, equations)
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
        let list = |depth| self.atoms_within(depth);
        let newton = preconditioner::newton(
            &self.domain,
            self.points(),
            &self.elasticity(),
            &list,
            options,
        )?;
        let Some(basis) = self.domain.basis(self) else {
            return Ok(newton);
        };
        let frame = &self.geometry.frame;
        let interstitials = frame
            .interstitials()
            .map(|(position, _)| frame.site_near(position));
        let interstitials = (self.mesh.first_interstitial() as u32..).zip(interstitials);
        let carrier = |site| self.node_near(site);
        Ok(newton.with_refinement(ToAtoms::new(
            basis,
            preconditioner::atom_compliance(self.domain.crystal.bulk()),
            self.elastic_nodes(),
            carrier,
            interstitials,
        )))
    }

    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vec3>> {
        let field = octree_field(field)?;
        let crystal = self.domain.crystal;
        let on_sites =
            self.atoms_of_nodes()
                .map(|(site, slot)| match self.mesh.filled_cells().at(site) {
                    Some(_) => crystal.displacement_near_point(field, site, slot),
                    None => field.at(site),
                });
        Some(
            on_sites
                .chain(field.interstitials().iter().copied())
                .collect(),
        )
    }

    fn displacement(&self, values: Vec<Vec3>) -> Option<Displacement> {
        self.field(values)
    }

    fn ends(&self) -> Option<[Vec<Vec3>; 2]> {
        let node_at = |position| {
            let (site, slot) = self.geometry.frame.locate(position);
            self.mesh.node_of(site, slot)
        };
        self.geometry.ends(self.node_count(), node_at)
    }

    fn atoms_near_defect(&self) -> Vec<Atom> {
        let mut atoms = self.atoms_within(self.geometry.reach_of_jump());
        atoms.retain(|atom| !atom.is_clamped());
        atoms
    }

    fn describe(&self, u: &[Vec3]) -> String {
        occupancy::state(self, u).words
    }

    fn breakdown(&self, field: &Displacement) -> Option<Breakdown> {
        let mut radii = self.domain.radii;
        // A harmonic exterior has no clamped boundary to come near.
        if matches!(field, Displacement::Unbounded(_)) {
            radii.n = f64::INFINITY;
        }
        breakdown::find(
            self.domain.crystal,
            self.geometry,
            &radii,
            octree_field(field)?,
        )
    }

    fn examine(&self, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
        let crystal = self.domain.crystal;
        let start = occupancy::state(self, relaxed.start);
        let end = occupancy::state(self, relaxed.u);
        let outer_virial = match relaxed.sources {
            Some(sources) => self.outer_virial(equations, sources),
            None => Mat3::zeros(),
        };
        let exchanged = crystal.exchange_with_reservoirs(self.geometry);
        let dipole = exchanged.dipole - ((relaxed.virial)() + outer_virial);
        let list = |depth| self.atoms_within(depth);
        Findings {
            energy_at_rest: self
                .domain
                .weighted_energy_at_rest(equations, &list, crystal.reach()),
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
        let samples = self.geometry.samples(octree_field(field)?, 0.0);
        let mut estimate = estimate::of(&self.domain, equations, samples, residual);
        if self.domain.crystal.structure().has_basis() && self.domain.radii.regions.are_coupled() {
            estimate.error += self.error_of_blend(equations, octree_field(field)?.values());
        }
        Some(estimate)
    }
}
