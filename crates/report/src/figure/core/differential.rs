//! A dislocation's map of differential displacements, after Vitek.
//!
//! An arrow between two neighbouring columns of atoms shows by how much one has moved against the
//! other. Its length is that difference in one component, and it is drawn along the line between
//! them.

use plotters::prelude::*;
use qcbench_records::{CrystalSnapshot, LineSnapshot};

use super::window::{BORDER, Window, disc, miller};
use crate::figure::colour_scale::{colour_bar, unit_ticks};
use crate::figure::geometry::{Point, bounding_box};
use crate::figure::{canvas, title};

/// Lengths within this many Å are equal. Pictures are rounded to a thousandth.
const TIE: f64 = 0.01;
/// A component that the Burgers vector lacks is drawn if it reaches this share of b, as it does
/// where the core splits into partial dislocations.
const NOTABLE: f64 = 0.15;
/// Two columns are neighbours up to this many times the second-shortest step.
const NEIGHBOURS: f64 = 1.2;
/// How far the window reaches beyond the longest arrows, in units of the picture's scale.
const MARGIN: f64 = 2.3;
/// The axis and the title of each component that may get a panel.
const COMPONENTS: [(usize, &str); 2] = [
    (2, "Screw component, along z"),
    (0, "Edge component, along x"),
];

/// Two neighbouring columns.
struct ColumnPair {
    atoms: [usize; 2],
    /// The second's displacement less the first's, as small as the lattice's translations make it.
    difference: [f64; 3],
}

fn length([x, y]: Point) -> f64 {
    x.hypot(y)
}

/// The vector from one column to another, across the line.
fn step(from: [f64; 3], to: [f64; 3]) -> Point {
    [to[0] - from[0], to[1] - from[1]]
}

/// The shortest step between columns, and the shortest in another direction. Rows of columns may
/// lie much further apart than the columns in a row.
fn shortest_steps(perfect: &[[f64; 3]]) -> Option<[Point; 2]> {
    let (&first, others) = perfect.split_first()?;
    // The atoms of a compound may share a column.
    let steps = || {
        let all = others.iter().map(|&other| step(first, other));
        all.filter(|&step| length(step) > TIE)
    };
    let by_length = |a: &Point, b: &Point| length(*a).total_cmp(&length(*b));
    let shortest = steps().min_by(by_length)?;
    Some([
        shortest,
        steps()
            .filter(|&other| !are_parallel(shortest, other))
            .min_by(by_length)?,
    ])
}

fn are_parallel(a: Point, b: Point) -> bool {
    (a[0] * b[1] - a[1] * b[0]).abs() < 0.02 * length(a) * length(b)
}

/// The pairs that are a shortest step apart. Across the cut, that is after a slip by b.
fn bonds(
    snapshot: &CrystalSnapshot,
    line: &LineSnapshot,
    [first, second]: [Point; 2],
) -> Vec<ColumnPair> {
    let LineSnapshot {
        period,
        burgers,
        perfect,
        ..
    } = line;
    let moved = |atom: usize, axis: usize| snapshot.position(atom)[axis] - perfect[atom][axis];
    let bond = |from: usize, to: usize| {
        let whole = [0, 1, 2].map(|axis| moved(to, axis) - moved(from, axis));
        let slips = if burgers[0].abs() > TIE {
            (whole[0] / burgers[0]).round()
        } else {
            0.0
        };
        let [x, y] = step(perfect[from], perfect[to]);
        let apart = [x + slips * burgers[0], y];
        let is_as_long = |other: Point| (length(apart) - length(other)).abs() < TIE;
        // The columns of a crystal with a basis have neighbours at several distances.
        let is_near = match snapshot.cell {
            Some(_) => (TIE..NEIGHBOURS * length(second)).contains(&length(apart)),
            None => is_as_long(second),
        };
        (is_as_long(first) || is_near && !are_parallel(apart, first)).then(|| {
            let [x, y, z] = [0, 1, 2].map(|axis| whole[axis] - slips * burgers[axis]);
            ColumnPair {
                atoms: [from, to],
                difference: [x, y, z - period * (z / period).round()],
            }
        })
    };
    (0..perfect.len())
        .flat_map(|to| (0..to).filter_map(move |from| bond(from, to)))
        .collect()
}

fn height_colour(fraction: f64) -> RGBColor {
    let grey = (255.0 * (1.0 - fraction)).round() as u8;
    RGBColor(grey, grey, grey)
}

