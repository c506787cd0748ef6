//! A solution in the formats of other programs.

mod atoms;
mod lammps;
mod symbol;
mod vtu;
mod xyz;

use qcbench_records::{CorePicture, Sizes, Snapshot};

pub use atoms::Atoms;
pub use lammps::{LammpsTable, to_lammps};
pub use vtu::to_vtu;
pub use xyz::to_xyz;

use crate::figure;

/// A mesh in the plane and its atoms, as SVG.
pub fn mesh_picture(method: &str, sizes: Sizes, snapshot: &Snapshot) -> String {
    figure::pictures::setup(method, sizes, snapshot)
}

/// The core of a defect in a metal, as SVG.
pub fn core_picture(method: &str, core: &CorePicture) -> String {
    figure::core::draw(method, core)
}
