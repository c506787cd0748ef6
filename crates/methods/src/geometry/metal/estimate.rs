//! Estimates the error of a defect's energy against the infinite crystal, from the solution's own
//! strain.
//!
//! The error of each approximation is a fraction of the elastic energy in the region where it is
//! made, and that fraction hardly depends on the defect or the metal. The factors here make the sum
//! about three times the true error on 25 problems in seven metals. They were not fitted to the
//! problems of the tests.

use qcbench_lattice::Mat3;
use qcbench_mesh_coarsening::Order;
use qcbench_potentials::{Bulk, LANES, Response};

use super::domain::Domain;
use super::{Crystal, Geometry, Radii};
use crate::geometry::ErrorEstimate;
use crate::{Equations, Weights};

/// The boundary's error is estimated from the elements beyond this fraction of n.
const OUTER_SHELL: f64 = 0.65;
/// Freeing a clamped boundary would release the energy density beside it, times the domain's
/// volume, times this factor. A dislocation's field decays more slowly than a point defect's.
const POINT_BOUNDARY: f64 = 1.3;
const LINE_BOUNDARY: f64 = 2.5;
/// A void is softer than the crystal, so it also yields to the strain of its images. This factor on
/// a periodic cell's error covers voids in 18 public tables.
const VOID: f64 = 3.0;
/// If atoms in the middle of the gap feel both the defect and its image, the energy changes by
/// about the force of either times this many Å.
const OVERLAP: f64 = 0.5;

/// The strain on one element.
pub(crate) struct Sample {
    /// The element's distance d from the defect, in units of a.
    pub(crate) depth: f64,
    /// Its width, in units of a.
    pub(crate) size: f64,
    /// Whether it is as small as the lattice allows.
    pub(crate) is_resolved: bool,
    /// Its volume in Å³.
    pub(crate) volume: f64,
    /// ∇u on it.
    pub(crate) gradient: Mat3,
}

impl Sample {
    /// The element's linear-elastic energy, with the stiffness of the crystal at `rest`.
    fn harmonic_energy(&self, rest: &Response<3>) -> f64 {
        0.5 * self.volume * rest.tangent.apply(&self.gradient).dot(&self.gradient)
    }

    /// The share of that energy which a coupled method gets wrong. The strain varies on the scale
    /// d.
    fn coupling_share(&self, radii: &Radii) -> f64 {
        let depth = self.depth;
        // The Cauchy–Born rule ignores the gradient of the strain.
        let of_continuum = 3.0 * radii.beta(depth) / (depth * depth);
        // The blend couples that gradient to the gradient of β.
        let width = (radii.blended - radii.ra).max(1.0);
        let of_blend = if depth < radii.ra + width {
            0.5 / (width * depth)
        } else {
            0.0
        };
        // Elements of order p have a relative strain error of (size/d)ᵖ.
        let of_mesh = if self.is_resolved {
            0.0
        } else if radii.order == Order::Linear {
            10.0 * (self.size / depth).powi(2)
        } else {
            40.0 * (self.size / depth).powi(4)
        };
        of_continuum + of_blend + of_mesh
    }
}

/// The error estimate of a solution with these strains, whose largest remaining force is
/// `residual`.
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
    ErrorEstimate {
        error: error + crystal.least_energy_error(residual),
        lacks_ghost_forces: equations.have_ghost_forces(radii.regions),
    }
}

/// The error of a method with a clamped boundary, without that of its ghost forces.
fn clamped(crystal: &Crystal, radii: &Radii, samples: impl Iterator<Item = Sample>) -> f64 {
    let rest = crystal.bulk().response(&Mat3::zeros());
    let mut volume = 0.0;
    let mut shell_volume = 0.0;
    let mut shell_energy = 0.0;
    let mut of_coupling = 0.0;
    // The samples come from nested loops, which `for_each` keeps as such.
    samples.for_each(|sample| {
        let energy = sample.harmonic_energy(&rest).abs();
        volume += sample.volume;
        if sample.depth > OUTER_SHELL * radii.n {
            shell_volume += sample.volume;
            shell_energy += energy;
        }
        if radii.regions.are_coupled() && sample.depth > radii.ra {
            of_coupling += energy * sample.coupling_share(radii);
        }
    });
    let factor = match crystal.geometry() {
        Geometry::Point(_) => POINT_BOUNDARY,
        Geometry::Line(_) => LINE_BOUNDARY,
    };
    let of_boundary = factor * volume * shell_energy / f64::max(shell_volume, f64::MIN_POSITIVE);
    of_boundary + of_coupling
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
        let gradients: Vec<Mat3> = batch.iter().map(|sample| sample.gradient).collect();
        crystal.bulk().evaluate(&gradients, &mut responses, false);
        for (sample, response) in batch.iter().zip(&responses) {
            let beyond_linear =
                sample.volume * (response.energy - rest.stress.dot(&sample.gradient));
            anharmonic += (beyond_linear - sample.harmonic_energy(&rest)).abs();
        }
    }

    // The Cauchy–Born energy misses what happens on the scale of single bonds. That is a share of
    // the energy of the first layer beyond ra.
    let mut layer_energy = 0.0;
    let mut largest_strain = 0.0;
    for sample in samples
        .iter()
        .filter(|sample| sample.depth < radii.ra + 1.0)
    {
        layer_energy += sample.harmonic_energy(&rest).abs();
        largest_strain = f64::max(largest_strain, sample.gradient.norm());
    }
    // A crowdion's row of atoms carries a large strain into that layer.
    let share_of_rows = (7.0 * largest_strain).min(0.5);
    // If ra barely exceeds the cutoff, the sites of that layer are bonded to the core.
    let share_of_core = if radii.ra - crystal.cutoff() < 0.6 {
        0.2
    } else {
        0.0
    };
    2.0 * anharmonic + share_of_rows.max(share_of_core) * layer_energy
}

/// The error of a corrected periodic cell that leaves this `gap` between the defect and its images,
/// from the strains of its corrected displacement.
///
/// The correction is exact for a harmonic crystal. What it misses is a share of the elastic energy
/// beyond the middle of the gap, and that share grows with the strain there.
pub(crate) fn periodic(
    crystal: &Crystal,
    gap: f64,
    samples: impl Iterator<Item = Sample>,
    residual: f64,
) -> ErrorEstimate {
    let rest = crystal.bulk().response(&Mat3::zeros());
    let mut energy = 0.0;
    let mut largest_strain = 0.0;
    for sample in samples.filter(|sample| sample.depth > 0.5 * gap) {
        energy += sample.harmonic_energy(&rest).abs();
        largest_strain = sample.gradient.norm().max(largest_strain);
    }
    let mut share = (0.015 + 10.0 * largest_strain).min(0.5);
    if matches!(crystal.geometry(), Geometry::Point(point) if point.has_open_volume()) {
        share *= VOID;
    }
    let of_overlap = OVERLAP
        * crystal
            .bulk()
            .tail_force(0.5 * gap * crystal.lattice_constant());
    ErrorEstimate {
        error: share * energy + of_overlap + crystal.least_energy_error(residual),
        lacks_ghost_forces: false,
    }
}

impl Crystal {
    /// The error in eV that no size removes. It comes from rounding, from pairs that cross a jump
    /// of the table, and from the forces that the solver leaves, of which the largest is
    /// `residual`.
    pub fn least_energy_error(&self, residual: f64) -> f64 {
        1e-9 + 4.0 * self.bulk().jumps().energy + 30.0 * residual * residual
    }
}
