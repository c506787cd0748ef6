//! The atoms of a periodic cube around a point defect.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Mat3, Vec3};
use qcbench_mesh_coarsening::{NO_NODE, nodal_value};
use qcbench_potentials::Solid;
use qcbench_solvers::{
    Newton, Point, Preconditioner, SolverError, SolverOptions, parallel, vector,
};

use super::anchor::{Anchored, STIFFNESS};
use super::correction::{CellSolution, Surroundings};
use super::grid::Grid;
use crate::atoms::calculator::{Container, Evaluated, Reference};
use crate::atoms::eam::Embedded;
use crate::atoms::{Atom, Atomistic};
use crate::engine::equilibrium::Findings;
use crate::exterior::Sites;
use crate::geometry::metal::estimate;
use crate::geometry::metal::symmetry::Symmetry;
use crate::geometry::point_defect::{PointBody, interpolant, octree_field};
use crate::geometry::{Body, ErrorEstimate, LoadedContinuum, Relaxed, Tuning};
use crate::{
    Breakdown, Crystal, Displacement, Equations, PointGeometry, Radii, SolveError, Unbounded,
};

/// Down to this force, in eV/Å, quasi-Newton steps gain more for their cost than Newton's.
const SECANT_GOAL: f64 = 0.03;

pub(crate) struct CellBody<'a> {
    crystal: &'a Crystal,
    geometry: &'a PointGeometry,
    /// The ball that fits into the cube. The defect is examined on it.
    ball: PointBody<'a>,
    /// The cube's least corner, and its edge, in units of a.
    corner: Vec3,
    edge: f64,
    /// The position in the cube of each point of the grid, and its node or `NO_NODE`.
    sites: Vec<(Vec3, u32)>,
    surroundings: Arc<Surroundings>,
    green: PeriodicGreen,
}

/// The periodic lattice's Green's function. An interstitial is not part of that lattice, and gets a spring.
#[derive(Clone)]
struct PeriodicGreen {
    grid: Arc<Grid>,
    compliances: Arc<Vec<Mat3>>,
    /// The grid point of each atom that lies on a site. The interstitials' nodes come after those.
    points: Arc<[usize]>,
}

impl PeriodicGreen {
    /// The values of the atoms on the grid, with zeros at the vacancies.
    fn on_grid(&self, values: &[Vec3]) -> Vec<Vec3> {
        let mut field = vector::zeros(self.grid.len());
        self.points
            .iter()
            .zip(values)
            .for_each(|(&point, &value)| field[point] = value);
        field
    }
}

impl Preconditioner<3> for PeriodicGreen {
    fn solve(&mut self, rhs: &[Vec3], x: &mut [Vec3]) {
        let field = self.grid.convolve(&self.compliances, &self.on_grid(rhs));
        for (atom, (x, force)) in x.iter_mut().zip(rhs).enumerate() {
            *x = self
                .points
                .get(atom)
                .map_or(force / (3.0 * STIFFNESS), |&point| field[point]);
        }
    }
}

/// A displacement without its mean, which the anchor holds at zero.
fn centred(mut u: Vec<Vec3>) -> Vec<Vec3> {
    let mean = u.iter().sum::<Vec3>() / u.len() as f64;
    u.iter_mut().for_each(|u| *u -= mean);
    u
}

fn cell_solution(field: &Displacement) -> Option<&CellSolution> {
    if let Displacement::Unbounded(field) = field {
        field.cell.as_ref()
    } else {
        None
    }
}

