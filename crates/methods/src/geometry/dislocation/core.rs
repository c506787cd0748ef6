//! Finds where a dislocation's core lies and what type it has, and puts that into words.

use qcbench_lattice::{Cubic, Vec2, Vec3};
use qcbench_mesh_coarsening::nodal_value;

use super::column::Column;
use super::nodes::LineBody;
use super::{partials, screw, slip};
use crate::geometry::metal::state::{DefectState, coordinates};

/// A compact screw core is sought within this distance of the centre, in units of a.
const SCREW_RANGE: f64 = 12.0;
/// Slip is sought between the planes within this distance of the centre, in units of a.
const SLIP_RANGE: f64 = 2.0;
/// How far a core may move in a relaxation and still count as being in its place, in units of a. A
/// planar core relaxes into the nearest Peierls valley, so it may move further than a compact one.
const PLAY_OF_COMPACT_CORE: f64 = 0.2;
const PLAY_OF_PLANAR_CORE: f64 = 1.0;
/// In BCC, only ½⟨111⟩ is a shorter Burgers vector than this, in units of a.
const SHORT_BCC_BURGERS: f64 = 0.9;
/// The name of a core whose type is not known.
const ANY_CORE: &str = "a core";

/// What is known of a core.
struct Core {
    /// `None` if the core was not found.
    place: Option<Vec2>,
    name: &'static str,
    play: f64,
    partial_distance: Option<f64>,
}

/// The type and the position of the core at the displacement u.
pub(super) fn state(body: &LineBody, u: &[Vec3]) -> DefectState {
    let core = if body.has_compact_core() {
        compact_core(body, u)
    } else {
        planar_core(body, u)
    };
    let columns = body.line.columns();
    let position = columns.in_cubic_axes(core.place.unwrap_or_default());
    let mut words = match core.place {
        Some(_) => format!("{} at {}", core.name, coordinates(position)),
        None => "a core that was not found among the free atoms".into(),
    };
    if let Some(distance) = core.partial_distance {
        let in_angstroms = distance * body.domain.crystal.lattice_constant();
        words += &format!(", with partials {distance:.1} cubic cells ({in_angstroms:.1} Å) apart");
    }
    DefectState {
        words,
        kind: core.name.into(),
        position,
        place: core.place,
        play: core.play,
        partial_distance: core.partial_distance,
    }
}

/// The core of a screw that does not split into partials.
fn compact_core(body: &LineBody, u: &[Vec3]) -> Core {
    let columns = body.line.columns();
    let near = resolved_columns(body, u, &|place| place.norm() < SCREW_RANGE);
    let found = screw::find(near, columns.period());
    // Only the ½⟨111⟩ screw of BCC has easy, hard and split cores.
    let has_types =
        body.domain.crystal.lattice() == Cubic::Bcc && columns.burgers().norm() < SHORT_BCC_BURGERS;
    Core {
        place: found.map(|core| core.centre),
        name: match found {
            Some(core) if has_types => core.name,
            _ => ANY_CORE,
        },
        play: PLAY_OF_COMPACT_CORE,
        partial_distance: None,
    }
}

/// A core that spreads on a plane. If it can split on several planes, the one with the widest core
/// counts.
fn planar_core(body: &LineBody, u: &[Vec3]) -> Core {
    let mut normals = partials::planes(body.domain.crystal, body.line);
    let has_partials = !normals.is_empty();
    if !has_partials {
        normals.push(Vec3::y());
    }
    let core_on_plane = |normal: &Vec3| {
        let strip = resolved_columns(body, u, &|place| place.dot(&normal.xy()).abs() < SLIP_RANGE);
        slip::find(&strip, normal.xy(), body.line.columns().burgers())
    };
    let widest = normals
        .iter()
        .filter_map(core_on_plane)
        .max_by(|a, b| a.width.total_cmp(&b.width));
    Core {
        place: widest.map(|core| core.centre),
        name: ANY_CORE,
        play: PLAY_OF_PLANAR_CORE,
        partial_distance: match widest {
            Some(core) if has_partials => Some(core.width),
            _ => None,
        },
    }
}

/// The columns of the fully resolved region whose place is wanted, at the displacement u.
fn resolved_columns(body: &LineBody, u: &[Vec3], is_wanted: &dyn Fn(Vec2) -> bool) -> Vec<Column> {
    let lattice_constant = body.domain.crystal.lattice_constant();
    let mut found = Vec::new();
    for (number, node) in (0..).zip(body.mesh.nodes()) {
        // A node without a size lies on the edge of a quadratic element, and is no column.
        if node.size.is_none() {
            continue;
        }
        let perfect = body.line.columns().position(node.site);
        if perfect.xy().norm() < body.domain.radii.resolved && is_wanted(perfect.xy()) {
            let (rest, _) = body.line.rest(node.site);
            found.push(Column {
                site: node.site,
                perfect,
                displacement: (rest + nodal_value(u, number)) / lattice_constant - perfect,
            });
        }
    }
    found
}
