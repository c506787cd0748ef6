//! Interatomic potentials, and the perfect crystals that they make.
//!
//! | Folder | Content |
//! |---|---|
//! | `bulk` | [`Bulk`]: what the solvers need to know of a perfect crystal. |
//! | `planar` | Potentials on the triangular lattice. |
//! | `eam` | Embedded-atom potentials ([`Metal`]), built in or from a [`Table`]. |
//! | `stillinger_weber` | The built-in potential of silicon. |
//! | `own` | What those two share: an energy for each atom. |
//! | `calculator` | Any other potential in space ([`Calculator`]). |
//! | `small_cells` | A crystal's shape, energy density and shifts, from small periodic cells. |
//! | `metal` | The perfect crystal of any of them ([`Solid`]). |
//! | `traits` | [`Traits`]: what any potential costs, how noisy it is, and what it can give. |
//! | `elasticity` | The elastic fields of a dislocation and of a crack. |

mod bulk;
mod calculator;
mod eam;
mod elasticity;
mod exp;
mod metal;
mod own;
mod planar;
mod readable;
mod small_cells;
mod stillinger_weber;
mod traits;

pub(crate) use bulk::softest_long_wave;
pub use bulk::*;
pub use calculator::*;
pub use eam::*;
pub use elasticity::*;
pub use exp::exp;
pub use metal::{
    Arrangement, Element, GIGAPASCALS, Host, JOULES_PER_SQUARE_METRE, Material, Solid,
};
pub use own::OwnCrystal;
pub use planar::*;
pub use readable::Readable;
pub use small_cells::{Expansion, FreeSlab, Shifts, Shortfall, SurfaceForces};
pub use stillinger_weber::{SiteDerivatives, StillingerWeber};
pub use traits::{Rounding, Traits};
