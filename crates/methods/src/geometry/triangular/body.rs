//! The triangular lattice on its mesh of rings.

use std::sync::Arc;

use qcbench_lattice::{Hexagon, Mat2, ShellGeometry, SiteGeometry, Vec2};
use qcbench_mesh_coarsening::{Element, Field, Layout, Mesh, Node};
use qcbench_potentials::{Bulk, PlanarCrystal, Potential};
use qcbench_solvers::{
    LinearSolver, Newton, Noise, SolverError, SolverOptions, chunk_length, parallel, vector,
};

use crate::atoms::Atomistic;
use crate::atoms::bonds::{Bonds, FarStencil, Interface, SiteEnergies};
use crate::continuum::Continuum;
use crate::engine::term::Term;
use crate::engine::validity::{Fault, HARMLESS};
use crate::exterior::Exterior;
use crate::geometry::{Body, LoadedContinuum, Tuning};
use crate::{
    Assembly, Blending, Breakdown, Discretisation, Displacement, Equations, Loading, Problem, TORN,
    Weights,
};

pub(crate) struct Triangular {
    pub(super) bulk: PlanarCrystal,
    pub(super) discretisation: Discretisation,
    pub(super) is_loaded: bool,
    /// Whether a solution is searched for a breakdown.
    pub(super) is_judged: bool,
    /// The stiffness of the softest phonon, if the method is the purely atomistic one.
    pub(super) softest: Option<f64>,
    /// The region in which that method's first guess is strained, if that is small.
    strained: Option<Hexagon>,
}

impl Triangular {
    pub(crate) fn new(
        discretisation: Discretisation,
        potential: &Potential,
        deformation: Mat2,
    ) -> Self {
        let bulk = PlanarCrystal {
            potential: potential.clone(),
            deformation,
        };
        Self {
            bulk,
            discretisation,
            is_loaded: false,
            is_judged: true,
            softest: None,
            strained: None,
        }
    }

    /// A problem's mesh without a blend, which is enough to hold a displacement.
    pub(crate) fn unblended(problem: &Problem, layout: Layout) -> Self {
        let mesh = Arc::new(Mesh::new(layout, problem.defect()));
        Self::new(
            Discretisation {
                mesh,
                blending: Blending::constant(0.0),
            },
            problem.potential(),
            problem.deformation(),
        )
    }

    /// The size of the elastic constants.
    fn stiffness(&self) -> f64 {
        self.bulk.response(&Mat2::zeros()).tangent.norm()
    }
}

impl Assembly {
    /// The equations on the triangular lattice, for the displacement from y = `deformation`·x.
    pub fn new(
        equations: &Equations,
        discretisation: &Discretisation,
        potential: &Potential,
        deformation: Mat2,
    ) -> Self {
        Self::on(
            &Triangular::new(discretisation.clone(), potential, deformation),
            equations,
        )
    }
}

impl Body<2> for Triangular {
    fn node_count(&self) -> usize {
        self.discretisation.mesh.nodes().len()
    }

    fn beta(&self, node: usize) -> f64 {
        self.discretisation
            .blending
            .at(self.discretisation.mesh.nodes()[node].site)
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
        let is_plain = equations.are_the_atoms_alone() && options.linear == LinearSolver::Auto;
        self.strained = self.softest.filter(|_| is_plain).and_then(|softest| {
            FarStencil::strained_region(
                &self.bulk,
                &self.discretisation.mesh,
                guess.planar()?,
                softest / self.stiffness(),
            )
        });
    }

    fn atoms(&self, equations: &Equations) -> Box<dyn Atomistic<2>> {
        let Discretisation { mesh, blending } = &self.discretisation;
        let potential = &self.bulk.potential;
        if let Some(near) = self.strained {
            return Box::new(FarStencil::new(&self.bulk, mesh, near));
        }
        let weight = |beta| equations.atomistic_weight(beta);
        let reach = potential.shells().reach();
        let mut terms: Vec<Box<dyn Term>> = Vec::new();
        // Clamped sites count as far as they are bonded to free ones.
        if let Some(weighted) = blending.support(weight, mesh.layout().interior().expanded(reach)) {
            terms.push(Box::new(match equations.weight_energies() {
                true => {
                    SiteEnergies::new(mesh, potential, weighted, &|site| weight(blending.at(site)))
                }
                // The whole force on a site needs the energies of its neighbours too.
                false => SiteEnergies::new(mesh, potential, weighted.expanded(reach), &|_| 1.0),
            }));
        }
        if let Some(interface) = Interface::new(equations, &self.discretisation, potential) {
            terms.push(Box::new(interface));
        }
        Box::new(Bonds(terms))
    }

