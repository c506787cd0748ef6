//! Lattice trapping: the range of stress intensities in which a crack's tip stays where it is.
//!
//! The crack is relaxed at Griffith's K. The engine's follower of a load then raises K, and lowers
//! it, until the tip first jumps.

use qcbench_lattice::Vec3;
use qcbench_solvers::{SolverError, SolverOptions, Work};

use super::tip::Gauge;
use super::watch::{Course, Station, TipWatch, Until};
use super::{Bracket, TipEvent, Trapping, findings};
use crate::engine::follow::{Branch, Ramp, Resolution};
use crate::engine::numbers::nodal;
use crate::geometry::line::{LineBody, UnderLoad};
use crate::geometry::metal::kink;
use crate::geometry::{Body, metal};
use crate::{
    Breakdown, Crystal, Displacement, Geometry, InputError, Method, Parameters, SolveError,
};

/// The first step of K and the longest, as shares of Griffith's.
const FIRST_STEP: f64 = 0.02;
const LONGEST_STEP: f64 = 0.04;
/// K rises and falls by at most these shares of Griffith's.
const GREATEST_RISE: f64 = 2.0;
const GREATEST_FALL: f64 = 0.9;
/// Beyond the first jump, K is resolved to this share of Griffith's.
const BEYOND_FIRST_JUMP: f64 = 0.02;
/// What a tip does after that jump is judged at a K that is higher by this share. Right at K₊ it
/// would creep.
const OVERLOAD: f64 = 0.005;

/// A tip has run away once an atom ends this share of a bond from where it was expected.
const RUNAWAY: f64 = 0.06;
/// One MPa√m puts ten or more times this force on the atoms of the tip, in eV/Å.
const FORCE_PER_INTENSITY: f64 = 0.05;

/// Where each call is costly, the forces are balanced less closely by this factor.
const SLACK_IF_COSTLY: f64 = 3.0;

impl Crystal {
    /// Relaxes a crack at its own stress intensity, and follows its tip as that rises and falls.
    /// The result of a `smaller` size only tells it where to take short steps.
    ///
    /// # Errors
    /// If the defect is no crack, the parameters are impossible, or a solve fails.
    pub fn trapping(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
        resolution: Resolution,
        smaller: Option<&Trapping>,
    ) -> Result<Trapping, SolveError> {
        let Some(crack) = self.opening() else {
            return Err(InputError::Unsupported("the load `opening` needs a crack").into());
        };
        let finest_step = resolution
            .absolute
            .max(resolution.relative * crack.griffith())
            .min(FIRST_STEP * crack.griffith());
        let mut options = *options;
        options.estimate_error = false;
        let slack = if self.traits().is_costly {
            SLACK_IF_COSTLY
        } else {
            1.0
        };
        let mut tolerance_for = |step: f64| {
            options.force_tolerance = FORCE_PER_INTENSITY * step;
            metal::options_for(self, &options)
        };
        let least_force = tolerance_for(slack * finest_step).force_tolerance;
        // The state at Griffith's K need only be as exact as the ramps' first steps.
        let options = tolerance_for((slack * finest_step).max(0.5 * FIRST_STEP * crack.griffith()));
        let search = |crystal: &Crystal| {
            let Geometry::Line(line) = crystal.geometry() else {
                unreachable!("a crack is a line");
            };
            let radii = metal::checked_radii(crystal, method, parameters, &options)?;
            let body = LineBody::new(crystal, line, radii);
            let mut search = Search {
                gauge: Gauge::new(&body),
                problem: UnderLoad::new(&body, method.equations(), options),
                body: &body,
                griffith: crack.griffith(),
                finest_step,
                least_force,
                is_provisional: options.is_provisional,
                smaller,
            };
            let first = search.problem.relax()?;
            let mut found = search.run(&nodal(&first.displacement.numbers()), first.breakdown)?;
            found.warnings.splice(
                ..0,
                first.warnings.into_iter().filter(|_| found.upper.is_some()),
            );
            Ok(found)
        };
        self.compute(|| kink::search(&self.with_sharp_tip(), &search))
    }
}

/// The search on one mesh.
struct Search<'a> {
    body: &'a LineBody<'a>,
    gauge: Gauge,
    problem: UnderLoad<'a>,
    griffith: f64,
    /// The width to which a jump is bracketed.
    finest_step: f64,
    /// The force tolerance.
    least_force: f64,
    /// Whether the result only serves for the error of a larger size, which has all the checks.
    is_provisional: bool,
    /// The result of a smaller size.
    smaller: Option<&'a Trapping>,
}

