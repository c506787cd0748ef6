//! Solves for one state of a jump, an end or a saddle, on the case's own problem.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Climb, Newton, Saddle, SolverError, SolverOptions, System, Work, vector};

use super::climber::{Verdict, unless_stalled};
use super::ends;
use super::route::Route;
use super::stations::SaddleField;
use crate::engine::descent::Descent;
use crate::engine::stage::Stage;
use crate::geometry::Body;
use crate::{Displacement, Equations, Equilibrium, SolveError, Weights};

/// The most times that a saddle steps off a ridge which the small problem did not have.
const MAX_RIDGES: usize = 3;
/// The length of such a step, in units of the climb's longest step.
const STEP_OFF_RIDGE: f64 = 0.5;

/// A relaxed end of a jump.
pub(super) struct RelaxedEnd {
    pub(super) equilibrium: Equilibrium,
    /// The displacement of the nodes.
    pub(super) u: Vec<Vec3>,
}

/// A saddle on the case's own problem.
pub(super) struct RefinedSaddle {
    pub(super) equilibrium: Equilibrium,
    /// The same saddle, as a start for a still larger problem.
    pub(super) field: SaddleField,
}

/// The case's own problem, with its equations.
pub(super) struct LargeProblem<'a> {
    body: &'a dyn Body<3>,
    stage: Stage<'a, 3>,
    options: &'a SolverOptions,
    is_periodic: bool,
    /// The furthest that one step towards a saddle may move an atom, in Å.
    longest_step: f64,
    /// Whether one of the saddles may have a second unstable mode.
    pub(super) has_modes_in_doubt: bool,
}

impl<'a> LargeProblem<'a> {
    pub(super) fn new(
        body: &'a dyn Body<3>,
        equations: &'a Equations,
        options: &'a SolverOptions,
        route: &Route,
    ) -> Result<Self, SolverError> {
        Ok(Self {
            body,
            stage: Stage::new(body, equations, options)?,
            options,
            is_periodic: equations.are_periodic(),
            longest_step: route.longest_step,
            has_modes_in_doubt: route.verdict == Verdict::ModesInDoubt,
        })
    }

    /// Relaxes the first state and the final one, from their fields on another problem.
    pub(super) fn relax_ends(
        &mut self,
        starts: &[Displacement; 2],
        unrelaxed: &[Vec<Vec3>; 2],
    ) -> Result<[RelaxedEnd; 2], SolverError> {
        self.stage.limit_moves(ends::relaxation_step(unrelaxed));
        let first = self.relax(&starts[0], &unrelaxed[0])?;
        let last = match self.translated_end(&first, &unrelaxed[0]) {
            Some(last) => last,
            None => self.relax(&starts[1], &unrelaxed[1])?,
        };
        Ok([first, last])
    }

    fn relax(
        &mut self,
        start: &Displacement,
        unrelaxed: &[Vec3],
    ) -> Result<RelaxedEnd, SolverError> {
        let descent = self.stage.descend(Some(self.at_nodes(start)));
        let u = descent.u[..unrelaxed.len()].to_vec();
        let equilibrium = self.stage.conclude(descent, unrelaxed)?;
        Ok(RelaxedEnd { equilibrium, u })
    }

    /// The final state without a solve. That is possible in a periodic cell, if it is the first
    /// state moved by a lattice vector.
    fn translated_end(&self, first: &RelaxedEnd, unrelaxed_first: &[Vec3]) -> Option<RelaxedEnd> {
        if !self.is_periodic {
            return None;
        }
        let relaxation = vector::difference(unrelaxed_first, &first.u);
        let u = self.body.moved_to_end(&relaxation)?;
        let displacement = self.body.displacement(u.clone());
        let equilibrium = Equilibrium {
            displacement: displacement.expect("each node has a value"),
            final_state: Some(self.body.describe(&u)),
            work: Work::default(),
            ..first.equilibrium.clone()
        };
        Some(RelaxedEnd { equilibrium, u })
    }

