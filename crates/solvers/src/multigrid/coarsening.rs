//! The choice of coarse points, and of the weights that interpolate from them.
//!
//! On the uniform grid every second point of every second row is coarse, and the others lie midway
//! between two of them. Elsewhere coarse points are picked greedily, and a fine point takes the
//! Delaunay triangle around it. Either way linear fields, and so rigid motions, are exact.

use qcbench_lattice::Site;

use super::level::Level;
use super::transfer::Parents;
use crate::{Point, vector};

const FINE: u32 = u32::MAX;
/// The squared distance, in local sizes, within which points are near: just past second neighbours.
const NEAR: f32 = 3.3;
/// How many of the nearest coarse points may be corners of the interpolating triangle.
const CANDIDATES: usize = 6;

/// The parents of each point, and the coarse points. `spacing` is that of the uniform grid.
pub(super) fn coarsen(level: &Level, points: &[Point], spacing: i32) -> (Vec<Parents>, Vec<Point>) {
    let (numbers, coarse) = choose(level, points, spacing);
    let stage = Stage { level, points, numbers: &numbers };
    let parents = vector::from_fn(points.len(), |row| match points[row].size {
        None => Parents::default(),
        Some(_) if numbers[row] != FINE => Parents::new(&[(numbers[row], 1.0)]),
        Some(_) => stage.midpoint(row, spacing).unwrap_or_else(|| stage.interpolate(row)),
    });
    (parents, coarse)
}

fn squared_distance(a: Site, b: Site) -> f32 {
    0.5 * (a - b).twice_dot(a - b) as f32
}

/// Each point's coarse number or `FINE`, and the coarse points.
fn choose(level: &Level, points: &[Point], spacing: i32) -> (Vec<u32>, Vec<Point>) {
    let is_uniform = |point: &Point| point.size == Some(spacing as f32);
    let on_coarse_grid = |Site { i, j }| (i | j) & (2 * spacing - 1) == 0;
    let stays = |point: &Point| point.size.is_some_and(|size| 2.0 * size > point.coarsest);
    let mut is_coarse = vector::from_fn(points.len(), |row| {
        stays(&points[row]) || (is_uniform(&points[row]) && on_coarse_grid(points[row].site))
    });
    for (row, point) in points.iter().enumerate().filter(|(_, point)| !is_uniform(point) && !stays(point)) {
        let Some(size) = point.size else { continue };
        let mut is_covered = false;
        level.for_each_in_row(row, |column, _| {
            is_covered |=
                is_coarse[column] && squared_distance(point.site, points[column].site) < NEAR * size * size;
        });
        is_coarse[row] = !is_covered;
    }

    let mut coarse = Vec::with_capacity(points.len() / 3);
    let number = |(point, is_coarse): (&Point, bool)| {
        if !is_coarse {
            return FINE;
        }
        coarse.push(if stays(point) {
            *point
        } else {
            Point { size: point.size.map(|size| 2.0 * size), ..*point }
        });
        coarse.len() as u32 - 1
    };
    (points.iter().zip(is_coarse).map(number).collect(), coarse)
}

struct Stage<'a> {
    level: &'a Level,
    points: &'a [Point],
    numbers: &'a [u32],
}

impl Stage<'_> {
    /// The two coarse neighbours of a point inside the uniform grid.
    fn midpoint(&self, row: usize, spacing: i32) -> Option<Parents> {
        let site = self.points[row].site;
        let offset = match (site.i & spacing != 0, site.j & spacing != 0) {
            (true, false) => Site::new(spacing, 0),
            (false, true) => Site::new(0, spacing),
            _ => Site::new(-spacing, spacing),
        };
        let mut ends = [FINE; 2];
        self.level.for_each_in_row(row, |column, _| {
            if self.numbers[column] != FINE {
                let other = self.points[column].site;
                if other == site - offset {
                    ends[0] = self.numbers[column];
                } else if other == site + offset {
                    ends[1] = self.numbers[column];
                }
            }
        });
        (!ends.contains(&FINE)).then(|| Parents::new(&ends.map(|end| (end, 0.5))))
    }

    fn interpolate(&self, row: usize) -> Parents {
        let (nearest, count) = self.nearest_coarse(row);
        let nearest = &nearest[..count];
        self.enclosing_triangle(row, nearest).unwrap_or_else(|| {
            // At the boundary, interpolate the field divided by the clearance, which is smooth.
            let [first, second] =
                [0, 1].map(|k| nearest.get(k).filter(|near| near.0 <= 1.5 * nearest[0].0).map(|near| near.1));
            let total: f32 =
                [first, second].iter().flatten().map(|&parent| self.points[parent].clearance).sum();
            let weight = (self.points[row].clearance / total).min(1.0);
            Parents::new(
                &[first, second]
                    .map(|parent| parent.map_or((0, 0.0), |parent| (self.numbers[parent], weight))),
            )
        })
    }

    /// The nearest coarse points within two couplings, as (squared distance, row), and their number.
    fn nearest_coarse(&self, row: usize) -> ([(f32, usize); CANDIDATES], usize) {
        let site = self.points[row].site;
        let reach = self.points[row].size.map_or(0.0, |size| NEAR * size * size);
        let mut nearest = [(f32::INFINITY, 0); CANDIDATES];
        let mut consider = |other: usize| {
            if self.numbers[other] == FINE {
                return;
            }
            let entry = (squared_distance(site, self.points[other].site), other);
            if entry < nearest[CANDIDATES - 1] && !nearest.contains(&entry) {
                let place = nearest.partition_point(|&known| known < entry);
                nearest.copy_within(place..CANDIDATES - 1, place + 1);
                nearest[place] = entry;
            }
        };
        self.level.for_each_in_row(row, |neighbour, _| {
            let point = &self.points[neighbour];
            if point.size.is_some() && squared_distance(site, point.site) < reach {
                self.level.for_each_in_row(neighbour, |other, _| consider(other));
            }
        });
        (nearest, nearest.partition_point(|near| near.0.is_finite()))
    }

    /// Of the triangles around a point, the Delaunay one minimises Σ weight·distance².
    fn enclosing_triangle(&self, row: usize, nearest: &[(f32, usize)]) -> Option<Parents> {
        let arm = |near: &(f32, usize)| self.points[near.1].site - self.points[row].site;
        let arms: [Site; CANDIDATES] = std::array::from_fn(|k| nearest.get(k).map(arm).unwrap_or_default());
        let (mut least, mut best) = (f32::INFINITY, None);
        for c in 2..nearest.len() {
            for b in 1..c {
                for a in 0..b {
                    let areas = [arms[b].cross(arms[c]), arms[c].cross(arms[a]), arms[a].cross(arms[b])];
                    let total: i64 = areas.iter().sum();
                    if total == 0 || areas.iter().any(|area| area.signum() == -total.signum()) {
                        continue;
                    }
                    let weights = areas.map(|area| area as f32 / total as f32);
                    let cost =
                        weights[0] * nearest[a].0 + weights[1] * nearest[b].0 + weights[2] * nearest[c].0;
                    if cost < least {
                        least = cost;
                        best = Some([(a, weights[0]), (b, weights[1]), (c, weights[2])]);
                    }
                }
            }
        }
        best.map(|corners| Parents::new(&corners.map(|(k, weight)| (self.numbers[nearest[k].1], weight))))
    }
}
