//! The choice of coarse points in space, where meshes are octrees.
//!
//! Each level doubles the finest spacing that is left. A point that this drops lies midway along an
//! edge of the coarser simplices, so linear fields are exact.

use rustc_hash::FxHashMap;

use super::transfer::Parents;
use crate::{Point, vector};

/// The parents of each point, and the coarse points. `spacing` is the finest one.
pub(super) fn coarsen<const D: usize>(
    points: &[Point<D>],
    spacing: i32,
) -> (Vec<Parents>, Vec<Point<D>>) {
    let is_finest = |point: &Point<D>| point.size == Some(spacing as f32) && !point.stays();
    let mut coarse = Vec::new();
    let mut numbers = Vec::with_capacity(points.len());
    let mut on_grid = FxHashMap::default();
    for point in points {
        let is_on_grid = point
            .site
            .iter()
            .all(|coordinate| coordinate & (2 * spacing - 1) == 0);
        let number = (is_on_grid || !is_finest(point)).then_some(coarse.len() as u32);
        numbers.push(number);
        if let Some(number) = number {
            coarse.push(if is_finest(point) {
                Point {
                    size: Some(2.0 * spacing as f32),
                    ..*point
                }
            } else {
                *point
            });
            if is_on_grid {
                on_grid.entry(point.site).or_insert(number);
            }
        }
    }
    let parents = vector::from_fn(points.len(), |row| {
        if let Some(number) = numbers[row] {
            return Parents::new(&[(number, 1.0)]);
        }
        let Point {
            site, clearance, ..
        } = points[row];
        match [-1, 1].map(|sign| {
            on_grid.get(&site.map(|coordinate| coordinate + sign * (coordinate & spacing)))
        }) {
            [Some(&first), Some(&second)] => Parents::new(&[(first, 0.5), (second, 0.5)]),
            // At the boundary, interpolate the field divided by the clearance, which is smooth.
            [Some(&only), None] | [None, Some(&only)] => {
                Parents::new(&[(only, (clearance / coarse[only as usize].clearance).min(1.0))])
            }
            [None, None] => Parents::default(),
        }
    });
    (parents, coarse)
}
