//! The Peierls stress: the shear stress at which a relaxed core moves to another position.

use std::cell::Cell;

use qcbench_lattice::Vec3;
use qcbench_solvers::{Newton, SolverOptions, Work};

use super::{Line, LineBody, variants};
use crate::engine::follow::{Followed, Loadable, Ramp, Resolution};
use crate::engine::solve::nodal;
use crate::engine::stage::Stage;
use crate::geometry::{Body, metal};
use crate::{
    Breakdown, Crystal, Equations, Geometry, InputError, Method, Parameters, Radii, SolveError,
};

/// A core runs away once an atom ends this share of b from where it was expected.
const RUNAWAY: f64 = 0.02;
/// The longest step, as a share of the lower of the two shear moduli, and the highest stress, of the higher.
const LONGEST_STEP: f64 = 2e-3;
const HIGHEST: f64 = 0.1;
/// A core has left once it has covered this share of the way to the next equivalent position. That is beyond
/// any minimum halfway. It must also have moved by `LEAST_MOVE` in units of a, which elastic strain does not.
const DEPARTURE: f64 = 0.75;
const LEAST_MOVE: f64 = 0.2;
/// One GPa puts some ten times this force on the atoms of a core, in eV/Å.
const FORCE_PER_STRESS: f64 = 2e-3;
/// The first step of a split core, as a share of the longest. Its partials glide very easily.
const FIRST_STEP_IF_SPLIT: f64 = 1.0 / 32.0;
/// A table's core is relaxed to this force in eV/Å before it is loaded, and never beyond the least.
const UNLOADED_FORCE: f64 = 1e-6;
const LEAST_FORCE: f64 = 1e-9;

/// Where a dislocation starts to glide. Stresses are in GPa.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CriticalStress {
    /// The highest stress at which the core has stayed in its place.
    pub stable: f64,
    /// The slightly higher one at which it has not, if there is one.
    pub unstable: Option<f64>,
    /// The lowest stress at which anything jumps, or the core slides away.
    pub first_instability: Option<f64>,
    /// Whether the core has spread out of the atomistic region before it moved as a whole. The stresses then
    /// depend on the size of that region, and do not converge steadily.
    pub has_spread: bool,
    /// The cost of all solves.
    pub work: Work,
    /// The warnings about the core without a stress.
    pub warnings: Vec<String>,
}

impl CriticalStress {
    /// The critical stress, if the core moves at all.
    pub fn stress(&self) -> Option<f64> {
        self.unstable.map(|unstable| unstable.midpoint(self.stable))
    }
}

/// A dislocation on one mesh, under any stress.
struct Stressed<'a> {
    crystal: &'a Crystal,
    radii: Radii,
    equations: Equations,
    options: SolverOptions,
    /// The solver, whose preconditioner does not depend on the stress.
    newton: Option<Newton<3>>,
    work: Work,
}

impl Loadable for Stressed<'_> {
    fn at_load(
        &mut self,
        stress: f64,
        search: &mut dyn FnMut(&mut Stage<3>),
    ) -> Result<(), SolveError> {
        let crystal = self.crystal.under_shear_stress(stress);
        let body = metal::body(&crystal, self.radii)?;
        let newton = self
            .newton
            .take()
            .map_or_else(|| body.newton(&self.equations, &self.options), Ok)?;
        let mut stage = Stage::with_solver(&*body, &self.equations, &self.options, newton);
        search(&mut stage);
        self.work += self.newton.insert(stage.into_solver()).take_work();
        Ok(self.crystal.bulk().check()?)
    }
}

impl Crystal {
    /// The lower of the two shear moduli of a cubic crystal, and the higher, in GPa.
    pub fn shear_moduli(&self) -> [f64; 2] {
        let tetragonal = 0.5 * (self.material().c11 - self.material().c12);
        [
            tetragonal.min(self.material().c44),
            tetragonal.max(self.material().c44),
        ]
    }

