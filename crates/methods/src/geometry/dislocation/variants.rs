//! The two variants of a polarised screw core.
//!
//! Half a turn about an axis normal to the line leaves a screw dislocation as it is. If that turn
//! is a symmetry of the lattice too, then a core that lacks this symmetry has a second variant with
//! the same energy.

use qcbench_lattice::{Mat3, Vec2, Vec3};
use qcbench_mesh_coarsening::{ColumnField, nodal_value};

use super::screw::wrapped;
use crate::{Crystal, Line};

/// Only the columns within this distance of the core are turned, in units of a. A relaxation
/// adjusts the others.
const TURNED_RADIUS: f64 = 3.5;
/// Two variants are different if the positions of some atom differ by this share of b.
const DIFFERENT: f64 = 0.02;

/// The displacement of the other variant of the core at `centre`, if the core of this field has
/// one.
pub(super) fn other_variant(
    crystal: &Crystal,
    line: &Line,
    field: &ColumnField,
    centre: Vec2,
) -> Option<Vec<Vec3>> {
    let least_difference = DIFFERENT * line.burgers().norm();
    for turn in crystal.rotations() {
        let is_rotation = turn.determinant() > 0.0;
        let reverses_line = turn.m33 < -1.0 + 1e-9;
        if is_rotation
            && reverses_line
            && let Some(u) = with_turned_core(line, field, centre, &turn)
        {
            let mut pairs = u.iter().zip(field.values());
            if pairs.any(|(turned, own)| (turned - own).norm() > least_difference) {
                return Some(u);
            }
        }
    }
    None
}

/// How a turn of the core moves one column.
struct Move {
    node: usize,
    distance_from_core: f64,
    /// The vector from the column's atom to the turned position of the atom that takes its place.
    shift: Vec3,
}

/// The displacement of a field whose core is turned about `centre`. `None` unless that maps columns
/// onto columns.
fn with_turned_core(
    line: &Line,
    field: &ColumnField,
    centre: Vec2,
    turn: &Mat3,
) -> Option<Vec<Vec3>> {
    let columns = line.columns();
    let mesh = field.mesh();
    let position = |site| line.rest(site, 0).0 + nodal_value(field.values(), mesh.core_node(site));
    let mut moves = Vec::new();
    for (index, node) in mesh.nodes().iter().enumerate() {
        let arm = columns.place(node.site) - centre;
        if node.size.is_some() && arm.norm() < TURNED_RADIUS {
            let turned_arm = (turn * arm.push(0.0)).xy();
            let source = node.site + columns.offset_of(turned_arm - arm)?;
            moves.push(Move {
                node: index,
                distance_from_core: arm.norm(),
                shift: turn * position(source) - position(node.site),
            });
        }
    }
    // The positions were turned about the origin and not about the core, which adds one translation
    // to every shift. The outermost column shows that translation well enough to take whole periods
    // out. The mean then removes the rest.
    let outermost = moves
        .iter()
        .max_by(|a, b| a.distance_from_core.total_cmp(&b.distance_from_core))?;
    let relative_shift = |column: &Move| {
        let mut shift = column.shift - outermost.shift;
        shift.z = wrapped(shift.z, line.period());
        shift
    };
    let mean_shift = moves.iter().map(relative_shift).sum::<Vec3>() / moves.len() as f64;
    let mut u = field.values().to_vec();
    for column in &moves {
        u[column.node] += relative_shift(column) - mean_shift;
    }
    Some(u)
}
