//! Finds a compact screw core, as a map of differential displacements shows it.
//!
//! Three neighbouring columns form a triangle. On a circuit around it, the displacement along the
//! line returns to its start, unless the triangle holds the core. It then gains one period.

use std::collections::HashMap;

use qcbench_lattice::{Site, Vec2};

use super::column::Column;

/// The offsets from a column to the other corners of its two triangles, anticlockwise.
const TRIANGLES: [[(i32, i32); 2]; 2] = [[(1, 0), (0, 1)], [(0, 1), (-1, 1)]];
/// Around an easy or a hard core, each edge of the triangle is sheared by a third of the period. A
/// split core lies next to a column, and one of its edges is sheared by more than this share.
const SHEAR_OF_SPLIT_CORE: f64 = 0.47;

#[derive(Clone, Copy)]
pub(super) struct ScrewCore {
    pub(super) centre: Vec2,
    /// Its type, if it is the ½⟨111⟩ screw of a BCC crystal.
    pub(super) name: &'static str,
}

/// The core among these columns, if there is one. Where several triangles gain or lose a period,
/// the centre is their mean with those signs, and the first of them gives the type.
pub(super) fn find(mut columns: Vec<Column>, period: f64) -> Option<ScrewCore> {
    columns.sort_unstable_by_key(|column| [column.site.i, column.site.j]);
    let by_site: HashMap<Site, Column> = columns
        .iter()
        .map(|&column| (column.site, column))
        .collect();
    let mut weighted_centres = Vec2::zeros();
    let mut total_turns = 0.0;
    let mut name = None;
    for &a in &columns {
        for offsets in TRIANGLES {
            let corners = offsets.map(|(i, j)| by_site.get(&(a.site + Site::new(i, j))));
            let [Some(&b), Some(&c)] = corners else {
                continue;
            };
            let edges = [[a, b], [b, c], [c, a]];
            let turns = edges
                .iter()
                .map(|edge| shear(edge, period))
                .sum::<f64>()
                .round();
            if turns != 0.0 {
                weighted_centres += turns * (a.perfect + b.perfect + c.perfect).xy() / 3.0;
                total_turns += turns;
                name.get_or_insert_with(|| type_of_core(&edges, period));
            }
        }
    }
    if total_turns == 0.0 {
        return None;
    }
    Some(ScrewCore {
        centre: weighted_centres / total_turns,
        name: name?,
    })
}

/// The type of the core in the triangle with these edges. In a hard core, the atoms of the three
/// columns are level.
fn type_of_core(edges: &[[Column; 2]; 3], period: f64) -> &'static str {
    let is_split = |edge| shear(edge, period).abs() > SHEAR_OF_SPLIT_CORE;
    let is_level = |[from, to]: &[Column; 2]| {
        let bond = to.perfect + to.displacement - from.perfect - from.displacement;
        wrapped(bond.z, period).abs() < period / 6.0
    };
    if edges.iter().any(is_split) {
        "a split core"
    } else if edges.iter().all(is_level) {
        "a hard core"
    } else {
        "an easy core"
    }
}

/// The displacement along the line of one column against another, as a share of the period from −½
/// to ½.
fn shear([from, to]: &[Column; 2], period: f64) -> f64 {
    wrapped(to.displacement.z - from.displacement.z, period) / period
}

/// A distance along the line, less the nearest whole number of periods.
pub(super) fn wrapped(distance: f64, period: f64) -> f64 {
    distance - period * (distance / period).round()
}
