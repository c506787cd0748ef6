//! The crystal as seen along a straight line: a dislocation, or the front of a crack.

use std::f64::consts::{PI, TAU};

use crate::crystal::MAX_INDEX;
use crate::{
    CellAtom, Hexagon, LineError, Mat2, Mat3, Site, Structure, UnitCell, Vec2, Vec3,
    miller_indices, sort_by_value,
};

/// Two centres within this distance of equivalent positions count as equivalent, in units of a.
const SAME_PLACE: f64 = 0.02;

/// What happens to the crystal on the half plane y = 0, x < 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    /// No column moves in the plane, as around a screw.
    None,
    /// Its two sides slip against each other, as around a dislocation with an edge part.
    Slip,
    /// Its two sides come apart.
    Slit,
}

/// A line and a plane of the lattice, in the crystal's axes.
#[derive(Clone, Copy)]
pub(crate) struct Orientation {
    /// The shortest lattice vector along the line.
    pub(crate) repeat: Vec3,
    normal: Vec3,
}

impl Orientation {
    /// That of a direction, which errors call `key`, and of a plane's Miller indices.
    pub(crate) fn new(
        structure: &Structure,
        key: &'static str,
        line: [f64; 3],
        plane: [f64; 3],
    ) -> Result<Self, LineError> {
        let no_direction = |key, value| {
            let text = format!("is no direction of the lattice with indices up to {MAX_INDEX}");
            LineError::new(key, value, &text)
        };
        let repeat = structure
            .repeat_along(line.into())
            .ok_or_else(|| no_direction(key, line))?;
        let indices =
            miller_indices(plane.into(), MAX_INDEX).ok_or_else(|| no_direction("plane", plane))?;
        Ok(Self {
            repeat,
            normal: structure.cell().inverse().tr_mul(&indices),
        })
    }

    /// Whether a vector lies in the plane.
    pub(crate) fn holds(&self, vector: Vec3) -> bool {
        vector.dot(&self.normal).abs() <= 1e-6
    }
}

/// The columns of atoms along a line. Lengths are in units of a, from the centre, with z along the
/// line and y along the normal of the glide plane, or of the crack's plane.
///
/// Each [`Site`] is a primitive cell. Its first column lies on that site, and any others beside it.
/// A column's *slot* is its number in the cell.
#[derive(Clone, Debug)]
pub struct Columns {
    axes: Mat3,
    /// From the atom of one column to those of the next two. Their first three neighbours are the
    /// triangular lattice's (1, 0), (0, 1) and (−1, 1).
    steps: [Vec3; 2],
    /// An atom of the column (0, 0).
    first: Vec3,
    /// The atoms of a cell. They all lie on one side of any cut.
    basis: Vec<CellAtom>,
    period: f64,
    cut: Cut,
    burgers: Vec3,
    /// In the crystal's axes.
    centre: Vec3,
    /// The crystal's cell, in which a user gives positions.
    cell: UnitCell,
}

impl Columns {
    /// The columns around a line through `centre`. The crystal slips by the Burgers vector `slip`.
    pub(crate) fn around(
        structure: &Structure,
        Orientation { repeat, normal }: Orientation,
        cut: Cut,
        slip: Vec3,
        centre: [f64; 3],
    ) -> Result<Self, LineError> {
        if !centre.iter().all(|entry| entry.abs() <= 1e6) {
            let fault = "has a coordinate beyond ±1000000";
            return Err(LineError::new("centre", centre, fault));
        }

        let y = normal.normalize();
        let z = repeat.normalize();
        let axes = Mat3::from_columns(&[y.cross(&z), y, z]).transpose();
        let cell = *structure.cell();
        let on_line = cell * Vec3::from(centre);
        let mut columns = Self {
            axes,
            steps: steps(structure, &axes, repeat.norm(), cut != Cut::None),
            first: Vec3::zeros(),
            basis: Vec::new(),
            cell,
            period: repeat.norm(),
            centre: on_line,
            cut,
            burgers: if cut == Cut::Slip {
                (axes * slip).component_mul(&Vec3::new(1.0, 0.0, 1.0))
            } else {
                slip.dot(&z) * Vec3::z()
            },
        };
        // A cell starts with the sublattice that comes nearest to the line, however they are
        // listed.
        let first_sites = structure
            .sublattices()
            .iter()
            .map(|it| axes * (it.position - on_line));
        let mut sublattices = Vec::from_iter(first_sites.enumerate());
        sublattices.sort_by_key(|&(_, site)| {
            (1e7 * columns.nearest_image(site).xy().norm()).round() as i64
        });
        columns.first = sublattices[0].1;
        // The column (0, 0) is next to the centre, in a row beside the cut. The slip moves the row
        // across the cut towards the centre, which opens the triangles between them and inverts
        // none.
        let inverse = columns.primitive_cell().inverse();
        let place = -(inverse * columns.first.xy());
        let j = (place.y - 1e-9).ceil() - f64::from(columns.burgers.x > 0.0);
        let i = (place.x
            + (place.y - j) * columns.steps[1].dot(&columns.across())
                / columns.steps[0].xy().norm())
        .round();
        columns.first += i * columns.steps[0] + j * columns.steps[1];
        for &(sublattice, site) in &sublattices {
            let offset = columns.offset_in_cell(site - sublattices[0].1);
            columns
                .basis
                .push(CellAtom::new(structure, sublattice, offset));
        }
        Ok(columns)
    }

