//! Finds where a dislocation's core lies and what type it has, and puts that into words.

use qcbench_lattice::{Family, Vec2, Vec3};
use qcbench_mesh_coarsening::nodal_value;

use super::column::Column;
use super::{partials, screw, slip};
use crate::Line;
use crate::geometry::line::LineBody;
use crate::geometry::metal::state::{DefectState, coordinates};

/// A compact screw core is sought within this distance of the centre, in units of a.
const SCREW_RANGE: f64 = 12.0;
/// Slip is sought between the planes within this distance of the centre, in units of a.
const SLIP_RANGE: f64 = 2.0;
/// How far a core may move in a relaxation and still count as being in its place, in units of a. A
/// planar core relaxes into the nearest Peierls valley, so it may move further than a compact one.
const PLAY_OF_COMPACT_CORE: f64 = 0.2;
const PLAY_OF_PLANAR_CORE: f64 = 1.0;
/// In BCC, only ½⟨111⟩ is a shorter Burgers vector than this many bonds.
const SHORT_BCC_BURGERS: f64 = 1.05;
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
    let position = columns.in_crystal_axes(core.place.unwrap_or_default());
    let mut words = match core.place {
        Some(_) => format!(
            "{} at {}",
            core.name,
            coordinates(body.domain.crystal.structure(), position)
        ),
        None => "a core that was not found among the free atoms".into(),
    };
    if let Some(distance) = core.partial_distance {
        let in_angstroms = distance * body.domain.crystal.lattice_constant();
        words +=
            &format!(", with partials {distance:.1} lattice constants ({in_angstroms:.1} Å) apart");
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
    let structure = body.domain.crystal.structure();
    let has_types = structure.is_pure(Family::Bcc)
        && columns.burgers().norm() < SHORT_BCC_BURGERS * structure.nearest();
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
    let of_partials = partials::planes(body.domain.crystal, body.line);
    let mut normals = of_partials.clone();
    if normals.is_empty() || body.domain.crystal.structure().has_basis() {
        normals.extend(other_planes(body.line));
    }
    let core_on_plane = |normal: &Vec3| {
        let strip = resolved_columns(body, u, &|place| place.dot(&normal.xy()).abs() < SLIP_RANGE);
        let core = slip::find(&strip, normal.xy(), body.line.columns().burgers())?;
        Some((
            core,
            of_partials
                .iter()
                .any(|other| other.cross(normal).norm() < 1e-6),
        ))
    };
    let widest = normals
        .iter()
        .filter_map(core_on_plane)
        .max_by(|a, b| a.0.width.total_cmp(&b.0.width));
    Core {
        place: widest.map(|(core, _)| core.centre),
        name: ANY_CORE,
        play: PLAY_OF_PLANAR_CORE,
        partial_distance: match widest {
            Some((core, true)) => Some(core.width),
            _ => None,
        },
    }
}

/// The normals of the planes on which a core may spread without forming Shockley partials: its
/// glide plane, and for a screw the three densest rows of cells.
fn other_planes(line: &Line) -> Vec<Vec3> {
    let mut normals = vec![Vec3::y()];
    if line.is_screw() {
        let steps = line.columns().basis();
        for row in [Vec2::x(), Vec2::y(), Vec2::new(-1.0, 1.0)] {
            let along = (steps * row).normalize();
            normals.push(Vec3::new(-along.y, along.x, 0.0));
        }
    }
    normals
}

/// The columns of the fully resolved region whose place is wanted, at the displacement u.
fn resolved_columns(body: &LineBody, u: &[Vec3], is_wanted: &dyn Fn(Vec2) -> bool) -> Vec<Column> {
    let lattice_constant = body.domain.crystal.lattice_constant();
    let mut found = Vec::new();
    for node in 0..body.mesh.node_count() {
        // A node on the edge of a quadratic element is no column.
        let Some((site, slot)) = body.mesh.column_of_node(node) else {
            continue;
        };
        let perfect = body.line.columns().position_of(site, slot);
        if perfect.xy().norm() < body.domain.radii.resolved && is_wanted(perfect.xy()) {
            let (rest, _) = body.line.rest(site, slot);
            found.push(Column {
                site,
                perfect,
                displacement: (rest + nodal_value(u, node as u32)) / lattice_constant - perfect,
            });
        }
    }
    found
}
