//! The cluster of the subtractive method, whose energy is E_atoms(v) − E_continuum(v) with v = T·(u
//! − ū).
//!
//! The taper T = 1 − β brings v to zero before the cluster's surface, so that the surface adds only
//! a constant. ū is the mean of u over the blending region, and is subtracted so that a translation
//! of the whole crystal costs nothing. Where T = 1, the subtracted continuum cancels that of the
//! whole mesh, so neither is evaluated there.
//!
//! The faces of a crack have a surface stress, which the continuum lacks. It pulls on the cluster
//! as a whole. Without ū the blending region would bear the reaction, so that force is measured at
//! u = 0, and acts on ū as a dead load.
//!
//! With several atoms in a cell, v also has the shifts that go with the taper's own strain. The
//! other way, to subtract the energy of their absence, is unstable in silicon if the taper is
//! narrow.

use std::sync::OnceLock;

use qcbench_solvers::{Block, BlockMatrix, Jacobian, Noise, System, Vector, parallel, vector};

use super::{Atomistic, EnergyError, HessianProducts};
use crate::engine::assembly::Assembly;
use crate::geometry::Body;
use crate::{Breakdown, Equations};

pub(crate) struct Cluster<const U: usize> {
    /// The atoms minus the continuum of the blending region, as a function of v.
    energy: Assembly<U>,
    /// T at each node.
    taper: Vec<f64>,
    /// For each cell in which T varies, each atom's node, and its shift for a unit u − ū of the
    /// cell.
    shifts: Vec<Vec<(usize, Block<U>)>>,
    /// The nodes over which ū is the mean.
    averaged_nodes: Vec<usize>,
    /// The plain blend of energies, whose Hessian is close to this method's and serves to
    /// precondition it. It is `None` if the atoms have no matrix.
    blended_energy: Option<Assembly<U>>,
    /// Whether free faces pull on the cluster, and the gradient in ū that this gives once it is
    /// known.
    pull_of_faces: Option<OnceLock<Vector<U>>>,
}

impl<const U: usize> Cluster<U> {
    pub(crate) fn new(body: &dyn Body<U>) -> Self {
        let energy = Assembly::weighted(body, &Equations::cluster());
        let taper = vector::from_fn(body.node_count(), |node| body.taper(node));
        let moving_nodes = (0..taper.len()).filter(|&node| taper[node] > 0.0);
        let mut averaged_nodes: Vec<usize> = moving_nodes
            .clone()
            .filter(|&node| taper[node] < 1.0)
            .collect();
        // A blend of a single layer has no node inside it. The mean over all moving atoms serves as
        // well.
        if averaged_nodes.is_empty() {
            averaged_nodes = moving_nodes.collect();
        }
        let blend = Equations::blend_energies(|beta| 1.0 - beta, |beta| beta);
        let has_matrix = !energy.atoms.terms().is_empty();
        let cells = energy.cell_means.as_ref();
        Self {
            shifts: cells.map_or(Vec::new(), |cells| cells.shifts_under_taper(&taper)),
            energy,
            taper,
            averaged_nodes,
            blended_energy: has_matrix.then(|| Assembly::weighted(body, &blend)),
            pull_of_faces: body.has_free_faces().then(OnceLock::new),
        }
    }

    /// ū.
    fn mean(&self, u: &[Vector<U>]) -> Vector<U> {
        let sum: Vector<U> = self.averaged_nodes.iter().map(|&node| u[node]).sum();
        sum / self.averaged_nodes.len() as f64
    }

    /// Shares a gradient in ū among the averaged nodes.
    fn add_through_mean(&self, gradient: Vector<U>, sum: &mut [Vector<U>]) {
        let share = gradient / self.averaged_nodes.len() as f64;
        for &node in &self.averaged_nodes {
            sum[node] += share;
        }
    }