    /// The image of a position under the lattice's translations that is nearest to the line.
    pub(crate) fn nearest_image(&self, position: Vec3) -> Vec3 {
        let steps = self
            .primitive_cell()
            .fractional(position.xy())
            .map(f64::round);
        let near = position - steps.x * self.steps[0] - steps.y * self.steps[1];
        let images = (-1..=1).flat_map(|j| {
            (-1..=1)
                .map(move |i| near + f64::from(i) * self.steps[0] + f64::from(j) * self.steps[1])
        });
        let rank =
            |image: &Vec3| [image.xy().norm(), image.y, image.x].map(|x| (1e7 * x).round() as i64);
        images.min_by_key(rank).unwrap_or(near)
    }

    /// The image of the vector from a cell's first atom to another sublattice that the cell gets.
    fn offset_in_cell(&self, arm: Vec3) -> Vec3 {
        if self.cut == Cut::None {
            return self.nearest_image(arm);
        }
        // The cut passes between two rows of cells.
        let [along, across] = self.steps;
        let row_of = |height: f64| (height / across.y + 1e-9).floor();
        let in_row = arm - (row_of(self.first.y + arm.y) - row_of(self.first.y)) * across;
        in_row - (in_row.x / along.x).round() * along
    }

    /// The atoms of a cell, by their slots.
    #[inline]
    pub fn atoms(&self) -> &[CellAtom] {
        &self.basis
    }

    /// Whether the crystal is open between the rows 0 and −1, where x < 0.
    pub fn has_slit(&self) -> bool {
        self.cut == Cut::Slit
    }

    /// Whether a slit passes between some neighbouring cells.
    #[inline]
    pub fn are_parted(&self, cells: &[Site]) -> bool {
        self.has_slit()
            && cells.iter().any(|cell| cell.j >= 0)
            && cells.iter().any(|cell| cell.j < 0)
            && cells.iter().map(|&cell| self.place(cell).x).sum::<f64>() < 0.0
    }

    /// The places of the columns of the cell (0, 0).
    pub(crate) fn first_cell(&self) -> Vec<Vec2> {
        let slots = 0..self.basis.len();
        slots
            .map(|slot| self.place_of(Site::new(0, 0), slot))
            .collect()
    }

    /// A place in the middle of each gap between two planes of atoms, and the width of that gap.
    /// The rows must run along a cut.
    pub(crate) fn gaps_between_planes(&self) -> Vec<(Vec2, f64)> {
        let [along, across] = self.steps.map(|step| step.xy());
        let mut planes = self.first_cell();
        sort_by_value(&mut planes, |place| place.y);
        planes.push(planes[0] + across);
        let gap = |pair: &[Vec2]| {
            let width = pair[1].y - pair[0].y;
            // A quarter of a step keeps a core off the mirror planes, where it could start on a
            // saddle.
            (pair[0] + Vec2::new(0.25 * along.x, 0.5 * width), width)
        };
        planes.windows(2).map(gap).collect()
    }

    /// The greatest distance of a cell's columns from its first.
    pub fn basis_radius(&self) -> f64 {
        let distances = self.basis.iter().map(|atom| atom.offset.xy().norm());
        distances.fold(0.0, f64::max)
    }

    /// The direction of a row of columns.
    fn across(&self) -> Vec3 {
        self.steps[0].xy().normalize().push(0.0)
    }

    /// The directions x, y and z in the crystal's axes, as rows.
    pub fn axes(&self) -> Mat3 {
        self.axes
    }

    /// The position of a place in the plane, in the crystal's axes.
    pub fn in_crystal_axes(&self, place: Vec2) -> Vec3 {
        self.centre + self.axes.tr_mul(&place.push(0.0))
    }

    /// The primitive vectors of the columns in the plane.
    pub fn basis(&self) -> Mat2 {
        Mat2::from_columns(&self.steps.map(|step| step.xy()))
    }

