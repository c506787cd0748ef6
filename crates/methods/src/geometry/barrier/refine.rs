//! Solves for the two states and the saddles of a route, on the case's own problem.

use std::sync::Arc;

use qcbench_lattice::Vec3;
use qcbench_solvers::{Climb, Saddle, SolverError, SolverOptions, Work, vector};

use super::search::Verdict;
use super::{Barrier, Pass, Route, Stations, ends};
use crate::engine::descent::Descent;
use crate::engine::stage::{Landscape, Stage};
use crate::geometry::Body;
use crate::{Breakdown, Displacement, Equilibrium, Method, SolveError, Weights};

/// How often a saddle may step off a ridge that only the larger problem has.
const MAX_RIDGES: usize = 3;
/// A saddle has left the route if its height differs from the route's by more than this factor.
const STRAYED: f64 = 3.0;
const MODES_IN_DOUBT: &str = "the forces at the top of the path have converged, but it is not certain that it has exactly \
                              one unstable mode; a path beside it may have a lower barrier";

/// A body with its equations.
struct Large<'a> {
    body: &'a dyn Body<3>,
    stage: Stage<'a, 3>,
    options: &'a SolverOptions,
    is_periodic: bool,
    longest_step: f64,
    /// Whether a saddle may have a second unstable mode.
    has_doubt: bool,
}

/// The first state of a route on a body, with its barrier. The solves start from the `stations`.
pub(super) fn refine(
    body: &dyn Body<3>,
    method: &dyn Method,
    options: &SolverOptions,
    route: &Arc<Route>,
    stations: &Stations,
) -> Result<Equilibrium, SolveError> {
    let equations = method.equations();
    let mut large = Large {
        body,
        stage: Stage::new(body, &equations, options)?,
        options,
        is_periodic: equations.are_periodic(),
        longest_step: route.longest_step,
        has_doubt: route.verdict == Verdict::ModesInDoubt,
    };
    let meant = body.ends().expect("the body holds the jump");
    large.stage.limit_moves(ends::relaxation_step(&meant));
    let (mut first, first_u) = large.relax(large.carry(&stations.ends[0]), &meant[0])?;
    // In a periodic cell, a state that is the first one moved needs no solve of its own.
    let moved = large
        .is_periodic
        .then(|| body.moved_to_end(&vector::difference(&meant[0], &first_u)))
        .flatten();
    let (last, last_u) = match moved {
        Some(moved) => (large.copy_of(&first, &moved), moved),
        None => large.relax(large.carry(&stations.ends[1]), &meant[1])?,
    };
    let mut barrier = Barrier::unfinished(route, [&first, &last]);
    first.work += last.work;
    for warning in &last.warnings {
        if !first.warnings.contains(warning) {
            first.warnings.push(warning.clone());
        }
    }
    // The route holds the two states apart, so a larger problem than this one may do so too.
    let merged = ends::require_apart(body, &meant, [&first_u, &last_u]).err();
    let merged = merged.map(|fault| Breakdown {
        size_may_help: true,
        ..fault
    });
    let saddles = match first.breakdown.take().or(last.breakdown.clone()).or(merged) {
        _ if route.verdict == Verdict::Failed => Err(SolverError::NoSaddle.into()),
        Some(fault) => Err(fault.into()),
        None => {
            barrier.has_lost_saddle = true;
            large.climb_all(&stations.passes)
        }
    };
    match saddles.and_then(|saddles| finish(&mut barrier, &mut first, &last, saddles)) {
        Ok(()) => first
            .warnings
            .extend(large.has_doubt.then(|| MODES_IN_DOUBT.into())),
        Err(SolveError::Breakdown(fault)) => first.breakdown = Some(fault),
        Err(SolveError::Solver(error)) if error != SolverError::Interrupted => {
            first.breakdown = Some(Breakdown::of_atoms(format!(
                "the path did not converge: {error}"
            )));
        }
        Err(error) => return Err(error),
    }
    Ok(Equilibrium {
        barrier: Some(Box::new(barrier)),
        ..first
    })
}