impl<'a> CellBody<'a> {
    /// The cube with an edge of n cubic cells.
    pub(crate) fn new(
        crystal: &'a Crystal,
        geometry: &'a PointGeometry,
        radii: Radii,
        n: u32,
    ) -> Result<Self, SolveError> {
        let basis = geometry
            .cell
            .subcell(&Grid::primitive_cell(crystal.lattice()));
        let (constants, softest) = crystal.bulk().force_constants_in_cube(n, &basis)?;
        if let Some(stiffness) = softest.filter(|stiffness| *stiffness <= 0.0) {
            return Err(SolveError::UnstableLattice(stiffness));
        }
        let frame = &geometry.frame;
        let edge = f64::from(n);
        let (least, most) = geometry.bounds();
        let corner = 0.5 * (least + most).map(f64::round).add_scalar(-edge);
        let grid = Grid::new(crystal.lattice(), n as usize);
        let mut points = Vec::new();
        let sites = Vec::from_iter((0..grid.len()).map(|point| {
            let position =
                corner + (grid.position(point) - corner).map(|x| x - edge * (x / edge).floor());
            let node = frame
                .species(frame.site_near(position))
                .map_or(NO_NODE, |_| {
                    points.push(point);
                    points.len() as u32 - 1
                });
            (position, node)
        }));
        let grid = Arc::new(grid);
        let positions = sites.iter().map(|site| site.0).collect();
        let surroundings = Arc::new(Surroundings::new(
            crystal,
            geometry,
            n as usize,
            constants,
            Arc::clone(&grid),
            positions,
        ));
        // Only the anchor resists a translation.
        let compliances = Arc::new(Grid::compliances(
            surroundings.stiffnesses.clone(),
            1.0 / STIFFNESS,
        ));
        let green = PeriodicGreen {
            grid,
            compliances,
            points: points.into(),
        };
        let ball = PointBody::new(crystal, geometry, radii);
        Ok(Self {
            crystal,
            geometry,
            ball,
            corner,
            edge,
            sites,
            surroundings,
            green,
        })
    }

    /// The distance between the defect and its nearest image, in units of a.
    fn gap(&self) -> f64 {
        self.edge - self.geometry.width()
    }

    /// The position of each atom that lies on a site.
    fn positions(&self) -> impl Iterator<Item = Vec3> {
        self.green.points.iter().map(|&point| self.sites[point].0)
    }

    /// The node on a site that is nearest to each interstitial.
    fn nearest_nodes(&self) -> impl Iterator<Item = usize> {
        self.geometry.frame.interstitials().map(|(position, _)| {
            let distances = self
                .positions()
                .map(|site| (site - position).norm_squared().to_bits());
            distances.zip(0..).min().map_or(0, |nearest| nearest.1)
        })
    }

    /// The atoms of the cube with the weight 1, and their periodic images within reach with the weight 0.
    /// Of two opposite images, one is enough for each pair across the boundary, unless `on_all_sides`.
    fn list(&self, on_all_sides: bool) -> Vec<Atom> {
        let frame = &self.geometry.frame;
        let edge = self.edge;
        let margin = self.crystal.reach();
        let range = (margin / edge).ceil() as i32;
        let on_sites = self
            .positions()
            .map(|x| (x, frame.species(frame.site_near(x)).unwrap_or(0)));
        let mut atoms = Vec::new();
        for (node, (position, species)) in (0..).zip(on_sites.chain(frame.interstitials())) {
            let depth = frame.depth(position);
            let shifts = |axis: usize| {
                let place = position[axis] - self.corner[axis];
                let shifts = (-range..=range).map(move |image| edge * f64::from(image));
                shifts
                    .filter(move |shift| (-margin..edge - 0.5 + margin).contains(&(place + shift)))
            };
            for z in shifts(2) {
                for (x, y) in shifts(1).flat_map(|y| shifts(0).map(move |x| (x, y))) {
                    let rest = self.geometry.cell * (position + Vec3::new(x, y, z));
                    let weight = f64::from([x, y, z] == [0.0; 3]);
                    atoms.extend((on_all_sides || [z, y, x] >= [0.0; 3]).then_some(Atom {
                        rest,
                        depth,
                        weight,
                        node,
                        species,
                    }));
                }
            }
        }
        atoms
    }

    /// The atoms of the cube, without their images.
    pub(super) fn own_atoms(&self) -> Vec<Atom> {
        let mut atoms = self.list(false);
        atoms.retain(|atom| atom.weight != 0.0);
        atoms
    }

    /// A displacement of the cell's nodes on those of the ball. An empty one stands for zero.
    fn on_ball(&self, u: &[Vec3]) -> Vec<Vec3> {
        let node = |site| self.sites[self.green.grid.point(self.geometry.frame.position(site))].1;
        let nodes = self
            .ball
            .sites_of_nodes()
            .map(node)
            .chain(self.green.points.len() as u32..self.node_count() as u32);
        nodes.map(|node| nodal_value(u, node)).collect()
    }

