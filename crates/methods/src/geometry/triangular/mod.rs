//! Vacancies in the triangular lattice: the model of the paper. Sizes count hexagonal layers of sites.

mod blending;
mod body;
mod discretisation;
mod exterior;
mod layout;
mod optimal_blend;
mod problem;
mod solution;

pub use blending::Blending;
pub(crate) use body::Triangular;
pub use discretisation::Discretisation;
pub use layout::factor_memory;
pub(crate) use layout::layout;
pub(crate) use problem::require_deformation;
pub use problem::{Loading, Problem};
pub(crate) use solution::attempt;
pub use solution::{Nodal, Solution, relax, solve};