    /// The cell of those vectors.
    pub fn primitive_cell(&self) -> UnitCell<2> {
        UnitCell::new(self.basis()).expect("the steps were chosen to span one column's area")
    }

    /// The length after which the crystal repeats along the line.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// The Burgers vector. Its x is zero for a screw, and its y always. A crack's is zero.
    pub fn burgers(&self) -> Vec3 {
        self.burgers
    }

    /// The atom with 0 ≤ z < period of a cell's first column.
    #[inline]
    pub fn position(&self, site: Site) -> Vec3 {
        self.position_of(site, 0)
    }

    /// The same for the column in any slot.
    #[inline]
    pub fn position_of(&self, site: Site, slot: usize) -> Vec3 {
        let x = self.first
            + f64::from(site.i) * self.steps[0]
            + f64::from(site.j) * self.steps[1]
            + self.basis[slot].offset;
        Vec3::new(x.x, x.y, (x.z + 1e-9).rem_euclid(self.period) - 1e-9)
    }

    /// A column's place in the plane.
    #[inline]
    pub fn place(&self, site: Site) -> Vec2 {
        self.first.xy()
            + f64::from(site.i) * self.steps[0].xy()
            + f64::from(site.j) * self.steps[1].xy()
    }

    /// The place of the column in a slot of a cell.
    #[inline]
    pub fn place_of(&self, site: Site, slot: usize) -> Vec2 {
        self.place(site) + self.basis[slot].offset.xy()
    }

    /// The cell and the slot of a site of a sublattice, from its position in the crystal's axes.
    pub fn column_of(&self, position: Vec3, sublattice: usize) -> (Site, usize) {
        let has_sublattice = |atom: &CellAtom| usize::from(atom.sublattice) == sublattice;
        let slot = self
            .basis
            .iter()
            .position(has_sublattice)
            .expect("a cell has every sublattice");
        let place = self.axes * (position - self.centre) - self.first - self.basis[slot].offset;
        let steps = self.primitive_cell().inverse() * place.xy();
        (
            Site::new(steps.x.round() as i32, steps.y.round() as i32),
            slot,
        )
    }

    /// The offset between two columns that lie `shift` apart in the plane, if any do.
    pub fn offset_of(&self, shift: Vec2) -> Option<Site> {
        let steps = self.primitive_cell().inverse() * shift;
        let whole = steps.map(f64::round);
        ((self.basis() * (steps - whole)).norm() < SAME_PLACE)
            .then(|| Site::new(whole.x as i32, whole.y as i32))
    }

    /// The distance along x to the next equivalent position in the glide plane.
    pub fn glide_step(&self) -> f64 {
        // The least height above the glide plane of a row of columns, times this distance, is a
        // column's area.
        let mut heights = self.steps.map(|step| step.y.abs());
        while heights[1] > 1e-6 {
            heights = [heights[1], (heights[0] + 1e-9) % heights[1]];
        }
        let estimate = self.primitive_cell().area() / heights[0];
        let offset = self
            .offset_of(estimate * Vec2::x())
            .expect("the glide plane is a plane of the lattice");
        (self.basis() * Vec2::new(offset.i.into(), offset.j.into())).x
    }

    /// The coordinates of a column's atom in the crystal's cell.
    pub fn coordinates_of(&self, column: Site, slot: usize) -> Vec3 {
        self.cell
            .coordinates(self.centre + self.axes.tr_mul(&self.position_of(column, slot)))
    }

    /// A column's place z in the plane once the slip has closed the cut. It solves
    /// z = x + b·θ(z)/2π, which leaves a column on its side of the cut.
    #[inline]
    pub fn seamless(&self, site: Site) -> Vec2 {
        self.seamless_at(self.place(site))
    }

    /// The same for a column at any place x.
    #[inline]
    pub fn seamless_at(&self, x: Vec2) -> Vec2 {
        // A row through the centre counts as above it.
        let y = if x.y.abs() < 1e-9 { 0.0 } else { x.y };
        if self.burgers.x == 0.0 {
            Vec2::new(x.x, y)
        } else {
            self.slipped(x, y)
        }
    }

    fn slipped(&self, x: Vec2, y: f64) -> Vec2 {
        let rate = self.burgers.x / TAU;
        let angle = |z: f64| Self::angle(Vec2::new(z, y));
        let mut least = x.x - rate.abs() * PI;
        let mut most = x.x + rate.abs() * PI;
        let mut z = x.x;
        for _ in 0..60 {
            let excess = z - rate * angle(z) - x.x;
            if excess.abs() <= 1e-15 * (1.0 + z.abs()) {
                break;
            }
            *(if excess < 0.0 { &mut least } else { &mut most }) = z;
            // Newton's step, or bisection right beside the centre.
            let next = z - excess / (1.0 + rate * y / (z * z + y * y));
            z = if (least..=most).contains(&next) {
                next
            } else {
                0.5 * (least + most)
            };
        }
        Vec2::new(z, y)
    }

