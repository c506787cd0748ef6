//! Estimates the error of a defect's energy against the infinite crystal, from the solution's own strain.
//!
//! The error of each approximation is a fraction of the elastic energy in the region where it is made, and
//! that fraction hardly depends on the defect or the metal. The factors here make the sum about three times
//! the true error on 25 problems in seven metals. They were not fitted to the problems of the tests.

use qcbench_lattice::Mat3;
use qcbench_mesh_coarsening::Order;
use qcbench_potentials::{Bulk, LANES, Response};

use super::domain::Domain;
use super::{Crystal, Geometry, Radii};
use crate::geometry::ErrorEstimate;
use crate::{Equations, Space, Weights};

/// The boundary error is estimated from the elements beyond this fraction of n.
const OUTER_SHELL: f64 = 0.65;
/// A void is softer than the crystal, so it also yields to the strain of its images. This factor on a periodic
/// cell's error covers voids in 18 public tables.
const VOID: f64 = 3.0;
/// If atoms in the middle of the gap feel both the defect and its image, the energy changes by about the force of
/// either times this many Å.
const OVERLAP: f64 = 0.5;

/// The strain on one element.
pub(crate) struct Sample {
    /// The element's distance d from the defect, and its width, in units of a.
    pub(crate) depth: f64,
    pub(crate) size: f64,
    /// Whether it is as small as the lattice allows.
    pub(crate) is_resolved: bool,
    /// In Å³.
    pub(crate) volume: f64,
    pub(crate) gradient: Mat3,
}

impl Sample {
    /// The element's linear-elastic energy, with the stiffness of `rest`.
    fn harmonic_energy(&self, rest: &Response<3>) -> f64 {
        0.5 * self.volume * rest.tangent.apply(&self.gradient).dot(&self.gradient)
    }
}

/// The error estimate of a solution with these strains, whose largest remaining force is `residual`.
pub(crate) fn of(
    domain: &Domain,
    equations: &Equations,
    samples: impl Iterator<Item = Sample>,
    residual: f64,
) -> ErrorEstimate {
    let Domain { crystal, radii, .. } = domain;
    let error = if equations.are_unbounded() {
        harmonic_exterior(crystal, radii, samples)
    } else {
        clamped(crystal, radii, samples)
    };
    let lacks_ghost_forces = equations.have_ghost_forces(radii.regions);
    ErrorEstimate {
        error: error + crystal.least_energy_error(residual),
        lacks_ghost_forces,
    }
}

/// The error of a method with a clamped boundary, without that of its ghost forces.
fn clamped(crystal: &Crystal, radii: &Radii, samples: impl Iterator<Item = Sample>) -> f64 {
    let rest = crystal.bulk().response(&Mat3::zeros());
    let mut volume = 0.0;
    let mut shell_volume = 0.0;
    let mut shell_energy = 0.0;
    let mut coupling = 0.0;
    let width = (radii.blended - radii.ra).max(1.0);
    samples.for_each(|sample| {
        let energy = sample.harmonic_energy(&rest).abs();
        let depth = sample.depth;
        volume += sample.volume;
        if depth > OUTER_SHELL * radii.n {
            shell_volume += sample.volume;
            shell_energy += energy;
        }
        if radii.regions.are_coupled() && depth > radii.ra {
            // The strain varies on the scale d. The Cauchy–Born rule ignores the strain gradient, the blend
            // couples it to the gradient of β, and elements of order p have a strain error of (size/d)ᵖ.
            let of_continuum = 3.0 * radii.beta(depth) / (depth * depth);
            let of_blend = if depth < radii.ra + width {
                0.5 / (width * depth)
            } else {
                0.0
            };
            let of_mesh = match (sample.is_resolved, radii.order) {
                (true, _) => 0.0,
                (_, Order::Linear) => 10.0 * (sample.size / depth).powi(2),
                _ => 40.0 * (sample.size / depth).powi(4),
            };
            coupling += energy * (of_continuum + of_blend + of_mesh);
        }
    });
    // Freeing the boundary would release about the energy density next to it, times the domain's volume.
    let factor = if crystal.space() == Space::Dislocation {
        2.5
    } else {
        1.3
    };
    factor * volume * shell_energy / f64::max(shell_volume, f64::MIN_POSITIVE) + coupling
}

