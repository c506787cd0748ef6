//! A straight crack as a user gives it, and the places where its crystal can be cut.

use crate::columns::{Cut, Orientation};
use crate::{Columns, LineError, Structure, Vec2, Vec3};

/// A centre this near to a plane of atoms, in units of a, lies on it.
const ON_PLANE: f64 = 1e-3;

/// The orientation of a straight, semi-infinite crack, in the coordinates of the crystal's cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crack {
    /// The Miller indices of its plane.
    pub plane: [f64; 3],
    /// The direction of its front.
    pub front: [f64; 3],
}

impl Crack {
    /// The columns of atoms around the front, if that passes through `centre`. The faces lie at
    /// x < 0.
    ///
    /// # Errors
    /// If the front leaves the plane, or the centre lies on a plane of atoms.
    pub fn columns(&self, structure: &Structure, centre: [f64; 3]) -> Result<Columns, LineError> {
        let columns = self.columns_anywhere(structure, centre)?;
        let spacing = columns.basis().m22;
        let is_on_plane = |atom: &Vec2| atom.y.min(spacing - atom.y) <= ON_PLANE;
        if columns.first_cell().iter().any(is_on_plane) {
            let fault = "lies on a plane of atoms: a crack runs between two of them";
            return Err(LineError::new("centre", centre, fault));
        }
        Ok(columns)
    }

    /// A centre in the middle of each gap between two planes of atoms, for one period of their
    /// stacking.
    ///
    /// # Errors
    /// If the front leaves the plane.
    pub fn centres(&self, structure: &Structure) -> Result<Vec<[f64; 3]>, LineError> {
        let cell = structure.cell();
        let first_site = cell.fractional(structure.sublattices()[0].position);
        let columns = self.columns_anywhere(structure, first_site.into())?;
        let front = columns.axes().row(2).transpose();
        let in_cell = |place: Vec2| {
            let position = columns.in_crystal_axes(place);
            cell.fractional(position - position.dot(&front) * front)
        };
        let gaps = columns.gaps_between_planes().into_iter();
        let wide_gaps = gaps.filter(|&(_, width)| width > 4.0 * ON_PLANE);
        Ok(wide_gaps.map(|(place, _)| in_cell(place).into()).collect())
    }

    fn columns_anywhere(
        &self,
        structure: &Structure,
        centre: [f64; 3],
    ) -> Result<Columns, LineError> {
        let orientation = Orientation::new(structure, "front", self.front, self.plane)?;
        if !orientation.holds(orientation.repeat) {
            let fault = format!("lies outside the crack's plane {:?}", self.plane);
            return Err(LineError::new("front", self.front, &fault));
        }
        Columns::around(structure, orientation, Cut::Slit, Vec3::zeros(), centre)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{NamedLattice, Site};

    #[test]
    fn every_cell_lies_on_one_side_of_each_cut() {
        let crack = |plane, front| Crack { plane, front };
        for (lattice, crack, cuts) in [
            (
                NamedLattice::Bcc,
                crack([0.0, 1.0, 0.0], [1.0, 0.0, 1.0]),
                1,
            ),
            (
                NamedLattice::Hcp,
                crack([0.0, 0.0, 1.0], [1.0, 0.0, 0.0]),
                2,
            ),
            (
                NamedLattice::L12,
                crack([1.0, 1.0, 1.0], [1.0, 1.0, -2.0]),
                1,
            ),
            (NamedLattice::Diamond, crack([1.0; 3], [1.0, -1.0, 0.0]), 2),
        ] {
            let structure = lattice.structure();
            let centres = crack.centres(&structure).unwrap();
            assert_eq!(centres.len(), cuts, "{lattice:?}");
            for centre in centres {
                let columns = crack.columns(&structure, centre).unwrap();
                for slot in 0..columns.atoms().len() {
                    assert!(columns.place_of(Site::new(-7, 0), slot).y > 0.0);
                    assert!(columns.place_of(Site::new(-7, -1), slot).y < 0.0);
                }
            }
        }
    }
}
