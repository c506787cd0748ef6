//! Potentials on the triangular lattice, whose bonds are fixed in the reference lattice.
//!
//! A potential gives a site's energy from its bond vectors ([`SitePotential`]). A [`PairPotential`]
//! is the special case that vector instructions speed up. Both are evaluated as *changes* from a
//! uniformly strained state, because far from a defect the displacements are below the rounding
//! error of the positions.

mod bonds;
mod built_in;
mod crystal;
mod density;
mod embedded_atom;
mod ground_state;
mod pair;
mod phonons;
mod potential;
mod site_energy;

pub use bonds::{BondBatch, BondKernel, LANES};
pub use built_in::{lennard_jones_potential, morse_potential};
pub use crystal::PlanarCrystal;
pub use density::Density;
pub use embedded_atom::EmbeddedAtom;
pub use ground_state::ground_state_spacing;
pub use pair::{LennardJones, Morse, PairPotential};
pub use phonons::Phonons;
pub use potential::{Form, Kernel, Potential, PotentialError};
pub use site_energy::{SitePotential, SiteScratch};
