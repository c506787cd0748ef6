//! The atomistic energy Σ w·(V − V₀) of a metal, whose neighbours follow the atoms.
//!
//! Each pair is listed once, under the earlier of its atoms. A task adds its atoms' pairs into a
//! buffer of its own, and the buffers are summed in a fixed order.

mod energy;
mod hessian;
mod pairs;
mod search;
mod springs;

pub(crate) use energy::Embedded;
pub(crate) use hessian::Hessian;
pub(crate) use pairs::Atom;
