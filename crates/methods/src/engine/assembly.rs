//! Sums the energies, the forces and the stiffnesses of the atoms and the continuum.

use std::borrow::Cow;

use qcbench_solvers::{Block, BlockMatrix, Vector, parallel, vector};

use super::term::{Configuration, ForceRows, Shares, StiffnessRows, Term, total};
use crate::atoms::Atomistic;
use crate::continuum::basis::CellMeans;
use crate::geometry::{Body, Tuning};
use crate::{Equations, Weights};

/// The virial of the perfect crystal is evaluated at this fraction of u, which is small enough to
/// give its part that is linear in u.
const LINEAR_FRACTION: f64 = 1e-4;

/// A method's equations on a mesh, ready for a solver. Each node has `U` unknowns.
pub struct Assembly<const U: usize = 2> {
    pub(crate) atoms: Box<dyn Atomistic<U>>,
    continuum: Option<Box<dyn Term<U>>>,
    /// How the continuum gets its displacement, if a cell has several atoms.
    pub(crate) cell_means: Option<Box<dyn CellMeans<U>>>,
    /// In a force method, the weight of the atoms' force at each node.
    pub(super) atomistic_force_weights: Option<Vec<f64>>,
    /// In a force method, the weight of the continuum's force at each node.
    continuum_force_weights: Option<Vec<f64>>,
    /// The part of the gradient that does not depend on u. It is empty if there is none.
    load: Vec<Vector<U>>,
    /// The number of nodes.
    pub(super) nodes: usize,
    /// The uniform deformation that displacements are measured from.
    deformation: Block<U>,
    pub(super) tuning: Tuning,
    /// The rounding error that very large elements add to the energy.
    pub(super) rounding_of_continuum: f64,
}

/// A term, and in a force method the weight of its force at each node.
type WeightedTerm<'a, const U: usize> = (&'a dyn Term<U>, Option<&'a [f64]>);

impl<const U: usize> Assembly<U> {
    /// The body's own atoms and continuum, with the weights of these equations.
    pub(crate) fn weighted(body: &dyn Body<U>, equations: &Equations) -> Self {
        Self::with_atoms(body, equations, &|| body.atoms(equations))
    }

    /// The body's continuum, with the atoms that `build_atoms` gives. The two are built side by
    /// side.
    pub(super) fn with_atoms(
        body: &dyn Body<U>,
        equations: &Equations,
        build_atoms: &(dyn Fn() -> Box<dyn Atomistic<U>> + Sync),
    ) -> Self {
        let nodes = body.node_count();
        let (atoms, loaded_continuum) = parallel::join(build_atoms, || body.continuum(equations));
        let (continuum, load) = loaded_continuum.unzip();
        let cell_means = continuum.as_ref().and_then(|_| body.cell_means(equations));
        let mut load = load.unwrap_or_default();
        if let Some(cell_means) = &cell_means
            && !load.is_empty()
        {
            cell_means.complete(&[], &[], &mut load);
        }
        let force_weights = |weight: &(dyn Fn(f64) -> f64 + Sync)| {
            if equations.have_energy() {
                return None;
            }
            Some(vector::from_fn(nodes, |node| weight(body.beta(node))))
        };
        Self {
            atoms,
            continuum,
            cell_means,
            atomistic_force_weights: force_weights(&|beta| equations.atomistic_weight(beta)),
            continuum_force_weights: force_weights(&|beta| equations.continuum_weight(beta)),
            load,
            nodes,
            deformation: body.deformation(),
            tuning: body.tuning(),
            rounding_of_continuum: body.rounding_of_continuum(),
        }
    }

    /// Subtracts a constant force from every later gradient, and its work from every later energy.
    pub(crate) fn subtract(&mut self, force: &[Vector<U>]) {
        self.load.resize(force.len(), Vector::zeros());
        vector::add_scaled(&mut self.load, -1.0, force);
    }

    /// Overwrites `gradient` with the gradient at u, and returns the energy. For a force method it
    /// writes the blended forces, and the energy has no meaning.
    pub(super) fn evaluate(&self, u: &[Vector<U>], gradient: &mut [Vector<U>]) -> f64 {
        let on_mesh = self.on_mesh(u);
        let mut energy_of_terms = self.sum_terms(gradient, &|term, rows| {
            term.add_gradient(self.configuration(&on_mesh), rows)
        });
        energy_of_terms += self.to_unknowns(u, &on_mesh, gradient);
        vector::add_scaled(gradient, 1.0, &self.load);
        let weights = self.atomistic_force_weights.as_deref();
        let energy_of_atoms = self.atoms.add_gradient(u, weights, gradient);
        energy_of_terms + energy_of_atoms + vector::dot(&self.load, u)
    }

