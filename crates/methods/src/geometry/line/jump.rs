//! The states of a dislocation or a crack that moves from one position to the next.
//!
//! The reference state y₀ of a dislocation has its centre midway between the two positions, and
//! that of a crack at the first. The displacement of an unrelaxed end is the change of the elastic
//! field when its centre moves there.

use std::sync::Arc;

use qcbench_lattice::{Vec2, Vec3};
use qcbench_mesh_coarsening::ColumnField;
use qcbench_solvers::{Ruler, vector};

use super::nodes::LineBody;

/// A core has drifted once its relaxation has moved it by this share of a glide step. A core that
/// only finds its valley may move by half of a step.
const DRIFTED: f64 = 0.75;
/// In a coupled problem, the length of a path counts the atoms within at least this distance of the
/// core, in units of a.
const LEAST_MEASURED_RADIUS: f64 = 3.0;
/// Around a crack's tip they count within this many bonds. A bond can snap there while the crystal
/// further away hardly moves.
const MEASURED_AROUND_TIP: f64 = 1.5;

/// The unrelaxed displacements of the first state and of the final one.
pub(super) fn ends(body: &LineBody) -> [Vec<Vec3>; 2] {
    let line = body.line;
    line.ends
        .map(|end| faded(body, &|z| line.change_of_field(z, end)))
}

/// The displacement that splits the first state into partials on its glide plane, if it can split
/// there.
pub(super) fn splitting(body: &LineBody) -> Option<Vec<Vec3>> {
    let split = body.line.defect.start_of_glide(body)?;
    Some(faded(body, &|z| split(z - body.line.ends[0])))
}

/// The first state with this relaxation, moved by `shift`. `None` unless the shift leads from one
/// column to another.
pub(super) fn moved(body: &LineBody, relaxation: &[Vec3], shift: Vec2) -> Option<Vec<Vec3>> {
    let line = body.line;
    let offset = line.columns().offset_of(shift)?;
    let relaxation = ColumnField::new(Arc::clone(&body.mesh), relaxation.to_vec())?;
    let new_centre = line.ends[0] + shift;
    let mut moved = faded(body, &|z| line.change_of_field(z, new_centre));
    for (node, u) in moved.iter_mut().enumerate() {
        *u += body.value_from(&relaxation, node, offset);
    }
    Some(moved)
}

/// The relaxed first state, moved back by whole glide steps. `None` if it has not drifted.
pub(super) fn moved_back(
    body: &LineBody,
    unrelaxed: &[Vec3],
    relaxed: &[Vec3],
) -> Option<Vec<Vec3>> {
    let drift = move_of_core(body, unrelaxed, relaxed)?.x;
    let step = body.line.columns().glide_step();
    if drift.abs() < DRIFTED * step {
        return None;
    }
    let shift = -(drift / step).round() * step * Vec2::x();
    moved(body, &vector::difference(unrelaxed, relaxed), shift)
}

/// The move of the core from one displacement to another, in units of a, if it is found in both.
pub(super) fn move_of_core(body: &LineBody, from: &[Vec3], to: &[Vec3]) -> Option<Vec2> {
    let place = |u| body.line.defect.state(body, u).place;
    Some(place(to)? - place(from)?)
}

/// The measure of distances along the path. In a coupled problem only the atoms of the core count,
/// since its wide continuum could make up any distance at almost no cost.
pub(super) fn ruler(body: &LineBody) -> Ruler {
    let domain = &body.domain;
    if !domain.radii.regions.are_coupled() {
        return Ruler::default();
    }
    let core_radius = if body.line.columns().has_slit() {
        MEASURED_AROUND_TIP * domain.crystal.structure().nearest()
    } else {
        domain.crystal.radius_of_core().max(LEAST_MEASURED_RADIUS)
    };
    let radius = core_radius + body.line.ends[1].norm();
    Ruler::of_points((0..domain.depths.len()).filter(|&node| domain.depths[node] < radius))
}

/// The values at the nodes of a function of the place, times a factor that falls to zero at the
/// clamped boundary. A node on the edge of a quadratic element gets zero.
fn faded(body: &LineBody, function: &dyn Fn(Vec2) -> Vec3) -> Vec<Vec3> {
    let value = |node: usize| {
        let Some((site, slot)) = body.mesh.column_of_node(node) else {
            return Vec3::zeros();
        };
        let z = body.line.place(site, slot);
        let factor = (1.0 - z.norm_squared() / body.domain.radii.n.powi(2)).max(0.0);
        factor * function(z)
    };
    (0..body.mesh.node_count()).map(value).collect()
}
