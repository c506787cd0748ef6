//! Puts the atoms and the continuum together as a method's equations.

use qcbench_solvers::{Block, BlockMatrix, Jacobian, Noise, System, Vector, parallel, vector};

use super::jacobian::Linearisation;
use super::term::{Configuration, ForceRows, Shares, StiffnessRows, Term, total};
use crate::atoms::Atomistic;
use crate::atoms::subtractive::Cluster;
use crate::geometry::{Body, Tuning};
use crate::method::equations::Extra;
use crate::{Equations, Weights};

/// The share of u at which the virial of the perfect crystal is taken to be linear in u.
const LINEAR_SHARE: f64 = 1e-4;

/// A method's equations on a mesh, ready for a solver. Each node has `U` unknowns.
pub struct Assembly<const U: usize = 2> {
    pub(crate) atoms: Box<dyn Atomistic<U>>,
    continuum: Option<Box<dyn Term<U>>>,
    /// Where forces are blended, each node's factor on the force of the atoms, and of the continuum.
    pub(super) atoms_scale: Option<Vec<f64>>,
    continuum_scale: Option<Vec<f64>>,
    /// The part of the gradient that does not depend on u. It is empty if there is none.
    load: Vec<Vector<U>>,
    nodes: usize,
    deformation: Block<U>,
    pub(super) tuning: Tuning,
}

/// The ghost forces: those that a blend of energies makes by itself, without any defect.
pub(crate) struct Ghost<const U: usize> {
    pub(crate) force: Vec<Vector<U>>,
    /// The weighted atoms of the perfect crystal, if they were needed to find the force.
    pub(crate) perfect: Option<Box<dyn Atomistic<U>>>,
}

impl<const U: usize> Assembly<U> {
    /// The equations on a body, without any correction of their ghost forces.
    pub(crate) fn uncorrected(body: &dyn Body<U>, equations: &Equations) -> Self {
        let nodes = body.node_count();
        let atoms = || match equations.extra {
            Extra::Subtractive => Box::new(Cluster::new(body)),
            _ => body.atoms(equations),
        };
        let (atoms, continuum) = parallel::join(atoms, || body.continuum(equations));
        let (continuum, load) = continuum.unzip();
        let scale = |weight: &(dyn Fn(f64) -> f64 + Sync)| {
            (!equations.have_energy())
                .then(|| vector::from_fn(nodes, |node| weight(body.beta(node))))
        };
        Self {
            atoms,
            continuum,
            atoms_scale: scale(&|beta| equations.atomistic_weight(beta)),
            continuum_scale: scale(&|beta| equations.continuum_weight(beta)),
            load: load.unwrap_or_default(),
            nodes,
            deformation: body.deformation(),
            tuning: body.tuning(),
        }
    }

    /// The equations on a body, with their ghost forces subtracted if the method asks for that.
    pub(crate) fn on(body: &dyn Body<U>, equations: &Equations) -> Self {
        let mut assembly = Self::uncorrected(body, equations);
        if equations.corrects_ghost_forces() {
            assembly.subtract(&assembly.ghost(body, equations, None).force);
        }
        assembly
    }

    /// The ghost forces of these uncorrected energies. They vanish wherever β is constant. `forces` are
    /// the forces blended with the same weights, if the caller has them already.
    pub(crate) fn ghost(
        &self,
        body: &dyn Body<U>,
        equations: &Equations,
        forces: Option<&Self>,
    ) -> Ghost<U> {
        if body.is_uniform() {
            let mut force = self.ghost_force();
            let perfect = body.perfect_atoms(equations);
            if let Some(perfect) = &perfect {
                perfect.add_gradient(&[], None, &mut force);
            }
            return Ghost { force, perfect };
        }
        // A dislocation has true forces at u = 0. The blend of forces has those, and no ghost forces.
        let [rest, mut force, mut blended] = [(); 3].map(|()| vector::zeros(self.nodes));
        self.residual(&rest, &mut force);
        match forces {
            Some(forces) => forces.residual(&rest, &mut blended),
            None => Self::uncorrected(body, &equations.force_counterpart())
                .residual(&rest, &mut blended),
        };
        vector::add_scaled(&mut force, -1.0, &blended);
        Ghost {
            force,
            perfect: None,
        }
    }

    /// Subtracts a constant force from the gradient from now on.
    pub(crate) fn subtract(&mut self, force: &[Vector<U>]) {
        self.load.resize(force.len(), Vector::zeros());
        vector::add_scaled(&mut self.load, -1.0, force);
    }