/// The figure, with a panel for each component that the core has.
pub(super) fn draw(heading: &str, snapshot: &CrystalSnapshot, line: &LineSnapshot) -> String {
    let steps = shortest_steps(&line.perfect).unwrap_or([[1.0, 0.0], [0.0, 1.0]]);
    let bonds = bonds(snapshot, line, steps);
    let b = line.burgers[0].hypot(line.burgers[2]);
    let greatest = |axis: usize| {
        bonds
            .iter()
            .map(|bond| bond.difference[axis].abs())
            .fold(0.0, f64::max)
    };
    let is_notable = |axis: usize| line.burgers[axis].abs() > TIE || greatest(axis) > NOTABLE * b;
    let shown = Vec::from_iter(COMPONENTS.into_iter().filter(|&(axis, _)| is_notable(axis)));
    let longest = shown
        .iter()
        .map(|&(axis, _)| greatest(axis))
        .fold(0.0, f64::max);
    // An edge component changes which columns are neighbours, so they are drawn displaced.
    let place = |atom: usize| {
        let [x, y, _] = if line.burgers[0].abs() > TIE {
            snapshot.position(atom)
        } else {
            line.perfect[atom]
        };
        [x, y]
    };

    let is_strong = |bond: &&ColumnPair| {
        shown
            .iter()
            .any(|&(axis, _)| bond.difference[axis].abs() >= 0.6 * longest)
    };
    let core = Vec::from_iter(
        bonds
            .iter()
            .filter(is_strong)
            .flat_map(|bond| bond.atoms.map(place)),
    );
    let (centre, half) = bounding_box(core.into_iter());
    let half = half.map(|half| half + MARGIN * snapshot.scale());
    // Two panels stand side by side, unless they are wide.
    let count = shown.len().max(1) as u32;
    let (rows, columns) = if half[0] > 1.5 * half[1] {
        (count, 1)
    } else {
        (1, count)
    };
    let width = if count == 1 && half[0] <= 1.5 * half[1] {
        1200
    } else {
        1800
    };
    let height = rows
        * (((f64::from(width / columns) * half[1] / half[0]) as u32).clamp(200, 1200) + 2 * BORDER);

    canvas((width, height + 170), |area| {
        title(area, heading)?;
        let (panels, bar) = area.split_vertically(60).1.split_vertically(height + 10);
        for (area, &(axis, name)) in panels
            .split_evenly((rows as usize, columns as usize))
            .iter()
            .zip(&shown)
        {
            let direction = line
                .axes
                .map_or(String::new(), |axes| format!(" = [{}]", miller(axes[axis])));
            title(area, &format!("{name}{direction}"))?;
            let window = Window::new(area, centre, half);
            // Rows are shown whole, however they bend.
            let is_shown = |atom: usize| window.holds([place(atom)[0], line.perfect[atom][1]]);
            let radius = (0.13 * length(steps[1])).min(0.3 * length(steps[0]));
            for atom in (0..line.perfect.len()).filter(|&atom| is_shown(atom)) {
                let height = (line.perfect[atom][2] + TIE).rem_euclid(line.period) / line.period;
                disc(
                    area,
                    window.pixel(place(atom)),
                    window.radius(radius),
                    height_colour(height),
                )?;
            }
            for bond in bonds
                .iter()
                .filter(|bond| bond.atoms.into_iter().all(is_shown))
            {
                let [from, to] = bond.atoms.map(place);
                let apart = [to[0] - from[0], to[1] - from[1]];
                // The longest arrow just spans the gap between two columns.
                let span = (length(steps[1]) - 2.0 * radius) * bond.difference[axis] / longest;
                let arrow = apart.map(|entry| span * entry / length(apart));
                window.arrow(
                    [0, 1].map(|axis| 0.5 * (from[axis] + to[axis] - arrow[axis])),
                    arrow,
                )?;
            }
            window.footer(
                line.axes.map(|[x, y, _]| [x, y]),
                &format!("longest arrow: {:.2} b", greatest(axis) / b),
            )?;
        }
        colour_bar(&bar, "height / period", height_colour, &unit_ticks())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_are_found_across_a_cut_and_have_no_jump() {
        // Two rows of four, of which the upper has slipped by b and by a little more.
        let perfect = Vec::from_iter(
            (0..8).map(|atom| [f64::from(atom % 4), 2.5 * f64::from(atom / 4), 0.0]),
        );
        let slip = |atom: usize| {
            if atom < 4 {
                [0.0; 3]
            } else {
                [1.1, 0.0, 0.7 + 3.0 - 0.2]
            }
        };
        let snapshot = CrystalSnapshot {
            rest: perfect.clone(),
            displacement: (0..8).map(slip).collect(),
            ..CrystalSnapshot::default()
        };
        let line = LineSnapshot {
            period: 3.0,
            burgers: [1.0, 0.0, 0.7],
            perfect,
            axes: None,
        };
        let bonds = bonds(&snapshot, &line, shortest_steps(&line.perfect).unwrap());
        let across = Vec::from_iter(
            bonds
                .iter()
                .filter(|bond| bond.atoms[0] / 4 != bond.atoms[1] / 4),
        );
        assert_eq!(
            Vec::from_iter(across.iter().map(|bond| bond.atoms)),
            [[1, 4], [2, 5], [3, 6]]
        );
        assert!(
            across
                .iter()
                .all(|bond| (bond.difference[0] - 0.1).hypot(bond.difference[2] + 0.2) < 1e-12)
        );
        assert_eq!(bonds.len(), 9);
    }
}
