//! Boxes of lattice points. The box with the half-widths `half` holds the points with |xⱼ| ≤
//! `half[j]`.

/// The points of a box, with the first coordinate changing fastest.
pub(super) fn box_points<const D: usize>(half: [i32; D]) -> impl Iterator<Item = [i32; D]> {
    let count: i32 = half.iter().map(|half| 2 * half + 1).product();
    (0..count).map(move |mut index| {
        half.map(|half| {
            let width = 2 * half + 1;
            let coordinate = index % width - half;
            index /= width;
            coordinate
        })
    })
}

/// A point's index among the [`box_points`], or `None` if it lies outside the box.
#[inline]
pub(super) fn box_index<const D: usize>(half: [i32; D], point: [i32; D]) -> Option<usize> {
    let mut index = 0;
    for axis in (0..D).rev() {
        if point[axis].abs() > half[axis] {
            return None;
        }
        let width = (2 * half[axis] + 1) as usize;
        index = index * width + (point[axis] + half[axis]) as usize;
    }
    Some(index)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_of_a_point_is_its_place_in_the_list() {
        let half = [2, 0, 1];
        let points: Vec<_> = box_points(half).collect();
        assert_eq!(points.len(), 5 * 3);
        assert_eq!(points[..2], [[-2, 0, -1], [-1, 0, -1]]);
        for (index, &point) in points.iter().enumerate() {
            assert_eq!(box_index(half, point), Some(index));
        }
        assert_eq!(box_index(half, [-3, 0, 0]), None);
        assert_eq!(box_index(half, [0, 1, 0]), None);
    }
}
