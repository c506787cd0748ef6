//! Finds the route of a jump on one small problem: its two ends, the path between them, and the
//! minima on the way.

use qcbench_lattice::{Vec3, sort_by_value};
use qcbench_solvers::{Band, Image, SolverError, SolverOptions, Work, vector};

use super::climber::Verdict;
use super::effort::Effort;
use super::humps::flat_curvature;
use super::route::{Minimum, Route, Waypoint};
use super::search::{Path, Search};
use super::sizes::{SmallProblem, small_problems};
use super::stations::{SaddleField, Stations};
use super::{ends, start};
use crate::engine::stage::Stage;
use crate::geometry::{Body, metal};
use crate::{Crystal, Displacement, Radii, SolveError};

/// Minima shallower than this share of the path's range of energies are ignored.
const SHALLOW_DIP: f64 = 0.005;
/// A minimum on the way is relaxed to this many times the force tolerance of the two ends.
const LOOSER_IN_DIP: f64 = 10.0;
/// A minimum has left the path if its relaxation has moved it by this many spacings of the images.
const OFF_PATH: f64 = 1.5;

/// The route of a crystal's jump on one of its [`small_problems`].
pub(super) fn route_on(crystal: &Crystal, problem_index: usize) -> Result<Route, SolveError> {
    let SmallProblem { method, parameters } = small_problems(crystal)[problem_index];
    let body = &*metal::body(crystal, Radii::new(crystal, method, &parameters)?)?;
    let equations = method.equations();
    let effort = Effort::for_jump_of(crystal);
    let mut options = SolverOptions::default();
    options.force_tolerance = effort.force_tolerance;
    options.estimate_error = false;
    let options = metal::options_for(crystal, &options);
    let mut finder = RouteFinder {
        body,
        stage: Stage::new(body, &equations, &options)?,
        effort,
        work: Work::default(),
    };

    let ends = finder.relax_ends(crystal)?;
    let Path { band, verdict } = finder.lowest_path(&ends)?;
    let minima = if verdict == Verdict::Failed {
        Vec::new()
    } else {
        finder.minima(&band, LOOSER_IN_DIP * options.force_tolerance)?
    };
    Ok(Route {
        method,
        parameters,
        waypoints: finder.waypoints(&band),
        minima,
        stations: Stations {
            ends: ends.map(|end| finder.field(end.u)),
            saddles: finder.saddles(&band),
        },
        verdict,
        longest_step: band.longest_step(),
        work: finder.work,
        problem_index,
        node_count: body.node_count(),
    })
}

/// The small problem's equations, and the work that has been spent on them.
struct RouteFinder<'a> {
    body: &'a dyn Body<3>,
    stage: Stage<'a, 3>,
    effort: Effort,
    work: Work,
}

/// Whether a relaxed state must still be checked for unstable modes.
#[derive(Clone, Copy, PartialEq)]
enum Stability {
    Unknown,
    Known,
}

