//! What the energy and the forces of small periodic cells show of a perfect crystal.
//!
//! | File | Its job |
//! |---|---|
//! | `cell`, `specimen` | The cells, and the potential that evaluates them. |
//! | `relax` | The cell and the internal coordinates without stress. |
//! | `density`, `strains`, `polynomial` | The energy density, with the shifts relaxed. |
//! | `shifts` | Those shifts, as a function of the strain. |
//! | `shortfall`, `expansion` | What that density lacks at a large strain, and the density there. |
//! | `slabs` | Unstable phonons, the forces beneath a surface, and the stacking fault. |
//! | `free_slab` | A slab whose two surfaces can be relaxed. |

pub(crate) mod cell;
pub(crate) mod density;
mod expansion;
mod free_slab;
pub(crate) mod polynomial;
mod relax;
mod shifts;
mod shortfall;
mod slabs;
pub(crate) mod specimen;
mod strains;

pub use expansion::Expansion;
pub use free_slab::FreeSlab;
pub use shifts::Shifts;
pub(crate) use shifts::without_translations;
pub use shortfall::Shortfall;
pub use slabs::SurfaceForces;
