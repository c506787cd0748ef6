//! The energy of the atoms. Each model of them is an [`Atomistic`].
//!
//! | Model | Its atoms |
//! |---|---|
//! | `bonds/` | The triangular lattice, whose bonds are fixed. |
//! | `eam/` | A crystal with an embedded-atom potential. |
//! | `covalent/` | Stillinger–Weber silicon. |
//! | `calculator/` | A crystal whose energy and forces come from outside code. |
//! | `subtractive.rs` | The subtractive method's cluster, made of any of those. |

mod atom;
mod atomistic;
pub(crate) mod bonds;
pub(crate) mod calculator;
pub(crate) mod covalent;
pub(crate) mod eam;
mod fusion;
mod neighbours;
pub(crate) mod subtractive;
mod virial;

pub(crate) use atom::Atom;
pub use atomistic::EnergyError;

pub(crate) use atomistic::{Atomistic, HessianProducts, step_strain};
