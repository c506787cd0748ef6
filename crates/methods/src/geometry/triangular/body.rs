//! The triangular lattice as a [`Body`], which is all that the engine knows of it.

use std::sync::Arc;

use qcbench_lattice::{Mat2, ShellGeometry, Vec2};
use qcbench_mesh_coarsening::{Element, Field};
use qcbench_potentials::Potential;
use qcbench_solvers::{
    LinearSolver, Newton, Noise, SolverError, SolverOptions, chunk_length, parallel, vector,
};

use super::breakdown;
use super::lattice::Triangular;
use crate::atoms::Atomistic;
use crate::atoms::bonds::{Bonds, FarStencil, Interface, SiteEnergies};
use crate::continuum::Continuum;
use crate::engine::term::Term;
use crate::exterior::Exterior;
use crate::geometry::{Body, LoadedContinuum, Tuning};
use crate::{Assembly, Breakdown, Discretisation, Displacement, Equations, Weights};

impl Assembly {
    /// The equations on the triangular lattice, for the displacement from y = `deformation`·x.
    pub fn new(
        equations: &Equations,
        discretisation: &Discretisation,
        potential: &Potential,
        deformation: Mat2,
    ) -> Self {
        let body = Triangular::new(discretisation.clone(), potential, deformation);
        Self::on(&body, equations)
    }
}

impl Body<2> for Triangular {
    fn node_count(&self) -> usize {
        self.discretisation.mesh.nodes().len()
    }

    fn beta(&self, node: usize) -> f64 {
        let Discretisation { mesh, blending } = &self.discretisation;
        blending.at(mesh.nodes()[node].site)
    }

    fn deformation(&self) -> Mat2 {
        self.bulk.deformation
    }

    fn tuning(&self) -> Tuning {
        Tuning {
            task_length: chunk_length(self.node_count()),
            matrix_slack: Vec::new(),
            noise: Noise::default(),
            corrects_start_of_forces: false,
            gives_up_early: false,
        }
    }

    fn learn_from_guess(
        &mut self,
        guess: &Displacement,
        equations: &Equations,
        options: &SolverOptions,
    ) {
        self.strained_region = None;
        if equations.are_the_atoms_alone()
            && options.linear == LinearSolver::Auto
            && let Some(softest_phonon) = self.softest_phonon
            && let Some(guess) = guess.planar()
        {
            let softness = softest_phonon / self.stiffness();
            let mesh = &self.discretisation.mesh;
            self.strained_region = FarStencil::strained_region(&self.bulk, mesh, guess, softness);
        }
    }

    fn atoms(&self, equations: &Equations) -> Box<dyn Atomistic<2>> {
        if let Some(region) = self.strained_region {
            return Box::new(FarStencil::new(
                &self.bulk,
                &self.discretisation.mesh,
                region,
            ));
        }
        let potential = &self.bulk.potential;
        let mut terms: Vec<Box<dyn Term>> = Vec::new();
        if let Some(energies) = site_energies(equations, &self.discretisation, potential) {
            terms.push(Box::new(energies));
        }
        if let Some(interface) = Interface::new(equations, &self.discretisation, potential) {
            terms.push(Box::new(interface));
        }
        Box::new(Bonds(terms))
    }

    fn continuum(&self, equations: &Equations) -> Option<LoadedContinuum<2>> {
        let Discretisation { mesh, blending } = &self.discretisation;
        let continuum_weight = |beta| equations.continuum_weight(beta);
        // There is no continuum if no site gives it any weight.
        blending.support(continuum_weight, mesh.layout().interior())?;
        let with_weight = |element: Element| {
            let betas = element.corners.iter().map(|&corner| blending.at(corner));
            let weight = equations.element_weight(betas);
            (weight != 0.0).then_some((element, weight))
        };
        let elements = vector::concat(parallel::map(mesh.element_groups(), |group| {
            group.filter_map(with_weight).collect()
        }));
        let continuum = Continuum::new(elements, self.node_count(), self.bulk.potential.clone());
        Some((Box::new(continuum), Vec::new()))
    }

    fn exterior(&self) -> Option<&dyn Exterior<2>> {
        Some(self)
    }

    fn newton(&self, _: &Equations, options: &SolverOptions) -> Result<Newton<2>, SolverError> {
        // The forces of a soft potential are all small, and would pass an absolute tolerance at
        // once.
        let unit_of_force = self.stiffness().min(1.0);
        Ok(Newton::new(self.discretisation.points(), options.linear).with_scale(unit_of_force))
    }

    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vec2>> {
        let field = field.planar()?;
        let nodes = self.discretisation.mesh.nodes();
        Some(vector::from_fn(nodes.len(), |index| {
            // A node without a size lies on the edge of a quadratic element, and holds only a
            // correction.
            if nodes[index].size.is_some() {
                field.at(nodes[index].site)
            } else {
                Vec2::zeros()
            }
        }))
    }

    fn displacement(&self, values: Vec<Vec2>) -> Option<Displacement> {
        Field::new(Arc::clone(&self.discretisation.mesh), values).map(Displacement::Plane)
    }

    fn breakdown(&self, field: &Displacement) -> Option<Breakdown> {
        if !self.checks_for_breakdown {
            return None;
        }
        breakdown::find(self, field.planar()?)
    }
}

/// The energies of the sites that have an atomistic weight, if any do.
fn site_energies(
    equations: &Equations,
    Discretisation { mesh, blending }: &Discretisation,
    potential: &Potential,
) -> Option<SiteEnergies> {
    let weight = |beta| equations.atomistic_weight(beta);
    let reach = potential.shells().reach();
    // Clamped sites count as far as they are bonded to free ones.
    let weighted = blending.support(weight, mesh.layout().interior().expanded(reach))?;
    if equations.weights_multiply_energies() {
        let weight_of_site = |site| weight(blending.at(site));
        Some(SiteEnergies::new(
            mesh,
            potential,
            weighted,
            &weight_of_site,
        ))
    } else {
        // A force method weights the whole force on a site, which needs the energies of its
        // neighbours too.
        let with_neighbours = weighted.expanded(reach);
        Some(SiteEnergies::new(mesh, potential, with_neighbours, &|_| {
            1.0
        }))
    }
}
