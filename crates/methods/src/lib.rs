//! Atomistic-to-continuum coupling methods.
//!
//! There are two energies, atomistic and Cauchy–Born. A [`Method`] says where the blending
//! function β rises from 0 to 1, and how it weights the two ([`Equations`]). [`solve`] turns a
//! [`Problem`], a method and its [`Parameters`] into a [`Solution`]. A [`Model`] does the same for
//! a problem or a [`Crystal`].

mod applicability;
mod assembly;
mod blending;
pub mod catalogue;
mod crystal;
mod descent;
mod discretisation;
mod equations;
mod error;
mod exterior;
mod far_stencil;
mod memory;
mod memory_limit;
mod method;
mod model;
mod parameters;
mod problem;
mod scaling;
mod solve;
mod space;
mod terms;
mod validity;

pub use assembly::Assembly;
pub use blending::{Blend, Blending};
pub use crystal::{Crystal, CrystalField, Geometry, Kernels, Line, PointGeometry, Properties, Radii};
pub use discretisation::Discretisation;
pub use equations::{Equations, Weights};
pub use error::{InputError, Require, SolveError};
pub use exterior::Unbounded;
pub use memory::{factor_memory, require_memory};
pub use memory_limit::available_memory;
pub use method::{Method, Regions};
pub use model::{Displacement, Equilibrium, Model};
pub use parameters::{MAX_N, MeshKind, Parameters, Sizing};
pub use problem::{Loading, Problem};
pub use scaling::{PowerLaw, Preset, Scaling};
pub use solve::{Nodal, Solution, relax, solve};
pub use space::Space;
pub use validity::{Breakdown, TORN};
