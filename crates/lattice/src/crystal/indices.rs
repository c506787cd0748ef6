//! Whole-number arithmetic of directions, planes and larger cells.

use moyo::math::SNF;

use super::Structure;
use crate::{Mat3, UnitCell, Vec3};

/// The least whole numbers in a direction, unless one would exceed `greatest`.
pub fn miller_indices(direction: Vec3, greatest: u32) -> Option<Vec3> {
    let scaled = (1..=greatest).map(|largest| direction * (f64::from(largest) / direction.amax()));
    let mut whole = scaled.filter(|indices| {
        indices
            .iter()
            .all(|index| (index - index.round()).abs() < 1e-5)
    });
    whole.next().map(|indices| indices.map(f64::round))
}

/// Primitive vectors of BCC and of FCC that suit a cube, in fractions of the cubic cell. Each has
/// its rows of sites along the cube's first edge.
const FOR_A_CUBE: [[[f64; 3]; 3]; 2] = [
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.5, 0.5, 0.5]],
    [[1.0, 0.0, 0.0], [-0.5, 0.5, 0.0], [-0.5, 0.0, 0.5]],
];

impl Structure {
    /// A primitive cell along each of whose edges a periodic cell repeats by itself, and after how
    /// many steps it does. The periodic cell has these `repeats` of the structure's own.
    pub fn periodic_axes(&self, repeats: [u32; 3]) -> (UnitCell, [usize; 3]) {
        let edges = self.cell.repeated(repeats);
        let steps = (self.primitive_cell.inverse() * edges.edges()).map(|step| step.round() as i32);
        // Smith's normal form is diagonal: D = L·S·R. So S·R = L⁻¹·D spans the same periodic cell.
        let smith = SNF::new(&steps);
        let periods = smith.d.diagonal().map(f64::from);
        let turned = self.primitive_cell.edges() * (steps * smith.r).map(f64::from);
        let general = (
            turned * Mat3::from_diagonal(&periods.map(f64::recip)),
            periods,
        );

        let simple = |vectors: Mat3| {
            let periods = (vectors.try_inverse()? * edges.edges())
                .diagonal()
                .map(f64::round);
            let spanned = vectors * Mat3::from_diagonal(&periods);
            (spans(&vectors, &self.primitive_cell) && spans(&spanned, &edges))
                .then_some((vectors, periods))
        };
        let for_a_cube = FOR_A_CUBE.map(|fractions| self.cell.edges() * Mat3::from(fractions));
        let (vectors, periods) = simple(self.primitive_cell.edges())
            .or_else(|| for_a_cube.into_iter().find_map(simple))
            .unwrap_or(general);
        let cell = UnitCell::new(vectors).expect("the vectors span a primitive cell");
        (cell, periods.map(|period| period.abs() as usize).into())
    }
}

/// Whether three vectors generate the same lattice as a cell's edges.
fn spans(vectors: &Mat3, cell: &UnitCell) -> bool {
    let steps = cell.inverse() * vectors;
    let is_whole = (steps - steps.map(f64::round)).amax() < 1e-6;
    is_whole && (steps.determinant().abs() - 1.0).abs() < 0.5
}

/// Primitive vectors that suit a stack of lattice planes, in units of a. They are right-handed.
#[derive(Clone, Copy, Debug)]
pub struct PlaneCell {
    /// The two shortest in the plane.
    pub in_plane: [Vec3; 2],
    /// The shortest that leads to the next plane.
    pub step: Vec3,
}

impl PlaneCell {
    /// The unit normal of the planes.
    pub fn normal(&self) -> Vec3 {
        self.in_plane[0].cross(&self.in_plane[1]).normalize()
    }

    /// The distance between two planes.
    pub fn spacing(&self) -> f64 {
        self.step.dot(&self.normal())
    }

    /// On a close-packed plane, the Burgers vector of a Shockley partial, or its opposite.
    pub fn partial_slip(&self) -> Vec3 {
        self.normal().cross(&self.in_plane[0]) / 3.0_f64.sqrt()
    }

    /// The vector that differs from this one by a lattice vector in the plane, and is most nearly
    /// normal to it.
    pub fn upright(&self, vector: Vec3) -> Vec3 {
        let [first, second] = self.in_plane;
        let area = first.cross(&second);
        let along_first = vector.cross(&second).dot(&area) / area.norm_squared();
        let along_second = first.cross(&vector).dot(&area) / area.norm_squared();
        vector - along_first.round() * first - along_second.round() * second
    }
}

impl Structure {
    /// The cell of the lattice planes with this Cartesian normal, which must be one of small
    /// indices.
    pub fn plane_cell(&self, normal: Vec3) -> PlaneCell {
        let normal = normal.normalize();
        let volume = self.primitive_cell.volume();
        let within = |radius: f64| {
            let mut vectors = self.translations(radius);
            vectors.sort_by_key(|vector| (1e7 * vector.norm()).round() as i64);
            let mut in_plane = vectors[1..].iter().filter(|x| x.dot(&normal).abs() < 1e-7);
            let first = *in_plane.next()?;
            let second = *in_plane.find(|x| first.cross(x).dot(&normal) > 1e-7)?;
            let spans_cell = |x: &&Vec3| (first.cross(&second).dot(x) / volume - 1.0).abs() < 1e-6;
            Some(PlaneCell {
                in_plane: [first, second],
                step: *vectors.iter().find(spans_cell)?,
            })
        };
        let mut radii = (1..).map(|doubling| volume.cbrt() * f64::from(1 << doubling));
        radii
            .find_map(within)
            .expect("the plane is a lattice plane")
    }
}
