//! The atoms that a picture of a defect's core shows.

use qcbench_lattice::{Mat3, UnitCell, Vec3, miller_indices};
use qcbench_methods::{Crystal, Geometry};
use qcbench_records::{CellSnapshot, CrystalSnapshot, LineSnapshot};

use super::listing::{Atom, MetalSolution, column_at};
use crate::snapshot::stored::thousandths;

/// The radius of a picture of a point defect, in units of its [`scale`].
const POINT_DEFECT_RADIUS: f64 = 3.1;
/// How far a picture of a dislocation reaches beyond its core, in units of a.
const DISLOCATION_MARGIN: f64 = 5.0;
/// How far from the line a dislocation's core is sought, in units of a.
const WIDEST_CORE: f64 = 40.0;
/// A column belongs to the core if it has moved by this share of b, since a partial dislocation has
/// then passed it.
const SLIPPED: f64 = 0.15;
/// The most atoms in a picture, which keeps its record small.
const MOST_ATOMS: usize = 2500;

/// The atoms near the defect, rounded to the precision of a picture.
pub(super) fn snapshot(solution: &MetalSolution) -> CrystalSnapshot {
    let crystal = solution.crystal;
    let mut atoms = match crystal.geometry() {
        Geometry::Point(_) => solution.atoms_within(POINT_DEFECT_RADIUS * scale(crystal)),
        Geometry::Line(line) => along_glide_plane(solution, line.burgers().norm()),
    };
    atoms.truncate(MOST_ATOMS);
    let round = |vector: Vec3| -> [f64; 3] { vector.map(thousandths).into() };
    let lattice_constant = crystal.material().lattice_constant;
    let lists = solution.as_lists(&atoms);
    let interstitials = (0..).zip(&atoms).filter(|(_, atom)| atom.place.is_none());
    let mut snapshot = CrystalSnapshot {
        elements: lists.elements,
        material: crystal.name().into(),
        lattice_constant,
        species: lists.species,
        rest: atoms.iter().map(|atom| round(atom.rest)).collect(),
        displacement: atoms.iter().map(|atom| round(atom.displacement)).collect(),
        beta: atoms.iter().map(|atom| thousandths(atom.beta)).collect(),
        resolved: lists.resolved,
        interstitials: interstitials.map(|(index, _)| index).collect(),
        cell: cell(crystal, &atoms),
        ..CrystalSnapshot::default()
    };
    match crystal.geometry() {
        Geometry::Point(point) => {
            let position = |x: Vec3| round(point.cell * (point.frame.origin() + x));
            snapshot.vacancies = point.frame.vacancies().map(position).collect();
        }
        Geometry::Line(line) => {
            let in_perfect_crystal = |atom: &Atom| {
                let position = line
                    .columns()
                    .position_of(column_at(atom.place?), atom.slot);
                Some(round(lattice_constant * position))
            };
            snapshot.line = Some(LineSnapshot {
                period: line.period(),
                burgers: line.burgers().into(),
                perfect: atoms.iter().filter_map(in_perfect_crystal).collect(),
                axes: miller_indices_of_rows(crystal.structure().cell(), &line.columns().axes()),
            });
        }
    }
    snapshot
}

/// The length that sets the sizes in a picture, in units of a. It is at most a cubic cell of FCC
/// with the crystal's bonds.
fn scale(crystal: &Crystal) -> f64 {
    (1.415 * crystal.structure().nearest()).min(1.0)
}

/// The cell, unless the crystal is FCC or BCC in its cubic one.
fn cell(crystal: &Crystal, atoms: &[Atom]) -> Option<CellSnapshot> {
    let structure = crystal.structure();
    if !structure.has_basis() && structure.cell().edges().is_identity(1e-9) {
        return None;
    }
    let is_substitution = |atom: &Atom| match crystal.geometry() {
        Geometry::Point(point) => {
            atom.place.is_some() && atom.species != point.frame.basis()[atom.slot].species
        }
        Geometry::Line(_) => false,
    };
    let substitutions = (0..).zip(atoms).filter(|(_, atom)| is_substitution(atom));
    let lattice_constant = crystal.material().lattice_constant;
    let edges = lattice_constant * structure.cell().edges();
    Some(CellSnapshot {
        edges: edges.map(thousandths).into(),
        scale: thousandths(lattice_constant * scale(crystal)),
        substitutions: substitutions.map(|(index, _)| index).collect(),
    })
}

/// The columns in a strip along the glide plane, wide enough for a core that has split or moved.
/// `burgers` is the length of b.
fn along_glide_plane(solution: &MetalSolution, burgers: f64) -> Vec<Atom> {
    let searched = solution.radii.resolved.min(WIDEST_CORE);
    let mut atoms = solution.atoms_within(searched + DISLOCATION_MARGIN);
    let has_slipped = |atom: &&Atom| atom.displacement.norm() > SLIPPED * burgers;
    let farthest_slipped = atoms.iter().rfind(has_slipped);
    let half_width = farthest_slipped.map_or(0.0, |atom| atom.depth) + DISLOCATION_MARGIN;
    let half_height = DISLOCATION_MARGIN * solution.crystal.material().lattice_constant;
    atoms.retain(|atom| atom.depth < half_width && atom.rest.y.abs() < half_height);
    atoms
}

/// The Miller indices of the rows of a rotation, if all three are directions of the lattice.
pub(super) fn miller_indices_of_rows(cell: &UnitCell, axes: &Mat3) -> Option<[[i32; 3]; 3]> {
    // The cross product of two directions with indices up to 12 has them up to 288.
    const LARGEST_INDEX: u32 = 288;
    let of_row = |row: usize| {
        let indices = miller_indices(cell.fractional(axes.row(row).transpose()), LARGEST_INDEX)?;
        Some(indices.map(|index| index as i32).into())
    };
    Some([of_row(0)?, of_row(1)?, of_row(2)?])
}