    fn continuum(&self, equations: &Equations) -> Option<LoadedContinuum<2>> {
        let Discretisation { mesh, blending } = &self.discretisation;
        blending.support(
            |beta| equations.continuum_weight(beta),
            mesh.layout().interior(),
        )?;
        let weighted = |element: Element| {
            let weight =
                equations.element_weight(element.corners.iter().map(|&corner| blending.at(corner)));
            (weight != 0.0).then_some((element, weight))
        };
        let elements = vector::concat(parallel::map(mesh.element_groups(), |group| {
            group.filter_map(weighted).collect()
        }));
        Some((
            Box::new(Continuum::new(
                elements,
                self.node_count(),
                self.bulk.potential.clone(),
            )),
            Vec::new(),
        ))
    }

    fn exterior(&self) -> Option<&dyn Exterior<2>> {
        Some(self)
    }

    fn newton(&self, _: &Equations, options: &SolverOptions) -> Result<Newton<2>, SolverError> {
        // The forces of a soft potential are all small, and would pass an absolute tolerance at once.
        Ok(Newton::new(self.discretisation.points(), options.linear)
            .with_scale(self.stiffness().min(1.0)))
    }

    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vec2>> {
        let field = field.planar()?;
        let nodes = self.discretisation.mesh.nodes();
        let value = |node: &Node| {
            if node.size.is_some() {
                field.at(node.site)
            } else {
                Vec2::zeros()
            }
        };
        Some(vector::from_fn(nodes.len(), |node| value(&nodes[node])))
    }

    fn displacement(&self, values: Vec<Vec2>) -> Option<Displacement> {
        Field::new(Arc::clone(&self.discretisation.mesh), values).map(Displacement::Plane)
    }

    fn breakdown(&self, field: &Displacement) -> Option<Breakdown> {
        let field = field.planar().filter(|_| self.is_judged)?;
        let blending = &self.discretisation.blending;
        let layout = field.mesh().layout();
        // Atoms alone can be at fault only in the outer half, and not if they have hardly moved there.
        let is_calm = |(node, u): (&Node, &Vec2)| {
            u.amax() < 0.1 * TORN || 2 * (layout.hull().distance(node.site) + 1) <= layout.n()
        };
        if blending.support(|beta| beta, layout.interior()).is_none()
            && field.mesh().nodes().iter().zip(field.values()).all(is_calm)
        {
            return None;
        }
        let judge = |element: Element| {
            let gradient = Some(field.mean_gradient(&element))
                .filter(|gradient| gradient.norm() > HARMLESS)?;
            let beta = element
                .corners
                .iter()
                .map(|&corner| blending.at(corner))
                .sum::<f64>()
                / 3.0;
            let is_outer = 2 * layout.hull().distance(element.corners[0]) > layout.n();
            let is_inverted = (self.bulk.deformation + gradient).determinant() <= 0.0;
            Some((
                Fault::of(&self.bulk, &gradient, beta, is_outer, is_inverted)?,
                element.corners[0],
                beta,
            ))
        };
        let faults = parallel::map(field.mesh().element_groups(), |group| {
            Vec::from_iter(group.filter_map(judge))
        });
        let (fault, site, beta) = faults
            .into_iter()
            .flatten()
            .max_by_key(|(fault, site, _)| (fault.severity, site.row_major()))?;
        let layers = layout.hull().distance(site);
        let place = format!(
            "the site [{}, {}] ({layers} layers from the defect, β = {beta:.2})",
            site.i, site.j
        );
        Some(fault.at(&place, self.is_loaded))
    }
}
