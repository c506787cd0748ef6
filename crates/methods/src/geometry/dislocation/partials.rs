//! The splitting of a perfect dislocation of an FCC or HCP metal into two Shockley partials, with a
//! stacking fault between them.

use qcbench_lattice::{Vec2, Vec3, sort_by_value};
use qcbench_potentials::FarField;

use super::Volterra;
use crate::geometry::line::{LineBody, LineDefect};
use crate::{Breakdown, Crystal, Geometry, Line, Radii, SolveError};

/// The radius of the atomistic region that a core needs around its centre, in units of a.
pub(super) const CORE_RADIUS: f64 = 5.0;
/// The least distance from a partial to the blend, in units of a.
const BEYOND_PARTIAL: f64 = 3.0;
/// A Burgers vector that is shorter than this many bonds joins nearest neighbours.
const SHORT_BURGERS: f64 = 1.13;
/// The rounding error that is allowed in the components of a unit vector.
const ROUNDING: f64 = 1e-6;

/// The normals of the planes that a dislocation can split on. Those are the close-packed planes
/// that contain both the line and the Burgers vector.
pub(super) fn planes(crystal: &Crystal, line: &Line) -> Vec<Vec3> {
    let burgers = line.columns().burgers();
    let structure = crystal.structure();
    if burgers == Vec3::zeros() || burgers.norm() >= SHORT_BURGERS * structure.nearest() {
        return Vec::new();
    }
    let axes = line.columns().axes();
    structure
        .close_packed_normals()
        .into_iter()
        .map(|normal| axes * normal)
        .filter(|normal| normal.z.abs() + normal.dot(&burgers).abs() < ROUNDING)
        .collect()
}

impl LineBody<'_> {
    /// Whether the dislocation is a screw that does not split into partials, among columns that are
    /// all alike.
    pub(super) fn has_compact_core(&self) -> bool {
        let crystal = self.domain.crystal;
        self.line.is_screw()
            && !crystal.structure().has_basis()
            && planes(crystal, self.line).is_empty()
    }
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
    sort_by_value(&mut partials, |&partial| {
        shortest_bond(crystal, line, partial)
    });
    let [left, right] = partials.map(|partial| Volterra::new(&line.stiffness, partial));
    let unit = line.lattice_constant;
    let shift = unit * half_distance * Vec2::x();
    Some(move |z: Vec2| {
        left.change_of_field(unit * z, -shift) + right.change_of_field(unit * z, shift)
    })
}

/// The length of the shortest bond across the glide plane, once the upper half of the crystal has
/// slipped, in Å.
fn shortest_bond(crystal: &Crystal, line: &Line, slip: Vec3) -> f64 {
    // In HCP the two planes of a cell have their holes on opposite sides.
    let columns = line.columns();
    let near = columns.cells_within(2.0 * line.columns().burgers().norm());
    let atoms = near.flat_map(|site| {
        (0..columns.atoms().len()).map(move |slot| (columns.place_of(site, slot).y, slot))
    });
    let below = atoms
        .filter(|&(height, _)| height < -1e-9)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let sublattice = columns.atoms()[below.map_or(0, |(_, slot)| slot)].sublattice;
    let mut shortest = f64::INFINITY;
    for (bond, _) in crystal
        .bulk()
        .arrangement()
        .bonds(sublattice.into(), 1.5 * crystal.bulk().nearest())
    {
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
    let fault_energy = crystal.bulk().stacking_fault_energy()?;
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

/// The breakdown of a dislocation whose [`free_distance`] is infinite.
pub(super) fn endless_splitting() -> Breakdown {
    Breakdown::of_atoms(
        "the stacking fault of this potential has no positive energy, so the dislocation splits \
         without limit"
            .into(),
    )
}

impl Crystal {
    /// Checks that the results approach a limit as the sizes grow.
    ///
    /// # Errors
    /// If the defect is a dislocation whose partials never settle.
    pub fn check_has_limit(&self) -> Result<(), SolveError> {
        match self.geometry() {
            Geometry::Line(line) if free_distance(self, line) == Some(f64::INFINITY) => {
                Err(endless_splitting().into())
            }
            _ => Ok(()),
        }
    }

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
         settle about {free:.0} lattice constants apart{found}; use at least {sizes}"
    ))
}