    /// Raises the shear stress on a dislocation from zero, and follows its relaxed core.
    ///
    /// # Errors
    /// If the defect is no dislocation, the parameters are impossible, the core does not fit even without a
    /// stress, or a solve fails.
    pub fn critical_stress(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
        resolution: Resolution,
    ) -> Result<CriticalStress, SolveError> {
        let Geometry::Line(line) = self.geometry() else {
            return Err(InputError::Unsupported("the load `glide` needs a dislocation").into());
        };
        let longest_step = LONGEST_STEP * self.shear_moduli()[0];
        // A calculator's forces are neither cheap nor exact enough for more digits.
        let relative = resolution
            .relative
            .max(if self.traits().is_costly { 1e-3 } else { 0.0 });
        let resolution = Resolution {
            relative,
            absolute: resolution.absolute.max(0.01 * relative * longest_step),
        };
        let mut options = *options;
        options.estimate_error = false;
        if !self.traits().is_costly {
            options.force_tolerance = UNLOADED_FORCE;
        }
        let options = metal::options_for(self, &options);
        let search = |crystal: &Crystal| {
            crystal.raise_stress(line, method, parameters, &options, resolution)
        };
        self.compute(|| metal::kink::search(self, &search))
    }

    fn raise_stress(
        &self,
        line: &Line,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
        resolution: Resolution,
    ) -> Result<CriticalStress, SolveError> {
        let radii = Radii::new(self, method, parameters)?;
        let body = LineBody::new(self, line, radii);
        let start = body.start_of_glide().map(|start| body.near_field(start));
        let unloaded = metal::attempt(self, method, parameters, options, start.as_ref())?;
        if let Some(breakdown) = unloaded.breakdown {
            return Err(breakdown.into());
        }
        let first = nodal(&unloaded.displacement.numbers());
        let home = body.core(&first).place.ok_or_else(|| Breakdown {
            size_may_help: true,
            ..Breakdown::of_atoms(
                "the core was not found among the free atoms, so it cannot be followed".into(),
            )
        })?;
        let spacing = match line.columns().burgers().x {
            0.0 => line.columns().basis().column(0).norm(),
            _ => line.columns().glide_step(),
        };
        let departure = LEAST_MOVE.max(DEPARTURE * spacing);
        let has_spread = Cell::new(false);
        let has_left = |u: &[Vec3]| {
            let has_moved = body
                .core(u)
                .place
                .is_none_or(|place| (place - home).norm() > departure);
            let has_left = has_moved || body.breakdown(&body.near_field(u.to_vec())).is_some();
            if has_left {
                has_spread.set(!has_moved);
            }
            has_left
        };
        let [lower_modulus, higher_modulus] = self.shear_moduli();
        let longest_step = LONGEST_STEP * lower_modulus;
        let ramp = Ramp {
            first_step: longest_step
                * if self.radius_of_core() > 0.0 {
                    FIRST_STEP_IF_SPLIT
                } else {
                    1.0
                },
            longest_step,
            highest: HIGHEST * higher_modulus,
            resolution,
            runaway: RUNAWAY * line.burgers().norm(),
            force_per_load: FORCE_PER_STRESS,
            least_force: if self.traits().is_costly {
                options.force_tolerance
            } else {
                LEAST_FORCE
            },
            has_left: &has_left,
        };
        let equations = method.equations();
        let mut problem = Stressed {
            crystal: self,
            radii,
            equations,
            options: *options,
            newton: None,
            work: unloaded.work,
        };

        let mut found = ramp.follow(&mut problem, first)?;
        let mut warnings = unloaded.warnings;
        let mut any_has_spread = has_spread.take();
        let field =
            super::body::column_field(&unloaded.displacement).filter(|_| body.has_compact_core());
        if let Some(turned) = field.and_then(|field| variants::other_variant(line, field, home)) {
            let other = metal::attempt(
                self,
                method,
                parameters,
                options,
                Some(&body.near_field(turned)),
            )?;
            problem.work += other.work;
            found = harder_of(
                found,
                ramp.follow(&mut problem, nodal(&other.displacement.numbers()))?,
            );
            any_has_spread |= has_spread.take();
        }
        if any_has_spread {
            warnings.push(
                "under stress the core spreads out of the atomistic region before it moves as a whole, and that \
                 stress is given as the critical one; it depends much on the size of that region"
                    .into(),
            );
        }
        let Followed {
            stable,
            unstable,
            first_instability,
        } = found;
        Ok(CriticalStress {
            stable,
            unstable,
            first_instability,
            has_spread: any_has_spread,
            work: problem.work,
            warnings,
        })
    }
}

/// The easier variant of a polarised core becomes the harder after one step, so the harder decides.
fn harder_of(first: Followed, second: Followed) -> Followed {
    let first_instability = first
        .first_instability
        .into_iter()
        .chain(second.first_instability)
        .reduce(f64::min);
    Followed {
        first_instability,
        ..if first.stable >= second.stable {
            first
        } else {
            second
        }
    }
}
