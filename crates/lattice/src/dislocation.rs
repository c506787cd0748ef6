//! A straight dislocation as a user gives it, and the usual places of its line.

use crate::columns::{Cut, Orientation};
use crate::{Columns, Family, LineError, Site, Structure, Vec2, Vec3};

/// A centre this near to a column, in units of a, lies on it.
const ON_COLUMN: f64 = 1e-3;
/// The longest Burgers vector, in cube roots of the primitive cell's volume.
const LONGEST_BURGERS: f64 = 4.8;
/// The search for the widest channel between columns tries this many places along each edge of a
/// cell.
const PLACES: i32 = 24;

/// A straight dislocation, in the coordinates of the crystal's cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dislocation {
    /// What the displacement gains on a turn that is anticlockwise about the line.
    pub burgers: [f64; 3],
    /// The line's direction.
    pub line: [f64; 3],
    /// The Miller indices of the glide plane.
    pub plane: [f64; 3],
    /// A point on the line.
    pub centre: [f64; 3],
}

/// The two symmetric cores of a ½⟨111⟩ screw in a bcc crystal. Each lies amid three columns of
/// atoms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScrewCore {
    /// The dislocation reverses the helix of the three columns.
    Easy,
    /// It brings their atoms to one height.
    Hard,
}

impl Columns {
    /// The columns of a dislocation.
    ///
    /// # Errors
    /// If the Burgers vector is no lattice vector, it or the line leaves the glide plane, or the
    /// centre lies on a column.
    pub fn new(structure: &Structure, dislocation: &Dislocation) -> Result<Self, LineError> {
        let Dislocation {
            burgers,
            line,
            plane,
            centre,
        } = *dislocation;
        let orientation = Orientation::new(structure, "line", line, plane)?;
        let repeat = orientation.repeat;
        let longest = LONGEST_BURGERS * structure.primitive_cell().volume().cbrt();
        let slip = structure
            .translation_named(burgers.into())
            .filter(|b| *b != Vec3::zeros() && b.norm() <= longest)
            .ok_or_else(|| {
                let text = format!(
                    "is no vector of the {} lattice of a length up to {longest:.1}·a",
                    structure.name()
                );
                LineError::new("burgers", burgers, &text)
            })?;
        for (key, value, vector) in [("line", line, repeat), ("burgers", burgers, slip)] {
            if !orientation.holds(vector) {
                let fault = format!("lies outside the glide plane, whose normal is {plane:?}");
                return Err(LineError::new(key, value, &fault));
            }
        }
        let has_edge = slip.cross(&repeat).norm() > 1e-6 * slip.norm() * repeat.norm();
        let cut = if has_edge { Cut::Slip } else { Cut::None };
        let columns = Self::around(structure, orientation, cut, slip, centre)?;
        let nearest = columns.nearest_image(columns.position(Site::new(0, 0)));
        if nearest.xy().norm() <= ON_COLUMN {
            let fault = "lies on a column of atoms, where the elastic field is infinite";
            return Err(LineError::new("centre", centre, fault));
        }
        Ok(columns)
    }
}

impl Dislocation {
    /// The centre of one of the two cores, if this is a ½⟨111⟩ screw in a bcc crystal.
    pub fn screw_centre(&self, structure: &Structure, core: ScrewCore) -> Option<[f64; 3]> {
        let cube = structure.family_cell();
        let in_cube = |vector: [f64; 3]| cube.fractional(*structure.cell() * Vec3::from(vector));
        let burgers = in_cube(self.burgers);
        let line = in_cube(self.line);
        let is_screw = burgers.cross(&line).norm() < 1e-5 * line.norm();
        let is_short = burgers.iter().all(|entry| (entry.abs() - 0.5).abs() < 1e-6);
        if !(structure.is_pure(Family::Bcc) && is_screw && is_short) {
            return None;
        }
        // Mirrors take the line to [111]. Each reverses the screw's hand, as does a reversed b.
        let signs = line.map(f64::signum);
        let hand = burgers.dot(&line) * signs.product() * cube.edges().determinant();
        let thirds: [f64; 3] = if (hand > 0.0) == (core == ScrewCore::Easy) {
            [1.0, 2.0, 0.0]
        } else {
            [2.0, 1.0, 0.0]
        };
        let from_site = *cube * (signs.component_mul(&Vec3::from(thirds)) / 3.0);
        let centre = structure.sublattices()[0].position + from_site;
        Some(structure.cell().fractional(centre).into())
    }

    /// A centre for any dislocation: the easy core of a bcc screw, the widest channel between the
    /// columns for another screw, and otherwise the middle of the widest gap between glide planes.
    ///
    /// # Errors
    /// If the dislocation is impossible, whatever its centre.
    pub fn usual_centre(&self, structure: &Structure) -> Result<[f64; 3], LineError> {
        // No line with small indices joins this point to a site.
        let first_site = structure
            .cell()
            .fractional(structure.sublattices()[0].position);
        let off_columns = Self {
            centre: (first_site + Vec3::new(0.137, 0.291, 0.053)).into(),
            ..*self
        };
        let columns = Columns::new(structure, &off_columns)?;
        let place = if columns.burgers().x == 0.0 {
            columns.place(Site::new(0, 0)) + widest_channel(&columns)
        } else {
            let gaps = columns.gaps_between_planes().into_iter();
            let widest = gaps.max_by(|a, b| a.1.total_cmp(&b.1));
            widest.expect("a cell has atoms").0
        };
        let place = columns.in_crystal_axes(place);
        let line = columns.axes().row(2).transpose();
        let general = structure.cell().fractional(place - place.dot(&line) * line);
        Ok(self
            .screw_centre(structure, ScrewCore::Easy)
            .unwrap_or(general.into()))
    }
}

/// The vector from a cell's first column to the middle of a triangle of columns. Where a cell has
/// several, it leads to the place that is furthest from all.
fn widest_channel(columns: &Columns) -> Vec2 {
    if columns.atoms().len() == 1 {
        return columns.basis().column_sum() / 3.0;
    }
    let clearance = |place: &Vec2| {
        let distances = columns.atoms().iter().map(|atom| {
            let arm = atom.offset - place.push(0.0);
            columns.nearest_image(arm).xy().norm()
        });
        (1e7 * distances.fold(f64::INFINITY, f64::min)).round() as i64
    };
    let places = (0..PLACES * PLACES).map(|index| {
        let steps = Vec2::new((index % PLACES).into(), (index / PLACES).into());
        columns.basis() * steps / f64::from(PLACES)
    });
    places.max_by_key(clearance).unwrap_or_default()
}
