//! The atoms of a periodic cube around a point defect.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::NO_NODE;
use qcbench_potentials::{Bulk, ForceConstants};
use qcbench_solvers::{Newton, Point, SolverError, SolverOptions, vector};

use super::anchor::Anchored;
use super::waves::{PeriodicGreen, Waves};
use crate::atoms::Atomistic;
use crate::atoms::eam::{Atom, Embedded};
use crate::engine::equilibrium::Findings;
use crate::exterior::{Sites, Sources};
use crate::geometry::metal::estimate;
use crate::geometry::metal::symmetry::Symmetry;
use crate::geometry::point_defect::{PointBody, interpolant, octree_field};
use crate::geometry::{Body, ErrorEstimate, LoadedContinuum, Relaxed, Tuning};
use crate::{Breakdown, Crystal, Displacement, Equations, PointGeometry, Properties, Radii, Unbounded};

pub(crate) struct CellBody<'a> {
    crystal: &'a Crystal,
    geometry: &'a PointGeometry,
    /// The ball that fits into the cube. It describes the defect, and carries the corrected displacement.
    ball: PointBody<'a>,
    /// The cube's least corner, and its edge, in steps of a/2.
    corner: [i32; 3],
    side: i32,
    /// The sites that hold atoms, in the order of their nodes. The interstitials' nodes follow.
    sites: Vec<[i32; 3]>,
    /// The node at each point of the cube's grid, or `NO_NODE`.
    nodes: Vec<u32>,
    waves: OnceLock<Arc<Waves>>,
    infinite: OnceLock<Sites<3>>,
}

/// A position in steps of a/2.
fn half_steps(position: Vec3) -> [i32; 3] {
    position.map(|entry| (2.0 * entry).round() as i32).into()
}

impl<'a> CellBody<'a> {
    /// The cube with an edge of n cubic cells.
    pub(crate) fn new(crystal: &'a Crystal, geometry: &'a PointGeometry, radii: Radii, n: u32) -> Self {
        let (frame, side) = (&geometry.frame, 2 * n as i32);
        let middle = |axis: usize| {
            let coordinates = || frame.changes().iter().map(|(position, _)| position[axis]);
            0.5 * (coordinates().fold(0.0, f64::min) + coordinates().fold(0.0, f64::max))
        };
        let mut body = Self {
            crystal,
            geometry,
            ball: PointBody::new(crystal, geometry, radii),
            corner: half_steps(Vec3::from_fn(|axis, _| middle(axis))).map(|middle| middle - side / 2),
            side,
            sites: Vec::new(),
            nodes: vec![NO_NODE; side.pow(3) as usize],
            waves: OnceLock::new(),
            infinite: OnceLock::new(),
        };
        for point in 0..side.pow(3) {
            let steps = [point % side, point / side % side, point / (side * side)];
            let position = Vec3::from_fn(|axis, _| 0.5 * f64::from(body.corner[axis] + steps[axis]));
            let site = frame.site_near(position);
            if (frame.position(site) - position).amax() < 1e-6 && frame.species(site).is_some() {
                body.nodes[point as usize] = body.sites.len() as u32;
                body.sites.push(site);
            }
        }
        body
    }

    /// The point of the grid at a site, if that lies in the cube.
    fn point(&self, site: [i32; 3]) -> Option<usize> {
        let steps = half_steps(self.geometry.frame.position(site));
        (0..3).rev().try_fold(0, |point, axis| {
            let step = steps[axis] - self.corner[axis];
            (0..self.side).contains(&step).then(|| point * self.side as usize + step as usize)
        })
    }

    /// The displacement of the atom on a site, or zero if there is none in the cube.
    fn value_at(&self, u: &[Vec3], site: [i32; 3]) -> Vec3 {
        self.point(site).and_then(|point| u.get(self.nodes[point] as usize)).copied().unwrap_or_default()
    }

    fn force_constants(&self) -> ForceConstants<3> {
        self.crystal.bulk.force_constants(&(self.geometry.cell * self.geometry.frame.basis()))
    }

    fn waves(&self) -> &Arc<Waves> {
        self.waves.get_or_init(|| {
            let points = self.sites.iter().filter_map(|&site| self.point(site)).collect();
            Arc::new(Waves::new(
                self.side as usize / 2,
                &self.geometry.frame.basis(),
                &self.force_constants(),
                points,
            ))
        })
    }

    /// The atoms of the cube with the weight 1, and their periodic images within reach with the weight 0.
    fn list(&self) -> Vec<Atom> {
        let (frame, edge) = (&self.geometry.frame, 0.5 * f64::from(self.side));
        let margin = self.crystal.reach();
        let range = (margin / edge).ceil() as i32;
        let on_sites =
            self.sites.iter().map(|&site| (frame.position(site), frame.species(site).unwrap_or(0)));
        let mut atoms = Vec::new();
        for (node, (position, species)) in (0..).zip(on_sites.chain(frame.interstitials())) {
            let depth = frame.depth(position);
            let shifts = |axis: usize| {
                let place = position[axis] - 0.5 * f64::from(self.corner[axis]);
                let shifts = (-range..=range).map(move |image| edge * f64::from(image));
                shifts.filter(move |shift| (-margin..edge - 0.5 + margin).contains(&(place + shift)))
            };
            for z in shifts(2) {
                for (x, y) in shifts(1).flat_map(|y| shifts(0).map(move |x| (x, y))) {
                    let (rest, weight) = (
                        self.geometry.cell * (position + Vec3::new(x, y, z)),
                        f64::from([x, y, z] == [0.0; 3]),
                    );
                    atoms.push(Atom { rest, depth, weight, node, species });
                }
            }
        }
        atoms
    }

