//! The choice of coarse points in the plane, and of the weights that interpolate from them.
//!
//! On the uniform grid every second point of every second row is coarse, and the others lie midway
//! between two of them. Elsewhere coarse points are picked greedily, and a fine point takes the
//! Delaunay triangle around it. Either way linear fields, and so rigid motions, are exact.

use super::level::Level;
use super::transfer::Parents;
use crate::{Point, parallel, vector};

const FINE: u32 = u32::MAX;
const TASK: usize = 4096;
/// The squared distance, in local sizes, within which points are near: just past second neighbours.
const NEAR: f32 = 3.3;
/// How many of the nearest coarse points may be corners of the interpolating triangle.
const CANDIDATES: usize = 6;

/// The parents of each point, and the coarse points. `spacing` is that of the uniform grid.
pub(super) fn coarsen<const U: usize, const D: usize>(
    level: &Level<U>,
    points: &[Point<D>],
    spacing: i32,
) -> (Vec<Parents>, Vec<Point<D>>) {
    let (numbers, coarse) = choose(level, points, spacing);
    let stage = Stage {
        level,
        points,
        numbers: &numbers,
    };
    let mut parents = vector::from_fn(points.len(), |_| Parents::default());
    parallel::for_each(parents.chunks_mut(TASK).enumerate(), |(task, parents)| {
        let mut hints = [[0; 2]; 3];
        for (row, parents) in (task * TASK..).zip(parents) {
            *parents = match points[row].size {
                None => Parents::default(),
                Some(_) if numbers[row] != FINE => Parents::new(&[(numbers[row], 1.0)]),
                Some(_) => stage
                    .midpoint(row, spacing, &mut hints)
                    .unwrap_or_else(|| stage.interpolate(row)),
            };
        }
    });
    (parents, coarse)
}

/// Each point's coarse number or `FINE`, and the coarse points.
fn choose<const U: usize, const D: usize>(
    level: &Level<U>,
    points: &[Point<D>],
    spacing: i32,
) -> (Vec<u32>, Vec<Point<D>>) {
    let is_uniform = |point: &Point<D>| point.size == Some(spacing as f32);
    let on_coarse_grid = |site: [i32; D]| (site[0] | site[1]) & (2 * spacing - 1) == 0;
    let mut is_coarse = vector::from_fn(points.len(), |row| {
        points[row].stays() || (is_uniform(&points[row]) && on_coarse_grid(points[row].site))
    });
    for (row, point) in points
        .iter()
        .enumerate()
        .filter(|(_, point)| !is_uniform(point) && !point.stays())
    {
        let Some(size) = point.size else { continue };
        let mut is_covered = false;
        level.for_each_in_row(row, |column, _| {
            is_covered |= is_coarse[column]
                && (point.squared_distance(&points[column]) as f32) < NEAR * size * size;
        });
        is_coarse[row] = !is_covered;
    }

    let mut coarse = Vec::with_capacity(points.len() / 3);
    let number = |(point, is_coarse): (&Point<D>, bool)| {
        if !is_coarse {
            return FINE;
        }
        coarse.push(if point.stays() {
            *point
        } else {
            Point {
                size: point.size.map(|size| 2.0 * size),
                ..*point
            }
        });
        coarse.len() as u32 - 1
    };
    (points.iter().zip(is_coarse).map(number).collect(), coarse)
}

struct Stage<'a, const U: usize, const D: usize> {
    level: &'a Level<U>,
    points: &'a [Point<D>],
    numbers: &'a [u32],
}

