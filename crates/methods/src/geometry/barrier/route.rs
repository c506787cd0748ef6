//! The minimum-energy path of a jump, on a small problem. That depends on the jump alone, and not on the method
//! or the sizes of the case. So every method takes the same path.

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::Order;
use qcbench_solvers::{Band, Image, SolverError, SolverOptions, Work, vector};

use super::search::{Effort, LONGEST_STEP, Path, Search, Verdict};
use super::{Pass, Stations, ends, start};
use crate::catalogue::{Atm, Bgfc, Subtractive, Supercell};
use crate::engine::stage::{Landscape, Stage};
use crate::geometry::{Body, metal};
use crate::{Breakdown, Crystal, Displacement, Geometry, Method, Parameters, Preset, Radii, SolveError};

/// A periodic cell is the cheapest small problem up to this edge, in cubic cells.
const WIDEST_CELL: u32 = 12;
/// Minima shallower than this share of the path's range of energies are ignored.
const SHALLOW: f64 = 0.005;

/// A minimum-energy path on a small problem. A larger problem only refines its ends and its saddles.
#[derive(Clone, Debug)]
pub struct Route {
    /// The small problem's method.
    pub method: &'static dyn Method,
    /// Its sizes.
    pub parameters: Parameters,
    /// The states along the path.
    pub waypoints: Vec<Waypoint>,
    pub(super) minima: Vec<Minimum>,
    pub(super) stations: Stations,
    pub(super) verdict: Verdict,
    pub(super) work: Work,
}

/// A state on a route.
#[derive(Clone, Debug)]
pub struct Waypoint {
    /// From 0 to 1.
    pub(super) position: f64,
    /// Above the first state.
    pub(super) energy: f64,
    /// The [`numbers`](Displacement::numbers) of its displacement.
    pub numbers: Vec<f64>,
    /// The force on each atom in eV/Å, in the form of a displacement.
    pub forces: Displacement,
}

/// A minimum between the two ends.
#[derive(Clone, Debug)]
pub(super) struct Minimum {
    pub(super) position: f64,
    pub(super) energy: f64,
    pub(super) name: String,
}

/// The problems to try for a jump's path, from the smallest.
fn small_problems(crystal: &Crystal) -> Vec<(&'static dyn Method, Parameters)> {
    let least = crystal.least_radius_of_jump();
    let plain = |method: &'static dyn Method, n| {
        (method, Parameters::preset(method, Preset::Paper, Order::Linear, n))
    };
    let coupled = |ra: u32| {
        let method: &'static dyn Method = if crystal.has_costly_forces() { &Subtractive } else { &Bgfc };
        (method, crystal.preset(method, Preset::Tuned, Order::Linear, ra.max(least).max(crystal.least_ra())))
    };
    let cell = crystal.least_cell();
    let mut problems = match crystal.geometry() {
        Geometry::Point(_) if cell > WIDEST_CELL => {
            vec![plain(&Atm, least.max(3)), plain(&Atm, least.max(3) + 3)]
        }
        Geometry::Point(_) if crystal.has_costly_forces() => {
            vec![plain(&Supercell, cell), plain(&Supercell, cell + 1)]
        }
        Geometry::Point(_) => vec![plain(&Supercell, cell.max(4)), plain(&Supercell, cell.max(4) + 3)],
        Geometry::Line(_) if crystal.has_costly_forces() => vec![plain(&Atm, least.max(6)), coupled(5)],
        // A clamped boundary nearby leaves a soft core only one place to rest.
        Geometry::Line(_) => vec![plain(&Atm, least.max(8)), coupled(6), coupled(12)],
    };
    if crystal.radius_of_core() > f64::from(least.max(8)) {
        problems = vec![coupled(crystal.radius_of_core() as u32)];
    }
    problems
}

/// The effort of the search for a path, and the force in eV/Å to which its minima are relaxed.
fn effort_for(crystal: &Crystal) -> (Effort, f64) {
    match (crystal.geometry(), crystal.has_costly_forces()) {
        (Geometry::Point(_), false) => (Effort { intervals: 8, accuracy: 1e-3, ways_off_ridge: 4 }, 1e-3),
        (Geometry::Point(_), true) => (Effort { intervals: 4, accuracy: 3e-3, ways_off_ridge: 1 }, 3e-3),
        (Geometry::Line(_), false) => (Effort { intervals: 10, accuracy: 1e-3, ways_off_ridge: 2 }, 1e-5),
        (Geometry::Line(_), true) => (Effort { intervals: 6, accuracy: 3e-3, ways_off_ridge: 1 }, 1e-3),
    }
}

impl Route {
    /// The path of a crystal's jump, on the smallest problem that gives one.
    pub(super) fn find(crystal: &Crystal) -> Result<Self, SolveError> {
        let mut problems = small_problems(crystal).into_iter().peekable();
        loop {
            let (method, parameters) = problems.next().expect("the last problem ends the loop");
            let is_last = problems.peek().is_none();
            match Self::on(crystal, method, parameters) {
                // The case's own size has no part in this.
                Err(SolveError::Breakdown(breakdown)) if is_last => {
                    return Err(Breakdown { size_may_help: false, ..breakdown }.into());
                }
                Err(SolveError::Breakdown(_)) => {}
                Ok(route) if route.verdict == Verdict::Failed && !is_last => {}
                found => return found,
            }
        }
    }