    /// The net gradient of the cluster at u = 0, if it has free faces.
    pub(crate) fn pull_of_faces(&self) -> Option<Vector<U>> {
        let measure = || {
            let mut gradient = vector::zeros(self.taper.len());
            self.energy
                .residual(&vector::zeros(self.taper.len()), &mut gradient);
            self.untaper(&mut gradient);
            gradient.iter().sum()
        };
        Some(*parallel::cached(self.pull_of_faces.as_ref()?, measure))
    }

    /// v = T·(u − ū).
    fn tapered(&self, u: &[Vector<U>]) -> Vec<Vector<U>> {
        let mean = self.mean(u);
        let mut v = vector::from_fn(u.len(), |node| self.taper[node] * (u[node] - mean));
        for cell in &self.shifts {
            let sum: Vector<U> = cell.iter().map(|&(node, _)| u[node] - mean).sum();
            for (node, shift) in cell {
                v[*node] += shift * sum / cell.len() as f64;
            }
        }
        v
    }

    /// Turns a gradient in v into one in u − ū, by the chain rule.
    fn untaper(&self, gradient: &mut [Vector<U>]) {
        let through_shifts = Vec::from_iter(self.shifts.iter().map(|cell| {
            let forces = cell
                .iter()
                .map(|(node, shift)| shift.tr_mul(&gradient[*node]));
            forces.sum::<Vector<U>>() / cell.len() as f64
        }));
        vector::update(gradient, &self.taper, |force, taper| *force *= *taper);
        for (cell, force) in self.shifts.iter().zip(through_shifts) {
            for &(node, _) in cell {
                gradient[node] += force;
            }
        }
    }

    /// Turns a gradient in v into one in u, and adds it to `sum`.
    fn add_untapered(&self, mut gradient: Vec<Vector<U>>, sum: &mut [Vector<U>]) {
        self.untaper(&mut gradient);
        // Each averaged node also moves ū, and so takes an equal part of the reaction to the net
        // force.
        let net_force: Vector<U> = gradient.iter().sum();
        self.add_through_mean(-net_force, &mut gradient);
        vector::add_scaled(sum, 1.0, &gradient);
    }
}

/// The subtractive method has an energy, so it never gets a `scale` for its forces.
impl<const U: usize> Atomistic<U> for Cluster<U> {
    fn add_gradient(&self, u: &[Vector<U>], _: Option<&[f64]>, gradient: &mut [Vector<U>]) -> f64 {
        let mut energy = 0.0;
        if let Some(pull) = self.pull_of_faces() {
            self.add_through_mean(pull, gradient);
            energy = pull.dot(&self.mean(u));
        }
        let mut gradient_in_v = vector::zeros(u.len());
        energy += self.energy.residual(&self.tapered(u), &mut gradient_in_v);
        self.add_untapered(gradient_in_v, gradient);
        energy
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<U> + '_>> {
        let approximation = self.blended_energy.as_ref().map(Assembly::pattern);
        Some(Box::new(Hessian {
            cluster: self,
            in_v: self.energy.linearisation(),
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
    in_v: Box<dyn Jacobian<U> + 'a>,
    approximation: Option<BlockMatrix<U>>,
}

impl<const U: usize> HessianProducts<U> for Hessian<'_, U> {
    fn update(&mut self, u: &[Vector<U>]) {
        self.in_v.update(&self.cluster.tapered(u));
        if let (Some(blended), Some(matrix)) =
            (&self.cluster.blended_energy, &mut self.approximation)
        {
            blended.jacobian(u, matrix);
        }
    }

    fn multiply(&self, x: &[Vector<U>], _: Option<&[f64]>, y: &mut [Vector<U>], adds: bool) {
        if !adds {
            y.fill(Vector::zeros());
        }
        let mut product_in_v = vector::zeros(x.len());
        self.in_v.apply(&self.cluster.tapered(x), &mut product_in_v);
        self.cluster.add_untapered(product_in_v, y);
    }

    fn approximation(&self) -> Option<&BlockMatrix<U>> {
        self.approximation.as_ref()
    }

    fn strain(&self, step: &[Vector<U>]) -> Option<f64> {
        self.in_v.strain(step)
    }
}
