//! Relaxes a defect in a metal.

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::Order;
use qcbench_solvers::{Newton, Projection, SolverOptions, Work, vector};

use super::assembly::Assembly;
use super::body::Body;
use super::line::LineBody;
use super::outcome::Outcome;
use super::point::PointBody;
use super::symmetry::Symmetry;
use super::{Crystal, CrystalField, Geometry, Properties, Radii, estimate, flexible, kink};
use crate::catalogue::Atm;
use crate::descent::{Descent, START_TOLERANCE};
use crate::{
    Displacement, Equations, Equilibrium, Method, Parameters, Preset, SolveError, Weights, validity,
};

/// The radius of the atomistic solve that gives a first guess, for a point defect and a dislocation.
const GUESS_N: [u32; 2] = [4, 8];
/// How many times wider a problem's core must be to get one.
const GUESS_SHARE: f64 = 1.5;

/// The number of nodes.
pub(crate) fn node_count(crystal: &Crystal, radii: &Radii) -> usize {
    match crystal.geometry() {
        Geometry::Point(point) => PointBody::new(crystal, point, radii).depths().len(),
        Geometry::Line(line) => LineBody::new(crystal, line, radii).depths().len(),
    }
}

/// The field with these values at the nodes, if there is one for each.
pub(crate) fn field(crystal: &Crystal, radii: &Radii, values: Vec<Vec3>) -> Option<CrystalField> {
    match crystal.geometry() {
        Geometry::Point(point) => PointBody::new(crystal, point, radii).field(values),
        Geometry::Line(line) => LineBody::new(crystal, line, radii).field(values),
    }
}

pub(crate) fn attempt(
    crystal: &Crystal,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
    start: Option<&CrystalField>,
) -> Result<Equilibrium, SolveError> {
    let radii = Radii::new(crystal, method, parameters)?;
    radii.require_memory(crystal, method, options.linear)?;
    crystal.require_stable_lattice()?;
    kink::relax(crystal, start, &|crystal, start| relax(crystal, &radii, method.equations(), options, start))
}

fn relax(
    crystal: &Crystal,
    radii: &Radii,
    equations: Equations,
    options: &SolverOptions,
    start: Option<&CrystalField>,
) -> Result<Equilibrium, SolveError> {
    let solve = Solve { crystal, radii, equations, options };
    match crystal.geometry() {
        Geometry::Point(point) => {
            let guess =
                || solve.guess(GUESS_N[0], |small| small.core(&PointBody::new(crystal, point, small.radii)));
            let (body, guess) = rayon::join(
                || PointBody::new(crystal, point, radii),
                || start.is_none().then(guess).flatten(),
            );
            if solve.equations.are_unbounded() {
                return flexible::solve(crystal, &body, radii, &solve.equations, options, start, guess);
            }
            solve.run(&body, start, guess, |energies| {
                Properties::of_point(crystal, energies.total, -(energies.virial)())
            })
        }
        Geometry::Line(line) => {
            let guess =
                || solve.guess(GUESS_N[1], |small| small.core(&LineBody::new(crystal, line, small.radii)));
            let (body, guess) =
                rayon::join(|| LineBody::new(crystal, line, radii), || start.is_none().then(guess).flatten());
            solve.run(&body, start, guess, |energies| Properties::Line {
                prelog: line.prelog(),
                core_energy: body.core_energy_at_rest() + energies.change / line.period(),
            })
        }
    }
}

struct Solve<'a> {
    crystal: &'a Crystal,
    radii: &'a Radii,
    equations: Equations,
    options: &'a SolverOptions,
}

/// A solution's energy, without any ghost forces that its equations lack.
struct Energies<'a> {
    /// Against the perfect crystal.
    total: f64,
    /// Against u = 0.
    change: f64,
    virial: &'a dyn Fn() -> qcbench_lattice::Mat3,
}

pub(super) type Guess = (CrystalField, Work);

