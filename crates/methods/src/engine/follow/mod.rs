//! Follows a stable state under a rising load, up to the critical load at which its defect moves
//! away.
//!
//! Each solve starts from an extrapolation of the last two stable states. Below the critical load
//! it ends close to that start, and above it the state runs away. The step is then halved until a
//! stable load and an unstable one lie close together.
//!
//! | File | Its job |
//! |---|---|
//! | `ramp.rs` | The settings, and the tolerances that follow from them. |
//! | `search.rs` | Moves a state to an equilibrium at one load. |
//! | `trial.rs` | Finds out what a state does at one load. |
//! | `stride.rs` | Chooses the steps of the load. |
//! | `steps.rs` | Follows a branch of stable states to its end. |

mod ramp;
mod search;
mod steps;
mod stride;
mod trial;
#[cfg(test)]
mod washboard;

pub use ramp::Resolution;
pub(crate) use ramp::{Ramp, Watch};
pub(crate) use steps::{Branch, Followed};
pub(crate) use trial::Loadable;
