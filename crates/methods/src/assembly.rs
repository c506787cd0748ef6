use qcbench_lattice::{Mat2, ShellGeometry, Vec2};
use qcbench_mesh_coarsening::Element;
use qcbench_potentials::Potential;
use qcbench_solvers::{BlockMatrix, System, vector};

use crate::terms::{Atomistic, ForceRows, Interface, State, StiffnessRows, Term, Triangles};
use crate::{Discretisation, Equations, Weights};

/// A term, and where forces are blended, the factor on each of its rows.
struct Part {
    term: Box<dyn Term>,
    scale: Option<Vec<f64>>,
}

/// A method's equations on a discretisation, ready for a solver.
pub struct Assembly {
    parts: Vec<Part>,
    nodes: usize,
    potential: Potential,
    deformation: Mat2,
    /// The ghost force, where it is subtracted.
    correction: Option<Vec<Vec2>>,
}

impl Assembly {
    /// The equations for the displacement from y = `deformation`·x.
    pub fn new(
        equations: &Equations,
        discretisation: &Discretisation,
        potential: &Potential,
        deformation: Mat2,
    ) -> Self {
        let (atomistic, continuum) = rayon::join(
            || atomistic_part(equations, discretisation, potential),
            || continuum_part(equations, discretisation),
        );
        let interface = Interface::new(equations, discretisation, potential)
            .map(|term| Part { term: Box::new(term), scale: None });
        let mut assembly = Self {
            parts: atomistic.into_iter().chain(continuum).chain(interface).collect(),
            nodes: discretisation.mesh.nodes().len(),
            potential: potential.clone(),
            deformation,
            correction: equations.corrects_ghost_forces().then(Vec::new),
        };
        assembly.set_deformation(deformation);
        assembly
    }

    /// Changes the homogeneous deformation that displacements are measured from.
    pub fn set_deformation(&mut self, deformation: Mat2) {
        self.deformation = deformation;
        self.correction = self.correction.as_ref().map(|_| self.ghost_force());
    }

    /// The gradient that the uncorrected equations have at u = 0 in a lattice without vacancies.
    pub fn ghost_force(&self) -> Vec<Vec2> {
        let mut force = vector::zeros(self.nodes);
        self.sum_forces(&mut force, |term, rows| {
            term.add_ghost_force(self.state(&[]), rows);
            0.0
        });
        force
    }

    fn state<'a>(&'a self, u: &'a [Vec2]) -> State<'a> {
        State { potential: &self.potential, deformation: self.deformation, u }
    }

    fn sum_forces(&self, force: &mut [Vec2], add: impl Fn(&dyn Term, &mut ForceRows) -> f64 + Sync) -> f64 {
        ForceRows::in_chunks(force, |first, values| {
            let add_part = |Part { term, scale }: &Part| {
                add(term.as_ref(), &mut ForceRows { first, values, scale: scale.as_deref() })
            };
            self.parts.iter().map(add_part).sum()
        })
    }
}

impl System<2> for Assembly {
    type Jacobian = BlockMatrix;

    fn pattern(&self) -> BlockMatrix {
        BlockMatrix::with_pattern(self.nodes, |node, columns| {
            self.parts.iter().for_each(|part| part.term.couple(node, columns));
            if columns.is_empty() {
                columns.push(node);
            }
        })
    }

    fn residual(&self, u: &[Vec2], residual: &mut [Vec2]) -> f64 {
        let energy = self.sum_forces(residual, |term, rows| term.add_gradient(self.state(u), rows));
        let Some(ghost_force) = &self.correction else { return energy };
        vector::add_scaled(residual, -1.0, ghost_force);
        energy - vector::dot(ghost_force, u)
    }

    fn jacobian(&self, u: &[Vec2], matrix: &mut BlockMatrix) {
        matrix.assemble(|rows| {
            for Part { term, scale } in &self.parts {
                term.add_hessian(self.state(u), &mut StiffnessRows { rows, scale: scale.as_deref() });
            }
        });
    }
}

fn nodal_weights(
    Discretisation { mesh, blending }: &Discretisation,
    weight: impl Fn(f64) -> f64 + Sync,
) -> Vec<f64> {
    vector::from_fn(mesh.nodes().len(), |node| weight(blending.at(mesh.nodes()[node].site)))
}

fn atomistic_part(
    equations: &Equations,
    discretisation: &Discretisation,
    potential: &Potential,
) -> Option<Part> {
    let Discretisation { mesh, blending } = discretisation;
    let (weight, reach) = (|beta| equations.atomistic_weight(beta), potential.shells().reach());
    // Clamped sites count as far as they are bonded to free ones.
    let weighted = blending.support(weight, mesh.layout().interior().expanded(reach))?;
    Some(if equations.have_energy() {
        Part {
            term: Box::new(Atomistic::new(mesh, potential, weighted, |site| weight(blending.at(site)))),
            scale: None,
        }
    } else {
        // The whole force on a site takes the energies of its neighbours too.
        let term = Atomistic::new(mesh, potential, weighted.expanded(reach), |_| 1.0);
        Part { term: Box::new(term), scale: Some(nodal_weights(discretisation, weight)) }
    })
}

fn continuum_part(equations: &Equations, discretisation: &Discretisation) -> Option<Part> {
    let Discretisation { mesh, blending } = discretisation;
    let weight = |beta| equations.continuum_weight(beta);
    blending.support(weight, mesh.layout().interior())?;
    let at_corners = |element: &Element| element.corners.map(|corner| weight(blending.at(corner)));
    Some(if equations.have_energy() {
        Part {
            term: Box::new(Triangles::new(mesh, |element| at_corners(element).iter().sum::<f64>() / 3.0)),
            scale: None,
        }
    } else {
        let term = Triangles::new(mesh, |element| f64::from(at_corners(element) != [0.0; 3]));
        Part { term: Box::new(term), scale: Some(nodal_weights(discretisation, weight)) }
    })
}