impl Search<'_> {
    /// Finds both limits, from the relaxed state `u` and its breakdown.
    fn run(&mut self, u: &[Vec3], breakdown: Option<Breakdown>) -> Result<Trapping, SolveError> {
        let home = Station::new(&self.gauge, self.body.line, self.griffith, u);
        let mut found = Trapping {
            upper: None,
            lower: None,
            event: None,
            first_state: findings::state_of(self.body, &self.gauge, &home.tip).words,
            openings: Vec::new(),
            openings_after_jumps: Vec::new(),
            states: vec![self.state(&home)],
            breakdown: None,
            work: Work::default(),
            warnings: Vec::new(),
            is_provisional: self.is_provisional,
            first_place: home.tip.position / self.gauge.step,
        };
        if let Some((event, breakdown)) = self.instability_at_griffith(&home, breakdown) {
            found.event = event;
            found.breakdown = Some(breakdown);
        } else {
            self.smaller = self.smaller.filter(|smaller| smaller.starts_like(&found));
            let falling = self.follow(&home, -1.0, None)?;
            let rising = self.follow(&home, 1.0, falling.rests.get(1))?;
            self.conclude(&mut found, falling, rising)?;
        }
        found.work = self.problem.work;
        Ok(found)
    }

    /// What a tip has done instead of resting at Griffith's K, if it has not rested.
    fn instability_at_griffith(
        &self,
        home: &Station,
        breakdown: Option<Breakdown>,
    ) -> Option<(Option<TipEvent>, Breakdown)> {
        let gauge = &self.gauge;
        let start = format!(
            "the tip is not stable at Griffith's K of {:.4} MPa√m",
            self.griffith
        );
        if let Some(event) = gauge.sheet(&home.tip) {
            let message = format!("{start}, so the lattice traps no sharp crack: {event}");
            return Some((Some(event), Breakdown::of_atoms(message)));
        }
        if !gauge.is_outside(&home.tip) {
            return Some((None, breakdown?));
        }
        let event = gauge.escape(&home.tip);
        let border = findings::border_in_words(self.body);
        let cause = match event {
            TipEvent::Transformation => "a larger region may hold that phase",
            _ => {
                "either the lattice traps it by less than the error of this size, or its faces \
                 have another energy than the relaxed surface"
            }
        };
        let message = format!("{start}: {event}, {border}; {cause}");
        Some((Some(event), Breakdown::of_region(message)))
    }

    /// Follows the tip from Griffith's K to its first jump. `direction` is +1 or −1. A state
    /// `behind` that K shows which way the atoms will move.
    fn follow(
        &mut self,
        home: &Station,
        direction: f64,
        behind: Option<&Station>,
    ) -> Result<Course, SolveError> {
        let watch = TipWatch::new(
            &self.gauge,
            self.body.line,
            home,
            direction,
            Until::FirstJump,
        );
        let mut ramp = self.ramp(&watch, self.finest_step);
        let expected = self
            .smaller
            .and_then(|it| if direction < 0.0 { it.lower } else { it.upper });
        ramp.expected_load = expected.map(|it| (it.middle() - self.griffith).abs());
        if direction < 0.0 {
            ramp.highest_load = GREATEST_FALL * self.griffith - ramp.longest_step;
        }
        let branch = match behind {
            Some(behind) => {
                ramp.first_step = ramp.longest_step;
                let step = (home.stress_intensity - behind.stress_intensity).abs();
                Branch::coming_from(&behind.u, home.u.clone(), step)
            }
            None => Branch::starting_at(0.0, home.u.clone()),
        };
        let crystal = self.body.domain.crystal;
        let at_load = |load| crystal.at_stress_intensity(watch.stress_intensity(load));
        let mut problem = self.problem.with(&at_load);
        let mut followed = ramp.follow_branch(&mut problem, branch)?;
        // A hasty ramp can lead on to a saddle, or a little beyond the jump. A careful one then
        // goes on from the last state that is stable.
        while !self.is_provisional
            && let Some((load, u)) = watch.latest_rest()
            && !ramp.is_stable(&mut problem, load, &u)?
        {
            watch.take_back_rest();
            ramp.is_hasty = false;
            ramp.expected_load = Some(load);
        }
        if !ramp.is_hasty {
            let (load, u) = watch.latest_rest().unwrap_or((0.0, home.u.clone()));
            followed = ramp.follow_branch(&mut problem, Branch::starting_at(load, u))?;
        }
        let mut course = watch.course(followed.unstable.is_some());
        course.rests.insert(0, home.clone());
        Ok(course)
    }

    /// Follows the tip on from its first jump, until it has left for good.
    fn follow_on(&mut self, before: &Station, jumped: &Station) -> Result<Course, SolveError> {
        let home = Station {
            stress_intensity: jumped.stress_intensity + OVERLOAD * self.griffith,
            ..before.clone()
        };
        let watch = TipWatch::new(&self.gauge, self.body.line, &home, 1.0, Until::Departure);
        let mut ramp = self.ramp(&watch, BEYOND_FIRST_JUMP * self.griffith);
        // The further course would cost more calls than the two limits.
        if self.body.domain.crystal.traits().is_costly {
            ramp.highest_load = 0.0;
        }
        let crystal = self.body.domain.crystal;
        let at_load = |load| crystal.at_stress_intensity(watch.stress_intensity(load));
        let followed = ramp.follow_from_jump(&mut self.problem.with(&at_load), jumped.u.clone());
        match followed {
            Ok(followed) => Ok(watch.course(followed.unstable.is_some())),
            Err(SolveError::Solver(
                error @ (SolverError::Interrupted | SolverError::OutOfMemory),
            )) => Err(error.into()),
            // The two limits hold, even if the forces of the changed tip find no balance.
            Err(SolveError::Solver(_)) => Ok(watch.course(false)),
            Err(error) => Err(error),
        }
    }

    fn ramp<'w>(&self, watch: &'w TipWatch, finest_step: f64) -> Ramp<'w> {
        // A bisection of such a step ends at the finest one, and no finer.
        let doubled = |share: f64| {
            let doublings = (share * self.griffith / finest_step).log2().round();
            finest_step * doublings.exp2()
        };
        Ramp {
            first_step: doubled(FIRST_STEP),
            longest_step: doubled(LONGEST_STEP),
            expected_load: None,
            highest_load: GREATEST_RISE * self.griffith,
            resolution: Resolution {
                relative: 0.0,
                absolute: finest_step,
            },
            runaway_distance: RUNAWAY * self.body.domain.crystal.bulk().nearest(),
            force_per_load: FORCE_PER_INTENSITY,
            least_force: self.least_force,
            is_hasty: true,
            watch,
        }
    }

    /// Turns the two courses from Griffith's K into the result.
    fn conclude(
        &mut self,
        found: &mut Trapping,
        falling: Course,
        rising: Course,
    ) -> Result<(), SolveError> {
        let home = falling.rests[0].tip.position;
        let lattice_constant = self.body.line.lattice_constant;
        let opening = |gauge: &Gauge, station: &Station| {
            let opening = lattice_constant * gauge.opening_at(&station.tip, home);
            [station.stress_intensity, opening]
        };
        let rests = falling.rests.iter().rev().chain(&rising.rests[1..]);
        found.openings = rests.map(|it| opening(&self.gauge, it)).collect();

        match self.first_jump(&falling) {
            Ok((bracket, jumped)) => {
                found.lower = Some(bracket);
                found
                    .openings_after_jumps
                    .push(opening(&self.gauge, jumped));
            }
            Err((_, cause)) => found
                .warnings
                .push(format!("there is no `k_minus`: {cause}")),
        }
        let before = rising.last_rest();
        found.states = vec![self.state(before)];
        let (bracket, jumped) = match self.first_jump(&rising) {
            Ok(jump) => jump,
            Err((event, cause)) => {
                found.event = event;
                found.breakdown = Some(cause);
                return Ok(());
            }
        };
        found.upper = Some(bracket);
        let has_cleaved = self.gauge.event(&before.tip, &jumped.tip) == TipEvent::Cleavage;
        let onward = if self.is_provisional && has_cleaved {
            Course::default()
        } else {
            self.follow_on(before, jumped)?
        };
        let after = onward
            .rests
            .first()
            .or(onward.left.as_ref())
            .unwrap_or(jumped);
        found.event = Some(self.gauge.event(&before.tip, &after.tip));
        found.states.push(self.state(after));
        found.openings_after_jumps.push(opening(&self.gauge, after));
        found.warnings.extend(self.warning_of_rest(before, &onward));
        Ok(())
    }

    /// The bracket of a course's jump, and the state after it. Without a jump, it gives what has
    /// happened instead.
    fn first_jump<'c>(
        &self,
        course: &'c Course,
    ) -> Result<(Bracket, &'c Station), (Option<TipEvent>, Breakdown)> {
        let before = course.last_rest();
        let stable = before.stress_intensity;
        let Some(left) = &course.left else {
            let message = format!("the tip does not jump up to K = {stable:.4} MPa√m");
            return Err((None, Breakdown::of_atoms(message)));
        };
        if self.gauge.is_outside(&left.tip) && !self.gauge.has_jumped(&before.tip, &left.tip) {
            let event = self.gauge.escape(&left.tip);
            let border = findings::border_in_words(self.body);
            let message =
                format!("before the tip jumps, at K = {stable:.4} MPa√m, {event}, {border}");
            return Err((Some(event), Breakdown::of_region(message)));
        }
        let unstable = left.stress_intensity;
        Ok((Bracket { stable, unstable }, left))
    }

    /// A warning if the tip comes to rest again after its first jump.
    fn warning_of_rest(&self, before: &Station, onward: &Course) -> Option<String> {
        let rest = onward.rests.last()?;
        let sequel = match &onward.left {
            // The error of a size alone can stop a tip for a little while.
            Some(_) if onward.rests.len() == 1 => return None,
            Some(left) => format!(
                "only at about {:.2} MPa√m does it leave, where {}",
                rest.stress_intensity.midpoint(left.stress_intensity),
                self.gauge.event(&before.tip, &left.tip)
            ),
            None if onward.rests.len() == 1 => "it is not followed further".into(),
            None => format!("it has not left at {:.2} MPa√m", rest.stress_intensity),
        };
        Some(format!(
            "above `k_plus` the tip comes to rest again, and {sequel}"
        ))
    }

    fn state(&self, station: &Station) -> (f64, Displacement) {
        let field = self.body.near_field(station.u.clone());
        (station.stress_intensity, field)
    }
}
