//! The minimum-energy path of a jump, on a small problem. That depends on the jump alone, and not on the method
//! or the sizes of the case. So every method takes the same path.

use qcbench_lattice::{Cubic, Vec3};
use qcbench_mesh_coarsening::Order;
use qcbench_solvers::{Band, Image, SolverError, SolverOptions, Work, vector};

use super::search::{Effort, Path, Search, Verdict, flat_curvature, is_hopeless, longest_step};
use super::{Pass, Stations, ends, start};
use crate::catalogue::{Atm, Bgfc, Subtractive, Supercell};
use crate::engine::stage::{Landscape, Stage};
use crate::geometry::{Body, metal};
use crate::{
    Breakdown, Crystal, Displacement, Geometry, Method, Parameters, Preset, Radii, SolveError,
};

/// A periodic cell is the cheapest small problem up to this edge, in cubic cells.
const WIDEST_CELL: u32 = 12;
/// Minima shallower than this share of the path's range of energies are ignored.
const SHALLOW: f64 = 0.005;
/// Where forces are costly, the search ignores details of this share of the tolerance.
const NEGLIGIBLE: f64 = 0.25;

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
    /// No step towards a saddle moves an atom further, in Å.
    pub(super) longest_step: f64,
    pub(super) work: Work,
    /// Which of the small problems it lies on, and how many nodes that has.
    rank: usize,
    nodes: usize,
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
        (
            method,
            Parameters::preset(method, Preset::Paper, Order::Linear, n),
        )
    };
    let coupled = |ra: u32| {
        let method: &'static dyn Method = if crystal.traits().has_site_gradients {
            &Bgfc
        } else {
            &Subtractive
        };
        (
            method,
            crystal.preset(
                method,
                Preset::Tuned,
                Order::Linear,
                ra.max(least).max(crystal.least_ra()),
            ),
        )
    };
    let cell = crystal.least_cell();
    let is_costly = crystal.traits().is_costly;
    let core = crystal.radius_of_core();
    match crystal.geometry() {
        Geometry::Point(_) if cell > WIDEST_CELL => {
            vec![plain(&Atm, least.max(3)), plain(&Atm, least.max(3) + 3)]
        }
        Geometry::Point(_) if is_costly => {
            let edge = crystal.first_cell().max(3);
            vec![plain(&Supercell, edge), plain(&Supercell, edge + 1)]
        }
        Geometry::Point(point) => {
            // In BCC an added atom spreads over a ⟨111⟩ row, which must not meet its own image.
            let has_long_row = crystal.lattice() == Cubic::Bcc && point.has_self_interstitial();
            let edge = cell.max(if has_long_row { 6 } else { 4 });
            vec![plain(&Supercell, edge), plain(&Supercell, edge + 3)]
        }
        Geometry::Line(_) if core > f64::from(least.max(8)) => vec![coupled(core as u32)],
        // A small cluster has fewer atoms than a cylinder, whose boundary may also hold a core in its symmetric form.
        Geometry::Line(_) if is_costly => vec![coupled(3), plain(&Atm, least.max(6)), coupled(5)],
        // A clamped boundary nearby leaves a soft core only one place to rest.
        Geometry::Line(_) => vec![plain(&Atm, least.max(6)), coupled(6), coupled(12)],
    }
}

/// The effort of the search for a path, and the force in eV/Å to which its minima are relaxed.
fn effort_for(crystal: &Crystal) -> (Effort, f64) {
    let thorough = Effort {
        intervals: 8,
        accuracy: 1e-3,
        sides: 5,
        ways_off_ridge: 4,
        shallow_top: 0.0,
        negligible: 0.0,
    };
    let negligible = NEGLIGIBLE * crystal.energy_tolerance();
    let shallow_top = if negligible > 0.0 { 0.0 } else { 1e-3 };
    let thrifty = Effort {
        intervals: 4,
        accuracy: 3e-2,
        sides: 3,
        ways_off_ridge: 1,
        shallow_top,
        negligible,
    };
    match (crystal.geometry(), crystal.traits().is_costly) {
        (Geometry::Point(_), false) => (thorough, 1e-3),
        (Geometry::Point(_), true) => (thrifty, 3e-3),
        (Geometry::Line(_), false) => (
            Effort {
                ways_off_ridge: 2,
                ..thorough
            },
            3e-5,
        ),
        (Geometry::Line(_), true) => (
            Effort {
                intervals: 6,
                accuracy: 3e-3,
                ..thrifty
            },
            1e-3,
        ),
    }
}