    fn solution(&self, u: &[Vec3]) -> CellSolution {
        let on_grid = self.green.on_grid(u);
        let added = &u[self.green.points.len()..];
        CellSolution {
            surroundings: Arc::clone(&self.surroundings),
            forces: self.surroundings.holding(&on_grid),
            on_grid,
            interstitials: added
                .iter()
                .zip(self.nearest_nodes())
                .map(|(own, node)| own - u[node])
                .collect(),
            in_ball: self.near_field(u.to_vec()),
            extrapolated: OnceLock::new(),
        }
    }

    /// What interpolates G∞·f on a mesh. It is slow, and so waits until a mesh is asked for.
    fn interpolator(
        &self,
        solution: &CellSolution,
    ) -> impl Fn(bool) -> Displacement + Send + Sync + use<> {
        let crystal = self.crystal.clone();
        let geometry = self.geometry.clone();
        let radii = self.ball.domain.radii;
        let site =
            |&(position, force): &(Vec3, Vec3)| (Some(geometry.frame.site_near(position)), force);
        let vacant = (0..self.sites.len()).filter(|&point| self.sites[point].1 == NO_NODE);
        let (places, forces): (Vec<_>, Vec<_>) = (self
            .green
            .points
            .iter()
            .map(|&point| site(&solution.forces[point])))
        .chain(solution.interstitials.iter().map(|_| (None, Vec3::zeros())))
        .chain(vacant.map(|point| site(&solution.forces[point])))
        .unzip();
        let added = Vec::from_iter(
            self.nearest_nodes()
                .zip(solution.interstitials.iter().copied()),
        );
        let atoms = self.node_count();
        let cached = OnceLock::new();
        let surroundings = Arc::clone(&self.surroundings);
        move |is_fine| {
            let sources = parallel::cached(&cached, || {
                let constants = surroundings.constants_on_frame();
                let mut sources = Sites::new(&places, atoms, &constants).sources(&forces);
                for (node, &(nearest, offset)) in (atoms - added.len()..).zip(&added) {
                    sources.displacements[node] = sources.displacements[nearest] + offset;
                }
                sources
            });
            interpolant(&crystal, &geometry, radii, sources, is_fine)
        }
    }
}