impl RouteFinder<'_> {
    /// Relaxes the first state and the final one, and checks that they are still the two states of
    /// the jump.
    fn relax_ends(&mut self, crystal: &Crystal) -> Result<[Image<3>; 2], SolveError> {
        let unrelaxed = self.body.ends().expect("the small problem holds the jump");
        self.stage.limit_moves(ends::relaxation_step(&unrelaxed));
        let first = self
            .relax_first(&unrelaxed[0])
            .map_err(|error| explain_by_stress(crystal, error))?;
        let relaxation = vector::difference(&unrelaxed[0], &first.u);
        let last = match self.body.moved_to_end(&relaxation) {
            // The final state is the first one, moved by a lattice vector, so it is as stable as
            // that.
            Some(moved) => self.relax(moved, Stability::Known)?,
            None => self.relax(unrelaxed[1].clone(), Stability::Unknown)?,
        };
        ends::require_apart(self.body, &unrelaxed, [&first.u, &last.u])?;
        Ok([first, last])
    }

    /// Relaxes the first state. A core that drifts away while it takes its shape is moved back and
    /// relaxed again.
    fn relax_first(&mut self, unrelaxed: &[Vec3]) -> Result<Image<3>, SolveError> {
        let mut start = unrelaxed.to_vec();
        if let Some(splitting) = self.body.start_of_glide() {
            vector::add_scaled(&mut start, 1.0, &splitting);
        }
        let relaxed = self.relax(start, Stability::Unknown)?;
        match self.body.moved_back(unrelaxed, &relaxed.u) {
            Some(moved_back) => self.relax(moved_back, Stability::Unknown),
            None => Ok(relaxed),
        }
    }

    /// Descends from a displacement to a minimum.
    fn relax(&mut self, start: Vec<Vec3>, stability: Stability) -> Result<Image<3>, SolveError> {
        let descent = self
            .stage
            .descend_as(Some(start), stability == Stability::Known);
        self.work += descent.work;
        // A breakdown comes first, since it explains why a descent has failed.
        if let Some(breakdown) = self.stage.breakdown_at(&descent.u) {
            return Err(breakdown.into());
        }
        descent.residual?;
        Ok(Image::minimum(descent.u, descent.energy))
    }

    /// The path with the lowest saddle between two relaxed states.
    fn lowest_path(&mut self, [first, last]: &[Image<3>; 2]) -> Result<Path, SolverError> {
        let effort = self.effort;
        let atoms = self.body.atoms_near_defect();
        let starts = start::paths(&atoms, [&first.u, &last.u], effort.intervals, effort.sides);
        let longest_step = ends::band_step(&first.u, &last.u);
        let ruler = self.body.ruler();
        let (path, work) = self.stage.explore(|landscape| {
            let energy = landscape.energy;
            // A band is evaluated only when the search gets to it.
            let bands = starts.into_iter().map(|inner_states| {
                let mut images = vec![first.clone()];
                for u in inner_states {
                    images.push(Image::at(energy, u)?);
                }
                images.push(last.clone());
                Ok(Band::new(images, longest_step, ruler.clone()))
            });
            Search::new(landscape.newton, energy, effort).lowest_path(bands)
        })?;
        self.work += work;
        Ok(path)
    }

    /// Relaxes and describes the state in each dip of a band.
    fn minima(&mut self, band: &Band<3>, tolerance: f64) -> Result<Vec<Minimum>, SolverError> {
        let profile = band.profile();
        let mut minima = Vec::new();
        for position in profile.dips(SHALLOW_DIP * band.range()) {
            let (on_band, _) = band.at(position);
            let mut relaxed = on_band.clone();
            let relaxed_energy = self.stage.explore(|landscape| {
                let newton = landscape.newton;
                let descent = newton.descend(landscape.energy, &mut relaxed, tolerance, false);
                self.work += newton.take_work();
                descent.map(|_| newton.energy())
            });
            let has_stayed = band.distance(&relaxed, &on_band) < OFF_PATH * band.spacing();
            let (u, energy) = match relaxed_energy {
                Ok(energy) if has_stayed => (relaxed, energy),
                Err(SolverError::Interrupted) => return Err(SolverError::Interrupted),
                // The bottom of a dip may lie on a ridge, and then slides off the path. The band's
                // own state stands in.
                _ => (on_band, profile.energy_at(position)),
            };
            minima.push(Minimum {
                position,
                energy: energy - band.images()[0].energy,
                description: self.describe_minimum(band, &u),
            });
        }
        Ok(minima)
    }

    /// A state between the ends of a band, in words. The words may be those of an end, as they are
    /// for a core of the other polarity. The state is then called a variant of that end.
    fn describe_minimum(&self, band: &Band<3>, u: &[Vec3]) -> String {
        let description = self.body.describe(u);
        let images = band.images();
        for (name, end) in [("first", &images[0]), ("final", &images[images.len() - 1])] {
            if self.body.describe(&end.u) == description {
                return format!("a variant of the {name} state: {description}");
            }
        }
        description
    }

    /// The saddles of a band, from the highest to the lowest.
    fn saddles(&self, band: &Band<3>) -> Vec<SaddleField> {
        let mut saddles = Vec::new();
        for (image, position) in band.images().iter().zip(band.profile().positions()) {
            if let Some(mode) = &image.mode {
                saddles.push(SaddleField {
                    state: self.field(image.u.clone()),
                    mode: self.body.near_field(mode.clone()),
                    height_on_route: image.energy - band.images()[0].energy,
                    flat_curvature: flat_curvature(band, position, self.effort),
                });
            }
        }
        sort_by_value(&mut saddles, |saddle| -saddle.height_on_route);
        saddles
    }

    fn waypoints(&self, band: &Band<3>) -> Vec<Waypoint> {
        let mut waypoints = Vec::new();
        for (image, position) in band.images().iter().zip(band.profile().positions()) {
            let forces = image.gradient.iter().map(|gradient| -gradient).collect();
            waypoints.push(Waypoint {
                position,
                energy: image.energy - band.images()[0].energy,
                numbers: image.u.iter().flatten().copied().collect(),
                forces: self.body.near_field(forces),
            });
        }
        waypoints
    }

    /// The field that has these displacements at the nodes.
    fn field(&self, u: Vec<Vec3>) -> Displacement {
        self.body.displacement(u).expect("each node has a value")
    }
}

/// Gives a better cause for a failure of the first state. If a dislocation under a stress leaves
/// the atomistic region, it is not too large for that region, but has glided away.
fn explain_by_stress(crystal: &Crystal, error: SolveError) -> SolveError {
    let is_stressed_dislocation = crystal.is_loaded() && crystal.period().is_some();
    match error {
        SolveError::Breakdown(breakdown) if is_stressed_dislocation && breakdown.size_may_help => {
            ends::unstable_end("first").into()
        }
        other => other,
    }
}
