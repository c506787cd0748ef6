//! The Peierls stress: the shear stress at which a relaxed core first loses its stability.
//!
//! The stress rises in steps, and each solve starts from the last stable state. A core that is still stable
//! moves little, and one that is not runs away. So the step is halved until the two lie close together.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use qcbench_lattice::Vec3;
use qcbench_solvers::{Jacobian, Noise, SolverError, SolverOptions, System, Work, vector};

use crate::engine::stage::{Landscape, Stage};
use crate::geometry::metal;
use crate::{Crystal, Geometry, InputError, Method, Parameters, Radii, SolveError};

/// A core has run away once an atom has moved by this share of b within one step.
const RUNAWAY: f64 = 0.08;
/// The first step and the highest stress, as shares of the shear modulus.
const FIRST_STEP: f64 = 2e-3;
const HIGHEST: f64 = 0.1;
/// The width of the final bracket as a share of the stress, for a table and for a calculator.
const RESOLUTION: [f64; 2] = [2e-6, 1e-3];

/// Where a dislocation starts to glide.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CriticalStress {
    /// The highest stress in GPa at which the core was stable.
    pub stable: f64,
    /// The slightly higher one at which it was not, if there is one.
    pub unstable: Option<f64>,
    /// The cost of all solves.
    pub work: Work,
    /// The warnings about the core without a stress.
    pub warnings: Vec<String>,
}

impl CriticalStress {
    /// The critical stress in GPa, if the core becomes unstable at all.
    pub fn stress(&self) -> Option<f64> {
        self.unstable.map(|unstable| unstable.midpoint(self.stable))
    }
}

/// A system that is NaN for good once a state has strayed from the start. That ends a runaway at once.
struct Leashed<'a> {
    system: &'a dyn System<3>,
    start: &'a [Vec3],
    length: f64,
    has_strayed: &'a AtomicBool,
}

impl System<3> for Leashed<'_> {
    fn residual(&self, u: &[Vec3], residual: &mut [Vec3]) -> f64 {
        let strays = u.iter().zip(self.start).any(|(now, then)| (now - then).norm() > self.length);
        if self.has_strayed.fetch_or(strays, Relaxed) || strays {
            residual.fill(Vec3::repeat(f64::NAN));
            return f64::NAN;
        }
        self.system.residual(u, residual)
    }

    fn linearisation(&self) -> Box<dyn Jacobian<3> + '_> {
        self.system.linearisation()
    }

    fn has_jacobian(&self) -> bool {
        self.system.has_jacobian()
    }

    fn noise(&self) -> Noise {
        self.system.noise()
    }
}

impl Crystal {
    /// Raises the shear stress on a dislocation from zero, and follows its relaxed core.
    ///
    /// # Errors
    /// If the defect is no dislocation, the parameters are impossible, or the core has no equilibrium even
    /// without a stress.
    pub fn critical_stress(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
    ) -> Result<CriticalStress, SolveError> {
        self.on_its_threads(|| self.raise_stress(method, parameters, options))
    }

    fn raise_stress(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
    ) -> Result<CriticalStress, SolveError> {
        let Geometry::Line(line) = self.geometry() else {
            return Err(InputError::Unsupported("the load `glide` needs a dislocation").into());
        };
        let mut options = metal::options_for(self, options);
        (options.force_tolerance, options.estimate_error) = (options.force_tolerance.max(1e-9), false);
        let unloaded = metal::attempt(self, method, parameters, &options, None)?;
        unloaded.breakdown.map_or(Ok(()), Err)?;
        let mut u = unloaded
            .displacement
            .numbers()
            .as_chunks::<3>()
            .0
            .iter()
            .map(|&value| value.into())
            .collect::<Vec<Vec3>>();
        let (modulus, mut work) =
            (self.material.c44.min(0.5 * (self.material.c11 - self.material.c12)), unloaded.work);
        let mut follow = |stress: f64, start: &[Vec3]| {
            let (crystal, equations) = (self.under_shear_stress(stress), method.equations());
            let body = metal::body(&crystal, Radii::unchecked(&crystal, method, parameters));
            let length = RUNAWAY * line.burgers().norm();
            let found = Stage::new(&*body, &equations, &options)?
                .explore(|landscape| nearby_equilibrium(landscape, start, length, &options, &mut work));

            self.check_calculator()?;
            Ok::<_, SolveError>(found?)
        };
        let resolution = RESOLUTION[usize::from(self.bulk.probed().is_some())];
        let (mut stable, mut step, mut is_bracketed) = (0.0, FIRST_STEP * modulus, false);
        while stable < HIGHEST * modulus {
            let is_fine = step <= resolution * f64::max(stable, 0.01 * FIRST_STEP * modulus);
            match follow(stable + step, &u)? {
                // A long step can fail where short ones do not, so a bracket is always confirmed from nearby.
                Some(next) if is_fine || !is_bracketed => {
                    (stable, u, step, is_bracketed) =
                        (stable + step, next, f64::min(2.0 * step, FIRST_STEP * modulus), false)
                }
                Some(next) => (stable, u, step) = (stable + step, next, 0.5 * step),
                None if is_fine => {
                    return Ok(CriticalStress {
                        stable,
                        unstable: Some(stable + step),
                        work,
                        warnings: unloaded.warnings,
                    });
                }
                None => (step, is_bracketed) = (0.5 * step, true),
            }
        }
        Ok(CriticalStress { stable, unstable: None, work, warnings: unloaded.warnings })
    }
}

/// The stable equilibrium within `length` of a start, if there is one.
fn nearby_equilibrium(
    Landscape { newton, energy, forces, .. }: Landscape<3>,
    start: &[Vec3],
    length: f64,
    options: &SolverOptions,
    work: &mut Work,
) -> Result<Option<Vec<Vec3>>, SolverError> {
    let (has_strayed, mut u, tolerance) =
        (&AtomicBool::new(false), vector::from_fn(start.len(), |node| start[node]), options.force_tolerance);
    let leashed = |system| Leashed { system, start, length, has_strayed };
    let result = match forces.map(leashed) {
        Some(forces) => newton
            .balance(&forces, energy, &mut u, tolerance)
            .and_then(|residual| newton.settle(&forces, &leashed(energy), &mut u, residual, tolerance)),
        None => newton.minimise(&leashed(energy), &mut u, tolerance),
    };
    *work += newton.take_work();
    match result {
        Ok(_) => Ok(Some(u).filter(|_| !has_strayed.load(Relaxed))),
        Err(error @ (SolverError::Interrupted | SolverError::OutOfMemory)) => Err(error),
        // Past the turning point the forces have no balance nearby, however the solver finds that out.
        Err(_) => Ok(None),
    }
}
