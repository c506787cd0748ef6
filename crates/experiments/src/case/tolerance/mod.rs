//! Solving to a tolerance, without a reference solution. The size grows until the changes from one
//! size to the next show that the error is small enough.
//!
//! | File | Job |
//! |---|---|
//! | `goal`, `request` | What the user has asked for. |
//! | `ladder` | The sizes that a method can take. |
//! | `convergence` | The error that the changes between sizes imply. |
//! | `quantity` | What the loop needs to know of a result. |
//! | `series` | The sizes so far, and their error bar. |
//! | `plan` | The choice of the next size. |
//! | `growth` | The loop over sizes. |
//! | `energy`, `norm`, `barrier`, `stress`, `trapping`, `tip` | The quantities that the loop serves. |
//! | `second_size` | The error at sizes that the user has given. |
//! | `energy_error` | The errors that energies and barriers have in common. |
//! | `dipole` | A point defect's dipole at two sizes. |

pub(super) mod barrier;
mod convergence;
mod dipole;
pub(super) mod energy;
pub(super) mod energy_error;
mod goal;
mod growth;
mod ladder;
#[cfg(test)]
mod made_up;
pub(super) mod norm;
mod plan;
mod quantity;
mod request;
mod second_size;
mod series;
pub(super) mod stress;
pub(super) mod tip;
pub(super) mod trapping;

pub(super) use goal::Goal;
pub use goal::Tolerance;
pub(super) use request::Request;