impl<const U: usize, const D: usize> Stage<'_, U, D> {
    /// The two coarse neighbours of a point inside the uniform grid. `hints` remembers how many
    /// rows away they were for the last point of each kind, which along a line of the grid stays
    /// right.
    fn midpoint(&self, row: usize, spacing: i32, hints: &mut [[usize; 2]; 3]) -> Option<Parents> {
        let own = &self.points[row];
        let step = i64::from(spacing);
        let (kind, offset) = match (own.site[0] & spacing != 0, own.site[1] & spacing != 0) {
            (true, false) => (0, [step, 0]),
            (false, true) => (1, [0, step]),
            _ => (2, [-step, step]),
        };
        let is_end = |end: usize, column: usize| {
            let arm = |other: &Point<D>| {
                if end == 0 {
                    other.arm(own)
                } else {
                    own.arm(other)
                }
            };
            self.points
                .get(column)
                .is_some_and(|other| arm(other) == offset && self.numbers[column] != FINE)
        };
        let mut ends = hints[kind].map(|hint| row.wrapping_add(hint));
        if !(self.level.repeats(row, 2) && is_end(0, ends[0]) && is_end(1, ends[1])) {
            ends = [usize::MAX; 2];
            self.level.for_each_in_row(row, |column, _| {
                if self.numbers[column] != FINE {
                    (0..2)
                        .filter(|&end| is_end(end, column))
                        .for_each(|end| ends[end] = column);
                }
            });
            hints[kind] = ends.map(|end| end.wrapping_sub(row));
        }
        (!ends.contains(&usize::MAX))
            .then(|| Parents::new(&ends.map(|end| (self.numbers[end], 0.5))))
    }

    fn interpolate(&self, row: usize) -> Parents {
        let (nearest, count) = self.nearest_coarse(row);
        let nearest = &nearest[..count];
        self.enclosing_triangle(row, nearest).unwrap_or_else(|| {
            // At the boundary, interpolate the field divided by the clearance, which is smooth.
            let [first, second] = [0, 1].map(|k| {
                nearest
                    .get(k)
                    .filter(|near| near.0 <= 1.5 * nearest[0].0)
                    .map(|near| near.1)
            });
            let total: f32 = [first, second]
                .iter()
                .flatten()
                .map(|&parent| self.points[parent].clearance)
                .sum();
            let weight = (self.points[row].clearance / total).min(1.0);
            Parents::new(
                &[first, second]
                    .map(|parent| parent.map_or((0, 0.0), |parent| (self.numbers[parent], weight))),
            )
        })
    }

    /// The nearest coarse points within two couplings, as (squared distance, row), and their
    /// number.
    fn nearest_coarse(&self, row: usize) -> ([(f32, usize); CANDIDATES], usize) {
        let own = &self.points[row];
        let reach = self.points[row].size.map_or(0.0, |size| NEAR * size * size);
        let mut nearest = [(f32::INFINITY, 0); CANDIDATES];
        let mut consider = |other: usize| {
            if self.numbers[other] == FINE {
                return;
            }
            let entry = (own.squared_distance(&self.points[other]) as f32, other);
            if entry < nearest[CANDIDATES - 1] && !nearest.contains(&entry) {
                let place = nearest.partition_point(|&known| known < entry);
                nearest.copy_within(place..CANDIDATES - 1, place + 1);
                nearest[place] = entry;
            }
        };
        self.level.for_each_in_row(row, |neighbour, _| {
            let point = &self.points[neighbour];
            if point.size.is_some() && (own.squared_distance(point) as f32) < reach {
                self.level
                    .for_each_in_row(neighbour, |other, _| consider(other));
            }
        });
        (nearest, nearest.partition_point(|near| near.0.is_finite()))
    }

    /// Of the triangles around a point, the Delaunay one minimises Σ weight·distance².
    fn enclosing_triangle(&self, row: usize, nearest: &[(f32, usize)]) -> Option<Parents> {
        let arm = |near: &(f32, usize)| self.points[row].arm(&self.points[near.1]);
        let cross = |p: [i64; 2], q: [i64; 2]| p[0] * q[1] - p[1] * q[0];
        let arms: [[i64; 2]; CANDIDATES] =
            std::array::from_fn(|k| nearest.get(k).map(arm).unwrap_or_default());
        let mut least = f32::INFINITY;
        let mut best = None;
        for c in 2..nearest.len() {
            for b in 1..c {
                for a in 0..b {
                    let areas = [
                        cross(arms[b], arms[c]),
                        cross(arms[c], arms[a]),
                        cross(arms[a], arms[b]),
                    ];
                    let total: i64 = areas.iter().sum();
                    if total == 0 || areas.iter().any(|area| area.signum() == -total.signum()) {
                        continue;
                    }
                    let weights = areas.map(|area| area as f32 / total as f32);
                    let cost = weights[0] * nearest[a].0
                        + weights[1] * nearest[b].0
                        + weights[2] * nearest[c].0;
                    if cost < least {
                        least = cost;
                        best = Some([(a, weights[0]), (b, weights[1]), (c, weights[2])]);
                    }
                }
            }
        }
        best.map(|corners| {
            Parents::new(&corners.map(|(k, weight)| (self.numbers[nearest[k].1], weight)))
        })
    }
}
