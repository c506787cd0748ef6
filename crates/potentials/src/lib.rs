//! Site potentials, their Cauchy–Born density and their phonons.
//!
//! A potential is a site energy of the bond vectors ([`SitePotential`]); a [`PairPotential`] is
//! the special case that vectorises. Both are evaluated as *changes* from a homogeneous state,
//! because far from a defect the displacements are below the rounding error of the positions.
//!
//! A [`Metal`] is an embedded-atom potential in space, built in or from a [`Table`].

mod bonds;
mod density;
mod embedded_atom;
mod exp;
mod force_constants;
mod ground_state;
mod metal;
mod pair;
mod phonons;
mod potential;
mod response;
mod site_energy;

pub use bonds::{BondBatch, BondKernel, LANES};
pub use density::Density;
pub use embedded_atom::EmbeddedAtom;
pub use exp::exp;
pub use force_constants::{ForceConstants, Phase, WaveLine};
pub use ground_state::ground_state_spacing;
pub use metal::{
    Bulk, Element, FarField, Host, Jumps, MAX_TABLE_BYTES, Material, Metal, MetalError, PairTerms, Radial,
    Style, Table, TableError,
};
pub use pair::{LennardJones, Morse, PairPotential};
pub use phonons::Phonons;
pub use potential::{Form, Kernel, Potential, PotentialError};
pub use response::{Response, Tangent};
pub use site_energy::{SitePotential, SiteScratch};