    fn on(
        crystal: &Crystal,
        method: &'static dyn Method,
        parameters: Parameters,
    ) -> Result<Self, SolveError> {
        let body = &*metal::body(crystal, Radii::new(crystal, method, &parameters)?);
        let equations = method.equations();
        let (effort, force_tolerance) = effort_for(crystal);
        let mut options = SolverOptions::default();
        options.force_tolerance = force_tolerance;
        options.estimate_error = false;
        let options = metal::options_for(crystal, &options);
        let mut small = Small { body, stage: Stage::new(body, &equations, &options)?, work: Work::default() };

        let meant = body.ends().expect("the small problem holds the jump");
        let (first, first_field) = small.relax_end(meant[0].clone(), false)?;
        // A moved state is as stable as the first.
        let moved = body.moved_to_end(&vector::difference(&meant[0], &first.u));
        let is_moved = moved.is_some();
        let (last, last_field) = small.relax_end(moved.unwrap_or_else(|| meant[1].clone()), is_moved)?;
        ends::require_apart(&meant, [&first.u, &last.u], false)?;

        let Path { band, verdict } = small.lowest_path([first, last], effort)?;
        let minima = if verdict == Verdict::Failed {
            Vec::new()
        } else {
            small.minima(&band, options.force_tolerance)?
        };
        let stations = Stations { ends: [first_field, last_field], passes: passes(body, &band) };
        Ok(Self {
            method,
            parameters,
            waypoints: waypoints(body, &band),
            minima,
            stations,
            verdict,
            work: small.work,
        })
    }
}

/// The small problem, and what has been spent on it.
struct Small<'a> {
    body: &'a dyn Body<3>,
    stage: Stage<'a, 3>,
    work: Work,
}

impl Small<'_> {
    fn relax_end(
        &mut self,
        start: Vec<Vec3>,
        is_known_stable: bool,
    ) -> Result<(Image<3>, Displacement), SolveError> {
        let descent = self.stage.descend_as(Some(start), is_known_stable);
        self.work += descent.work;
        let image = Image::minimum(descent.u.clone(), descent.energy);
        Ok((image, self.stage.sound_field(descent)?))
    }

    fn lowest_path(&mut self, [first, last]: [Image<3>; 2], effort: Effort) -> Result<Path, SolverError> {
        let starts = start::paths(&self.body.atoms_near_defect(), [&first.u, &last.u], effort.intervals);
        self.stage.explore(|Landscape { newton, energy, .. }| {
            let mut search = Search { newton, energy, effort };
            let mut paths = Vec::new();
            for inner in starts {
                let mut images = vec![first.clone()];
                for u in inner {
                    images.push(Image::at(energy, u)?);
                }
                images.push(last.clone());
                paths.push(search.lowest_path(Band::new(images, LONGEST_STEP))?);
            }
            self.work += newton.take_work();
            Ok(paths.into_iter().reduce(Path::or_lower).expect("there is a path to start from"))
        })
    }

    /// Relaxes and names the state in each dip of a band.
    fn minima(&mut self, band: &Band<3>, tolerance: f64) -> Result<Vec<Minimum>, SolverError> {
        let profile = band.profile();
        let mut minima = Vec::new();
        for position in profile.dips(SHALLOW * band.range()) {
            let (mut u, _) = band.at(position);
            let on_band = u.clone();
            let relaxed = self.stage.explore(|Landscape { newton, energy, .. }| {
                let descent = newton.descend(energy, &mut u, 10.0 * tolerance, false);
                self.work += newton.take_work();
                descent.map(|_| newton.energy())
            });
            // The bottom of a dip may lie on a ridge, and then slides off the path.
            let energy = match relaxed {
                Ok(energy) if vector::distance(&u, &on_band) < 1.5 * band.spacing() => energy,
                Err(SolverError::Interrupted) => return Err(SolverError::Interrupted),
                _ => {
                    u = on_band;
                    profile.energy_at(position)
                }
            };
            minima.push(Minimum {
                position,
                energy: energy - band.images()[0].energy,
                name: self.body.describe(&u),
            });
        }
        Ok(minima)
    }
}

/// The saddles of a band.
fn passes(body: &dyn Body<3>, band: &Band<3>) -> Vec<Pass> {
    let pass = |image: &Image<3>| {
        let mode = body.near_field(image.mode.clone()?);
        let state = body.displacement(image.u.clone()).expect("each node has a value");
        Some(Pass { state, mode, on_route: image.energy - band.images()[0].energy })
    };
    band.images().iter().filter_map(pass).collect()
}

fn waypoints(body: &dyn Body<3>, band: &Band<3>) -> Vec<Waypoint> {
    let waypoint = |(image, position): (&Image<3>, f64)| Waypoint {
        position,
        energy: image.energy - band.images()[0].energy,
        numbers: image.u.iter().flatten().copied().collect(),
        forces: body.near_field(image.gradient.iter().map(|gradient| -gradient).collect()),
    };
    band.images().iter().zip(band.profile().positions()).map(waypoint).collect()
}
