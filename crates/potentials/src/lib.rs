//! Site potentials, their Cauchy–Born density and their phonons.
//!
//! A potential is a site energy of the bond vectors ([`SitePotential`]); a [`PairPotential`] is
//! the special case that vectorises. Both are evaluated as *changes* from a homogeneous state,
//! because far from a defect the displacements are below the rounding error of the positions.

mod bonds;
mod density;
mod embedded_atom;
mod exp;
mod ground_state;
mod pair;
mod phonons;
mod potential;
mod site_energy;

pub use bonds::{BondBatch, BondKernel, LANES};
pub use density::{Density, Response, Tangent};
pub use embedded_atom::EmbeddedAtom;
pub use exp::exp;
pub use ground_state::ground_state_spacing;
pub use pair::{LennardJones, Morse, PairPotential};
pub use phonons::Phonons;
pub use potential::{Form, Potential, PotentialError};
pub use site_energy::{SitePotential, SiteScratch};
