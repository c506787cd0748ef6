//! A solution in the formats of other programs.

mod lammps;
mod layout;
mod symbol;
mod vtu;
mod xyz;

use qcbench_records::Drawing;

pub use lammps::to_lammps;
pub use vtu::to_vtu;
pub use xyz::{to_trajectory, to_xyz};

use crate::figure;

/// A solution's picture as SVG, with the method's name in its title.
pub fn to_svg(method: &str, drawing: &Drawing) -> String {
    match drawing {
        Drawing::Mesh(sizes, snapshot) => figure::pictures::setup(method, *sizes, snapshot),
        Drawing::Core(core) => figure::core::draw(method, core),
    }
}
