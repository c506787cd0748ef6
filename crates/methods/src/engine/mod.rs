//! The one path from a problem to a result. The engine sees a geometry only as a
//! [`Body`](crate::geometry::Body), and the atoms only as an [`Atomistic`](crate::atoms::Atomistic)
//! model.
//!
//! | File | Its job |
//! |---|---|
//! | `solve.rs` | Relaxes a defect, from its first guess to the result. Start reading here. |
//! | `stage/` | Holds a body's equations together with their solver, and judges where a solve has ended. |
//! | `follow/` | Follows a stable state under a rising load. |
//! | `descent.rs` | Runs Newton's method to a stable equilibrium. |
//! | `setup.rs` | Builds a method's equations on a body, and finds their ghost forces. |
//! | `system.rs` | Presents those equations to the solver. |
//! | `assembly.rs` | Sums the forces and the stiffnesses of the atoms and the continuum. |
//! | `term.rs` | Says what one energy in that sum must provide. |
//! | `equilibrium.rs`, `error.rs`, `validity.rs` | The result of a solve, and the ways in which it can fail. |
//! | `numbers.rs` | Turns stored numbers back into a displacement. |
//! | `memory.rs` | Checks that a problem fits in memory. |

pub(crate) mod assembly;
pub(crate) mod descent;
pub(crate) mod equilibrium;
pub(crate) mod error;
pub(crate) mod follow;
pub(crate) mod memory;
pub(crate) mod numbers;
mod setup;
pub(crate) mod solve;
pub(crate) mod stage;
mod system;
pub(crate) mod term;
pub(crate) mod validity;
