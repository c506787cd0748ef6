//! The cluster of the subtractive method: E_atoms(v) − E_continuum(v), with v = T·(u − ū) and T = 1 − β.
//!
//! The taper T brings v to zero before the cluster's surface, which therefore adds only a constant. ū is
//! the mean of u over the blending region, so that a translation of the whole crystal costs nothing. Where
//! T = 1, this continuum cancels the one of the whole mesh, so neither is evaluated there.

use qcbench_solvers::{Block, BlockMatrix, Jacobian, Noise, System, Vector, vector};

use super::{Atomistic, EnergyError, HessianProducts};
use crate::geometry::Body;
use crate::{Assembly, Breakdown, Equations};

pub(crate) struct Cluster<const U: usize> {
    /// The atoms, less the continuum of the blending region, as a function of v.
    energy: Assembly<U>,
    taper: Vec<f64>,
    /// The nodes that ū is the mean over.
    blending: Vec<usize>,
    /// The blend of energies, if the solver preconditions with a Hessian. Its matrix is near this method's.
    similar: Option<Assembly<U>>,
}

impl<const U: usize> Cluster<U> {
    pub(crate) fn new(body: &dyn Body<U>) -> Self {
        let energy = Assembly::uncorrected(body, &Equations::cluster());
        let taper = vector::from_fn(body.node_count(), |node| body.taper(node));
        let nodes_below = |limit: f64| {
            Vec::from_iter(
                (0..taper.len()).filter(|&node| taper[node] > 0.0 && taper[node] < limit),
            )
        };
        // A blend of a single layer has no node inside it. The mean over the atoms serves as well.
        let blending = Some(nodes_below(1.0))
            .filter(|nodes| !nodes.is_empty())
            .unwrap_or_else(|| nodes_below(f64::INFINITY));
        let blend = Equations::blend_energies(|beta| 1.0 - beta, |beta| beta);
        let similar =
            (!energy.atoms.terms().is_empty()).then(|| Assembly::uncorrected(body, &blend));
        Self {
            energy,
            taper,
            blending,
            similar,
        }
    }

    /// v = T·(u − ū).
    fn tapered(&self, u: &[Vector<U>]) -> Vec<Vector<U>> {
        let mean = self.blending.iter().map(|&node| u[node]).sum::<Vector<U>>()
            / self.blending.len() as f64;
        vector::from_fn(u.len(), |node| self.taper[node] * (u[node] - mean))
    }

    /// Turns a gradient in v into one in u, by the chain rule, and adds it to `sum`.
    fn add_untapered(&self, mut gradient: Vec<Vector<U>>, sum: &mut [Vector<U>]) {
        vector::update(&mut gradient, &self.taper, |force, taper| *force *= *taper);
        let share = gradient.iter().sum::<Vector<U>>() / self.blending.len() as f64;
        self.blending
            .iter()
            .for_each(|&node| gradient[node] -= share);
        vector::add_scaled(sum, 1.0, &gradient);
    }
}

/// This method has an energy, so no force is ever scaled.
impl<const U: usize> Atomistic<U> for Cluster<U> {
    fn add_gradient(&self, u: &[Vector<U>], _: Option<&[f64]>, gradient: &mut [Vector<U>]) -> f64 {
        let mut own = vector::zeros(u.len());
        let energy = self.energy.residual(&self.tapered(u), &mut own);
        self.add_untapered(own, gradient);
        energy
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<U> + '_>> {
        let approximation = self.similar.as_ref().map(Assembly::pattern);
        Some(Box::new(Hessian {
            cluster: self,
            own: self.energy.linearisation(),
            approximation,
        }))
    }

    fn energy_at_rest(&self) -> Option<f64> {
        self.energy.atoms.energy_at_rest()
    }

    fn noise(&self) -> Option<Noise> {
        self.energy.atoms.noise()
    }

    fn has_analytic_hessian(&self) -> bool {
        self.energy.atoms.has_analytic_hessian()
    }

    fn atom_energies_at_rest(&self) -> Option<&[(f64, f64)]> {
        self.energy.atoms.atom_energies_at_rest()
    }

    fn energy_error(&self, u: &[Vector<U>]) -> EnergyError {
        self.energy.atoms.energy_error(&self.tapered(u))
    }

    fn virial(&self, u: &[Vector<U>]) -> Block<U> {
        self.energy.virial(&self.tapered(u), None)
    }

    fn check_range(&self, u: &[Vector<U>], warnings: &mut Vec<String>) -> Option<Breakdown> {
        self.energy.atoms.check_range(&self.tapered(u), warnings)
    }
}

struct Hessian<'a, const U: usize> {
    cluster: &'a Cluster<U>,
    /// The Hessian in v.
    own: Box<dyn Jacobian<U> + 'a>,
    approximation: Option<BlockMatrix<U>>,
}

impl<const U: usize> HessianProducts<U> for Hessian<'_, U> {
    fn update(&mut self, u: &[Vector<U>]) {
        self.own.update(&self.cluster.tapered(u));
        if let (Some(similar), Some(matrix)) = (&self.cluster.similar, &mut self.approximation) {
            similar.jacobian(u, matrix);
        }
    }

    fn multiply(&self, x: &[Vector<U>], _: Option<&[f64]>, y: &mut [Vector<U>], adds: bool) {
        if !adds {
            y.fill(Vector::zeros());
        }
        let mut own = vector::zeros(x.len());
        self.own.apply(&self.cluster.tapered(x), &mut own);
        self.cluster.add_untapered(own, y);
    }

    fn approximation(&self) -> Option<&BlockMatrix<U>> {
        self.approximation.as_ref()
    }

    fn strain(&self, step: &[Vector<U>]) -> Option<f64> {
        self.own.strain(step)
    }
}
