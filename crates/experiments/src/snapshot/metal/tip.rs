//! The bonds that a picture of a crack's tip shows.

use qcbench_methods::{DrawnBond, Geometry};
use qcbench_records::{Sizes, TipBond, TipPicture};

use super::core::miller_indices_of_rows;
use super::listing::MetalSolution;

/// The radius of the picture, in bonds.
const RADIUS: f64 = 7.5;

/// The picture of a solution, if it is that of a crack.
pub(super) fn picture(solution: &MetalSolution, sizes: Sizes) -> Option<TipPicture> {
    let crystal = solution.crystal;
    let Geometry::Line(line) = crystal.geometry() else {
        return None;
    };
    let stress_intensity = crystal.opening()?.stress_intensity();
    let structure = crystal.structure();
    let radius = solution.radii.resolved.min(RADIUS * structure.nearest());
    let bond = |DrawnBond { ends, is_broken }| TipBond {
        ends: ends.map(Into::into),
        is_broken,
    };
    let bonds = crystal.bonds_at_tip(solution.field, radius);
    Some(TipPicture {
        material: crystal.name().into(),
        sizes,
        stress_intensity,
        axes: miller_indices_of_rows(structure.cell(), &line.columns().axes()),
        bonds: bonds.into_iter().map(bond).collect(),
    })
}
