//! The Peierls stress: the shear stress at which a relaxed core moves to another position.
//!
//! The engine's follower of a load raises the stress. This file gives it steps that suit a
//! dislocation, and tells it when the core has left.

use std::cell::Cell;

use qcbench_lattice::{Vec2, Vec3};
use qcbench_solvers::{SolverOptions, Work};

use super::{core, variants};
use crate::engine::follow::{Followed, Ramp, Resolution, Watch};
use crate::engine::numbers::nodal;
use crate::geometry::line::{LineBody, UnderLoad, column_field};
use crate::geometry::{Body, metal};
use crate::{
    Breakdown, Crystal, Geometry, InputError, Line, Method, Parameters, Radii, SolveError,
};

/// A core has run away once an atom ends this share of b from where it was expected.
const RUNAWAY: f64 = 0.02;
/// The longest step of the stress, as a share of the lower of the two shear moduli.
const LONGEST_STEP: f64 = 2e-3;
/// The first step for a split core, as a share of the longest. Its partials glide very easily.
const FIRST_STEP_IF_SPLIT: f64 = 1.0 / 32.0;
/// The highest stress that is tried, as a share of the higher shear modulus.
const HIGHEST_STRESS: f64 = 0.1;
/// The finest relative resolution with a costly potential, whose forces are neither cheap nor exact
/// enough for more.
const FINEST_IF_COSTLY: f64 = 1e-3;
/// A critical stress near zero is resolved as finely as one of this share of the longest step.
const LEAST_RESOLVED_STRESS: f64 = 0.01;
/// A core has left once it has covered this share of the way to the next equivalent position. That
/// is beyond any minimum halfway.
const DEPARTURE: f64 = 0.75;
/// It must also have moved by this much, in units of a. Elastic strain alone does not move it so
/// far.
const LEAST_MOVE: f64 = 0.2;
/// A stress of one GPa puts about ten times this force on the atoms of a core, in eV/Å.
const FORCE_PER_STRESS: f64 = 2e-3;
/// With a cheap potential, the core is relaxed to this force before it is loaded, in eV/Å.
const UNLOADED_FORCE: f64 = 1e-6;
/// The tightest force tolerance under load with such a potential, in eV/Å.
const LEAST_FORCE: f64 = 1e-9;

const HAS_SPREAD: &str = "under stress the core spreads out of the atomistic region before it moves as a whole, and \
     that stress is given as the critical one; it depends much on the size of that region";

/// The stress at which a dislocation starts to glide. Stresses are in GPa.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CriticalStress {
    /// The highest stress at which the core has stayed in its place.
    pub stable: f64,
    /// The slightly higher stress at which it has left, if it has left at all.
    pub unstable: Option<f64>,
    /// The lowest stress at which anything jumps, or the core slides away.
    pub first_instability: Option<f64>,
    /// Whether the core has spread out of the atomistic region before it moved as a whole. The
    /// stresses then depend on the size of that region, and do not converge steadily.
    pub has_spread: bool,
    /// The cost of all solves.
    pub work: Work,
    /// The warnings about the core without a stress, and about its spreading.
    pub warnings: Vec<String>,
}

impl CriticalStress {
    /// The critical stress, if the core moves at all.
    pub fn stress(&self) -> Option<f64> {
        self.unstable.map(|unstable| unstable.midpoint(self.stable))
    }
}

impl Crystal {
    /// Raises the shear stress on a dislocation from zero, and follows its relaxed core.
    ///
    /// # Errors
    /// If the defect is no dislocation, the parameters are impossible, the core does not fit even
    /// without a stress, or a solve fails.
    pub fn critical_stress(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
        mut resolution: Resolution,
    ) -> Result<CriticalStress, SolveError> {
        let (Geometry::Line(line), None) = (self.geometry(), self.opening()) else {
            return Err(InputError::Unsupported("the load `glide` needs a dislocation").into());
        };
        let mut options = *options;
        options.estimate_error = false;
        if self.traits().is_costly {
            resolution.relative = resolution.relative.max(FINEST_IF_COSTLY);
        } else {
            options.force_tolerance = UNLOADED_FORCE;
        }
        let options = metal::options_for(self, &options);
        let finest_step = LEAST_RESOLVED_STRESS * resolution.relative * longest_step(self);
        resolution.absolute = resolution.absolute.max(finest_step);
        let search = |crystal: &Crystal| {
            raise_stress(crystal, line, method, parameters, &options, resolution)
        };
        self.compute(|| metal::kink::search(self, &search))
    }
}

/// The longest step by which the stress is raised, in GPa.
fn longest_step(crystal: &Crystal) -> f64 {
    let [lower_modulus, _] = crystal.material().shear_moduli();
    LONGEST_STEP * lower_modulus
}