    /// The angle θ of a place from the negative x axis.
    pub fn angle(z: Vec2) -> f64 {
        (-z.y).atan2(-z.x)
    }

    /// By how many columns the slip shifts one row against the next.
    pub fn slipped_columns(&self) -> f64 {
        (self.burgers.x / self.steps[0].xy().norm()).abs().round()
    }

    /// The greatest |i|, |j| and |i + j| within a distance of the centre.
    fn half_widths(&self, radius: f64) -> [u32; 3] {
        let inverse = self.primitive_cell().inverse();
        [Vec2::x(), Vec2::y(), Vec2::repeat(1.0)].map(|axis| {
            let normal = inverse.tr_mul(&axis);
            (radius * normal.norm() + normal.dot(&self.first.xy()).abs()).ceil() as u32
        })
    }

    /// The smallest hexagon whose layers fit a circle of this radius about the centre. With an edge
    /// part it has a corner in the row 0, beside the cut, so that no triangle spans the cut
    /// obliquely. A slit crosses the side on which i is least.
    pub fn hull(&self, radius: f64) -> Hexagon {
        let [i, j, sum] = self.half_widths(radius).map(|width| width as i32);
        let sum = if self.has_slit() { sum.max(i + 1) } else { sum };
        let [i, j, sum] = if self.cut != Cut::Slip {
            let layers = i
                .min(j)
                .min(sum)
                .min(i + j - sum)
                .min(sum - (i - j).abs())
                .max(0);
            [i - layers, j - layers, sum - layers]
        } else {
            let length = (i.max(sum) - j).max(0);
            [length, 0, length]
        };
        let corners = [
            Site::new(i, -j),
            Site::new(i, sum - i),
            Site::new(sum - j, j),
        ];
        Hexagon::around(corners.into_iter().flat_map(|corner| [corner, -corner]))
            .expect("there are corners")
    }

    /// The cells with a column within `radius` of the centre.
    pub fn cells_within(&self, radius: f64) -> impl Iterator<Item = Site> {
        let searched = radius + self.basis_radius();
        let hull = self.hull(searched);
        let is_near = move |&site: &Site| {
            (0..self.basis.len()).any(|slot| self.place_of(site, slot).norm() < radius)
        };
        hull.expanded(self.layers(hull, searched))
            .sites()
            .filter(is_near)
    }

    /// How many layers around such a hull hold a circle of this radius.
    pub fn layers(&self, hull: Hexagon, radius: f64) -> u32 {
        let [first, second, third, ..] = hull.corners();
        let own = [first.i, third.j, second.i + second.j].map(i32::unsigned_abs);
        self.half_widths(radius)
            .iter()
            .zip(own)
            .map(|(width, own)| width.saturating_sub(own))
            .fold(1, u32::max)
    }
}

/// A basis of the columns. With a cut, its rows run along that, so that only the triangles between
/// two of them are sheared or torn.
fn steps(structure: &Structure, axes: &Mat3, period: f64, has_cut: bool) -> [Vec3; 2] {
    let shortest = |vectors: &[Vec3], is_fit: &dyn Fn(&Vec3) -> bool| {
        let fit = vectors.iter().filter(|vector| is_fit(vector));
        fit.min_by_key(|vector| (1e9 * vector.xy().norm()).round() as i64)
            .copied()
    };
    let cell = structure.primitive_cell().volume() / period;
    let within = |radius: f64| {
        let vectors: Vec<Vec3> = structure
            .translations(radius)
            .iter()
            .map(|x| axes * x)
            .collect();
        let first = shortest(&vectors, &|x| {
            x.xy().norm() > 1e-6 && (!has_cut || (x.y.abs() < 1e-9 && x.x > 0.0))
        })?;
        let second = shortest(&vectors, &|x| {
            (first.xy().perp(&x.xy()) / cell - 1.0).abs() < 1e-6
        })?;
        let is_obtuse = first.xy().dot(&second.xy()) < -1e-9;
        let mut steps = [first, if is_obtuse { second + first } else { second }];
        steps[0].y *= f64::from(!has_cut);
        Some(steps)
    };
    // Every column has an atom within half a period of the plane z = 0.
    let mut radii = (1..).map(|doubling| 0.5 * period + f64::from(1 << doubling));
    radii.find_map(within).expect("the columns form a lattice")
}
