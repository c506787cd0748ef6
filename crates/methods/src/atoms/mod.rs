//! The energy of the atoms.

mod atom;
pub(crate) mod bonds;
pub(crate) mod calculator;
pub(crate) mod eam;
pub(crate) mod subtractive;

use qcbench_solvers::{Block, BlockMatrix, Noise, Vector, vector};

use crate::Breakdown;
use crate::engine::term::Term;
pub(crate) use atom::Atom;

/// The least distance in Å between a light solute, such as hydrogen, and any other atom.
const LEAST_SOLUTE_DISTANCE: f64 = 0.5;

/// An atomistic model: the weighted sum Σ w·(V − V₀) of the atoms' site energies V.
///
/// A model with fixed, short bonds gives [`terms`](Self::terms), which are evaluated together with the
/// continuum and share its matrix. Any other gives its gradient and its Hessian's products for all atoms at once.
pub(crate) trait Atomistic<const U: usize>: Send + Sync {
    /// The parts of the energy that go into the matrix.
    fn terms(&self) -> &[Box<dyn Term<U>>] {
        &[]
    }

    /// Adds the gradient of the other parts, times each node's `scale` if given, and returns their energy.
    fn add_gradient(
        &self,
        _u: &[Vector<U>],
        _scale: Option<&[f64]>,
        _gradient: &mut [Vector<U>],
    ) -> f64 {
        0.0
    }

    /// The Hessian of those other parts, if there are any. It must be updated before it is used.
    fn hessian(&self) -> Option<Box<dyn HessianProducts<U> + '_>> {
        None
    }

    /// A calculator's energy at u = 0. For any other model, the geometry finds that from a few atoms.
    fn energy_at_rest(&self) -> Option<f64> {
        None
    }

    /// The d of each atom and its energy V − V₀ at u = 0, if they are known without further work.
    fn atom_energies_at_rest(&self) -> Option<&[(f64, f64)]> {
        None
    }

    /// The model's noise, if it has measured one of its own.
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

    /// The energy's derivative in ε, when every position y becomes (I + ε)·y. Only metals ask for it.
    fn virial(&self, _u: &[Vector<U>]) -> Block<U> {
        Block::zeros()
    }

    /// Checks whether the atoms have left the range of the potential. A slight excess adds a warning.
    fn check_range(&self, _u: &[Vector<U>], _warnings: &mut Vec<String>) -> Option<Breakdown> {
        None
    }
}

/// What a model cannot tell of its own energy, in eV.
#[derive(Clone, Copy, Debug, Default)]
pub struct EnergyError {
    /// From rounding, and from forces that are not the energy's gradient. It grows with the size.
    pub rounding: f64,
    /// From the free surface of a cluster, which its moving atoms may still feel.
    pub surface: f64,
    /// What that was expected to be when the cluster's shell was chosen.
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
    /// Becomes the Hessian at u.
    fn update(&mut self, u: &[Vector<U>]);

    /// Computes H·x, times each node's `scale` if given. It is added to y if `adds`, and else replaces it.
    fn multiply(&self, x: &[Vector<U>], scale: Option<&[f64]>, y: &mut [Vector<U>], adds: bool);

    /// A sparse matrix near the Hessian, to precondition with.
    fn approximation(&self) -> Option<&BlockMatrix<U>> {
        None
    }

    /// The largest relative change of distance that a step makes. It is needed without an approximation.
    fn strain(&self, _step: &[Vector<U>]) -> Option<f64> {
        None
    }
}

/// The largest relative change of distance that a step can make between atoms that lie `nearest` apart.
fn step_strain(step: &[Vector<3>], nearest: f64) -> f64 {
    // The factor 2 allows for two neighbours that move in opposite directions.
    2.0 * vector::max_norm(step) / nearest
}

/// Many potentials lose their repulsion at short distances, where two atoms then fall into each other.
fn fused([first, second]: [&str; 2], distance: f64, nearest: f64) -> Breakdown {
    Breakdown::of_atoms(format!(
        "two atoms, of {first} and {second}, have fused: they are {distance:.2} Å apart, far outside the range \
         of the potential, whose nearest neighbours are {nearest:.2} Å apart; start the atoms further apart"
    ))
}