    /// The displacement that the terms see.
    pub(super) fn on_mesh<'a>(&self, u: &'a [Vector<U>]) -> Cow<'a, [Vector<U>]> {
        match &self.cell_means {
            Some(cell_means) => cell_means.means(u).into(),
            None => u.into(),
        }
    }

    /// Where a cell has several atoms, turns the terms' forces into those on the atoms, and adds
    /// those of the shifts at u. Returns the shifts' energy.
    pub(super) fn to_unknowns(
        &self,
        u: &[Vector<U>],
        on_mesh: &[Vector<U>],
        forces: &mut [Vector<U>],
    ) -> f64 {
        let Some(cell_means) = &self.cell_means else {
            return 0.0;
        };
        let energy = cell_means.complete(u, on_mesh, forces);
        if let Some(weights) = &self.continuum_force_weights {
            vector::update(forces, weights, |force, weight| *force *= *weight);
        }
        energy
    }

    /// The virial: the energy's derivative in ε, when every position y becomes (I + ε)·y.
    ///
    /// Given the atoms of the `perfect` crystal, it leaves out the part of their virial that is
    /// linear in u. That part is the work of the ghost forces.
    pub(crate) fn virial(&self, u: &[Vector<U>], perfect: Option<&dyn Atomistic<U>>) -> Block<U> {
        let mut of_ghost_forces = Block::zeros();
        if let Some(perfect) = perfect {
            let small: Vec<_> = u.iter().map(|u| LINEAR_FRACTION * u).collect();
            of_ghost_forces = self.virial_with(perfect, &small) / LINEAR_FRACTION;
        }
        self.virial_with(&*self.atoms, &u[..self.nodes]) - of_ghost_forces
    }

    /// The virial of the continuum together with these atoms.
    fn virial_with(&self, atoms: &dyn Atomistic<U>, u: &[Vector<U>]) -> Block<U> {
        let length = self.tuning.task_length;
        let on_mesh = self.on_mesh(u);
        let of_task = |first: usize| {
            let rows = first..self.nodes.min(first + length);
            match &self.continuum {
                Some(continuum) => continuum.virial(self.configuration(&on_mesh), rows),
                None => Vec::new(),
            }
        };
        atoms.virial(u) + total(parallel::map((0..self.nodes).step_by(length), of_task))
    }

    fn configuration<'a>(&self, u: &'a [Vector<U>]) -> Configuration<'a, U> {
        Configuration {
            deformation: self.deformation,
            u,
        }
    }

    /// The terms of the atoms, and then the continuum.
    pub(super) fn terms(&self) -> Vec<WeightedTerm<'_, U>> {
        let mut terms: Vec<WeightedTerm<U>> = Vec::new();
        for term in self.atoms.terms() {
            terms.push((&**term, self.atomistic_force_weights.as_deref()));
        }
        if let Some(continuum) = &self.continuum {
            // The atoms of a cell have weights of their own, which `to_unknowns` applies.
            let weights = self.continuum_force_weights.as_deref();
            terms.push((&**continuum, weights.filter(|_| self.cell_means.is_none())));
        }
        terms
    }

    /// Zeroes `forces`, and lets `add` add each term's forces to them, in parallel over blocks of
    /// rows. Returns the total of the energies that `add` gives.
    fn sum_terms(
        &self,
        forces: &mut [Vector<U>],
        add: &(dyn Fn(&dyn Term<U>, &mut ForceRows<U>) -> Shares<f64> + Sync),
    ) -> f64 {
        let terms = self.terms();
        let length = self.tuning.task_length;
        let run_task = |(task, values): (usize, &mut [Vector<U>])| {
            values.fill(Vector::zeros());
            let mut energies = Vec::new();
            for &(term, scale) in &terms {
                let mut rows = ForceRows {
                    first: task * length,
                    values,
                    scale,
                };
                energies.extend(add(term, &mut rows));
            }
            energies
        };
        total(parallel::map(
            forces.chunks_mut(length).enumerate(),
            run_task,
        ))
    }

    /// The gradient that the terms have at u = 0 in a crystal without a defect, before any
    /// correction.
    pub fn ghost_force(&self) -> Vec<Vector<U>> {
        let mut force = vector::zeros(self.nodes);
        self.sum_terms(&mut force, &|term, rows| {
            term.add_ghost_force(self.deformation, rows);
            Vec::new()
        });
        self.to_unknowns(&[], &[], &mut force);
        force
    }

    /// A zero matrix with room for the Jacobian of the terms. Its pattern is symmetric.
    pub fn pattern(&self) -> BlockMatrix<U> {
        let terms = self.terms();
        BlockMatrix::with_pattern(self.nodes, |node, columns| {
            for (term, _) in &terms {
                term.couple(node, columns);
            }
            // A matrix that holds the atoms too has a diagonal block in every row.
            if columns.is_empty() && !self.atoms.terms().is_empty() {
                columns.push(node);
            }
        })
    }

    /// Overwrites a matrix from [`pattern`](Self::pattern) with the Jacobian of the terms at u.
    pub fn jacobian(&self, u: &[Vector<U>], matrix: &mut BlockMatrix<U>) {
        let terms = self.terms();
        let u = &*self.on_mesh(u);
        matrix.assemble_in(self.tuning.task_length, |rows| {
            for &(term, scale) in &terms {
                term.add_hessian(self.configuration(u), &mut StiffnessRows { rows, scale });
            }
        });
    }
}

impl Assembly {
    /// Changes the uniform deformation of the triangular lattice that displacements are measured
    /// from.
    pub fn set_deformation(&mut self, deformation: Block<2>) {
        self.deformation = deformation;
        // On this lattice, the only load is the correction of the ghost forces, which change with
        // the deformation.
        if !self.load.is_empty() {
            self.load.clear();
            self.subtract(&self.ghost_force());
        }
    }
}
