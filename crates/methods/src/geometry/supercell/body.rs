//! What the engine needs to know of a point defect in a periodic cell.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::nodal_value;
use qcbench_potentials::{ProbedCrystal, Solid};
use qcbench_solvers::{Newton, Point, SolverError, SolverOptions};

use super::anchor::{Anchored, without_mean};
use super::correction::HarmonicLattice;

use super::green::PeriodicGreen;
use super::sites::{Images, PeriodicSites};
use super::solution::CellSolution;
use super::unbounded::Continuation;
use crate::atoms::calculator::{CalculatorAtoms, Container, Reference};
use crate::atoms::covalent::CovalentAtoms;
use crate::atoms::eam::EmbeddedAtoms;
use crate::atoms::{Atom, Atomistic};
use crate::engine::equilibrium::Findings;

use crate::geometry::metal::estimate;
use crate::geometry::metal::symmetry::Symmetry;
use crate::geometry::point_defect::{PointBody, octree_field};
use crate::geometry::{Body, ErrorEstimate, LoadedContinuum, Relaxed, Tuning};
use crate::{
    Breakdown, Crystal, Displacement, Equations, PointGeometry, Radii, SolveError, Unbounded,
};

/// Down to this force, in eV/Å, quasi-Newton steps gain more for their cost than Newton's.
const SECANT_GOAL: f64 = 0.03;

pub(crate) struct CellBody<'a> {
    crystal: &'a Crystal,
    geometry: &'a PointGeometry,
    sites: Arc<PeriodicSites>,
    /// The largest ball inside the cell. The defect is examined on it, as if it were not periodic.
    ball: PointBody<'a>,
    lattice: Arc<HarmonicLattice>,
    green: PeriodicGreen,
}

impl<'a> CellBody<'a> {
    /// The cell with so many conventional ones along each edge.
    pub(crate) fn new(
        crystal: &'a Crystal,
        geometry: &'a PointGeometry,
        radii: Radii,
        repeats: [u32; 3],
    ) -> Result<Self, SolveError> {
        let (constants, softest_phonon) = crystal.bulk().force_constants_in(repeats)?;
        if let Some(stiffness) = softest_phonon
            && stiffness <= 0.0
        {
            return Err(SolveError::UnstableLattice(stiffness));
        }
        let sites = Arc::new(PeriodicSites::around(
            geometry,
            crystal.structure(),
            repeats,
        ));
        let lattice = HarmonicLattice::new(
            crystal.structure(),
            geometry.frame.clone(),
            constants,
            Arc::clone(&sites),
        );
        Ok(Self {
            crystal,
            geometry,
            ball: PointBody::new(crystal, geometry, radii),
            green: PeriodicGreen::new(Arc::clone(&sites), lattice.stiffnesses.clone()),
            lattice: Arc::new(lattice),
            sites,
        })
    }

    /// The distance between the defect and its nearest image, in units of a.
    fn gap(&self) -> f64 {
        self.sites.edges.shortest_translation() - self.geometry.width(self.crystal.structure())
    }

    /// For each interstitial, the nearest node on a site.
    fn nodes_beside_interstitials(&self) -> impl Iterator<Item = usize> {
        self.geometry
            .frame
            .interstitials()
            .map(|(position, _)| self.sites.nearest_node(position))
    }

    fn atoms_and_images(&self, images: Images) -> Vec<Atom> {
        self.sites
            .atoms(self.geometry, self.crystal.reach(), images)
    }

    /// The atoms of the cell, without their images.
    pub(super) fn own_atoms(&self) -> Vec<Atom> {
        let mut atoms = self.atoms_and_images(Images::Half);
        atoms.retain(|atom| atom.weight != 0.0);
        atoms
    }

