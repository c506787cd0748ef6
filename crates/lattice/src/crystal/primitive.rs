//! Primitive vectors that depend on the lattice alone, and not on how its cell was given.
//!
//! They are Selling's: three vectors that, with minus their sum, meet at no acute angle. The six
//! tetrahedra around the diagonal of their cell are then Delaunay's, which suits a mesh.

use super::StructureError;
use crate::{Mat3, UnitCell, Vec3, grid_point};

/// Scalar products that agree to this are equal, in units of a².
const RESOLUTION: f64 = 1e-7;
/// Twice the primitive vectors of the two centred cubic lattices, in their cubic axes.
const CENTRED_CUBIC: [[[f64; 3]; 3]; 2] = [
    [[-1.0, 1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, -1.0]],
    [[1.0, 1.0, 0.0], [-1.0, 0.0, 1.0], [1.0, -1.0, 0.0]],
];

/// A Bravais lattice in its standard form.
pub(super) struct Bravais {
    /// The primitive vectors in standard axes, as columns.
    pub(super) standard_basis: Mat3,
    /// Each rotation or reflection that turns those into primitive vectors of the lattice.
    pub(super) orientations: Vec<Mat3>,
    /// The edge of the cube, if the lattice is BCC or FCC. The standard axes then lie along it.
    pub(super) cubic_edge: Option<f64>,
}

pub(super) fn standard_form(primitive_cell: &UnitCell) -> Result<Bravais, StructureError> {
    let mut bases = obtuse_bases(&primitive_cell.reduced());
    let least = bases.iter().map(shape).min();
    bases.retain(|basis| Some(shape(basis)) == least);
    let first = *bases.first().ok_or(StructureError::Singular)?;

    let metric = first.tr_mul(&first);
    let mut standard_basis = metric
        .cholesky()
        .ok_or(StructureError::Singular)?
        .l()
        .transpose();
    let mut cubic_edge = None;
    for doubled in CENTRED_CUBIC {
        let unit = 0.5 * Mat3::from(doubled);
        let edge = first.column(0).norm() / unit.column(0).norm();
        if (edge * edge * unit.tr_mul(&unit) - metric).amax() < RESOLUTION {
            standard_basis = edge * unit;
            cubic_edge = Some(edge);
        }
    }
    let standard = UnitCell::new(standard_basis).map_err(|_| StructureError::Singular)?;
    let mut orientations = Vec::from_iter(bases.iter().map(|basis| basis * standard.inverse()));
    orientations.sort_by_key(rank);
    Ok(Bravais {
        standard_basis,
        orientations,
        cubic_edge,
    })
}

/// All of Selling's bases. Their vectors are sums and differences of a reduced cell's edges.
fn obtuse_bases(reduced: &UnitCell) -> Vec<Mat3> {
    let steps = (0..27).map(|index| Vec3::from(grid_point([-1; 3], 3, 1, index).map(f64::from)));
    let vectors = Vec::from_iter(steps.map(|steps| *reduced * steps));
    let is_obtuse = |a: &Vec3, b: &Vec3| a.dot(b) < RESOLUTION;
    let mut bases = Vec::new();
    for a in &vectors {
        for b in vectors.iter().filter(|b| is_obtuse(a, b)) {
            for c in vectors
                .iter()
                .filter(|c| is_obtuse(a, c) && is_obtuse(b, c))
            {
                let fourth = -(a + b + c);
                let is_primitive = (a.cross(b).dot(c).abs() / reduced.volume() - 1.0).abs() < 0.5;
                if is_primitive && [a, b, c].iter().all(|edge| is_obtuse(edge, &fourth)) {
                    bases.push(Mat3::from_columns(&[*a, *b, *c]));
                }
            }
        }
    }
    bases
}

/// The squared lengths of a basis and its scalar products. The least of these is the standard.
fn shape(basis: &Mat3) -> [i64; 6] {
    [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)]
        .map(|(a, b)| (basis.column(a).dot(&basis.column(b)) / RESOLUTION).round() as i64)
}

/// Sorts orientations by the axes that they come nearest to, with the identity first.
fn rank(orientation: &Mat3) -> (usize, u8) {
    const ORDERS: [[usize; 3]; 6] = [
        [0, 1, 2],
        [1, 2, 0],
        [2, 0, 1],
        [0, 2, 1],
        [1, 0, 2],
        [2, 1, 0],
    ];
    let order = [0, 1, 2].map(|row| orientation.row(row).transpose().iamax());
    let flips = (0..3).map(|row| u8::from(orientation[(row, order[row])] < 0.0) << row);
    let place = ORDERS.iter().position(|&known| known == order);
    (place.unwrap_or(ORDERS.len()), flips.sum())
}
