//! A harmonic lattice out to infinity, eliminated by its Green's function G.
//!
//! The energy is that of the perfect harmonic lattice plus a nonlinear part N(u). That part is the
//! true energy of the weighted sites, minus its second-order expansion. So an equilibrium has u =
//! G·f, with forces f = −N′(u) that act only on the finitely many sites that N depends on.
//!
//! | File | Its job |
//! |---|---|
//! | `traits.rs` | What a geometry must supply. |
//! | `system.rs` | The equations that Newton's method solves. |
//! | `sites.rs`, `convolution.rs` | The unknowns, and the product G·f on them. |
//! | `sources.rs` | The displacement at any other site. |
//! | `green.rs` | G at any site. It is tabulated by `pyramid.rs` near the origin, and by `asymptote.rs` beyond. |
//! | `elasticity.rs`, `faces.rs` | The continuum's Green's function, and the tables of the asymptote. |
//! | `boxes.rs`, `quadrature.rs`, `symmetric.rs` | Boxes of lattice points, Gauss quadrature, and symmetric blocks. |

mod asymptote;
mod boxes;
mod convolution;
mod elasticity;
mod faces;
mod green;
mod pyramid;
mod quadrature;
mod sites;
mod sources;
mod symmetric;
mod system;
#[cfg(test)]
pub(crate) mod tests;
mod traits;

pub(crate) use quadrature::gauss;
pub(crate) use sites::Sites;
pub(crate) use sources::Sources;
pub(crate) use symmetric::symmetric_inverse;
pub(crate) use system::ExteriorSystem;
pub(crate) use traits::{Exterior, Harmonic};
