//! Interatomic potentials, and the perfect crystals that they make.
//!
//! | Folder | Content |
//! |---|---|
//! | `bulk` | [`Bulk`]: what the solvers need to know of a perfect crystal. |
//! | `planar` | Potentials on the triangular lattice. |
//! | `eam` | Embedded-atom potentials of cubic metals ([`Metal`]), built in or from a [`Table`]. |
//! | `calculator` | Any other potential of a cubic metal ([`Calculator`]). |
//! | `metal` | The perfect crystal of either kind ([`Solid`]). |
//! | `traits` | [`Traits`]: what any potential costs, how noisy it is, and what it can give. |
//! | `elasticity` | The elastic field of a dislocation. |

mod bulk;
mod calculator;
mod eam;
mod elasticity;
mod exp;
mod metal;
mod planar;
mod readable;
mod traits;

pub use bulk::*;
pub(crate) use bulk::{softest_long_wave, softest_phonon};
pub use calculator::*;
pub use eam::*;
pub use elasticity::*;
pub use exp::exp;
pub use metal::{Element, GIGAPASCALS, Host, Material, Solid};
pub use planar::*;
pub use readable::Readable;
pub use traits::{Rounding, Traits};
