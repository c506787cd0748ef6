//! Small cells of one element, on which a calculator is examined.

use qcbench_lattice::{Cubic, Mat3, Vec3};

use super::{Calculated, CalculatorError, SharedCalculator, Wanted};
use crate::Rounding;

/// The range of the moves that give force constants, in Å.
const SHORTEST_MOVE: f64 = 0.01;
pub(super) const LONGEST_MOVE: f64 = 0.04;

/// One element on a lattice, as a calculator describes it.
#[derive(Clone, Debug)]
pub(super) struct Specimen {
    pub(super) calculator: SharedCalculator,
    pub(super) element: &'static str,
    pub(super) lattice: Cubic,
    pub(super) noise: Rounding,
    /// Whether the crystal is unstable only against very short moves of its atoms.
    pub(super) has_ripples: bool,
}

/// A periodic cell, with lengths in Å.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    /// The edges, as columns.
    pub(super) edges: Mat3,
    pub(super) positions: Vec<Vec3>,
}

impl Cell {
    pub(super) fn atom_count(&self) -> f64 {
        self.positions.len() as f64
    }

    pub(super) fn volume(&self) -> f64 {
        self.edges.determinant()
    }

    pub(super) fn deformed(&self, map: &Mat3) -> Self {
        Self {
            edges: map * self.edges,
            positions: self.positions.iter().map(|y| map * y).collect(),
        }
    }

    pub(super) fn translated(&self, shift: Vec3) -> Self {
        Self {
            edges: self.edges,
            positions: self.positions.iter().map(|y| y + shift).collect(),
        }
    }

    pub(super) fn with_first_atom_moved(&self, shift: Vec3) -> Self {
        let mut moved = self.clone();
        moved.positions[0] += shift;
        moved
    }

    /// The same crystal in a cell that is so many times as long along each edge.
    pub(super) fn repeated(&self, counts: [u32; 3]) -> Self {
        let mut cell = self.clone();
        for (axis, count) in counts.into_iter().enumerate() {
            let edge: Vec3 = cell.edges.column(axis).into();
            let copies = (0..count).map(|copy| cell.translated(f64::from(copy) * edge));
            cell.positions = copies.flat_map(|copy| copy.positions).collect();
            cell.edges.set_column(axis, &(f64::from(count) * edge));
        }
        cell
    }
}

impl Specimen {
    /// The sites of a cube with this many cubic cells along an edge, in units of a, from the origin
    /// on.
    pub(super) fn sites(&self, cells: u32) -> Vec<Vec3> {
        let halves = (0..8 * cells.pow(3))
            .map(|index| qcbench_lattice::grid_point([0; 3], 2 * cells as i32, 1, index as i32));
        halves
            .filter_map(|site| self.lattice.site_at(0.5 * Vec3::from(site.map(f64::from))))
            .collect()
    }

    /// The atoms of those sites, if the cubic cell has these edges. None of them lies on a face of
    /// the cube.
    pub(super) fn cube(&self, edges: &Mat3, cells: u32) -> Cell {
        let positions = self
            .sites(cells)
            .iter()
            .map(|site| edges * site.add_scalar(0.1))
            .collect();
        Cell {
            edges: f64::from(cells) * edges,
            positions,
        }
    }

    pub(super) fn evaluate(
        &self,
        cell: &Cell,
        wanted: Wanted,
    ) -> Result<Calculated, CalculatorError> {
        self.calculator.evaluate(
            &cell.edges,
            cell.positions.iter().map(|&y| (self.element, y)),
            wanted,
        )
    }

    pub(super) fn energy(&self, cell: &Cell) -> Result<f64, CalculatorError> {
        Ok(self.evaluate(cell, Wanted::default())?.energy)
    }

    pub(super) fn forces(&self, cell: &Cell) -> Result<Vec<Vec3>, CalculatorError> {
        Ok(self
            .evaluate(cell, Wanted::default())?
            .forces
            .into_iter()
            .map(Vec3::from)
            .collect())
    }

    /// The force on each atom of a perfect crystal, for a unit move of the first along an axis.
    pub(super) fn response_to_move(
        &self,
        cell: &Cell,
        axis: usize,
    ) -> Result<Vec<Vec3>, CalculatorError> {
        let shift = self.probing_move();
        let forces_at =
            |shift: f64| self.forces(&cell.with_first_atom_moved(Vec3::ith(axis, shift)));
        let forces = forces_at(shift)?;
        if self.noise.force_mismatch == 0.0 {
            return Ok(forces.into_iter().map(|force| force / shift).collect());
        }
        // Forces that are no gradient need not vanish in the perfect crystal.
        Ok(forces
            .into_iter()
            .zip(forces_at(-shift)?)
            .map(|(more, less)| (more - less) / (2.0 * shift))
            .collect())
    }

    /// The length of that move, in Å.
    pub(super) fn probing_move(&self) -> f64 {
        if self.has_ripples {
            LONGEST_MOVE
        } else {
            self.noise.force.cbrt().clamp(SHORTEST_MOVE, LONGEST_MOVE)
        }
    }

    /// Shows the calculator all elements of the case, since some fix their atom types at the first
    /// call.
    pub(super) fn introduce(
        &self,
        elements: &[&'static str],
        constant: f64,
    ) -> Result<(), CalculatorError> {
        let row = self
            .cube(&Mat3::from_diagonal_element(constant), 1)
            .repeated([elements.len() as u32, 1, 1]);
        // Each cubic cell holds one of them, in its first place.
        let per_cell = row.positions.len() / elements.len();
        let element = |atom: usize| {
            if atom.is_multiple_of(per_cell) {
                elements[atom / per_cell]
            } else {
                self.element
            }
        };
        let atoms = row
            .positions
            .iter()
            .enumerate()
            .map(|(atom, &position)| (element(atom), position));
        self.calculator
            .evaluate(&row.edges, atoms, Wanted::default())
            .map(drop)
    }
}