    /// Finds each saddle anew, from its field on another problem. Any but the first may have become
    /// a mere shoulder of a higher one, and is then left out.
    pub(super) fn climb_all(
        &mut self,
        starts: &[SaddleField],
    ) -> Result<Vec<RefinedSaddle>, SolveError> {
        let mut saddles = Vec::new();
        for start in starts {
            match self.climb(start) {
                Ok(saddle) => saddles.push(saddle),
                Err(SolveError::Solver(SolverError::NoSaddle)) if !saddles.is_empty() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(saddles)
    }

    fn climb(&mut self, start: &SaddleField) -> Result<RefinedSaddle, SolveError> {
        let u = self.at_nodes(&start.state);
        let mode = self.at_nodes(&start.mode);
        let settings = Climb {
            longest_step: self.longest_step,
            force_tolerance: self.options.force_tolerance,
            energy_tolerance: 0.0,
            flat_curvature: start.flat_curvature,
        };
        let (saddle, work) = self.stage.explore(|landscape| {
            let newton = landscape.newton;
            let state = (landscape.state_near)(Some(u));
            let mut saddle = newton.climb(landscape.energy, state, mode, &settings)?;
            if !self.options.is_provisional {
                let has_one_mode = leave_ridges(newton, landscape.energy, &mut saddle, &settings)?;
                self.has_modes_in_doubt |= !has_one_mode;
            }
            Ok::<_, SolverError>((saddle, newton.take_work()))
        })?;
        self.examine(saddle, work, start)
    }

    /// Checks a saddle for a breakdown, and measures its properties, as is done for a minimum.
    fn examine(
        &mut self,
        saddle: Saddle<3>,
        work: Work,
        start: &SaddleField,
    ) -> Result<RefinedSaddle, SolveError> {
        // A state may have further unknowns after those of the nodes, such as the forces on a
        // harmonic exterior.
        let node_count = self.body.node_count();
        let u = saddle.u[..node_count].to_vec();
        let mode = saddle.mode[..node_count].to_vec();
        let descent = Descent {
            u: saddle.u,
            residual: Ok(vector::max_norm(&saddle.gradient)),
            energy: saddle.energy,
            work,
            newton_work: work,
            is_saddle: false,
        };
        let equilibrium = self.stage.conclude(descent, &u)?;
        if let Some(breakdown) = equilibrium.breakdown {
            return Err(breakdown.into());
        }
        let field = SaddleField {
            state: equilibrium.displacement.clone(),
            mode: self.body.near_field(mode),
            ..*start
        };
        Ok(RefinedSaddle { equilibrium, field })
    }

    /// The values at this problem's nodes of a field from another problem.
    fn at_nodes(&self, field: &Displacement) -> Vec<Vec3> {
        let field = if self.is_periodic {
            field
        } else {
            field.within_its_cell()
        };
        self.body
            .interpolate(field)
            .expect("the route has this geometry")
    }
}

/// Moves a saddle that has a second unstable mode to a lower one beside it, as often as needed.
/// Returns whether it is then certain that the saddle has only one unstable mode.
fn leave_ridges(
    newton: &mut Newton<3>,
    energy: &dyn System<3>,
    saddle: &mut Saddle<3>,
    settings: &Climb,
) -> Result<bool, SolverError> {
    for _ in 0..MAX_RIDGES {
        let direction = match unless_stalled(newton.second_unstable_mode(energy, saddle, 0))? {
            Some(Some(direction)) => direction,
            Some(None) => return Ok(true),
            None => return Ok(false),
        };
        let length = STEP_OFF_RIDGE * settings.longest_step / vector::max_norm(&direction);
        let mut u = saddle.u.clone();
        vector::add_scaled(&mut u, length, &direction);
        match unless_stalled(newton.climb(energy, u, saddle.mode.clone(), settings))? {
            Some(lower) if lower.energy < saddle.energy => *saddle = lower,
            _ => return Ok(false),
        }
    }
    Ok(false)
}
