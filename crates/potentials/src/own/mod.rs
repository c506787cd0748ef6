//! The potentials that qcbench evaluates itself, seen one atom at a time, and their crystals.

mod crystal;
mod potential;

pub use crystal::OwnCrystal;
pub(crate) use potential::OwnPotential;