impl Body<3> for CellBody<'_> {
    fn node_count(&self) -> usize {
        self.green.points.len() + self.geometry.frame.interstitials().count()
    }

    fn beta(&self, _: usize) -> f64 {
        0.0
    }

    fn tuning(&self) -> Tuning {
        Tuning {
            task_length: self.node_count(),
            matrix_slack: Vec::new(),
            ..self.ball.tuning()
        }
    }

    fn atoms(&self, _: &Equations) -> Box<dyn Atomistic<3>> {
        Box::new(Anchored(match self.crystal.bulk() {
            Solid::Embedded(bulk) => {
                Box::new(Embedded::new(bulk, self.list(false), 0.0, f64::INFINITY))
                    as Box<dyn Atomistic<3>>
            }
            Solid::Probed(bulk) => {
                let cell = self.geometry.cell;
                let container = Container {
                    corner: cell * self.corner.add_scalar(-0.25),
                    edges: self.edge * cell.edges(),
                };
                let feels_images = self.gap() < 2.0 * self.crystal.cutoff();
                let at_rest = if feels_images {
                    Arc::default()
                } else {
                    self.crystal.shared_energy_at_rest()
                };
                let atoms = Evaluated::new(bulk, self.own_atoms(), container, Reference::Bulk);
                Box::new(atoms.with_energy_at_rest(at_rest))
            }
        }))
    }

    fn continuum(&self, _: &Equations) -> Option<LoadedContinuum<3>> {
        None
    }

    fn newton(&self, _: &Equations, options: &SolverOptions) -> Result<Newton<3>, SolverError> {
        // The preconditioner is given, so the solver needs no layout of the nodes.
        let newton = Newton::new(Vec::<Point<3>>::new(), options.linear)
            .with_preconditioner(self.green.clone())
            .with_secants_until(SECANT_GOAL);
        if !options.keep_symmetry {
            return Ok(newton);
        }
        let mut atoms = self.list(true);
        // An image is as far from the defect as its own position says.
        let inverse = self.geometry.cell.inverse();
        atoms
            .iter_mut()
            .for_each(|atom| atom.depth = self.geometry.frame.depth(inverse * atom.rest));
        let symmetry = Symmetry::of(&atoms, &self.geometry.cell, 0.0);
        Ok(newton.with_projection(move |u| symmetry.project(u)))
    }

    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vec3>> {
        let Some(solution) = cell_solution(field) else {
            let field = octree_field(field)?;
            let on_sites = self
                .positions()
                .map(|x| field.at(self.geometry.frame.site_near(x)));
            return Some(
                on_sites
                    .chain(field.interstitials().iter().copied())
                    .collect(),
            );
        };
        // The forces of another cell are nearly this one's.
        let PeriodicGreen {
            grid,
            compliances,
            points,
        } = &self.green;
        let of_settled = solution
            .settled()
            .map(|settled| solution.surroundings.holding(&settled));
        let forces = of_settled.as_ref().unwrap_or(&solution.forces);
        let mut field = grid.convolve(compliances, &grid.spread(forces));
        for point in solution.departed() {
            field[grid.point(forces[point].0)] += solution.on_grid[point];
        }
        let added = self
            .nearest_nodes()
            .zip(&solution.interstitials)
            .map(|(node, offset)| field[points[node]] + offset);
        Some(centred(
            points
                .iter()
                .map(|&point| field[point])
                .chain(added)
                .collect(),
        ))
    }

    fn displacement(&self, u: Vec<Vec3>) -> Option<Displacement> {
        let solution = (u.len() == self.node_count()).then(|| self.solution(&u))?;
        let interpolate = self.interpolator(&solution);
        Some(Unbounded::displacement(
            &u,
            u.len(),
            Some(solution),
            interpolate,
        ))
    }

    fn ends(&self) -> Option<[Vec<Vec3>; 2]> {
        self.geometry.ends(self.node_count(), |site| {
            self.sites[self.green.grid.point(site)].1
        })
    }

    fn moved_to_end(&self, relaxation: &[Vec3]) -> Option<Vec<Vec3>> {
        let translation = self.geometry.translation?;
        let [_, mut end] = self.ends()?;
        let interstitials = Vec::from_iter(
            self.geometry
                .frame
                .interstitials()
                .map(|(position, _)| position),
        );
        let to_cubic = self.geometry.cell.inverse();
        for (start, u) in self
            .positions()
            .chain(interstitials.iter().copied())
            .zip(&mut end)
        {
            let source = start + to_cubic * *u - translation;
            let node = match interstitials
                .iter()
                .position(|position| (position - source).norm() < 1e-4)
            {
                Some(index) => self.green.points.len() + index,
                None => self.sites[self.green.grid.point(source)].1 as usize,
            };
            *u += relaxation.get(node)?;
        }
        Some(centred(end))
    }

    fn atoms_near_defect(&self) -> Vec<Atom> {
        let mut atoms = self.own_atoms();
        atoms.retain(|atom| atom.depth < self.geometry.reach_of_jump());
        atoms
    }

    fn near_field(&self, values: Vec<Vec3>) -> Displacement {
        self.ball.near_field(self.on_ball(&values))
    }

    fn describe(&self, u: &[Vec3]) -> String {
        self.ball.describe(&self.on_ball(u))
    }

    fn breakdown(&self, field: &Displacement) -> Option<Breakdown> {
        // The ball shows every fault at once, but also false ones at its rim.
        self.ball
            .breakdown(&cell_solution(field)?.in_ball)
            .and_then(|_| self.ball.breakdown(field))
    }

    fn examine(&self, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
        let solution = cell_solution(relaxed.field).expect("the field is this cell's");
        let correction = solution.correction();
        let u = octree_field(&solution.in_ball).map_or(&[][..], |field| field.values());
        let findings = self.ball.examine(
            equations,
            &Relaxed {
                u,
                start: &self.on_ball(relaxed.start),
                energy: relaxed.energy + correction,
                ..*relaxed
            },
        );
        Findings {
            correction: Some(correction),
            ..findings
        }
    }

    fn estimate_error(
        &self,
        _: &Equations,
        field: &Displacement,
        residual: f64,
    ) -> Option<ErrorEstimate> {
        let samples = self.geometry.samples(octree_field(field)?, 0.0);
        Some(estimate::periodic(
            self.crystal,
            self.gap(),
            samples,
            residual,
        ))
    }
}
