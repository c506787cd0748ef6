//! How distances and directions along a path are measured.
//!
//! In a wide domain, long waves cost almost no energy but move very many points. If all points
//! counted towards a distance, an image could keep its place on the path by bending the far field,
//! while its defect slid into a valley.

use std::sync::Arc;

use crate::{Vector, vector};

/// The points whose moves count towards the length of a path. By default all do.
#[derive(Clone, Debug, Default)]
pub struct Ruler {
    points: Option<Arc<[usize]>>,
}

impl Ruler {
    /// A ruler for which only these points count, and only by their moves relative to their mean
    /// move.
    pub fn of_points(points: impl IntoIterator<Item = usize>) -> Self {
        Self {
            points: Some(points.into_iter().collect()),
        }
    }

    /// The change from one state to another, without the part that does not count.
    pub(super) fn chord<const U: usize>(
        &self,
        from: &[Vector<U>],
        to: &[Vector<U>],
    ) -> Vec<Vector<U>> {
        let Some(points) = &self.points else {
            return vector::difference(from, to);
        };
        let change = |point: usize| to[point] - from[point];
        let mean =
            points.iter().map(|&point| change(point)).sum::<Vector<U>>() / points.len() as f64;
        let mut chord = vector::zeros(from.len());
        for &point in points.iter() {
            chord[point] = change(point) - mean;
        }
        chord
    }

    /// The length of the chord between two states.
    pub(super) fn distance<const U: usize>(&self, from: &[Vector<U>], to: &[Vector<U>]) -> f64 {
        match self.points {
            Some(_) => vector::norm(&self.chord(from, to)),
            None => vector::distance(from, to),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_a_translation_nor_a_far_point_lengthens_a_path() {
        let rest = [Vector::<1>::zeros(); 3];
        let moved = [5.0, 7.0, 100.0].map(Vector::<1>::repeat);
        assert_eq!(
            Ruler::of_points([0, 1]).distance(&rest, &moved),
            2_f64.sqrt()
        );
        assert!(Ruler::default().distance(&rest, &moved) > 100.0);
    }
}
