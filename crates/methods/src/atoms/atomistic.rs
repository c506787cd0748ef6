//! What the engine asks of a model of the atoms.

use qcbench_solvers::{Block, BlockMatrix, Noise, Vector, vector};

use crate::Breakdown;
use crate::engine::term::Term;

/// An atomistic model: the sum Σ w·(V − V₀) over the atoms, where w is an atom's weight, V its
/// energy, and V₀ the energy of an atom in the perfect crystal.
///
/// A model gives its energy in one of two ways. One with fixed, short bonds gives
/// [`terms`](Self::terms), which are evaluated together with the continuum and share its matrix.
/// Any other gives [`add_gradient`](Self::add_gradient) and [`hessian`](Self::hessian), which treat
/// all atoms at once.
pub(crate) trait Atomistic<const U: usize>: Send + Sync {
    /// The parts of the energy whose Hessian goes into the continuum's matrix.
    fn terms(&self) -> &[Box<dyn Term<U>>] {
        &[]
    }

    /// Adds the gradient of all that is not among the terms, and returns its energy. A force method
    /// gives a `scale`, which is the weight of the force at each node.
    fn add_gradient(
        &self,
        _u: &[Vector<U>],
        _scale: Option<&[f64]>,
        _gradient: &mut [Vector<U>],
    ) -> f64 {
        0.0
    }

    /// The Hessian of all that is not among the terms, if there is any. It must be updated before
    /// it is used.
    fn hessian(&self) -> Option<Box<dyn HessianProducts<U> + '_>> {
        None
    }

    /// The energy at u = 0, if the model has to give it, as a calculator does. Otherwise the
    /// geometry finds it from the few atoms near the defect.
    fn energy_at_rest(&self) -> Option<f64> {
        None
    }

    /// Each atom's distance d from the defect and its energy V − V₀ at u = 0, if the model already
    /// has them.
    fn atom_energies_at_rest(&self) -> Option<&[(f64, f64)]> {
        None
    }

    /// How rough the energy and the forces are, if the model has measured that.
    fn noise(&self) -> Option<Noise> {
        None
    }

    /// Whether a product with the Hessian is exact and cheap, and not a difference of forces.
    fn has_analytic_hessian(&self) -> bool {
        true
    }

    /// The error of the energy at u that no further step of the solver removes.
    fn energy_error(&self, _u: &[Vector<U>]) -> EnergyError {
        EnergyError::default()
    }

    /// The virial: the energy's derivative in ε, when every position y becomes (I + ε)·y. Only
    /// metals need it.
    fn virial(&self, _u: &[Vector<U>]) -> Block<U> {
        Block::zeros()
    }

    /// Checks whether the atoms have left the range of the potential. A slight excess adds a
    /// warning.
    fn check_range(&self, _u: &[Vector<U>], _warnings: &mut Vec<String>) -> Option<Breakdown> {
        None
    }
}

/// The error that a calculator's energy has even when the atoms are fully relaxed, in eV.
#[derive(Clone, Copy, Debug, Default)]
pub struct EnergyError {
    /// The part from rounding, and from forces that are not the energy's gradient. It grows with
    /// the number of atoms.
    pub rounding: f64,
    /// The part from the free surface of a cluster, which the moving atoms may still feel.
    pub surface: f64,
    /// What `surface` was expected to be when the thickness of the cluster's shell was chosen.
    pub(crate) expected_surface: f64,
}

impl EnergyError {
    /// The whole error.
    pub fn total(self) -> f64 {
        self.rounding + self.surface
    }
}

impl std::ops::AddAssign for EnergyError {
    fn add_assign(&mut self, other: Self) {
        self.rounding += other.rounding;
        self.surface += other.surface;
        self.expected_surface += other.expected_surface;
    }
}

/// A Hessian that is never stored as a matrix.
pub(crate) trait HessianProducts<const U: usize>: Sync {
    /// Makes this the Hessian H at u.
    fn update(&mut self, u: &[Vector<U>]);

    /// Computes H·x, times each node's `scale` if given. The product is added to y if `adds` is
    /// true, and otherwise overwrites y.
    fn multiply(&self, x: &[Vector<U>], scale: Option<&[f64]>, y: &mut [Vector<U>], adds: bool);

    /// A sparse matrix close to the Hessian, from which the solver builds its preconditioner.
    fn approximation(&self) -> Option<&BlockMatrix<U>> {
        None
    }

    /// The largest relative change of a distance between atoms that a step makes. The solver limits
    /// its steps by this. It can measure that by itself if there is an
    /// [`approximation`](Self::approximation).
    fn strain(&self, _step: &[Vector<U>]) -> Option<f64> {
        None
    }
}

/// The largest relative change of distance that a step can make between atoms that lie `nearest`
/// apart.
pub(crate) fn step_strain(step: &[Vector<3>], nearest: f64) -> f64 {
    // The factor 2 allows for two neighbours that move in opposite directions.
    2.0 * vector::max_norm(step) / nearest
}
