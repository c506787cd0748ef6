//! Vacancies in the triangular lattice: the model of the paper.
//!
//! Distances and sizes count hexagonal layers of sites around the "hull", the smallest hexagon that
//! holds the defect.
//!
//! | Job | Files |
//! |---|---|
//! | The defect, the potential and the load | `problem` |
//! | A method's mesh and blending function | `layout`, `memory`, `blending`, `optimal_blend`, `discretisation` |
//! | The lattice on that mesh, as the engine sees it | `lattice`, `body`, `breakdown` |
//! | The infinite crystal around a flexible boundary | `exterior`, `interpolant` |
//! | A solve and its result | `solve`, `solution` |

mod blending;
mod body;
mod breakdown;
mod discretisation;
mod exterior;
mod interpolant;
mod lattice;
mod layout;
mod memory;
mod optimal_blend;
mod problem;
mod solution;
mod solve;

pub use blending::Blending;
pub use discretisation::Discretisation;
pub(crate) use lattice::Triangular;
pub(crate) use layout::layout;
pub use memory::factor_memory;
pub(crate) use problem::require_deformation;
pub use problem::{Loading, Problem};
pub use solution::{Nodal, Solution};
pub(crate) use solve::attempt;
pub use solve::{relax, solve};
