//! A periodic cell can move as a whole at no cost, which would make its Hessian singular. A spring
//! on its mean displacement prevents that. The spring is slack in every equilibrium, so it changes
//! no result.

use qcbench_lattice::{Mat3, Vec3};
use qcbench_solvers::Noise;

use crate::Breakdown;
use crate::atoms::{Atomistic, EnergyError, HessianProducts};

/// The spring's stiffness for each atom, in eV/Å². Any value of the order of a bond's would do.
pub(super) const STIFFNESS: f64 = 5.0;

/// Atoms, or their Hessian, with the spring.
pub(super) struct Anchored<T>(pub(super) T);

fn mean(u: &[Vec3]) -> Vec3 {
    u.iter().sum::<Vec3>() / u.len() as f64
}

/// A displacement, translated so that the spring is slack.
pub(super) fn without_mean(mut u: Vec<Vec3>) -> Vec<Vec3> {
    let mean = mean(&u);
    for displacement in &mut u {
        *displacement -= mean;
    }
    u
}

/// Adds the spring's gradient, and returns its energy.
fn add_spring(u: &[Vec3], gradient: &mut [Vec3]) -> f64 {
    let mean = mean(u);
    for entry in gradient {
        *entry += STIFFNESS * mean;
    }
    0.5 * STIFFNESS * mean.norm_squared() * u.len() as f64
}

impl Atomistic<3> for Anchored<Box<dyn Atomistic<3>>> {
    fn add_gradient(&self, u: &[Vec3], scale: Option<&[f64]>, gradient: &mut [Vec3]) -> f64 {
        self.0.add_gradient(u, scale, gradient) + add_spring(u, gradient)
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<3> + '_>> {
        Some(Box::new(Anchored(self.0.hessian()?)))
    }

    fn energy_at_rest(&self) -> Option<f64> {
        self.0.energy_at_rest()
    }

    fn noise(&self) -> Option<Noise> {
        self.0.noise()
    }

    fn has_analytic_hessian(&self) -> bool {
        self.0.has_analytic_hessian()
    }

    fn energy_error(&self, u: &[Vec3]) -> EnergyError {
        self.0.energy_error(u)
    }

    fn virial(&self, u: &[Vec3]) -> Mat3 {
        self.0.virial(u)
    }

    fn check_range(&self, u: &[Vec3], warnings: &mut Vec<String>) -> Option<Breakdown> {
        self.0.check_range(u, warnings)
    }
}

impl HessianProducts<3> for Anchored<Box<dyn HessianProducts<3> + '_>> {
    fn update(&mut self, u: &[Vec3]) {
        self.0.update(u);
    }

    fn multiply(&self, x: &[Vec3], scale: Option<&[f64]>, y: &mut [Vec3], adds: bool) {
        self.0.multiply(x, scale, y, adds);
        add_spring(x, y);
    }

    fn strain(&self, step: &[Vec3]) -> Option<f64> {
        self.0.strain(step)
    }
}