/// The error of a harmonic exterior: the anharmonic energy of the crystal beyond ra.
fn harmonic_exterior(
    crystal: &Crystal,
    radii: &Radii,
    samples: impl Iterator<Item = Sample>,
) -> f64 {
    let rest = crystal.bulk().response(&Mat3::zeros());
    // The anharmonic energy density falls as d⁻⁹, so it is negligible at twice the radius.
    let samples: Vec<_> = samples
        .filter(|sample| sample.depth > radii.ra && sample.depth < 2.0 * radii.n)
        .collect();
    let mut responses = vec![Response::default(); LANES];
    let mut anharmonic = 0.0;
    for batch in samples.chunks(LANES) {
        crystal.bulk().evaluate(
            &Vec::from_iter(batch.iter().map(|sample| sample.gradient)),
            &mut responses,
            false,
        );
        for (sample, response) in batch.iter().zip(&responses) {
            let beyond_linear =
                sample.volume * (response.energy - rest.stress.dot(&sample.gradient));
            anharmonic += (beyond_linear - sample.harmonic_energy(&rest)).abs();
        }
    }
    // W misses effects on the scale of single bonds. They are a fraction of the first layer's energy.
    let first_layer = || {
        samples
            .iter()
            .filter(|sample| sample.depth < radii.ra + 1.0)
    };
    let energy: f64 = first_layer()
        .map(|sample| sample.harmonic_energy(&rest).abs())
        .sum();
    // A crowdion's row of atoms carries a large strain into that layer.
    let steepest = first_layer()
        .map(|sample| sample.gradient.norm())
        .fold(0.0, f64::max);
    let of_rows = (7.0 * steepest).min(0.5);
    // If ra barely exceeds the cutoff, the sites of that layer are bonded to the core.
    let of_core = if radii.ra - crystal.cutoff() < 0.6 {
        0.2
    } else {
        0.0
    };
    2.0 * anharmonic + of_rows.max(of_core) * energy
}

impl Crystal {
    /// The error in eV that no size removes: rounding, pairs that cross a jump of the table, and the forces
    /// that are left, of which the largest is `residual`.
    pub fn least_energy_error(&self, residual: f64) -> f64 {
        1e-9 + 4.0 * self.bulk().jumps().energy + 30.0 * residual * residual
    }
}

/// The error of a corrected periodic cell that leaves this `gap` between the defect and its images, from the
/// strains of its corrected displacement.
///
/// The correction is exact for a harmonic crystal. What it misses is a share of the elastic energy beyond
/// the middle of the gap, and that share grows with the strain there.
pub(crate) fn periodic(
    crystal: &Crystal,
    gap: f64,
    samples: impl Iterator<Item = Sample>,
    residual: f64,
) -> ErrorEstimate {
    let rest = crystal.bulk().response(&Mat3::zeros());
    let mut energy = 0.0;
    let mut steepest = 0.0;
    for sample in samples.filter(|sample| sample.depth > 0.5 * gap) {
        energy += sample.harmonic_energy(&rest).abs();
        steepest = sample.gradient.norm().max(steepest);
    }
    let is_void = matches!(crystal.geometry(), Geometry::Point(point) if point.has_open_volume());
    let share = (0.015 + 10.0 * steepest).min(0.5) * if is_void { VOID } else { 1.0 };
    let of_overlap = OVERLAP
        * crystal
            .bulk()
            .tail_force(0.5 * gap * crystal.lattice_constant());
    ErrorEstimate {
        error: share * energy + of_overlap + crystal.least_energy_error(residual),
        lacks_ghost_forces: false,
    }
}
