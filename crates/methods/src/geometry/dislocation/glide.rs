//! Detects a core that has glided or dissociated out of the atomistic region.

use qcbench_mesh_coarsening::{ColumnField, Element};
use qcbench_solvers::parallel;

use super::Line;
use super::partials::{self, CORE};
use crate::Breakdown;
use crate::geometry::metal::collapse::SHEARED;
use crate::{Crystal, Radii};

/// From this |∇u| on, planes have slipped: a partial dislocation leaves about 0.7 behind it.
const SLIPPED: f64 = 0.2;
/// The sheared area over its reach from the line, in units of a, that the faults of a core can have together.
const THICKEST_SLIP: f64 = 10.0;

pub(super) fn breakdown(
    crystal: &Crystal,
    line: &Line,
    radii: &Radii,
    field: &ColumnField,
) -> Option<Breakdown> {
    let columns = line.columns();
    let unit = crystal.lattice_constant();
    let is_coupled = radii.regions.are_coupled();
    let limit = if is_coupled { radii.ra } else { 0.5 * radii.n };
    let slipped = |element: &Element| {
        let place = element
            .corners
            .iter()
            .map(|&corner| columns.place(corner))
            .sum::<qcbench_lattice::Vec2>()
            / 3.0;
        let size = (place.norm() > limit).then(|| field.gradient(element.corners).norm() / unit)?;
        (size >= SLIPPED).then_some((place, size))
    };
    let elements = field.mesh().elements();
    let found = parallel::map(elements.chunks(4096), |elements| {
        Vec::from_iter(elements.iter().filter_map(slipped))
    });
    let (place, size) = found
        .into_iter()
        .flatten()
        .max_by(|a, b| a.0.norm().total_cmp(&b.0.norm()))?;

    if let Some(collapse) = collapse(crystal, line, field) {
        return Some(collapse);
    }
    let width = partials::free_distance(crystal, line);
    if width.is_some_and(f64::is_infinite) {
        return Some(Breakdown::of_atoms(
            "the stacking fault of this potential has no positive energy, so the dislocation splits without limit"
                .into(),
        ));
    }
    let radius = (place.norm() + CORE).max(1.5 * limit).ceil();
    let [ra, n] = width.map_or([0.0; 2], partials::sizes_for);
    let (key, needed) = if is_coupled {
        ("ra", radius.max(ra))
    } else {
        ("n", n.max(2.0 * radius))
    };
    let cause = width.map_or(String::new(), |width| {
        format!("its partials settle about {width:.0} cubic cells apart, so ")
    });
    let fault = if is_coupled {
        "the core has glided or split into the blend"
    } else {
        "the core has glided or split half way to the clamped boundary"
    };
    let place = format!(
        "({:.1}, {:.1}) cubic cells from the centre",
        place.x, place.y
    );
    let advice = format!("{cause}it needs a larger region, of {key} = {needed} or more");
    Some(Breakdown::new(size, &place, fault, &advice))
}

/// Slip shears a few planes. A host that transforms is sheared over a whole area.
fn collapse(crystal: &Crystal, line: &Line, field: &ColumnField) -> Option<Breakdown> {
    let mut volume = 0.0;
    let mut farthest = CORE;
    for sample in line
        .samples(field)
        .filter(|sample| sample.gradient.symmetric_part().norm() > SHEARED)
    {
        volume += sample.volume;
        farthest = farthest.max(sample.depth);
    }
    let thickness = volume / (line.period() * crystal.lattice_constant().powi(2) * farthest);
    (thickness > THICKEST_SLIP)
        .then(|| Breakdown::of_collapse(crystal, volume / crystal.bulk().volume()))
}
