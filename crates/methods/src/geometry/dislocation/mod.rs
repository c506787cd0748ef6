//! A straight dislocation in a crystal. Its axes, its columns and its mesh are those of any
//! [line](super::line).
//!
//! | Job | Files |
//! |---|---|
//! | The unrelaxed dislocation and its elastic field | `volterra`, `partials` |
//! | The position and the type of a relaxed core | `core`, `column`, `screw`, `slip` |
//! | What a solve reports | `findings`, `core_energy`, `breakdown` |
//! | A core under a rising stress | `peierls`, `variants` |

mod breakdown;
mod column;
mod core;
mod core_energy;
mod findings;
mod partials;
mod peierls;
mod screw;
mod slip;
mod variants;
mod volterra;

pub use peierls::CriticalStress;
pub(super) use volterra::Volterra;
