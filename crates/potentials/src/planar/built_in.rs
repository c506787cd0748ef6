//! The built-in pair potentials, with their kernels compiled in this crate.
//!
//! [`Potential::pair`] is generic, so its kernel is compiled in the crate that calls it. The crates
//! that read input are optimised for size, and there the kernel would not be vectorised.

use qcbench_lattice::Shells;

use crate::{LennardJones, Morse, Potential};

/// Morse bonds to the given shells.
#[inline(never)]
pub fn morse_potential(morse: Morse, shells: Shells) -> Potential {
    Potential::pair(morse, shells)
}

/// Lennard-Jones bonds to the given shells.
#[inline(never)]
pub fn lennard_jones_potential(shells: Shells) -> Potential {
    Potential::pair(LennardJones, shells)
}
