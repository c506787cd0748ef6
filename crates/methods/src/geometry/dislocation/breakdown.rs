//! Detects a core that has glided or split out of the atomistic region, and a crystal that has
//! collapsed around it.

use qcbench_lattice::Vec2;
use qcbench_mesh_coarsening::{ColumnField, Element};
use qcbench_solvers::parallel;

use super::partials::{self, CORE_RADIUS, Sizes};
use crate::Breakdown;
use crate::geometry::line::LineBody;
use crate::geometry::metal::collapse::SHEARED;

/// Planes have slipped where |∇u| is at least this. A partial dislocation leaves about 0.7 behind
/// it.
const SLIPPED: f64 = 0.2;
/// The greatest thickness, in units of a, that the faults of one core can have together.
const THICKEST_SLIP: f64 = 10.0;
const ELEMENTS_PER_TASK: usize = 4096;

/// An element in which planes have slipped.
struct Slip {
    /// The element's centre.
    place: Vec2,
    /// |∇u| in it.
    strain: f64,
}

/// The breakdown of a field that has slip in the blend, or half way to a clamped boundary.
pub(super) fn find(body: &LineBody, field: &ColumnField) -> Option<Breakdown> {
    let radii = &body.domain.radii;
    let allowed_radius = if radii.regions.are_coupled() {
        radii.ra
    } else {
        0.5 * radii.n
    };
    let slip = furthest_slip_beyond(body, field, allowed_radius)?;
    if let Some(collapse) = collapse(body, field) {
        return Some(collapse);
    }
    Some(explain_slip(body, &slip, allowed_radius))
}

/// The slipped element that is furthest from the line, if it lies beyond this radius.
fn furthest_slip_beyond(body: &LineBody, field: &ColumnField, radius: f64) -> Option<Slip> {
    let columns = body.line.columns();
    let lattice_constant = body.domain.crystal.lattice_constant();
    let slip_in = |element: &Element| {
        let corners = element.corners.map(|corner| columns.place(corner));
        let place = corners.iter().sum::<Vec2>() / 3.0;
        if place.norm() <= radius {
            return None;
        }
        let strain = field.gradient(element.corners).norm() / lattice_constant;
        (strain >= SLIPPED).then_some(Slip { place, strain })
    };
    let elements = field.mesh().elements();
    let slips = parallel::map(elements.chunks(ELEMENTS_PER_TASK), |elements| {
        Vec::from_iter(elements.iter().filter_map(slip_in))
    });
    slips
        .into_iter()
        .flatten()
        .max_by(|a, b| a.place.norm().total_cmp(&b.place.norm()))
}

/// The breakdown of a crystal that has transformed. Slip shears only a few planes, but a
/// transformation shears a whole area. The two are told apart by the thickness of the sheared
/// region, which is its area over its reach from the line.
fn collapse(body: &LineBody, field: &ColumnField) -> Option<Breakdown> {
    let crystal = body.domain.crystal;
    let mut sheared_volume = 0.0;
    let mut reach = CORE_RADIUS;
    for sample in body.line.samples(field) {
        if sample.gradient.symmetric_part().norm() > SHEARED {
            sheared_volume += sample.volume;
            reach = reach.max(sample.depth);
        }
    }
    let thickness =
        sheared_volume / (body.line.period() * crystal.lattice_constant().powi(2) * reach);
    let sheared_atoms = sheared_volume / crystal.bulk().volume();
    (thickness > THICKEST_SLIP).then(|| Breakdown::of_collapse(crystal, sheared_atoms))
}

/// Says where the core has got to, and which size would hold it.
fn explain_slip(body: &LineBody, slip: &Slip, allowed_radius: f64) -> Breakdown {
    let mut cause = String::new();
    let mut for_partials = Sizes { ra: 0.0, n: 0.0 };
    if let Some(distance) = partials::free_distance(body.domain.crystal, body.line) {
        if distance.is_infinite() {
            return partials::endless_splitting();
        }
        cause = format!("its partials settle about {distance:.0} lattice constants apart, so ");
        for_partials = Sizes::for_partials(distance);
    }
    // The advice is at least half as large again, since the core may have been stopped on its way.
    let needed_radius = (slip.place.norm() + CORE_RADIUS)
        .max(1.5 * allowed_radius)
        .ceil();
    let fault;
    let size;
    if body.domain.radii.regions.are_coupled() {
        fault = "the core has glided or split into the blend";
        size = format!("ra = {}", needed_radius.max(for_partials.ra));
    } else {
        fault = "the core has glided or split half way to the clamped boundary";
        size = format!("n = {}", for_partials.n.max(2.0 * needed_radius));
    }
    let place = format!(
        "({:.1}, {:.1}) lattice constants from the centre",
        slip.place.x, slip.place.y
    );
    let advice = format!("{cause}it needs a larger region, of {size} or more");
    Breakdown::new(slip.strain, &place, fault, &advice)
}
