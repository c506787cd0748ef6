//! A problem for the tests, whose critical load is known: a particle in a tilted washboard.
//!
//! The particle at x has the energy s·(1 − cos x) − load·x. It rests where sin x = load / s, so its
//! critical load is the strength s. It drags a second particle on a stiff spring, and their other
//! coordinates have stiff springs too. Those add unknowns but leave the critical load as it is.

use std::f64::consts::TAU;

use qcbench_lattice::Vec3;
use qcbench_solvers::{
    LinearSolver, Newton, Noise, Point, Preconditioner, SolverError, SolverOptions, vector,
};

use super::{Loadable, Ramp, Resolution};
use crate::atoms::{Atomistic, HessianProducts};
use crate::engine::stage::Stage;
use crate::geometry::{Body, LoadedContinuum, Tuning};
use crate::{Breakdown, Displacement, Equations, SolveError};

/// The strength of the first valley.
pub(super) const STRENGTH: f64 = 0.3;
/// The stiffness of the springs.
const SPRING: f64 = 10.0;
/// The energy that goes with blended forces is stronger than those by this factor. So it has
/// another critical load, and a follower that mixed up the two would find that one.
const ENERGY_MISMATCH: f64 = 1.1;

/// A ramp that suits the washboard.
pub(super) fn ramp() -> Ramp<'static> {
    Ramp {
        first_step: 0.02,
        longest_step: 0.04,
        highest_load: 1.0,
        expected_load: None,
        resolution: Resolution {
            relative: 1e-4,
            absolute: 1e-6,
        },
        runaway_distance: 0.1,
        force_per_load: 1e-2,
        least_force: 1e-9,
        is_hasty: false,
        watch: &|u: &[Vec3]| position(u) > 0.75 * TAU,
    }
}

/// The state with both particles at x.
pub(super) fn state_at(x: f64) -> Vec<Vec3> {
    vec![Vec3::new(x, 0.0, 0.0); 2]
}

/// The x of the particle in the washboard.
pub(super) fn position(u: &[Vec3]) -> f64 {
    u[0].x
}

/// A way to make the problem fail.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fault {
    /// No load can be applied.
    LatticeIsUnstable,
    ForceIsNan,
    /// The blended force jumps over zero at x = 0.
    ForceHasNoZero,
}

#[derive(Clone, Copy)]
pub(super) struct Washboard {
    /// The strength from the second valley on.
    pub(super) later_strength: f64,
    pub(super) fault: Option<Fault>,
    /// How many loads have been tried.
    pub(super) solves: usize,
    blends_forces: bool,
    load: f64,
}

impl Washboard {
    pub(super) fn new() -> Self {
        Self {
            later_strength: STRENGTH,
            fault: None,
            solves: 0,
            blends_forces: false,
            load: 0.0,
        }
    }

    /// The problem for a method with an energy, and for one that blends forces.
    pub(super) fn with_energy_and_with_forces() -> [Self; 2] {
        [false, true].map(|blends_forces| Self {
            blends_forces,
            ..Self::new()
        })
    }
}

impl Loadable for Washboard {
    fn at_load(
        &mut self,
        load: f64,
        search: &mut dyn FnMut(&mut Stage<3>),
    ) -> Result<(), SolveError> {
        if self.fault == Some(Fault::LatticeIsUnstable) {
            return Err(SolveError::UnstableLattice(-1.0));
        }
        self.solves += 1;
        assert!(self.solves < 200, "the ramp does not end");
        self.load = load;
        let equations = if self.blends_forces {
            Equations::blend_forces(|_| 1.0, |_| 0.0)
        } else {
            Equations::blend_energies(|_| 1.0, |_| 0.0)
        };
        search(&mut Stage::new(
            self,
            &equations,
            &SolverOptions::default(),
        )?);
        Ok(())
    }
}

impl Body<3> for Washboard {
    fn node_count(&self) -> usize {
        2
    }

    fn beta(&self, _node: usize) -> f64 {
        0.0
    }