    /// The cell as a calculator is given it.
    fn calculated_atoms(&self, bulk: &ProbedCrystal) -> CalculatorAtoms {
        let cell = self.geometry.cell;
        // In a cubic metal, the faces then lie between two planes of atoms.
        let container = Container {
            corner: cell
                * (self.sites.corner - *self.crystal.structure().cell() * Vec3::repeat(0.25)),
            edges: cell.edges() * self.sites.edges.edges(),
        };
        // The unrelaxed energy is the same in every cell in which the defect does not feel its
        // images.
        let feels_images = self.gap() < 2.0 * self.crystal.cutoff();
        let at_rest = if feels_images {
            Arc::default()
        } else {
            self.crystal.shared_energy_at_rest()
        };
        CalculatorAtoms::new(bulk, self.own_atoms(), container, Reference::Bulk)
            .with_energy_at_rest(at_rest)
    }

    /// Values at the cell's nodes, at those of the ball. An empty list stands for zeros.
    fn on_ball(&self, values: &[Vec3]) -> Vec<Vec3> {
        let node_at = |(site, slot)| {
            self.sites
                .node_at(self.geometry.frame.position_of(site, slot))
        };
        let interstitials = self.sites.occupied.len() as u32..self.node_count() as u32;
        let nodes = self.ball.atoms_of_nodes().map(node_at).chain(interstitials);
        nodes.map(|node| nodal_value(values, node)).collect()
    }

    fn solution(&self, u: &[Vec3]) -> CellSolution {
        let on_grid = self.sites.on_grid(u);
        let interstitials = u[self.sites.occupied.len()..]
            .iter()
            .zip(self.nodes_beside_interstitials());
        CellSolution {
            lattice: Arc::clone(&self.lattice),
            lattice_constant: self.crystal.lattice_constant(),
            bond_length: self.crystal.bulk().nearest(),
            forces: self.lattice.kanzaki_forces(&on_grid),
            on_grid,
            interstitials: interstitials.map(|(own, beside)| own - u[beside]).collect(),
            in_ball: self.near_field(u.to_vec()),
            extrapolated: OnceLock::new(),
        }
    }

    /// The displacement that the Kanzaki forces of another cell cause in this one. They hardly
    /// depend on the cell.
    fn response_to_forces_of(&self, other: &CellSolution) -> Vec<Vec3> {
        let grid = &self.sites.grid;
        let without_departed = other
            .without_departed()
            .map(|u| other.lattice.kanzaki_forces(&u));
        let forces = without_departed.as_ref().unwrap_or(&other.forces);
        let mut field = self.green.response(&grid.spread(forces));
        for point in other.departed() {
            let (position, _) = forces[point];
            field[grid.point(position)] += other.on_grid[point];
        }
        let mut u: Vec<Vec3> = self
            .sites
            .occupied
            .iter()
            .map(|&point| field[point])
            .collect();
        for (beside, offset) in self.nodes_beside_interstitials().zip(&other.interstitials) {
            u.push(u[beside] + offset);
        }
        without_mean(u)
    }
}

