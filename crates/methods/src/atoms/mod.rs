//! The energy of the atoms. Each model of them is an [`Atomistic`].
//!
//! | Model | Its atoms |
//! |---|---|
//! | `bonds/` | The triangular lattice, whose bonds are fixed. |
//! | `eam/` | A metal with an embedded-atom potential. |
//! | `calculator/` | A metal whose energy and forces come from outside code. |
//! | `subtractive.rs` | The subtractive method's cluster, made of any of those. |

mod atom;
mod atomistic;
pub(crate) mod bonds;
pub(crate) mod calculator;
pub(crate) mod eam;
mod fusion;
pub(crate) mod subtractive;

pub(crate) use atom::Atom;
pub use atomistic::EnergyError;
pub(crate) use atomistic::{Atomistic, HessianProducts};
