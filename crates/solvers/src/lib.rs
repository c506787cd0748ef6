//! Newton–Krylov, multigrid and direct solvers for sparse systems of small blocks.
//!
//! Each point has `U` unknowns, and `D` integer coordinates.
//! The crate knows where unknowns lie ([`Point`]), but nothing of atoms. Work is split by the size
//! of a system, never by the number of threads, so iterative results do not depend on the latter.

mod direct;
pub mod fourier;
mod history;
mod interrupt;
mod krylov;
mod matrix;
mod multigrid;
mod newton;
mod pages;
pub mod parallel;
mod partition;
mod path;
mod point;
mod preconditioner;
mod runs;
mod system;
pub mod vector;

pub use direct::{Cholesky, CholeskyPlan, solve_definite};
pub use interrupt::Interrupt;
pub use krylov::{Outcome, conjugate_gradients, gmres};
pub use matrix::{BlockMatrix, MatrixRows};
pub use multigrid::Multigrid;
pub use newton::{
    Climb, Loaded, Newton, Projection, Saddle, SolverError, SolverOptions, Work, newton_progress,
};
pub use pages::prepare_heap;
pub use partition::chunk_length;
pub use path::{Band, Image, Profile, Ruler};
pub use point::Point;
pub use preconditioner::{LinearSolver, Preconditioner, Refinement};
pub use runs::Runs;
pub use system::{Jacobian, Noise, System};

/// The unknowns of one point.
pub type Vector<const U: usize> = nalgebra::SVector<f64, U>;
/// The coupling between two points.
pub type Block<const U: usize> = nalgebra::SMatrix<f64, U, U>;