impl Solve<'_> {
    /// For a large problem, the solution of a small atomistic one. That takes the nonlinear steps, in
    /// the defect's core, at a fraction of their cost.
    fn guess(&self, n: u32, solve: impl FnOnce(&Solve) -> Option<Guess>) -> Option<Guess> {
        let radii =
            Radii::new(self.crystal, &Atm, &Parameters::preset(&Atm, Preset::Paper, Order::Linear, n))
                .ok()?;
        let mut options = SolverOptions::default();
        options.force_tolerance = 10.0 * START_TOLERANCE;
        options.keep_symmetry = self.options.keep_symmetry;
        let small =
            Solve { crystal: self.crystal, radii: &radii, equations: Atm.equations(), options: &options };
        (self.radii.resolved >= GUESS_SHARE * radii.n).then(|| solve(&small))?
    }

    /// The projection onto the displacements with the start's symmetry, if that is to be kept. A mesh has
    /// less symmetry than the lattice, so a coupled method is held in its atomistic region alone.
    fn projection<const D: usize>(&self, body: &impl Body<D>) -> Option<impl Fn(&mut [Vec3]) + Sync> {
        let depth = if self.radii.regions.are_coupled() { self.radii.ra + 0.01 } else { body.free_depth() };
        let symmetry = || Symmetry::of(&body.atoms(depth.max(2.1), true), &self.crystal.cell, body.period());
        self.options.keep_symmetry.then(symmetry).map(|symmetry| move |u: &mut [Vec3]| symmetry.project(u))
    }

    fn core<B: Body<D>, const D: usize>(&self, body: &B) -> Option<Guess> {
        let (points, energy) =
            (body.points(), Assembly::new(self.crystal, body, self.radii, self.equations.clone()));
        let projection = self.projection(body);
        let mut newton = Newton::new(&points, self.options.linear)
            .with_projection(projection.as_ref().map(|project| project as Projection<3>))
            .with_model(&body.model())
            .ok()?;
        let descent = Descent::new(
            &mut newton,
            &energy,
            None,
            vector::zeros(points.len()),
            self.options.force_tolerance,
        );
        descent.residual.ok().and(body.field(descent.u)).map(|field| (field, descent.work))
    }

    fn run<B: Body<D>, const D: usize>(
        &self,
        body: &B,
        start: Option<&CrystalField>,
        guess: Option<Guess>,
        measure: impl FnOnce(&Energies) -> Properties,
    ) -> Result<Equilibrium, SolveError> {
        let (Self { crystal, radii, equations, options }, points) = (self, body.points());
        let start = start.or(guess.as_ref().map(|guess| &guess.0));
        let u = start.map_or_else(|| vector::zeros(points.len()), |start| body.interpolate(start));
        let projection = self.projection(body);
        let mut newton = Newton::new(&points, options.linear)
            .with_projection(projection.as_ref().map(|project| project as Projection<3>))
            .with_model(&body.model())?;
        let mut energy = Assembly::new(crystal, body, radii, equations.energy_counterpart());
        let forces =
            (!equations.have_energy()).then(|| Assembly::new(crystal, body, radii, equations.clone()));
        let ghost =
            (forces.is_some() || equations.corrects_ghost_forces()).then(|| energy.ghost(forces.as_ref()));
        // The corrected energy is also the better start for blended forces: it is nearly their solution.
        ghost.iter().for_each(|ghost| energy.correct(ghost));
        let descent = Descent::new(&mut newton, &energy, forces.as_ref(), u, options.force_tolerance);
        let (met_saddle, Descent { u, residual, energy: total, mut work, newton_work, is_saddle }) =
            (descent.met_saddle(), descent);
        drop(forces);
        work += guess.map(|guess| guess.1).unwrap_or_default();

        let energies = Energies {
            total,
            change: total - energy.energy_at_rest(),
            virial: &|| energy.virial(&u, ghost.as_ref()),
        };
        let (properties, change) = (measure(&energies), energies.change);
        let outcome = Outcome::of(crystal, body, radii, energy.atoms(), &u);
        let field = body.field(u).expect("each node has a value");
        let largest_force = *residual.as_ref().unwrap_or(&f64::NAN);
        let breakdown = outcome.breakdown.or_else(|| body.breakdown(&field));
        let breakdown = validity::verdict(breakdown, residual.err(), met_saddle)?;
        let estimate = || {
            let ghost_error = match equations.have_ghost_forces(radii.regions) {
                true => ghost_error(&mut newton, &mut energy, field.values(), total),
                false => 0.0,
            };
            estimate::clamped(crystal, radii, &field, largest_force) + ghost_error
        };
        Ok(Equilibrium {
            estimated_energy_error: (options.estimate_error && breakdown.is_none()).then(estimate),
            residual: largest_force,
            displacement: Displacement::Crystal(field, crystal.material.lattice_constant),
            // A dislocation is known by this energy, whatever the method.
            energy: (equations.have_energy() || !B::IS_UNIFORM).then_some(change),
            defect_energy: change,
            properties: Some(properties),
            final_state: Some(outcome.final_state),
            warnings: outcome.warnings,
            breakdown,
            is_saddle,
            work,
            newton_work,
        })
    }
}

/// By how much the least energy, `total` at u, changes when the ghost forces are taken out of it.
fn ghost_error<B: Body<D>, const D: usize>(
    newton: &mut Newton<3, D>,
    energy: &mut Assembly<B, D>,
    u: &[Vec3],
    total: f64,
) -> f64 {
    let ghost = energy.ghost(None);
    energy.correct(&ghost);
    // A solve that stops short has still gone most of the way down.
    let _ = newton.minimise(energy, &mut u.to_vec(), 0.03 * vector::max_norm(&ghost.force));
    (newton.energy() - total).abs()
}
