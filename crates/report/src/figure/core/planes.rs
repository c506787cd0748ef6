//! The lattice planes in which a point defect may be shown.

pub(super) type Xyz = [f64; 3];
/// A plane's Miller indices, and the directions to the right and roughly upwards.
type Indices = [[i32; 3]; 3];

const CELL_FACES: [Indices; 3] = [
    [[0, 0, 1], [1, 0, 0], [0, 1, 0]],
    [[0, 1, 0], [1, 0, 0], [0, 0, 1]],
    [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
];
const DIAGONALS: [Indices; 6] = [
    [[1, -1, 0], [1, 1, 0], [0, 0, 1]],
    [[1, 1, 0], [-1, 1, 0], [0, 0, 1]],
    [[1, 0, -1], [1, 0, 1], [0, 1, 0]],
    [[1, 0, 1], [1, 0, -1], [0, 1, 0]],
    [[0, 1, -1], [0, 1, 1], [1, 0, 0]],
    [[0, 1, 1], [0, -1, 1], [1, 0, 0]],
];

/// A plane of a crystal, as it is drawn.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub(super) miller: [i32; 3],
    /// The directions to the right and upwards, if both have small indices.
    pub(super) directions: Option<[[i32; 3]; 2]>,
    /// The unit vectors along the normal, to the right and upwards.
    pub(super) axes: [Xyz; 3],
}

pub(super) fn dot(a: Xyz, b: Xyz) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Xyz, b: Xyz) -> Xyz {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

fn unit(vector: Xyz) -> Xyz {
    vector.map(|entry| entry / dot(vector, vector).sqrt())
}

/// The faces of a cell with these edges, and its diagonal planes.
pub(super) fn families(cell: &[Xyz; 3]) -> [Vec<Plane>; 2] {
    // In a hexagonal cell the first diagonal is a prismatic plane, as two of the faces are.
    let is_hexagonal = (dot(unit(cell[0]), unit(cell[1])) + 0.5).abs() < 1e-3;
    let diagonals = &DIAGONALS[usize::from(is_hexagonal)..];
    let planes = |family: &[Indices]| family.iter().map(|&it| Plane::new(it, cell)).collect();
    [planes(&CELL_FACES), planes(diagonals)]
}

impl Plane {
    /// The plane with these indices, in a cell with these edges.
    fn new([miller, right, up]: Indices, cell: &[Xyz; 3]) -> Self {
        let in_space = |indices: [i32; 3]| {
            unit([0, 1, 2].map(|axis| dot(indices.map(f64::from), cell.map(|edge| edge[axis]))))
        };
        let to_right = in_space(right);
        let normal = unit(cross(to_right, in_space(up)));
        // In an oblique cell, the direction that is truly upwards has a part along `right`.
        let tilted = |(ups, rights): (i32, i32)| [0, 1, 2].map(|i| ups * up[i] + rights * right[i]);
        let mixtures = (1..=4).flat_map(|ups| (-4..=4).map(move |rights| (ups, rights)));
        let upright = mixtures
            .map(tilted)
            .find(|&indices| dot(in_space(indices), to_right).abs() < 1e-3);
        Self {
            miller,
            directions: upright.map(|upright| [right, upright]),
            axes: [normal, to_right, cross(normal, to_right)],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_basal_plane_has_a_direction_at_right_angles_to_its_first_edge() {
        let cell = [
            [2.0, 0.0, 0.0],
            [-1.0, 3.0_f64.sqrt(), 0.0],
            [0.0, 0.0, 3.3],
        ];
        let plane = Plane::new(CELL_FACES[0], &cell);
        assert_eq!(plane.directions, Some([[1, 0, 0], [1, 2, 0]]));
        assert!((plane.axes[0][2] - 1.0).abs() + (plane.axes[2][1] - 1.0).abs() < 1e-12);
    }
}
