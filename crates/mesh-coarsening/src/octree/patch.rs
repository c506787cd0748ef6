//! A leaf of the octree, and Kuhn's tetrahedra in it.

use crate::Order;

pub(super) type Site = [i32; 3];

/// Each tetrahedron of a cube joins its least corner to its greatest along the axes in some order.
pub(super) const PATHS: [[usize; 3]; 6] = [
    [0, 1, 2],
    [0, 2, 1],
    [1, 0, 2],
    [1, 2, 0],
    [2, 0, 1],
    [2, 1, 0],
];
/// The corners at the ends of each edge.
pub(super) const EDGES: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];
/// From one of a patch's vertices to the next along each axis.
pub(super) const STRIDES: [usize; 3] = [1, 3, 9];

/// The places of a tetrahedron's corners in a patch, from the first, with edges of `length` steps.
#[inline]
pub(super) fn corners(first: usize, path: [usize; 3], length: usize) -> [usize; 4] {
    let [a, b, c] = path.map(|axis| length * STRIDES[axis]);
    [first, first + a, first + a + b, first + a + b + c]
}

#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub(super) corner: Site,
    /// The distance between its vertices.
    pub(super) step: i32,
    pub(super) vertices: [u32; 27],
}

impl Patch {
    /// Where every site is a vertex, linear elements are as good as any.
    #[inline]
    pub(super) fn is_quadratic(&self, order: Order) -> bool {
        order == Order::Quadratic && self.step > 1
    }

    /// Visits the vertices whose shape functions do not vanish at a site of the patch, with their
    /// values.
    #[inline]
    pub(super) fn shape_functions(
        &self,
        order: Order,
        site: Site,
        mut visit: impl FnMut(u32, f64),
    ) {
        let per_step = 1.0 / f64::from(self.step);
        let steps: [f64; 3] =
            std::array::from_fn(|axis| f64::from(site[axis] - self.corner[axis]) * per_step);
        let is_quadratic = self.is_quadratic(order);
        let upper = steps.map(|steps| usize::from(!is_quadratic && steps >= 1.0));
        let t: [f64; 3] = std::array::from_fn(|axis| {
            if is_quadratic {
                0.5 * steps[axis]
            } else {
                steps[axis] - upper[axis] as f64
            }
        });
        let path = match (t[0] >= t[1], t[1] >= t[2], t[0] >= t[2]) {
            (true, true, _) => PATHS[0],
            (true, false, true) => PATHS[1],
            (true, false, false) => PATHS[4],
            (false, true, true) => PATHS[2],
            (false, true, false) => PATHS[3],
            (false, false, _) => PATHS[5],
        };
        let lambda = [
            1.0 - t[path[0]],
            t[path[0]] - t[path[1]],
            t[path[1]] - t[path[2]],
            t[path[2]],
        ];
        let places = corners(
            upper[0] + 3 * upper[1] + 9 * upper[2],
            path,
            1 + usize::from(is_quadratic),
        );
        let mut add = |place: usize, value: f64| {
            if value != 0.0 {
                visit(self.vertices[place], value);
            }
        };
        for (place, lambda) in places.into_iter().zip(lambda) {
            add(
                place,
                if is_quadratic {
                    lambda * (2.0 * lambda - 1.0)
                } else {
                    lambda
                },
            );
        }
        if is_quadratic {
            for &(a, b) in &EDGES {
                add((places[a] + places[b]) / 2, 4.0 * lambda[a] * lambda[b]);
            }
        }
    }
}
