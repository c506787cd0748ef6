//! Atomistic-to-continuum coupling methods.
//!
//! There are two energies, atomistic and Cauchy–Born. A [`Method`] says where the blending
//! function β rises from 0 to 1, and how it weights the two ([`Equations`]). [`solve`] turns a
//! [`Problem`], a method and its [`Parameters`] into a [`Solution`].

mod assembly;
mod blending;
pub mod catalogue;
mod discretisation;
mod equations;
mod error;
mod memory;
mod memory_limit;
mod method;
mod parameters;
mod problem;
mod scaling;
mod solve;
mod terms;
mod validity;

pub use assembly::Assembly;
pub use blending::{Blend, Blending};
pub use discretisation::Discretisation;
pub use equations::Equations;
pub use error::{InputError, SolveError};
pub use memory::{factor_memory, require_memory};
pub use memory_limit::available_memory;
pub use method::{Method, Regions};
pub use parameters::{MAX_N, MeshKind, Parameters};
pub use problem::Problem;
pub use scaling::{PowerLaw, Preset, Scaling};
pub use solve::{Solution, attempt, relax, solve};
pub use validity::{Breakdown, TORN};
