//! The splitting of a perfect FCC dislocation into two Shockley partials, with a stacking fault
//! between them.

use qcbench_lattice::{Cubic, Vec2, Vec3, sort_by_value};
use qcbench_potentials::FarField;

use super::line::Line;
use crate::{Crystal, Geometry, Radii};

/// The radius of the atomistic region that a core needs around its centre, in units of a.
pub(super) const CORE_RADIUS: f64 = 5.0;
/// The least distance from a partial to the blend, in units of a.
const BEYOND_PARTIAL: f64 = 3.0;
/// In FCC, only ½⟨110⟩ is a shorter Burgers vector than this, in units of a.
const SHORT_FCC_BURGERS: f64 = 0.8;
/// The rounding error that is allowed in the components of a unit vector.
const ROUNDING: f64 = 1e-6;
const CLOSE_PACKED_NORMALS: [[f64; 3]; 4] = [
    [1.0, 1.0, 1.0],
    [-1.0, 1.0, 1.0],
    [1.0, -1.0, 1.0],
    [1.0, 1.0, -1.0],
];

/// The normals of the planes that a dislocation can split on. Those are the close-packed planes
/// that contain both the line and the Burgers vector.
pub(super) fn planes(crystal: &Crystal, line: &Line) -> Vec<Vec3> {
    let burgers = line.columns().burgers();
    let can_split = crystal.lattice() == Cubic::Fcc && burgers.norm() < SHORT_FCC_BURGERS;
    if !can_split {
        return Vec::new();
    }
    let axes = line.columns().axes();
    CLOSE_PACKED_NORMALS
        .into_iter()
        .map(|normal| axes * Vec3::from(normal).normalize())
        .filter(|normal| normal.z.abs() + normal.dot(&burgers).abs() < ROUNDING)
        .collect()
}

/// The Burgers vectors of the two partials on the plane with this normal.
fn partial_burgers_vectors(normal: Vec3, burgers: Vec3) -> [Vec3; 2] {
    [1.0, -1.0].map(|side| 0.5 * burgers + side * normal.cross(&burgers) / 12.0_f64.sqrt())
}

/// The displacement, as a function of the place, that splits a dislocation on its glide plane.
/// `None` if it cannot split there. The partials are put at their [`free_distance`], but no further
/// apart than `widest`.
pub(super) fn splitting(
    crystal: &Crystal,
    line: &Line,
    widest: f64,
) -> Option<impl Fn(Vec2) -> Vec3> {
    let is_glide_plane = |normal: &Vec3| normal.y.abs() > 1.0 - ROUNDING;
    if !planes(crystal, line).iter().any(is_glide_plane) {
        return None;
    }
    let half_distance = 0.5 * free_distance(crystal, line)?.min(widest);
    // Between the partials, the upper half of the crystal has slipped by the Burgers vector of the
    // right one. Only one of the two vectors makes a stacking fault. The other would put atoms on
    // top of those below, so it goes left.
    let mut partials = partial_burgers_vectors(Vec3::y(), line.burgers());
    sort_by_value(&mut partials, |&partial| shortest_bond(crystal, partial));
    let [left, right] = partials;
    let left_field = FarField::new(&line.stiffness, left);
    let right_field = FarField::new(&line.stiffness, right);
    Some(move |z: Vec2| {
        line.change_of_partial_field(&left_field, left, z, -half_distance * Vec2::x())
            + line.change_of_partial_field(&right_field, right, z, half_distance * Vec2::x())
    })
}

/// The length of the shortest bond across the glide plane, once the upper half of the crystal has
/// slipped, in Å.
fn shortest_bond(crystal: &Crystal, slip: Vec3) -> f64 {
    let mut shortest = f64::INFINITY;
    for site in crystal.lattice().sites_near(Vec3::zeros(), 1.0) {
        let bond = crystal.cell() * site;
        let points_upwards = bond.y > 0.1;
        if points_upwards {
            shortest = shortest.min((bond + slip).norm());
        }
    }
    shortest
}

/// The distance between the partials in an infinite crystal, in units of a. There, their elastic
/// repulsion balances the energy of the stacking fault. It is infinite if the fault costs nothing,
/// and `None` if the dislocation cannot split.
pub(super) fn free_distance(crystal: &Crystal, line: &Line) -> Option<f64> {
    let normal = *planes(crystal, line).first()?;
    let partials = partial_burgers_vectors(normal, line.burgers());
    // The prelogarithmic factor of the whole is those of the two parts, and that of their
    // interaction.
    let prelogs = partials.map(|partial| FarField::new(&line.stiffness, partial).prelog());
    let repulsion = line.prelog() - prelogs.iter().sum::<f64>();
    let fault_energy = crystal.bulk().stacking_fault_energy(&normal, &partials);
    Some(repulsion / (fault_energy.max(0.0) * crystal.lattice_constant()))
}

/// The radii of the atomistic region and of the whole domain, in units of a.
pub(super) struct Sizes {
    pub(super) ra: f64,
    pub(super) n: f64,
}

impl Sizes {
    /// Sizes that do not constrain two partials at this distance from each other.
    pub(super) fn for_partials(distance: f64) -> Self {
        let ra = (0.6 * distance + CORE_RADIUS).ceil();
        // A clamped boundary reduces the distance between the partials by about the fraction
        // (distance/n)².
        let n = (2.0 * ra).max(3.0 * distance).ceil();
        Self { ra, n }
    }
}

impl Crystal {
    /// The least ra that holds a dislocation's partials, or zero for a defect that does not split.
    pub fn radius_of_core(&self) -> f64 {
        if let Geometry::Line(line) = self.geometry()
            && let Some(distance) = free_distance(self, line)
            && distance.is_finite()
        {
            (0.5 * distance + BEYOND_PARTIAL).ceil()
        } else {
            0.0
        }
    }
}

/// A warning if the boundary or the continuum holds the partials together. The solve has left them
/// `found_distance` apart.
pub(super) fn warning(
    crystal: &Crystal,
    line: &Line,
    radii: &Radii,
    found_distance: Option<f64>,
) -> Option<String> {
    let free = free_distance(crystal, line)?;
    if free.is_infinite() {
        return Some(
            "the stacking fault of this potential has no positive energy, so only the boundary \
             holds the partials together, and the core's energy has no limit"
                .into(),
        );
    }
    let Sizes { ra, n } = Sizes::for_partials(free);
    let is_coupled = radii.regions.are_coupled();
    let is_boundary_too_near = radii.n.ceil() < n;
    let is_blend_too_near = is_coupled && radii.ra < 0.5 * free + 1.0;
    if !is_boundary_too_near && !is_blend_too_near {
        return None;
    }
    let found = match found_distance {
        Some(distance) => format!(", and are {distance:.1} apart here"),
        None => String::new(),
    };
    let sizes = if is_coupled {
        format!("ra = {ra} and n = {n}")
    } else {
        format!("n = {n}")
    };
    Some(format!(
        "the boundary holds the partials together, so the core's energy is too high: they would \
         settle about {free:.0} cubic cells apart{found}; use at least {sizes}"
    ))
}
