//! A straight dislocation in a crystal. The crystal repeats along the line, so each node is a
//! column of atoms.
//!
//! Vectors are in the dislocation's own axes: x is the direction of glide, y the normal of the
//! glide plane, and z the line. A "place" is a point in the xy plane, in units of the lattice
//! constant a. A "depth" d is a distance from the line, in the same unit.
//!
//! | Job | Files |
//! |---|---|
//! | The unrelaxed dislocation and its elastic field | `line`, `partials` |
//! | Its nodes and elements, as the engine sees them | `nodes`, `element`, `continuum`, `body` |
//! | The position and the type of a relaxed core | `core`, `column`, `screw`, `slip` |
//! | What a solve reports | `findings`, `core_energy`, `breakdown` |
//! | A core that moves | `jump`, `peierls`, `stressed`, `variants` |

mod body;
mod breakdown;
mod column;
mod continuum;
mod core;
mod core_energy;
mod element;
mod findings;
mod jump;
mod line;
mod nodes;
mod partials;
mod peierls;
mod screw;
mod slip;
mod stressed;
mod variants;

pub use line::Line;
pub(super) use nodes::LineBody;
pub use peierls::CriticalStress;