    /// The energy's derivative in ε, when every position y becomes (I + ε)·y. With the atoms of the
    /// `perfect` crystal, it leaves out their part that is linear in u: the work of the ghost forces.
    pub(crate) fn virial(&self, u: &[Vector<U>], perfect: Option<&dyn Atomistic<U>>) -> Block<U> {
        let with_atoms = |atoms: &dyn Atomistic<U>, u: &[Vector<U>]| {
            let length = self.tuning.task_length;
            let of_rows = |first: usize| {
                let rows = first..self.nodes.min(first + length);
                self.continuum
                    .as_ref()
                    .map(|term| term.virial(self.at(u), rows))
                    .unwrap_or_default()
            };
            atoms.virial(u) + total(parallel::map((0..self.nodes).step_by(length), of_rows))
        };
        let linear = perfect.map_or_else(Block::zeros, |perfect| {
            with_atoms(perfect, &Vec::from_iter(u.iter().map(|u| LINEAR_SHARE * u))) / LINEAR_SHARE
        });
        with_atoms(&*self.atoms, &u[..self.nodes]) - linear
    }

    fn at<'a>(&self, u: &'a [Vector<U>]) -> Configuration<'a, U> {
        Configuration {
            deformation: self.deformation,
            u,
        }
    }

    /// Each term, with the factors on its rows.
    pub(super) fn terms(&self) -> Vec<(&dyn Term<U>, Option<&[f64]>)> {
        let of_atoms = self
            .atoms
            .terms()
            .iter()
            .map(|term| (&**term, self.atoms_scale.as_deref()));
        of_atoms
            .chain(
                self.continuum
                    .as_deref()
                    .map(|term| (term, self.continuum_scale.as_deref())),
            )
            .collect()
    }

    /// Overwrites `forces` with what `add` adds for each term, and returns the total of its shares.
    fn sum_terms(
        &self,
        forces: &mut [Vector<U>],
        add: &(dyn Fn(&dyn Term<U>, &mut ForceRows<U>) -> Shares<f64> + Sync),
    ) -> f64 {
        let terms = self.terms();
        let length = self.tuning.task_length;
        total(parallel::map(
            forces.chunks_mut(length).enumerate(),
            |(task, values)| {
                values.fill(Vector::zeros());
                let first = task * length;
                terms
                    .iter()
                    .flat_map(|&(term, scale)| {
                        add(
                            term,
                            &mut ForceRows {
                                first,
                                values,
                                scale,
                            },
                        )
                    })
                    .collect()
            },
        ))
    }

    /// The gradient that the terms have at u = 0 in a crystal without a defect, before any correction.
    pub fn ghost_force(&self) -> Vec<Vector<U>> {
        let mut force = vector::zeros(self.nodes);
        self.sum_terms(&mut force, &|term, rows| {
            term.add_ghost_force(self.deformation, rows);
            Vec::new()
        });
        force
    }

    /// A zero matrix with room for the Jacobian of the terms. Its pattern is symmetric.
    pub fn pattern(&self) -> BlockMatrix<U> {
        let terms = self.terms();
        BlockMatrix::with_pattern(self.nodes, |node, columns| {
            terms
                .iter()
                .for_each(|(term, _)| term.couple(node, columns));
            if columns.is_empty() && !self.atoms.terms().is_empty() {
                columns.push(node);
            }
        })
    }

    /// Overwrites a matrix from [`pattern`](Self::pattern) with the Jacobian of the terms at u.
    pub fn jacobian(&self, u: &[Vector<U>], matrix: &mut BlockMatrix<U>) {
        let terms = self.terms();
        matrix.assemble_in(self.tuning.task_length, |rows| {
            for &(term, scale) in &terms {
                term.add_hessian(self.at(u), &mut StiffnessRows { rows, scale });
            }
        });
    }
}

impl Assembly {
    /// Changes the uniform deformation of the triangular lattice that displacements are measured from.
    pub fn set_deformation(&mut self, deformation: Block<2>) {
        self.deformation = deformation;
        // On this lattice, the only load is the correction of the ghost forces.
        if !std::mem::take(&mut self.load).is_empty() {
            self.subtract(&self.ghost_force());
        }
    }
}

impl<const U: usize> System<U> for Assembly<U> {
    fn residual(&self, u: &[Vector<U>], residual: &mut [Vector<U>]) -> f64 {
        let of_terms = self.sum_terms(residual, &|term, rows| term.add_gradient(self.at(u), rows));
        vector::add_scaled(residual, 1.0, &self.load);
        let of_atoms = self
            .atoms
            .add_gradient(u, self.atoms_scale.as_deref(), residual);
        of_terms + of_atoms + vector::dot(&self.load, u)
    }

    fn linearisation(&self) -> Box<dyn Jacobian<U> + '_> {
        Box::new(Linearisation::new(self))
    }

    fn noise(&self) -> Noise {
        self.atoms.noise().unwrap_or(self.tuning.noise)
    }

    fn has_analytic_hessian(&self) -> bool {
        self.atoms.has_analytic_hessian()
    }
}