impl Route {
    /// The path of a crystal's jump, on the smallest problem that gives one.
    pub(super) fn find(crystal: &Crystal) -> Result<Self, SolveError> {
        Self::from_rank(crystal, 0)
    }

    /// Whether a method's body is the small problem itself.
    pub(super) fn lies_on(&self, method: &dyn Method, body: &dyn Body<3>) -> bool {
        self.method.name() == method.name() && self.nodes == body.node_count()
    }

    /// The path on the next small problem, for a problem with so many `nodes` on which this path has not held.
    /// `None` if there is no next one, or if that problem is itself the smaller.
    pub(super) fn on_larger(
        &self,
        crystal: &Crystal,
        nodes: usize,
    ) -> Option<Result<Self, SolveError>> {
        let has_next = self.rank + 1 < small_problems(crystal).len();
        (has_next && nodes > self.nodes).then(|| Self::from_rank(crystal, self.rank + 1))
    }

    fn from_rank(crystal: &Crystal, rank: usize) -> Result<Self, SolveError> {
        let is_last = rank + 1 == small_problems(crystal).len();
        let may_try_next = |route: &Self| !is_last && !is_hopeless(&route.work, route.nodes);
        match Self::on(crystal, rank) {
            // The case's own size has no part in this.
            Err(SolveError::Breakdown(breakdown)) if is_last => Err(Breakdown {
                size_may_help: false,
                ..breakdown
            }
            .into()),
            Err(SolveError::Breakdown(_)) => Self::from_rank(crystal, rank + 1),
            Ok(route) if route.verdict == Verdict::Failed && may_try_next(&route) => {
                Self::from_rank(crystal, rank + 1)
            }
            found => found,
        }
    }

    fn on(crystal: &Crystal, rank: usize) -> Result<Self, SolveError> {
        let (method, parameters) = small_problems(crystal)[rank];
        let body = &*metal::body(crystal, Radii::new(crystal, method, &parameters)?)?;
        let equations = method.equations();
        let (effort, force_tolerance) = effort_for(crystal);
        let mut options = SolverOptions::default();
        options.force_tolerance = force_tolerance;
        options.estimate_error = false;
        let options = metal::options_for(crystal, &options);
        let mut small = Small {
            body,
            stage: Stage::new(body, &equations, &options)?,
            work: Work::default(),
        };

        let meant = body.ends().expect("the small problem holds the jump");
        small.stage.limit_moves(ends::relaxation_step(&meant));
        let mut start = meant[0].clone();
        vector::add_scaled(&mut start, 1.0, &body.start_of_glide().unwrap_or_default());
        let (first, first_field) = small
            .relax_first(start, &meant[0])
            .map_err(|error| blame_load(crystal, error))?;
        // A moved state is as stable as the first.
        let moved = body.moved_to_end(&vector::difference(&meant[0], &first.u));
        let is_moved = moved.is_some();
        let (last, last_field) =
            small.relax_end(moved.unwrap_or_else(|| meant[1].clone()), is_moved)?;
        ends::require_apart(body, &meant, [&first.u, &last.u])?;

        let Path { band, verdict } = small.lowest_path([first, last], effort)?;
        let minima = if verdict == Verdict::Failed {
            Vec::new()
        } else {
            small.minima(&band, options.force_tolerance)?
        };
        let stations = Stations {
            ends: [first_field, last_field],
            passes: passes(body, &band, effort),
        };
        Ok(Self {
            method,
            parameters,
            waypoints: waypoints(body, &band),
            minima,
            stations,
            verdict,
            longest_step: band.longest_step(),
            work: small.work,
            rank,
            nodes: body.node_count(),
        })
    }
}

/// A dislocation under a stress that leaves the atomistic region has glided away.
fn blame_load(crystal: &Crystal, error: SolveError) -> SolveError {
    let is_stressed = crystal.is_loaded() && crystal.period().is_some();
    match error {
        SolveError::Breakdown(breakdown) if is_stressed && breakdown.size_may_help => {
            ends::runaway(0).into()
        }
        other => other,
    }
}

