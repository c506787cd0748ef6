//! Inexact Newton methods. A [`Newton`] holds a preconditioner, and each kind of search is one of
//! its methods.
//!
//! | Search | Files |
//! |---|---|
//! | A minimum of an energy | `minimise`, with `secants` for its first steps, `line_search`, and `probe` for its stability |
//! | A stable zero of forces that have no energy | `balance`, `settle`, `loaded` |
//! | A saddle of an energy | `climb`, with `mirror`, `drag`, `mode` and `saddle` |
//!
//! They share the state in `solver`, the linear solves in `linear`, the preconditioner in
//! `inverse`, and the rules for the length of a step in `step_length`.

mod balance;
mod climb;
mod drag;
mod error;
mod inverse;
mod layout;
mod line_search;
mod linear;
mod loaded;
mod minimise;
mod mirror;
mod mode;
mod options;
mod probe;
mod progress;
mod saddle;
mod secants;
mod settle;
mod solver;
mod step_length;
mod work;

pub use error::SolverError;
pub use loaded::Loaded;
pub use options::SolverOptions;
pub use progress::newton_progress;
pub use saddle::{Climb, Saddle};
pub use solver::{Newton, Projection};
pub use work::Work;