    /// The forces f = H·u in the infinite lattice, and the correction of the energy that they give.
    fn corrected(&self, u: &[Vec3]) -> (Sources<3>, f64) {
        let (frame, atoms) = (&self.geometry.frame, u.len());
        let on_sites = self.sites.iter().copied().map(Some).chain(frame.interstitials().map(|_| None));
        let places: Vec<_> =
            on_sites.chain(frame.vacancies().map(|position| Some(frame.site_near(position)))).collect();
        let force = self.waves().forces(u);
        let at_place = |place: &Option<[i32; 3]>| {
            place.and_then(|site| self.point(site)).map(&force).unwrap_or_default()
        };
        let forces: Vec<Vec3> = places.iter().map(at_place).collect();
        let infinite = self.infinite.get_or_init(|| Sites::new(&places, atoms, &self.force_constants()));
        let mut sources = infinite.sources(&forces);
        let correction = -0.5 * (vector::dot(&forces, &sources.displacements) - vector::dot(&forces, u));
        // The interstitials move with the atoms around them.
        for (node, (position, _)) in (self.sites.len()..).zip(frame.interstitials()) {
            let distance =
                |&atom: &usize| (frame.position(self.sites[atom]) - position).norm_squared().to_bits();
            let nearest = (0..self.sites.len()).min_by_key(distance).unwrap_or(node);
            sources.displacements[node] = u[node] + sources.displacements[nearest] - u[nearest];
        }
        (sources, correction)
    }
}

impl Body<3> for CellBody<'_> {
    fn node_count(&self) -> usize {
        self.sites.len() + self.geometry.frame.interstitials().count()
    }

    fn beta(&self, _: usize) -> f64 {
        0.0
    }

    fn tuning(&self) -> Tuning {
        Tuning { task_length: self.node_count(), matrix_slack: Vec::new(), ..self.ball.tuning() }
    }

    fn atoms(&self, _: &Equations) -> Box<dyn Atomistic<3>> {
        Box::new(Anchored(Embedded::new(&self.crystal.bulk, self.list(), 0.0, f64::INFINITY)))
    }

    fn continuum(&self, _: &Equations) -> Option<LoadedContinuum<3>> {
        None
    }

    fn newton(&self, _: &Equations, options: &SolverOptions) -> Result<Newton<3>, SolverError> {
        // The preconditioner is given, so the solver needs no layout of the nodes.
        let newton = Newton::new(Vec::<Point<3>>::new(), options.linear)
            .with_preconditioner(PeriodicGreen(Arc::clone(self.waves())));
        if !options.keep_symmetry {
            return Ok(newton);
        }
        let mut atoms = self.list();
        // An image is as far from the defect as its own position says.
        let inverse = self.geometry.cell.try_inverse().unwrap_or_default();
        atoms.iter_mut().for_each(|atom| atom.depth = self.geometry.frame.depth(inverse * atom.rest));
        let symmetry = Symmetry::of(&atoms, &self.geometry.cell, 0.0);
        Ok(newton.with_projection(move |u| symmetry.project(u)))
    }

    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vec3>> {
        let field = octree_field(field)?;
        Some(
            self.sites
                .iter()
                .map(|&site| field.at(site))
                .chain(field.interstitials().iter().copied())
                .collect(),
        )
    }

    fn displacement(&self, u: Vec<Vec3>) -> Option<Displacement> {
        let sources = (u.len() == self.node_count()).then(|| self.corrected(&u).0)?;
        let (crystal, geometry, radii) =
            (self.crystal.clone(), self.geometry.clone(), self.ball.domain.radii);
        Some(Unbounded::displacement(&u, u.len(), move |is_fine| {
            interpolant(&crystal, &geometry, radii, &sources, is_fine)
        }))
    }

    fn breakdown(&self, field: &Displacement) -> Option<Breakdown> {
        self.ball.breakdown(field)
    }

    fn examine(&self, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
        let (u, correction) = (relaxed.u, self.corrected(relaxed.u).1);
        let points = self.ball.points();
        let on_sites =
            points.iter().filter(|point| point.size.is_some()).map(|point| self.value_at(u, point.site));
        let in_ball: Vec<Vec3> = on_sites.chain(u[self.sites.len()..].iter().copied()).collect();
        let findings = self
            .ball
            .examine(equations, &Relaxed { u: &in_ball, energy: relaxed.energy + correction, ..*relaxed });
        let cell_energy = match findings.properties {
            Some(Properties::Point { formation_energy, .. }) => Some(formation_energy - correction),
            _ => None,
        };
        Findings { correction, cell_energy, ..findings }
    }

    fn estimate_error(&self, _: &Equations, field: &Displacement, residual: f64) -> Option<ErrorEstimate> {
        let samples = self.geometry.samples(octree_field(field)?, 0.0);
        Some(estimate::periodic(self.crystal, 0.5 * f64::from(self.side), samples, residual))
    }
}
