//! Interatomic potentials, and the perfect crystals that they make.
//!
//! | Folder | Content |
//! |---|---|
//! | `bulk` | [`Bulk`]: what the solvers need to know of a perfect crystal. |
//! | `planar` | Potentials on the triangular lattice. |
//! | `eam` | Embedded-atom potentials of cubic metals ([`Metal`]), built in or from a [`Table`]. |
//! | `elasticity` | The elastic field of a dislocation. |

mod bulk;
mod eam;
mod elasticity;
mod exp;
mod planar;

pub(crate) use bulk::softest_phonon;
pub use bulk::*;
pub use eam::*;
pub use elasticity::*;
pub use exp::exp;
pub use planar::*;
