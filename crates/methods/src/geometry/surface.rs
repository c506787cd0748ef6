//! The energy of a relaxed free surface.

use qcbench_lattice::{Columns, Vec2, Vec3};
use qcbench_potentials::{FreeSlab, Solid};
use qcbench_solvers::{
    Jacobian, LinearSolver, Newton, Noise, Point, Preconditioner, System, vector,
};

use super::metal::preconditioner::atom_compliance;
use crate::SolveError;
use crate::atoms::step_strain;

/// The atoms start up to this many Å off their sites, so that no symmetry holds them on a saddle.
const SCATTER: f64 = 0.01;
/// The slab is relaxed to this force, in eV/Å. Its energy is then good to about 1e-6 of itself.
const FORCE_TOLERANCE: f64 = 2e-4;
/// Forces that stagnate below this many eV/Å, as they do at the kink of a table, are accepted.
const STAGNANT_FORCE: f64 = 5e-3;

/// The mean energy γ of the two faces that a cut along y = 0 leaves, in eV/Å². The `columns` give
/// the cut, in the axes of the unloaded crystal `solid`. Each face keeps the period of its lattice
/// plane.
///
/// # Errors
/// If a calculator fails, or the atoms find no rest.
pub fn surface_energy(solid: &Solid, columns: &Columns) -> Result<f64, SolveError> {
    let normal = columns.axes().row(1).transpose();
    let slab = FreeSlab::new(solid, normal, columns.in_crystal_axes(Vec2::zeros()));
    let mut u = vector::noise::<3>(slab.atom_count());
    let scale = SCATTER / vector::max_norm(&u);
    vector::scale(&mut u, scale);

    let energy = SlabEnergy { slab: &slab, solid };
    let mut newton = Newton::new(Vec::<Point<2>>::new(), LinearSolver::Auto)
        .with_preconditioner(Compliance(atom_compliance(solid)));
    let tolerance = FORCE_TOLERANCE.max(4.0 * solid.traits().noise.largest_force_error());
    let relaxed = newton.descend(&energy, &mut u, tolerance, false);
    // The solver sees a calculator's failure only as NaN.
    solid.check()?;
    relaxed?;
    Ok(newton.energy() / slab.area())
}

/// A slab's energy, for a solver that needs only forces.
#[derive(Clone, Copy)]
struct SlabEnergy<'a> {
    slab: &'a FreeSlab,
    solid: &'a Solid,
}

impl System<3> for SlabEnergy<'_> {
    fn residual(&self, u: &[Vec3], gradient: &mut [Vec3]) -> f64 {
        let Ok((energy, forces)) = self.slab.evaluate(u) else {
            gradient.fill(Vec3::repeat(f64::NAN));
            return f64::NAN;
        };
        // A net force, as some calculators have, would only carry the slab away.
        let mean = forces.iter().sum::<Vec3>() / forces.len() as f64;
        for (gradient, force) in gradient.iter_mut().zip(forces) {
            *gradient = mean - force;
        }
        energy
    }

    fn linearisation(&self) -> Box<dyn Jacobian<3> + '_> {
        Box::new(Springs(*self))
    }

    fn has_analytic_hessian(&self) -> bool {
        false
    }

    fn noise(&self) -> Noise {
        let rounding = self.solid.traits().noise;
        Noise {
            energy: rounding.of_total_energy(self.slab.atom_count())
                + 20.0 * self.solid.jumps().energy,
            force: STAGNANT_FORCE.max(20.0 * rounding.largest_force_error()),
            kink: 0.0,
        }
    }
}

/// A spring on each atom. It stands in for the Hessian, which quasi-Newton steps do without.
struct Springs<'a>(SlabEnergy<'a>);

impl Jacobian<3> for Springs<'_> {
    fn update(&mut self, _: &[Vec3]) {}

    fn apply(&self, moves: &[Vec3], forces: &mut [Vec3]) {
        Compliance(atom_compliance(self.0.solid).recip()).solve(moves, forces);
    }

    fn strain(&self, step: &[Vec3]) -> Option<f64> {
        Some(step_strain(step, self.0.solid.nearest()))
    }
}

/// The move of each atom for a unit force on it, in Å²/eV.
struct Compliance(f64);

impl Preconditioner<3> for Compliance {
    fn solve(&mut self, forces: &[Vec3], moves: &mut [Vec3]) {
        for (step, force) in moves.iter_mut().zip(forces) {
            *step = self.0 * force;
        }
    }
}
