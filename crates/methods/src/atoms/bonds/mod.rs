//! The atoms of the triangular lattice. Their bonds are fixed, so the energy Σₓ w(x)·V(x) is a sum
//! over rows of sites, and needs no list of neighbours.
//!
//! | File | Its job |
//! |---|---|
//! | `sites.rs` | The sites with their weights w. |
//! | `site_energies.rs` | Their energy. `bond_sums.rs` has the loops for a pair potential, and `site_sums.rs` those for any other. |
//! | `interface/` | The corrections of ECC and GRAC. |
//! | `far_stencil.rs`, `bond_stiffnesses.rs` | The Hessian of a domain that is too large for a matrix. |

mod bond_stiffnesses;
mod bond_sums;
mod far_stencil;
mod interface;
mod site_energies;
mod site_sums;
mod sites;

use super::Atomistic;
use crate::engine::term::Term;
pub(crate) use far_stencil::FarStencil;
pub(crate) use interface::Interface;
pub(crate) use site_energies::SiteEnergies;
pub(crate) use sites::stencil;

/// The atoms as a list of terms: the weighted sites, and any correction of theirs at the interface.
pub(crate) struct Bonds(pub(crate) Vec<Box<dyn Term>>);

impl Atomistic<2> for Bonds {
    fn terms(&self) -> &[Box<dyn Term>] {
        &self.0
    }
}