    fn tuning(&self) -> Tuning {
        Tuning {
            task_length: 2,
            matrix_slack: Vec::new(),
            noise: Noise::default(),
            corrects_start_of_forces: false,
            gives_up_early: false,
        }
    }

    fn atoms(&self, equations: &Equations) -> Box<dyn Atomistic<3>> {
        let stands_in_for_forces = self.blends_forces && equations.have_energy();
        let factor = if stands_in_for_forces {
            ENERGY_MISMATCH
        } else {
            1.0
        };
        Box::new(Particles {
            first_strength: factor * STRENGTH,
            later_strength: factor * self.later_strength,
            load: self.load,
            fault: self.fault.filter(|_| !stands_in_for_forces),
        })
    }

    fn continuum(&self, _equations: &Equations) -> Option<LoadedContinuum<3>> {
        None
    }

    fn newton(&self, _: &Equations, _: &SolverOptions) -> Result<Newton<3>, SolverError> {
        let points = [0, 1].map(|index| Point {
            site: [index, 0, 0],
            size: Some(1.0),
            coarsest: 1.0,
            clearance: 1.0,
        });
        Ok(Newton::new(points.to_vec(), LinearSolver::Auto).with_preconditioner(Identity))
    }

    fn interpolate(&self, _field: &Displacement) -> Option<Vec<Vec3>> {
        None
    }

    fn displacement(&self, _values: Vec<Vec3>) -> Option<Displacement> {
        None
    }

    fn breakdown(&self, _field: &Displacement) -> Option<Breakdown> {
        None
    }
}

struct Identity;

impl Preconditioner<3> for Identity {
    fn solve(&mut self, rhs: &[Vec3], x: &mut [Vec3]) {
        x.copy_from_slice(rhs);
    }
}

/// The energy of the two particles at one load.
struct Particles {
    first_strength: f64,
    later_strength: f64,
    load: f64,
    fault: Option<Fault>,
}

impl Particles {
    fn strength_at(&self, x: f64) -> f64 {
        if x < TAU {
            self.first_strength
        } else {
            self.later_strength
        }
    }
}

/// The gradient of the springs' energy, which is linear in u.
fn spring_gradient(u: &[Vec3]) -> [Vec3; 2] {
    let stretch = u[1].x - u[0].x;
    [
        SPRING * Vec3::new(-stretch, u[0].y, u[0].z),
        SPRING * Vec3::new(stretch, u[1].y, u[1].z),
    ]
}

impl Atomistic<3> for Particles {
    fn add_gradient(&self, u: &[Vec3], _scale: Option<&[f64]>, gradient: &mut [Vec3]) -> f64 {
        let x = position(u);
        let strength = self.strength_at(x);
        let of_springs = spring_gradient(u);
        vector::add_scaled(gradient, 1.0, &of_springs);
        gradient[0].x += strength * x.sin() - self.load;
        match self.fault {
            Some(Fault::ForceIsNan) => gradient[0].x = f64::NAN,
            Some(Fault::ForceHasNoZero) => gradient[0].x += 0.01 * x.signum(),
            Some(Fault::LatticeIsUnstable) | None => {}
        }
        strength * (1.0 - x.cos()) - self.load * x + 0.5 * vector::dot(&of_springs, u)
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<3> + '_>> {
        Some(Box::new(Hessian {
            particles: self,
            curvature: 0.0,
        }))
    }
}

struct Hessian<'a> {
    particles: &'a Particles,
    /// The washboard's second derivative at the particle.
    curvature: f64,
}

impl HessianProducts<3> for Hessian<'_> {
    fn update(&mut self, u: &[Vec3]) {
        let x = position(u);
        self.curvature = self.particles.strength_at(x) * x.cos();
    }

    fn multiply(&self, x: &[Vec3], _scale: Option<&[f64]>, y: &mut [Vec3], adds: bool) {
        assert!(!adds, "there is no continuum to add to");
        y.copy_from_slice(&spring_gradient(x));
        y[0].x += self.curvature * x[0].x;
    }
}
