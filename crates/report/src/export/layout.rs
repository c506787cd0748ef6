//! What the text formats share: how numbers are written, and the box around the atoms.

use qcbench_records::{Atoms, Setting};

/// A vector's text. In the plane, z is written `0.0`, to tell it from a computed zero.
pub(super) fn vector(atoms: &Atoms, [x, y, z]: [f64; 3]) -> String {
    match atoms.setting {
        Setting::Plane { .. } => format!("{x:e} {y:e} 0.0"),
        _ => format!("{x:e} {y:e} {z:e}"),
    }
}

pub(super) fn tensor(atoms: &Atoms, rows: [[f64; 3]; 3]) -> String {
    rows.map(|row| vector(atoms, row)).join(" ")
}

/// An atom's species as LAMMPS counts them, from 1.
pub(super) fn kind(atoms: &Atoms, atom: usize) -> usize {
    usize::from(atoms.species[atom]) + 1
}

/// The ends of a box along each axis: one period along a dislocation, and otherwise clear of all
/// atoms.
pub(super) fn bounds(atoms: &Atoms) -> [[f64; 2]; 3] {
    const CLEARANCE: f64 = 3.0;
    [0, 1, 2].map(|axis| match atoms.setting {
        Setting::Dislocation { period } if axis == 2 => [0.0, period],
        Setting::Plane { .. } if axis == 2 => [-0.5, 0.5],
        _ => {
            let along = || atoms.positions.iter().map(|position| position[axis]);
            let end = |further: fn(f64, f64) -> f64| along().reduce(further).unwrap_or(0.0);
            [
                end(f64::min).floor() - CLEARANCE,
                end(f64::max).ceil() + CLEARANCE,
            ]
        }
    })
}
