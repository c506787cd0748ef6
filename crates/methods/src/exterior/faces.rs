//! Tables for a function that is known along each line through the origin once it is known at one
//! point of that line.

use qcbench_solvers::{Block, Vector};

use super::boxes::{box_index, box_points};

/// An even function, tabulated on one face of a cube for each axis. Each face's table extends past
/// its edges.
pub(super) struct Faces<const D: usize> {
    /// The distance of the faces from the centre.
    radius: i32,
    /// The distance of a face's last knots from its middle.
    half: i32,
    /// For each axis, the values at the knots of the face normal to it.
    values: Vec<Vec<Block<D>>>,
}

impl<const D: usize> Faces<D> {
    /// The half-widths of the box of knots on the face normal to `axis`.
    fn shape(&self, axis: usize) -> [i32; D] {
        std::array::from_fn(|other| if other == axis { 0 } else { self.half })
    }

    /// Tabulates the function `value` at the lattice points of the faces.
    pub(super) fn new(radius: i32, half: i32, value: impl Fn([i32; D]) -> Block<D>) -> Self {
        let mut faces = Self {
            radius,
            half,
            values: Vec::new(),
        };
        for axis in 0..D {
            let on_face = |mut knot: [i32; D]| {
                knot[axis] = radius;
                value(knot)
            };
            faces
                .values
                .push(box_points(faces.shape(axis)).map(on_face).collect());
        }
        faces
    }

    /// The cubic interpolant where the line through x meets a face, and the factor that scales |x|
    /// onto that point. The face is the one normal to the `preferred` axis if its table reaches
    /// that far, and otherwise the nearest.
    #[inline]
    pub(super) fn at(&self, x: &Vector<D>, preferred: Option<usize>) -> (Block<D>, f64) {
        let fits = |&axis: &usize| {
            f64::from(self.radius) * x.amax() <= f64::from(self.half - 1) * x[axis].abs()
        };
        let axis = preferred.filter(fits).unwrap_or_else(|| x.iamax());
        let scale = f64::from(self.radius) / x[axis];
        // Along each other axis: the first of the four knots around the point, and their Lagrange
        // weights.
        let mut first = [0; D];
        let mut weights = [[1.0, 0.0, 0.0, 0.0]; 2];
        for (other, weights) in (0..D).filter(|&other| other != axis).zip(&mut weights) {
            first[other] = ((scale * x[other]).floor() as i32 - 1).clamp(-self.half, self.half - 3);
            let [a, b, c, d] =
                [0.0, 1.0, 2.0, 3.0].map(|knot| scale * x[other] - f64::from(first[other]) - knot);
            *weights = [
                b * c * d * (-1.0 / 6.0),
                0.5 * a * c * d,
                -0.5 * a * b * d,
                a * b * c * (1.0 / 6.0),
            ];
        }
        let values = &self.values[axis][box_index(self.shape(axis), first).unwrap_or(0)..];
        let row_count = if D == 2 { 1 } else { 4 };
        let rows = values
            .chunks(2 * self.half as usize + 1)
            .zip(&weights[1][..row_count]);
        let interpolate_row = |row: &[Block<D>]| {
            row.iter()
                .zip(weights[0])
                .map(|(value, weight)| value * weight)
                .sum::<Block<D>>()
        };
        (
            rows.map(|(row, &weight)| interpolate_row(row) * weight)
                .sum(),
            scale.abs(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_interpolated_exactly_where_the_line_meets_a_face() {
        let cubic =
            |x: Vector<3>| Block::<3>::repeat(x.x.powi(3) - 2.0 * x.x * x.y * x.z + x.z * x.z);
        let faces = Faces::new(8, 10, |knot| cubic(knot.map(f64::from).into()));
        // The line through this point meets the face y = 8 at a quarter of the way, on the other
        // side of the origin.
        let x = Vector::from([13.0, -32.0, -27.0]);
        let (value, factor) = faces.at(&x, None);
        assert_eq!(factor, 0.25);
        assert!((value - cubic(-0.25 * x)).amax() < 1e-11);
    }
}