/// Relaxes the core without a stress, and then follows each of its variants under a rising stress.
fn raise_stress(
    crystal: &Crystal,
    line: &Line,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
    resolution: Resolution,
) -> Result<CriticalStress, SolveError> {
    let radii = Radii::new(crystal, method, parameters)?;
    let body = LineBody::new(crystal, line, radii);
    let relax = |start: Option<Vec<Vec3>>| {
        let start = start.map(|u| body.near_field(u));
        metal::attempt(crystal, method, parameters, options, start.as_ref())
    };
    let unloaded = relax(body.start_of_glide())?;
    if let Some(breakdown) = unloaded.breakdown {
        return Err(breakdown.into());
    }
    let unloaded_u = nodal(&unloaded.displacement.numbers());
    let watch = CoreWatch::new(&body, &unloaded_u)?;

    let ramp = ramp_for(&body, options, resolution, &watch);
    let stressed = |stress| crystal.under_shear_stress(stress);
    let mut problem = UnderLoad::new(&body, method.equations(), *options);
    problem.work += unloaded.work;

    let mut found = ramp.follow(&mut problem.with(&stressed), unloaded_u)?;
    let mut has_spread = watch.left_by_spreading.take();
    if body.has_compact_core()
        && let Some(field) = column_field(&unloaded.displacement)
        && let Some(turned) = variants::other_variant(crystal, line, field, watch.home)
    {
        let variant = relax(Some(turned))?;
        problem.work += variant.work;
        let of_variant = ramp.follow(
            &mut problem.with(&stressed),
            nodal(&variant.displacement.numbers()),
        )?;
        found = harder_of(found, of_variant);
        has_spread |= watch.left_by_spreading.take();
    }
    let mut warnings = unloaded.warnings;
    if has_spread {
        warnings.push(HAS_SPREAD.into());
    }
    Ok(CriticalStress {
        stable: found.stable,
        unstable: found.unstable,
        first_instability: found.first_instability,
        has_spread,
        work: problem.work,
        warnings,
    })
}

/// The steps and the tolerances with which the stress on a dislocation is raised.
fn ramp_for<'a>(
    body: &LineBody,
    options: &SolverOptions,
    resolution: Resolution,
    watch: &'a CoreWatch,
) -> Ramp<'a> {
    let crystal = body.domain.crystal;
    let [_, higher_modulus] = crystal.material().shear_moduli();
    let longest_step = longest_step(crystal);
    let is_split = crystal.radius_of_core() > 0.0;
    Ramp {
        first_step: if is_split {
            FIRST_STEP_IF_SPLIT * longest_step
        } else {
            longest_step
        },
        longest_step,
        highest_load: HIGHEST_STRESS * higher_modulus,
        expected_load: None,
        resolution,
        runaway_distance: RUNAWAY * body.line.burgers().norm(),
        force_per_load: FORCE_PER_STRESS,
        is_hasty: false,
        least_force: if crystal.traits().is_costly {
            options.force_tolerance
        } else {
            LEAST_FORCE
        },
        watch,
    }
}

/// Judges whether a core under stress has left the place that it had without one.
struct CoreWatch<'a> {
    body: &'a LineBody<'a>,
    home: Vec2,
    /// The distance from its home at which the core has left, in units of a.
    departure: f64,
    /// Whether the core, the last time that it left, only spread out of the atomistic region while
    /// its centre stayed.
    left_by_spreading: Cell<bool>,
}

impl<'a> CoreWatch<'a> {
    fn new(body: &'a LineBody<'a>, unloaded: &[Vec3]) -> Result<Self, Breakdown> {
        let Some(home) = core::state(body, unloaded).place else {
            let message = "the core was not found among the free atoms, so it cannot be followed";
            return Err(Breakdown::of_region(message.into()));
        };
        // A screw can move to the next position in any direction, and any other dislocation only in
        // its glide plane.
        let columns = body.line.columns();
        let to_next_position = if body.line.is_screw() {
            columns.basis().column(0).norm()
        } else {
            columns.glide_step()
        };
        Ok(Self {
            body,
            home,
            departure: LEAST_MOVE.max(DEPARTURE * to_next_position),
            left_by_spreading: Cell::new(false),
        })
    }
}

impl Watch for CoreWatch<'_> {
    fn has_left(&self, _: f64, u: &[Vec3]) -> bool {
        let has_moved = match core::state(self.body, u).place {
            Some(place) => (place - self.home).norm() > self.departure,
            None => true,
        };
        if has_moved {
            self.left_by_spreading.set(false);
            return true;
        }
        let field = self.body.near_field(u.to_vec());
        if self.body.breakdown(&field).is_some() {
            self.left_by_spreading.set(true);
            return true;
        }
        false
    }
}

/// The result for a polarised core, from those of its two variants. The variant that moves more
/// easily turns into the other after one step, so the higher stress decides. The first instability
/// is the lower of the two.
fn harder_of(first: Followed, second: Followed) -> Followed {
    let first_instability = match (first.first_instability, second.first_instability) {
        (Some(a), Some(b)) => Some(a.min(b)),
        (a, b) => a.or(b),
    };
    let harder = if first.stable >= second.stable {
        first
    } else {
        second
    };
    Followed {
        first_instability,
        ..harder
    }
}
