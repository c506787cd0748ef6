//! What a straight dislocation and a straight crack have in common. The crystal repeats along their
//! line, so each node is a column of atoms.
//!
//! Vectors are in the defect's own axes: z is the line, y the normal of the glide plane or of the
//! crack's plane, and x the direction in which the defect moves. A "place" is a point in the xy
//! plane, in units of the lattice constant a. A "depth" d is a distance from the line, in the same
//! unit.
//!
//! | Job | Files |
//! |---|---|
//! | What differs between the two kinds | `defect` |
//! | The unrelaxed crystal | `reference` |
//! | Its nodes and elements, as the engine sees them | `nodes`, `element`, `continuum`, `body` |
//! | A line that moves | `jump`, `loaded` |

mod body;
mod continuum;
mod defect;
mod element;
mod jump;
mod loaded;
mod nodes;
mod reference;

pub(super) use defect::LineDefect;
pub(super) use loaded::UnderLoad;
pub(super) use nodes::{LineBody, column_field};
pub use reference::Line;
