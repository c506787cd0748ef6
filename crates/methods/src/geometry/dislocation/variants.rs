//! The two variants of a polarised screw core.
//!
//! Half a turn about an axis normal to the line leaves a screw dislocation as it is. Where that is a symmetry of
//! the lattice too, a core that breaks it has a second variant with the same energy.

use qcbench_lattice::{Mat3, Vec2, Vec3, cubic_symmetries};
use qcbench_mesh_coarsening::{ColumnField, nodal_value};

use super::Line;

/// The columns within this distance of the core are turned, in units of a. A relaxation does the rest.
const TURNED: f64 = 3.5;
/// The variants are different if an atom differs by this share of b.
const DIFFERENT: f64 = 0.02;

/// The displacement of the other variant of a core at `centre`, if the core of this field has one.
pub(super) fn other_variant(line: &Line, field: &ColumnField, centre: Vec2) -> Option<Vec<Vec3>> {
    let axes = line.columns().axes();
    let turns = cubic_symmetries().map(|cubic| axes * cubic * axes.transpose());
    let half_turns = turns.filter(|turn| turn.determinant() > 0.0 && turn.m33 < -1.0 + 1e-9);
    let is_different = |u: &Vec<Vec3>| {
        u.iter()
            .zip(field.values())
            .any(|(turned, own)| (turned - own).norm() > DIFFERENT * line.burgers().norm())
    };
    half_turns
        .filter_map(|turn| turned(line, field, centre, &turn))
        .find(is_different)
}

/// The field with its core turned about `centre`, if that maps columns onto columns.
fn turned(line: &Line, field: &ColumnField, centre: Vec2, turn: &Mat3) -> Option<Vec<Vec3>> {
    let columns = line.columns();
    let period = line.period();
    let wrapped = |mut gap: Vec3| {
        gap.z -= period * (gap.z / period).round();
        gap
    };
    let position =
        |site| line.rest(site).0 + nodal_value(field.values(), field.mesh().core_node(site));
    // For each node near the core, from its atom to the image of the atom that the turn brings there.
    let mut gaps = Vec::new();
    for (index, node) in field
        .mesh()
        .nodes()
        .iter()
        .enumerate()
        .filter(|(_, node)| node.size.is_some())
    {
        let arm = columns.place(node.site) - centre;
        if arm.norm() < TURNED {
            let source = node.site + columns.offset_of((turn * arm.push(0.0)).xy() - arm)?;
            gaps.push((
                index,
                arm.norm(),
                turn * position(source) - position(node.site),
            ));
        }
    }
    // The turn is about some other point, which shifts all gaps alike. The outermost shows that shift.
    let outermost = gaps.iter().max_by(|a, b| a.1.total_cmp(&b.1))?.2;
    let drift = gaps
        .iter()
        .map(|gap| wrapped(gap.2 - outermost))
        .sum::<Vec3>()
        / gaps.len() as f64;
    let mut u = field.values().to_vec();
    for (index, _, gap) in gaps {
        u[index] += wrapped(gap - outermost) - drift;
    }
    Some(u)
}
