//! Notices a core that has glided or split out of the atoms' region.

use qcbench_lattice::{Cubic, Vec3};
use qcbench_mesh_coarsening::{ColumnField, Element};
use qcbench_potentials::FarField;
use rayon::prelude::*;

use super::Line;
use crate::Breakdown;
use crate::crystal::{Crystal, Radii};

/// From this |∇u| on, planes have slipped: a partial dislocation leaves about 0.7 behind it.
const SLIPPED: f64 = 0.2;
/// The room that a core needs around its middle, in units of a.
const CORE: f64 = 5.0;

pub(super) fn breakdown(
    crystal: &Crystal,
    line: &Line,
    radii: &Radii,
    field: &ColumnField,
) -> Option<Breakdown> {
    let (columns, unit) = (line.columns(), crystal.material.lattice_constant);
    let is_coupled = radii.regions.are_coupled();
    let limit = if is_coupled { radii.ra } else { 0.5 * radii.n };
    let slipped = |element: &Element| {
        let place = element
            .corners
            .iter()
            .map(|&corner| columns.position(corner).xy())
            .sum::<qcbench_lattice::Vec2>()
            / 3.0;
        let size = (place.norm() > limit).then(|| field.gradient(element.corners).norm() / unit)?;
        (size >= SLIPPED).then_some((place, size))
    };
    let elements = field.mesh().elements();
    let found: Vec<_> = elements.par_iter().filter_map(slipped).collect();
    let (place, size) = found.into_iter().max_by(|a, b| a.0.norm().total_cmp(&b.0.norm()))?;

    let width = splitting_width(crystal, line);
    let radius = width.map_or(0.0, |width| 0.6 * width + CORE).max(place.norm() + CORE).max(1.5 * limit);
    let (key, needed) = if is_coupled { ("ra", radius.ceil()) } else { ("n", (2.0 * radius).ceil()) };
    let cause = width.map_or(String::new(), |width| {
        format!("its partials settle about {width:.0} cubic cells apart, so ")
    });
    let fault = if is_coupled {
        "the core has glided or split into the blend"
    } else {
        "the core has glided or split half way to the clamped boundary"
    };
    let place = format!("({:.1}, {:.1}) cubic cells from the centre", place.x, place.y);
    Some(Breakdown::new(
        size,
        place,
        fault,
        format!("{cause}it needs a larger region, of {key} = {needed} or more"),
    ))
}

/// The distance between the Shockley partials of an FCC dislocation, in units of a: their repulsion
/// balances the energy of the stacking fault between them.
fn splitting_width(crystal: &Crystal, line: &Line) -> Option<f64> {
    let (axes, burgers, unit) = (line.columns().axes(), line.burgers(), crystal.material.lattice_constant);
    let close_packed = [[1.0, 1.0, 1.0], [-1.0, 1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, -1.0]]
        .map(|normal| axes * Vec3::from(normal).normalize());
    let normal =
        close_packed.into_iter().find(|normal| normal.z.abs() + normal.dot(&burgers).abs() < 1e-6)?;
    let partials = [1.0, -1.0].map(|side| 0.5 * burgers + side * normal.cross(&burgers) / 12.0_f64.sqrt());
    let repulsion = line.prelog()
        - partials.iter().map(|&partial| FarField::new(&line.stiffness, partial).prelog()).sum::<f64>();
    let fault = partials
        .iter()
        .map(|partial| crystal.bulk.fault_energy(&normal, partial))
        .fold(f64::INFINITY, f64::min);
    let is_perfect = crystal.lattice == Cubic::Fcc && burgers.norm() < 0.8 * unit;
    (is_perfect && fault > 0.0).then_some(repulsion / (fault * unit))
}
