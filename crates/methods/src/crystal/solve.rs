//! Relaxes a defect in a metal.

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::Order;
use qcbench_solvers::{Newton, SolverOptions, Work, vector};

use super::assembly::Assembly;
use super::body::Body;
use super::line::LineBody;
use super::point::PointBody;
use super::{Crystal, CrystalField, Geometry, Properties, Radii, flexible};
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
    let solve = Solve { crystal, radii: &radii, equations: method.equations(), options };
    match crystal.geometry() {
        Geometry::Point(point) => {
            let guess =
                || solve.guess(GUESS_N[0], |small| small.core(&PointBody::new(crystal, point, small.radii)));
            let (body, guess) = rayon::join(
                || PointBody::new(crystal, point, &radii),
                || start.is_none().then(guess).flatten(),
            );
            if solve.equations.are_unbounded() {
                return flexible::solve(crystal, &body, &radii, &solve.equations, options, start, guess);
            }
            solve.run(&body, start, guess, |energies| {
                Properties::of_point(crystal, energies.total, -(energies.virial)())
            })
        }
        Geometry::Line(line) => {
            let guess =
                || solve.guess(GUESS_N[1], |small| small.core(&LineBody::new(crystal, line, small.radii)));
            let (body, guess) = rayon::join(
                || LineBody::new(crystal, line, &radii),
                || start.is_none().then(guess).flatten(),
            );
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
        let small =
            Solve { crystal: self.crystal, radii: &radii, equations: Atm.equations(), options: &options };
        (self.radii.resolved >= GUESS_SHARE * radii.n).then(|| solve(&small))?
    }

    fn core<B: Body<D>, const D: usize>(&self, body: &B) -> Option<Guess> {
        let (points, energy) =
            (body.points(), Assembly::new(self.crystal, body, self.radii, self.equations.clone()));
        let newton = Newton::new(&points, self.options.linear).with_model(&body.model()).ok()?;
        let descent =
            Descent::new(newton, &energy, None, vector::zeros(points.len()), self.options.force_tolerance);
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
        let newton = Newton::new(&points, options.linear).with_model(&body.model())?;
        let mut energy = Assembly::new(crystal, body, radii, equations.energy_counterpart());
        let forces =
            (!equations.have_energy()).then(|| Assembly::new(crystal, body, radii, equations.clone()));
        let ghost =
            (forces.is_some() || equations.corrects_ghost_forces()).then(|| energy.ghost(forces.as_ref()));
        // The corrected energy is also the better start for blended forces: it is nearly their solution.
        ghost.iter().for_each(|ghost| energy.correct(ghost));
        let descent = Descent::new(newton, &energy, forces.as_ref(), u, options.force_tolerance);
        let (met_saddle, Descent { u, residual, energy: total, mut work, newton_work }) =
            (descent.met_saddle(), descent);
        drop(forces);
        work += guess.map(|guess| guess.1).unwrap_or_default();

        let energies = Energies {
            total,
            change: total - energy.energy_at_rest(),
            virial: &|| energy.virial(&u, ghost.as_ref()),
        };
        let (properties, change) = (measure(&energies), energies.change);
        let warning = density_warning(crystal, energy.greatest_density(&u));
        let field = body.field(u).expect("each node has a value");
        Ok(Equilibrium {
            residual: *residual.as_ref().unwrap_or(&f64::NAN),
            breakdown: validity::verdict(body.breakdown(&field), residual.err(), met_saddle)?,
            displacement: Displacement::Crystal(field, crystal.material.lattice_constant),
            // A dislocation is known by this energy, whatever the method.
            energy: (equations.have_energy() || !B::IS_UNIFORM).then_some(change),
            defect_energy: change,
            properties: Some(properties),
            warning,
            work,
            newton_work,
        })
    }
}

pub(super) fn density_warning(crystal: &Crystal, density: f64) -> Option<String> {
    let last = crystal.metal().last_density();
    (density > last).then(|| {
        format!(
            "an atom's density {density:.4} is above the table's last, {last:.4}, where F goes on linearly"
        )
    })
}