/// Puts the highest saddle into the barrier, and the whole search's error and work into the first state.
fn finish(
    barrier: &mut Barrier,
    first: &mut Equilibrium,
    last: &Equilibrium,
    saddles: Vec<(Equilibrium, Pass)>,
) -> Result<(), SolveError> {
    let highest = saddles
        .iter()
        .max_by(|a, b| a.0.defect_energy.total_cmp(&b.0.defect_energy));
    let (saddle, pass) = highest.ok_or(SolverError::NoSaddle)?;
    let heights = [first.defect_energy, last.defect_energy].map(|end| saddle.defect_energy - end);
    let range = barrier.route.range();
    if heights[0].max(heights[1]) > STRAYED * range
        || heights[0].min(heights[1]) < -first.calculator_error.total()
    {
        let message = "the saddle of the small problem's path has no counterpart at this size";
        return Err(Breakdown {
            size_may_help: true,
            ..Breakdown::of_atoms(message.into())
        }
        .into());
    }
    barrier.conclude(saddle, heights, pass.on_route);
    first.warnings.extend(barrier.warning_of_lower_state());

    let of_ends = first
        .estimated_energy_error
        .zip(last.estimated_energy_error)
        .map(|(a, b)| a.max(b));
    first.estimated_energy_error = of_ends
        .zip(saddle.estimated_energy_error)
        .map(|(a, b)| a + b);
    first.calculator_error += saddle.calculator_error;
    first.residual = first.residual.max(last.residual).max(saddle.residual);
    for (saddle, pass) in saddles {
        first.work += saddle.work;
        barrier.stations.passes.push(pass);
    }
    Ok(())
}

impl Large<'_> {
    /// A field of another problem on this one's nodes.
    fn carry(&self, field: &Displacement) -> Vec<Vec3> {
        let field = if self.is_periodic {
            field
        } else {
            field.within_its_cell()
        };
        self.body
            .interpolate(field)
            .expect("the route has this geometry")
    }

    /// One of the two states, and the displacement of its nodes.
    fn relax(
        &mut self,
        start: Vec<Vec3>,
        meant: &[Vec3],
    ) -> Result<(Equilibrium, Vec<Vec3>), SolverError> {
        let descent = self.stage.descend(Some(start));
        let u = descent.u[..meant.len()].to_vec();
        Ok((self.stage.conclude(descent, meant)?, u))
    }

    /// A state that equals the `first` but for its place, and has the displacement u.
    fn copy_of(&self, first: &Equilibrium, u: &[Vec3]) -> Equilibrium {
        Equilibrium {
            displacement: self
                .body
                .displacement(u.to_vec())
                .expect("each node has a value"),
            final_state: Some(self.body.describe(u)),
            work: Work::default(),
            ..first.clone()
        }
    }

    /// The saddles of all passes. A lesser one may have become a shoulder of the highest, and is then left out.
    fn climb_all(&mut self, passes: &[Pass]) -> Result<Vec<(Equilibrium, Pass)>, SolveError> {
        let mut saddles = Vec::new();
        for pass in passes {
            match self.climb(pass) {
                Err(SolveError::Solver(SolverError::NoSaddle)) if !saddles.is_empty() => {}
                saddle => saddles.push(saddle?),
            }
        }
        Ok(saddles)
    }

    /// The saddle of a pass, and the pass as this problem has it.
    fn climb(&mut self, pass: &Pass) -> Result<(Equilibrium, Pass), SolveError> {
        let start = self.carry(&pass.state);
        let mode = self.carry(&pass.mode);
        let options = self.options;
        let longest_step = self.longest_step;
        let (saddle, is_sure, work) = self.stage.explore(|landscape| {
            let Landscape {
                newton,
                energy,
                state_near,
                ..
            } = landscape;
            let climb = Climb {
                longest_step,
                force_tolerance: options.force_tolerance,
                energy_tolerance: 0.0,
                flat_curvature: pass.flat_curvature,
            };
            let mut saddle = newton.climb(energy, state_near(Some(start)), mode, &climb)?;
            let mut is_sure = options.is_provisional;
            for _ in 0..if is_sure { 0 } else { MAX_RIDGES } {
                match newton.second_unstable_mode(energy, &saddle, 0) {
                    Ok(Some(direction)) => {
                        let mut u = saddle.u.clone();
                        vector::add_scaled(
                            &mut u,
                            0.5 * longest_step / vector::max_norm(&direction),
                            &direction,
                        );
                        match newton.climb(energy, u, saddle.mode.clone(), &climb) {
                            Ok(lower) if lower.energy < saddle.energy => saddle = lower,
                            _ => break,
                        }
                    }
                    verdict => {
                        is_sure = verdict.is_ok();
                        break;
                    }
                }
            }
            Ok::<_, SolverError>((saddle, is_sure, newton.take_work()))
        })?;
        self.has_doubt |= !is_sure;
        let Saddle {
            u,
            energy,
            gradient,
            mut mode,
        } = saddle;
        let nodal = u[..self.body.node_count()].to_vec();
        let residual = Ok(vector::max_norm(&gradient));
        let descent = Descent {
            u,
            residual,
            energy,
            work,
            newton_work: work,
            is_saddle: false,
        };
        let found = self.stage.conclude(descent, &nodal)?;
        if let Some(breakdown) = found.breakdown {
            return Err(breakdown.into());
        }
        mode.truncate(nodal.len());
        let pass = Pass {
            state: found.displacement.clone(),
            mode: self.body.near_field(mode),
            ..*pass
        };
        Ok((found, pass))
    }
}