/// The small problem, and what has been spent on it.
struct Small<'a> {
    body: &'a dyn Body<3>,
    stage: Stage<'a, 3>,
    work: Work,
}

impl Small<'_> {
    fn relax_first(
        &mut self,
        start: Vec<Vec3>,
        meant: &[Vec3],
    ) -> Result<(Image<3>, Displacement), SolveError> {
        let relaxed = self.relax_end(start, false)?;
        match self.body.moved_back(meant, &relaxed.0.u) {
            Some(back) => self.relax_end(back, false),
            None => Ok(relaxed),
        }
    }

    fn relax_end(
        &mut self,
        start: Vec<Vec3>,
        is_known_stable: bool,
    ) -> Result<(Image<3>, Displacement), SolveError> {
        let descent = self.stage.descend_as(Some(start), is_known_stable);
        self.work += descent.work;
        if let Some(breakdown) = self.stage.breakdown_at(&descent.u) {
            return Err(breakdown.into());
        }
        descent.residual?;
        let field = self
            .body
            .displacement(descent.u.clone())
            .expect("each node has a value");
        Ok((Image::minimum(descent.u, descent.energy), field))
    }

    fn lowest_path(
        &mut self,
        [first, last]: [Image<3>; 2],
        effort: Effort,
    ) -> Result<Path, SolverError> {
        let starts = start::paths(
            &self.body.atoms_near_defect(),
            [&first.u, &last.u],
            effort.intervals,
            effort.sides,
        );
        let ruler = self.body.ruler();
        let (path, work) = self.stage.explore(|Landscape { newton, energy, .. }| {
            let band = |inner: Vec<Vec<Vec3>>| {
                let mut images = vec![first.clone()];
                for u in inner {
                    images.push(Image::at(energy, u)?);
                }
                images.push(last.clone());
                Ok(Band::new(
                    images,
                    longest_step(&first.u, &last.u),
                    ruler.clone(),
                ))
            };
            Search::new(newton, energy, effort).lowest_path(starts.into_iter().map(band))
        })?;
        self.work += work;
        Ok(path)
    }

    /// A state between the ends of a band, in words. It may be like an end, as a core of the other polarity is.
    fn name(&self, band: &Band<3>, u: &[Vec3]) -> String {
        let name = self.body.describe(u);
        let ends = [
            ("first", band.images().first()),
            ("final", band.images().last()),
        ];
        match ends
            .iter()
            .find(|(_, end)| end.is_some_and(|end| self.body.describe(&end.u) == name))
        {
            Some((which, _)) => format!("a variant of the {which} state: {name}"),
            None => name,
        }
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
                Ok(energy) if band.distance(&u, &on_band) < 1.5 * band.spacing() => energy,
                Err(SolverError::Interrupted) => return Err(SolverError::Interrupted),
                _ => {
                    u = on_band;
                    profile.energy_at(position)
                }
            };
            minima.push(Minimum {
                position,
                energy: energy - band.images()[0].energy,
                name: self.name(band, &u),
            });
        }
        Ok(minima)
    }
}

/// The saddles of a band, from the highest on.
fn passes(body: &dyn Body<3>, band: &Band<3>, effort: Effort) -> Vec<Pass> {
    let pass = |(image, position): (&Image<3>, f64)| {
        let mode = body.near_field(image.mode.clone()?);
        let state = body
            .displacement(image.u.clone())
            .expect("each node has a value");
        Some(Pass {
            state,
            mode,
            on_route: image.energy - band.images()[0].energy,
            flat_curvature: flat_curvature(band, position, effort),
        })
    };
    let mut passes = Vec::from_iter(
        band.images()
            .iter()
            .zip(band.profile().positions())
            .filter_map(pass),
    );
    passes.sort_by(|a, b| b.on_route.total_cmp(&a.on_route));
    passes
}

fn waypoints(body: &dyn Body<3>, band: &Band<3>) -> Vec<Waypoint> {
    let waypoint = |(image, position): (&Image<3>, f64)| Waypoint {
        position,
        energy: image.energy - band.images()[0].energy,
        numbers: image.u.iter().flatten().copied().collect(),
        forces: body.near_field(image.gradient.iter().map(|gradient| -gradient).collect()),
    };
    band.images()
        .iter()
        .zip(band.profile().positions())
        .map(waypoint)
        .collect()
}
