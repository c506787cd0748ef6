//! The splitting of a perfect fcc dislocation into two Shockley partials.

use qcbench_lattice::{Cubic, Vec2, Vec3};
use qcbench_potentials::FarField;

use super::Line;
use crate::{Crystal, Geometry, Radii};

/// The radius that a core needs around its centre, in units of a.
pub(super) const CORE: f64 = 5.0;

/// The least distance from a partial to the blend, in units of a.
const BEYOND_PARTIAL: f64 = 3.0;

/// The normals of the close-packed planes that the dislocation can split on.
pub(super) fn planes(crystal: &Crystal, line: &Line) -> Vec<Vec3> {
    let axes = line.columns().axes();
    let burgers = line.columns().burgers();
    let is_perfect = crystal.lattice() == Cubic::Fcc && burgers.norm() < 0.8;
    let close_packed = [
        [1.0, 1.0, 1.0],
        [-1.0, 1.0, 1.0],
        [1.0, -1.0, 1.0],
        [1.0, 1.0, -1.0],
    ]
    .map(|normal| axes * Vec3::from(normal).normalize());
    let holds_both =
        |normal: &Vec3| is_perfect && normal.z.abs() + normal.dot(&burgers).abs() < 1e-6;
    close_packed.into_iter().filter(holds_both).collect()
}

/// The two partials of a Burgers vector on the plane with this normal.
fn partials(normal: Vec3, burgers: Vec3) -> [Vec3; 2] {
    [1.0, -1.0].map(|side| 0.5 * burgers + side * normal.cross(&burgers) / 12.0_f64.sqrt())
}

/// The displacement at each place z that splits the dislocation on its glide plane, if it can split there. The
/// partials get their free distance, but at most `widest`.
pub(super) fn splitting(
    crystal: &Crystal,
    line: &Line,
    widest: f64,
) -> Option<impl Fn(Vec2) -> Vec3> {
    planes(crystal, line)
        .into_iter()
        .find(|normal| normal.y.abs() > 1.0 - 1e-6)?;
    let half = 0.5 * free_distance(crystal, line)?.min(widest);
    // Between the two, the upper half of the crystal has slipped by the right one's Burgers vector. The other
    // order would put its atoms on top of those below.
    let neighbours = crystal.lattice().sites_near(Vec3::zeros(), 1.0);
    let closest = |slip: Vec3| {
        let bonds = neighbours
            .iter()
            .map(|&site| crystal.cell() * site)
            .filter(|bond| bond.y > 0.1);
        bonds
            .map(|bond| (bond + slip).norm())
            .fold(f64::INFINITY, f64::min)
    };
    let mut burgers = partials(Vec3::y(), line.burgers());
    burgers.sort_by(|&a, &b| closest(a).total_cmp(&closest(b)));
    let fields = burgers.map(|partial| FarField::new(&line.stiffness, partial));
    Some(move |z: Vec2| {
        line.change_of_part(&fields[0], burgers[0], z, -half * Vec2::x())
            + line.change_of_part(&fields[1], burgers[1], z, half * Vec2::x())
    })
}

/// The distance between the partials in an infinite crystal, in units of a: their repulsion balances
/// the energy of the stacking fault between them. It is infinite if the fault costs nothing.
pub(super) fn free_distance(crystal: &Crystal, line: &Line) -> Option<f64> {
    let normal = *planes(crystal, line).first()?;
    let partials = partials(normal, line.burgers());
    let own_energies = partials
        .iter()
        .map(|&partial| FarField::new(&line.stiffness, partial).prelog());
    let repulsion = line.prelog() - own_energies.sum::<f64>();
    // One of the two shifts makes the fault, and the other puts atoms on top of each other.
    let fault = crystal
        .bulk()
        .stacking_fault_energy(&normal, &partials)
        .max(0.0);
    Some(repulsion / (fault * crystal.lattice_constant()))
}

/// The ra and n that are large enough not to constrain partials this far apart.
pub(super) fn sizes_for(distance: f64) -> [f64; 2] {
    let ra = (0.6 * distance + CORE).ceil();
    // A clamped boundary reduces the distance between the partials by about the fraction (distance/n)².
    [ra, (2.0 * ra).max(3.0 * distance).ceil()]
}

impl Crystal {
    /// The least ra that holds a dislocation's partials, or zero for a defect that does not split.
    pub fn radius_of_core(&self) -> f64 {
        let Geometry::Line(line) = self.geometry() else {
            return 0.0;
        };
        free_distance(self, line)
            .filter(|distance| distance.is_finite())
            .map_or(0.0, |distance| (0.5 * distance + BEYOND_PARTIAL).ceil())
    }
}

/// A warning if the boundary or the continuum holds the partials together. `found` is their distance.
pub(crate) fn warning(
    crystal: &Crystal,
    line: &Line,
    radii: &Radii,
    found: Option<f64>,
) -> Option<String> {
    let free = free_distance(crystal, line)?;
    if free.is_infinite() {
        return Some(
            "the stacking fault of this potential has no positive energy, so only the boundary holds the \
             partials together, and the core's energy has no limit"
                .into(),
        );
    }
    let [ra, n] = sizes_for(free);
    let is_blend_too_near = radii.regions.are_coupled() && radii.ra < 0.5 * free + 1.0;
    (radii.n.ceil() < n || is_blend_too_near).then(|| {
        let found = found.map_or(String::new(), |found| format!(", and are {found:.1} apart here"));
        let sizes =
            if radii.regions.are_coupled() { format!("ra = {ra} and n = {n}") } else { format!("n = {n}") };
        format!(
            "the boundary holds the partials together, so the core's energy is too high: they would settle \
             about {free:.0} cubic cells apart{found}; use at least {sizes}"
        )
    })
}
