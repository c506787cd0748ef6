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

/// A solution's picture as SVG, with the method's name in its title. Only a crack's tip can be
/// shown in several states, and of anything else the first is drawn.
pub fn to_svg(method: &str, states: &[Drawing]) -> String {
    match &states[0] {
        Drawing::Mesh(sizes, snapshot) => figure::pictures::setup(method, *sizes, snapshot),
        Drawing::Core(core) => figure::core::draw(method, core),
        Drawing::Tip(_) => {
            let tips = states.iter().filter_map(|state| match state {
                Drawing::Tip(tip) => Some(&**tip),
                _ => None,
            });
            figure::core::tip::draw(method, &Vec::from_iter(tips))
        }
    }
}