impl Body<3> for CellBody<'_> {
    fn node_count(&self) -> usize {
        self.sites.occupied.len() + self.geometry.frame.interstitials().count()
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
        let atoms: Box<dyn Atomistic<3>> = match self.crystal.bulk() {
            Solid::Embedded(bulk) => Box::new(EmbeddedAtoms::new(
                bulk,
                self.atoms_and_images(Images::Half),
                0.0,
                f64::INFINITY,
            )),
            Solid::Covalent(bulk) => Box::new(CovalentAtoms::new(
                bulk,
                self.atoms_and_images(Images::Half),
                0.0,
            )),
            Solid::Probed(bulk) => Box::new(self.calculated_atoms(bulk)),
        };
        Box::new(Anchored(atoms))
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
        let PointGeometry { frame, cell, .. } = self.geometry;
        let mut atoms = self.atoms_and_images(Images::All);
        // An image has the d of its atom, but a symmetry must compare the distances of the places
        // themselves.
        for atom in &mut atoms {
            atom.depth = frame.depth(cell.fractional(atom.rest));
        }
        let period = cell.subcell(&self.sites.edges);
        let mut rotations = self.crystal.rotations();
        rotations.retain(|rotation| {
            let turned_edges = period.inverse() * rotation * period.edges();
            (turned_edges - turned_edges.map(f64::round)).amax() < 1e-6
        });
        let symmetry = Symmetry::of(&atoms, &rotations, 0.0);
        Ok(newton.with_projection(move |u| symmetry.project(u)))
    }

    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vec3>> {
        if let Some(solution) = field.cell_solution() {
            return Some(self.response_to_forces_of(solution));
        }
        let field = octree_field(field)?;
        let at = |position| {
            let (site, slot) = self.geometry.frame.locate(position);
            self.crystal.displacement_near_point(field, site, slot)
        };
        let on_sites = self.sites.occupied_positions().map(at);
        Some(
            on_sites
                .chain(field.interstitials().iter().copied())
                .collect(),
        )
    }

    fn displacement(&self, u: Vec<Vec3>) -> Option<Displacement> {
        if u.len() != self.node_count() {
            return None;
        }
        let solution = Arc::new(self.solution(&u));
        let continuation = Continuation {
            crystal: self.crystal.clone(),
            geometry: self.geometry.clone(),
            radii: self.ball.domain.radii,
            solution: Arc::clone(&solution),
            sources: OnceLock::new(),
        };
        let interpolate = move |is_fine| continuation.on_mesh(is_fine);
        Some(Unbounded::displacement(
            &u,
            u.len(),
            Some(solution),
            interpolate,
        ))
    }

    fn ends(&self) -> Option<[Vec<Vec3>; 2]> {
        self.geometry
            .ends(self.node_count(), |position| self.sites.node_at(position))
    }

    fn moved_to_end(&self, relaxation: &[Vec3]) -> Option<Vec<Vec3>> {
        let translation = self.geometry.translation?;
        let [_, mut end] = self.ends()?;
        let interstitials = self
            .geometry
            .frame
            .interstitials()
            .map(|(position, _)| position);
        for (start, u) in self
            .sites
            .occupied_positions()
            .chain(interstitials)
            .zip(&mut end)
        {
            // This atom plays the part that the atom at `twin` had in the first state.
            let twin = start + self.geometry.cell.fractional(*u) - translation;
            let node = match self.geometry.interstitial_at(twin, 1e-4) {
                Some(index) => self.sites.occupied.len() + index,
                None => self.sites.node_at(twin) as usize,
            };
            *u += relaxation.get(node)?;
        }
        Some(without_mean(end))
    }

    fn atoms_near_defect(&self) -> Vec<Atom> {
        let reach = self.geometry.reach_of_jump();
        let mut atoms = self.own_atoms();
        atoms.retain(|atom| atom.depth < reach);
        atoms
    }

    fn near_field(&self, values: Vec<Vec3>) -> Displacement {
        self.ball.near_field(self.on_ball(&values))
    }

    fn describe(&self, u: &[Vec3]) -> String {
        self.ball.describe(&self.on_ball(u))
    }

    fn breakdown(&self, field: &Displacement) -> Option<Breakdown> {
        // The uncorrected field is cheap and shows every fault, but also false ones at the ball's
        // rim. So the corrected field has the last word.
        self.ball.breakdown(&field.cell_solution()?.in_ball)?;
        self.ball.breakdown(field)
    }

    fn examine(&self, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
        let solution = relaxed
            .field
            .cell_solution()
            .expect("the field is this cell's");
        let in_ball = octree_field(&solution.in_ball).expect("the ball has an octree");
        let correction = solution.correction();
        let corrected = Relaxed {
            u: in_ball.values(),
            start: &self.on_ball(relaxed.start),
            energy: relaxed.energy + correction,
            ..*relaxed
        };
        Findings {
            correction: Some(correction),
            ..self.ball.examine(equations, &corrected)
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
