//! Finds a core that spreads on a plane, from the slip between neighbouring planes of atoms.
//!
//! Across the glide plane, the slip rises by one Burgers vector b from one side of the core to the
//! other. The core is taken to reach from where the slip is b/4 to where it is 3b/4. If it is
//! split, its partials lie at those two places.

use std::collections::BTreeMap;

use qcbench_lattice::{Vec2, Vec3, sort_by_value};

use super::column::Column;

/// Columns are sorted into planes by their height, in this many steps for each lattice constant.
const LEVELS_PER_CELL: f64 = 1e4;
/// An arbitrary offset, so that no plane lies on the border between two such steps.
const LEVEL_OFFSET: f64 = 0.137;

/// A core on a plane, with lengths in units of a.
#[derive(Clone, Copy)]
pub(super) struct PlanarCore {
    pub(super) centre: Vec2,
    pub(super) width: f64,
    /// The change of the slip from one end of the plane to the other, in units of b.
    total_slip: f64,
}

/// A plane of atoms.
struct Plane {
    /// The height along the normal, in steps.
    level: i64,
    /// For each column, its position along the plane and its displacement in units of b. They are
    /// sorted by position.
    columns: Vec<[f64; 2]>,
}

/// The core in a strip of columns, if it spreads on a plane with this normal. It lies between the
/// two planes of atoms whose slip changes most.
pub(super) fn find(strip: &[Column], normal: Vec2, burgers: Vec3) -> Option<PlanarCore> {
    planes(strip, normal, burgers)
        .windows(2)
        .filter_map(|pair| core_between(&pair[0], &pair[1], normal))
        .max_by(|a, b| a.total_slip.total_cmp(&b.total_slip))
}

/// The direction along a plane, at right angles to the line.
fn along(normal: Vec2) -> Vec2 {
    Vec2::new(normal.y, -normal.x)
}

/// The planes of atoms in a strip, from the lowest to the highest.
fn planes(strip: &[Column], normal: Vec2, burgers: Vec3) -> Vec<Plane> {
    let mut by_level: BTreeMap<i64, Vec<[f64; 2]>> = BTreeMap::new();
    for column in strip {
        let height = column.perfect.xy().dot(&normal);
        let level = (LEVELS_PER_CELL * height + LEVEL_OFFSET).floor() as i64;
        let position = (column.perfect + column.displacement)
            .xy()
            .dot(&along(normal));
        let displacement = column.displacement.dot(&burgers) / burgers.norm_squared();
        by_level
            .entry(level)
            .or_default()
            .push([position, displacement]);
    }
    let mut planes = Vec::new();
    for (level, mut columns) in by_level {
        sort_by_value(&mut columns, |&[place, _]| place);
        // Where a plane crosses the Volterra cut, its displacement jumps by b. That jump is taken
        // out.
        for index in 1..columns.len() {
            let jump = columns[index][1] - columns[index - 1][1];
            columns[index][1] -= jump.round();
        }
        planes.push(Plane { level, columns });
    }
    planes
}

/// The core between two neighbouring planes, if their slip passes both b/4 and 3b/4.
fn core_between(lower: &Plane, upper: &Plane, normal: Vec2) -> Option<PlanarCore> {
    let mut slips = Vec::new();
    for &[position, displacement] in &upper.columns {
        if let Some(below) = interpolate(&lower.columns, position) {
            slips.push([position, displacement - below]);
        }
    }
    let &[_, first_slip] = slips.first()?;
    let &[_, last_slip] = slips.last()?;
    let change = last_slip - first_slip;
    // The position as a function of the slip, which is made to rise from 0 on the left to 1 on the
    // right.
    let position_by_slip: Vec<[f64; 2]> = slips
        .iter()
        .map(|&[position, slip]| [(slip - first_slip.round()) * change.signum(), position])
        .collect();
    let left = interpolate(&position_by_slip, 0.25)?;
    let right = interpolate(&position_by_slip, 0.75)?;
    let height = 0.5 / LEVELS_PER_CELL * (lower.level + upper.level) as f64;
    Some(PlanarCore {
        centre: 0.5 * (left + right) * along(normal) + height * normal,
        width: right - left,
        total_slip: change.abs(),
    })
}

/// The value at x of the straight lines through some points [x, y]. It is taken on the first line
/// that rises through x.
fn interpolate(points: &[[f64; 2]], x: f64) -> Option<f64> {
    for pair in points.windows(2) {
        let [left, at_left] = pair[0];
        let [right, at_right] = pair[1];
        if left <= x && x < right {
            return Some(at_left + (at_right - at_left) * (x - left) / (right - left));
        }
    }
    None
}
