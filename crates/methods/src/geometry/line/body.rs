//! A dislocation or a crack as a [`Body`], which is all that the engine knows of it.

use std::sync::Arc;

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::ColumnField;
use qcbench_solvers::{Newton, Projection, Ruler, SolverError, SolverOptions};

use super::nodes::{LineBody, column_field};
use super::{continuum, jump};
use crate::atoms::Atomistic;
use crate::continuum::basis::{CellGeometry, CellMeans, ToAtoms};
use crate::engine::equilibrium::Findings;
use crate::geometry::metal::symmetry::Symmetry;
use crate::geometry::metal::{estimate, preconditioner};
use crate::geometry::{Body, ErrorEstimate, LoadedContinuum, Relaxed, Tuning};
use crate::{Breakdown, CrystalField, Displacement, Equations};

/// Around a crack, quasi-Newton steps are taken until no force exceeds this, in eV/Å.
const SECANT_GOAL: f64 = 2e-3;
/// The first steps keep the symmetry of the atoms within this distance of a tip, in units of a.
const SYMMETRIC_TIP: f64 = 2.5;

impl LineBody<'_> {
    fn has_slit_continuum(&self) -> bool {
        self.has_free_faces() && self.domain.radii.regions.are_coupled()
    }
}

impl Body<3> for LineBody<'_> {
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
        let mut tuning = self.domain.tuning();
        // A crack strains its continuum so much that shells of neighbours lie at the cutoff, where
        // the stiffness can jump. Newton's method would cycle with a matrix from the other side.
        if self.has_free_faces() {
            tuning.matrix_slack.fill(0.0);
        }
        tuning
    }

    fn is_uniform(&self) -> bool {
        false
    }

    fn has_free_faces(&self) -> bool {
        self.line.columns().has_slit()
    }

    fn rounding_of_continuum(&self) -> f64 {
        if self.has_slit_continuum() {
            continuum::rounding_around_crack(self)
        } else {
            0.0
        }
    }

    fn atoms(&self, equations: &Equations) -> Box<dyn Atomistic<3>> {
        let list = |depth| self.atoms_within(depth);
        self.domain.atoms(equations, &list, None)
    }

    fn continuum(&self, equations: &Equations) -> Option<LoadedContinuum<3>> {
        let has_continuum = self.domain.has_continuum(equations);
        has_continuum.then(|| continuum::cauchy_born(self, equations))
    }

    fn cell_means(&self, equations: &Equations) -> Option<Box<dyn CellMeans<3>>> {
        self.domain.cell_means(self, equations)
    }

    fn newton(&self, _: &Equations, options: &SolverOptions) -> Result<Newton<3>, SolverError> {
        let domain = &self.domain;
        let stiffness = continuum::elastic_stiffness(self);
        let list = |depth| self.atoms_within(depth);
        let newton = Newton::new(self.points(), options.linear);
        // The coarse levels of multigrid would join the two faces of a slit mesh.
        let newton = if self.has_slit_continuum() {
            newton.with_factorised_model(&stiffness)?
        } else {
            newton.with_model(&stiffness)?
        };
        let mut newton = preconditioner::keeping_symmetry(newton, domain, &list, options);
        // Elements between dense columns are much smaller than a bond, and so too stiff for the
        // shortest waves.
        if self.line.has_dense_columns() {
            newton =
                newton.with_compliances(preconditioner::excess_compliances(domain, &stiffness));
        }
        // Newton's first steps would throw a crack's tip into some other valley than the nearest.
        // Beyond a critical load, they would also solve for long before it runs away.
        if self.has_free_faces() {
            newton = newton.with_secants_until(SECANT_GOAL);
        }
        if let Some(basis) = domain.basis(self) {
            let carrier = |site| self.mesh_node(site);
            newton = newton.with_refinement(ToAtoms::new(
                basis,
                preconditioner::atom_compliance(domain.crystal.bulk()),
                self.mesh.nodes().len(),
                carrier,
                std::iter::empty(),
            ));
        }
        Ok(newton)
    }

    /// A tip passes through unstable states on its way from y₀. The mesh's own asymmetry would
    /// decide there which valley it ends in.
    fn symmetry_of_first_steps(&self) -> Option<Projection<3>> {
        if !self.has_free_faces() {
            return None;
        }
        let atoms = self.atoms_within(SYMMETRIC_TIP);
        let symmetry = Symmetry::of(&atoms, &self.domain.crystal.rotations(), self.domain.period);
        Some(Box::new(move |u| symmetry.project_deformation(u)))
    }

    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vec3>> {
        Some(self.values_of(column_field(field)?))
    }

    fn displacement(&self, values: Vec<Vec3>) -> Option<Displacement> {
        let field = CrystalField::Line(ColumnField::new(Arc::clone(&self.mesh), values)?);
        let lattice_constant = self.domain.crystal.lattice_constant();
        Some(Displacement::Crystal(field, lattice_constant))
    }

    fn ends(&self) -> Option<[Vec<Vec3>; 2]> {
        Some(jump::ends(self))
    }

    fn start_of_glide(&self) -> Option<Vec<Vec3>> {
        jump::splitting(self)
    }

    fn moved_to_end(&self, relaxation: &[Vec3]) -> Option<Vec<Vec3>> {
        jump::moved(self, relaxation, self.line.jump())
    }

    fn ruler(&self) -> Ruler {
        jump::ruler(self)
    }

    fn moved_back(&self, unrelaxed: &[Vec3], relaxed: &[Vec3]) -> Option<Vec<Vec3>> {
        jump::moved_back(self, unrelaxed, relaxed)
    }

    fn share_of_jump(&self, from: &[Vec3], to: &[Vec3]) -> Option<f64> {
        let length_of_jump = self.line.jump().norm();
        Some(jump::move_of_core(self, from, to)?.norm() / length_of_jump)
    }

    fn describe(&self, u: &[Vec3]) -> String {
        self.line.defect.state(self, u).words
    }

    fn breakdown(&self, field: &Displacement) -> Option<Breakdown> {
        self.line.defect.breakdown(self, column_field(field)?)
    }

    fn examine(&self, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
        self.line.defect.examine(self, equations, relaxed)
    }

    fn estimate_error(
        &self,
        equations: &Equations,
        field: &Displacement,
        residual: f64,
    ) -> Option<ErrorEstimate> {
        // The energy of a crack's relaxation grows as ln n, and so has no limit to be compared
        // with.
        if self.has_free_faces() {
            return None;
        }
        let samples = self.line.samples(column_field(field)?);
        Some(estimate::of(&self.domain, equations, samples, residual))
    }
}
