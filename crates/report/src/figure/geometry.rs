//! The plane geometry that the figures share.

use std::collections::BTreeSet;

use super::axis::extremes;

pub(super) type Point = [f64; 2];

/// The straight line between two points.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment(pub(super) Point, pub(super) Point);

impl Segment {
    fn direction(self) -> [f64; 2] {
        [self.1[0] - self.0[0], self.1[1] - self.0[1]]
    }

    pub(super) fn length(self) -> f64 {
        let [x, y] = self.direction();
        (x * x + y * y).sqrt()
    }

    /// The point at a share of the way from the first end to the second.
    pub(super) fn at(self, share: f64) -> Point {
        let [x, y] = self.direction();
        [self.0[0] + share * x, self.0[1] + share * y]
    }

    /// Whether each segment has its two ends on opposite sides of the other.
    pub(super) fn crosses(self, other: Self) -> bool {
        let separates = |line: Self, ends: Self| {
            let [dx, dy] = line.direction();
            let side = |[x, y]: Point| dx * (y - line.0[1]) - dy * (x - line.0[0]);
            side(ends.0) * side(ends.1) < 0.0
        };
        separates(self, other) && separates(other, self)
    }

    /// Whether two segments come closer than `distance` anywhere.
    pub(super) fn is_within(self, distance: f64, other: Self) -> bool {
        // Most pairs are far apart along x or y, which is quick to see.
        let is_before = |a: Self, b: Self, axis: usize| {
            a.0[axis].max(a.1[axis]) + distance < b.0[axis].min(b.1[axis])
        };
        if (0..2).any(|axis| is_before(self, other, axis) || is_before(other, self, axis)) {
            return false;
        }
        // Segments that do not cross are closest at an end of one of them.
        let is_near_an_end =
            |a: Self, b: Self| a.distance_to(b.0) < distance || a.distance_to(b.1) < distance;
        self.crosses(other) || is_near_an_end(self, other) || is_near_an_end(other, self)
    }

    fn distance_to(self, point: Point) -> f64 {
        let [dx, dy] = self.direction();
        let along = dx * (point[0] - self.0[0]) + dy * (point[1] - self.0[1]);
        let share = if along > 0.0 {
            (along / (dx * dx + dy * dy)).min(1.0)
        } else {
            0.0
        };
        Self(self.at(share), point).length()
    }
}

/// The centre of the bounding box of some points, and half its width and height.
pub(super) fn bounding_box(points: impl Iterator<Item = [f64; 2]> + Clone) -> ([f64; 2], [f64; 2]) {
    let ends = [0, 1].map(|axis| extremes(points.clone().map(|point| point[axis])));
    (
        ends.map(|[least, most]| 0.5 * (least + most)),
        ends.map(|[least, most]| 0.5 * (most - least)),
    )
}

/// The three directed edges of a triangle.
pub(crate) fn sides(&[a, b, c]: &[u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Joins directed edges into long paths of nodes, which keeps a file small. Each path uses up its
/// edges in both directions.
pub(super) fn paths(mut edges: BTreeSet<[u32; 2]>) -> Vec<Vec<u32>> {
    let mut paths = Vec::new();
    while let Some(&[mut node, _]) = edges.first() {
        let mut path = vec![node];
        while let Some(&[_, next]) = edges.range([node, 0]..=[node, u32::MAX]).next() {
            edges.remove(&[node, next]);
            edges.remove(&[next, node]);
            path.push(next);
            node = next;
        }
        paths.push(path);
    }
    paths
}
