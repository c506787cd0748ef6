//! A column of atoms, as the search for a core sees it.

use qcbench_lattice::{Site, Vec3};

/// A column of atoms, with lengths in units of a.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub(super) site: Site,
    /// The position of one of its atoms in the perfect crystal.
    pub(super) perfect: Vec3,
    /// That atom's whole displacement from there, which includes the dislocation's elastic field.
    pub(super) displacement: Vec3,
}
