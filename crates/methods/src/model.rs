//! One face for the three geometries, so that cases and studies need not know which they have.

use std::sync::Arc;

use qcbench_lattice::DefectGeometry;
use qcbench_mesh_coarsening::{Distance, Field, Mesh, Order, distance};
use qcbench_solvers::{SolverOptions, Vector, Work};

use crate::crystal::{self, Crystal, CrystalField, Geometry, Properties, Radii};
use crate::exterior::{self, Unbounded};
use crate::{
    Breakdown, InputError, Loading, Method, Parameters, Preset, Problem, Sizing, SolveError, Space, Weights,
};

/// A defect, a potential and a load.
#[derive(Clone, Debug)]
pub enum Model {
    /// On the triangular lattice.
    Plane(Problem),
    /// In a cubic metal.
    Crystal(Box<Crystal>),
}

/// A model's displacement on some mesh.
#[derive(Clone, Debug)]
pub enum Displacement {
    /// On the triangular lattice.
    Plane(Field),
    /// In a metal with this lattice constant.
    Crystal(CrystalField, f64),
    /// On either, out to infinity.
    Unbounded(Arc<Unbounded>),
}

/// Where a solve ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equilibrium {
    /// The displacement.
    pub displacement: Displacement,
    /// The largest force component left.
    pub residual: f64,
    /// E(u) − E(0), if the method has an energy or the defect is a dislocation.
    pub energy: Option<f64>,
    /// `energy`, or for a force method the blended energy without its ghost forces.
    pub defect_energy: f64,
    /// What a defect in a metal is known by.
    pub properties: Option<Properties>,
    /// What it cost.
    pub work: Work,
    /// `work` without the first guess, and without the check of a force method's stability.
    pub newton_work: Work,
    /// Why it is no result, if it is none.
    pub breakdown: Option<Breakdown>,
    /// What a user should know about it.
    pub warnings: Vec<String>,
    /// What a defect in a metal has become, in words.
    pub final_state: Option<String>,
    /// Whether only `keep_symmetry` holds it on an unstable state.
    pub is_saddle: bool,
    /// In a metal, the error of its energy against the infinite crystal, in eV.
    pub estimated_energy_error: Option<f64>,
}

impl Displacement {
    /// The displacement on a mesh: itself, or its interpolant if it has none.
    pub fn meshed(&self) -> &Self {
        if let Self::Unbounded(field) = self { &field.rough } else { self }
    }

    /// The numbers that define it, node by node.
    pub fn numbers(&self) -> Vec<f64> {
        match self {
            Self::Plane(field) => field.values().iter().flatten().copied().collect(),
            Self::Crystal(field, _) => field.values().iter().flatten().copied().collect(),
            Self::Unbounded(field) => field.numbers.clone(),
        }
    }

    /// The number of unknowns.
    pub fn dof(&self) -> usize {
        match self {
            Self::Plane(field) => 2 * field.values().len(),
            Self::Crystal(field, _) => 3 * field.values().len(),
            Self::Unbounded(field) => field.dof,
        }
    }

    /// ‖∇u‖ in L², without the elements that touch a vacancy.
    pub fn strain_norm(&self) -> f64 {
        match self {
            Self::Plane(field) => field.strain_norm(),
            Self::Crystal(field, unit) => field.distance(None, *unit).l2,
            Self::Unbounded(field) => field.rough.strain_norm(),
        }
    }

    /// The norms of ∇(self − `other`), where self is the finer of the two. NaN between two geometries.
    pub fn distance(&self, other: &Self) -> Distance {
        match (self, other) {
            (Self::Plane(reference), Self::Plane(field)) => distance(reference, field),
            (Self::Crystal(reference, _), Self::Crystal(field, unit)) => {
                field.distance(Some(reference), *unit)
            }
            (Self::Unbounded(reference), _) => reference.fine().distance(other),
            (_, Self::Unbounded(field)) => self.distance(field.fine()),
            _ => Distance { l2: f64::NAN, max: f64::NAN },
        }
    }
}

fn nodal<const U: usize>(numbers: &[f64]) -> Vec<Vector<U>> {
    numbers.as_chunks::<U>().0.iter().map(|&value| value.into()).collect()
}

impl Model {
    /// The kind of geometry.
    pub fn space(&self) -> Space {
        match self {
            Self::Plane(_) => Space::Plane,
            Self::Crystal(crystal) => crystal.space(),
        }
    }

    /// What a user should know about the potential and the perfect crystal.
    pub fn warnings(&self) -> &[String] {
        if let Self::Crystal(crystal) = self { crystal.warnings() } else { &[] }
    }

    /// The least ra that the potential allows.
    pub fn least_ra(&self) -> u32 {
        match self {
            Self::Plane(problem) => problem.potential().force_reach(),
            Self::Crystal(crystal) => crystal.least_ra(),
        }
    }

    /// The defect's own size, in the units of ra.
    pub fn extent(&self) -> f64 {
        match self {
            Self::Plane(problem) => {
                problem.defect().hull().side_lengths().into_iter().max().unwrap_or(0).into()
            }
            Self::Crystal(crystal) => match crystal.geometry() {
                Geometry::Point(point) => point.frame.extent(),
                Geometry::Line(_) => 0.0,
            },
        }
    }

    /// The length that a method's error falls with.
    pub fn resolved_radius(&self, parameters: &Parameters) -> f64 {
        let margin = if let Self::Crystal(crystal) = self { crystal.reach() } else { 2.0 };
        if parameters.ra == 0 {
            parameters.n.into()
        } else {
            f64::from(parameters.ra) + f64::from(parameters.k) + margin
        }
    }

    /// A preset's parameters at a size: ra, or n for a method without an interface.
    pub fn preset(&self, method: &dyn Method, preset: Preset, order: Order, size: u32) -> Parameters {
        self.fitted(Parameters::scaled(method, &method.scaling_in(self.space(), preset, order), order, size))
    }

    /// The parameters with a preset's n moved into the range that a metal allows.
    pub fn fitted(&self, mut parameters: Parameters) -> Parameters {
        if let (Self::Crystal(crystal), 1.., 1..) = (self, parameters.ra, parameters.n) {
            parameters.n = parameters.n.min(Radii::MAX_N).max(crystal.least_n(parameters.ra, parameters.k));
        }
        parameters
    }

    /// Checks the parameters and the memory that they need, without allocating it.
    ///
    /// # Errors
    /// If the parameters are impossible, or the problem too large.
    pub fn check(&self, method: &dyn Method, parameters: &Parameters) -> Result<(), InputError> {
        match self {
            Self::Plane(problem) => parameters.layout(problem, method).map(drop),
            Self::Crystal(crystal) => Radii::new(crystal, method, parameters).map(drop),
        }
    }

    /// The number of unknowns.
    ///
    /// # Errors
    /// As [`check`](Self::check).
    pub fn dof(&self, method: &dyn Method, parameters: &Parameters) -> Result<usize, InputError> {
        Ok(match self {
            Self::Plane(problem) => {
                2 * (parameters.layout(problem, method)?.node_count() as usize
                    - problem.defect().vacancies().len())
            }
            Self::Crystal(crystal) => {
                3 * crystal::node_count(crystal, &Radii::new(crystal, method, parameters)?)
            }
        })
    }

    /// The displacement with these [`numbers`](Displacement::numbers), if they fit the parameters.
    pub fn displacement(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        numbers: &[f64],
    ) -> Option<Displacement> {
        let is_unbounded = method.equations().are_unbounded();
        Some(match self {
            Self::Plane(problem) if is_unbounded => {
                let mesh = Arc::new(Mesh::new(parameters.layout(problem, method).ok()?, problem.defect()));
                let sources = exterior::plane::sites(problem, &mesh).sources(&nodal(numbers));
                Displacement::Unbounded(Arc::new(exterior::plane::unbounded(&mesh, sources)))
            }
            Self::Crystal(crystal) if is_unbounded => {
                crystal::unbounded(crystal, &Radii::unchecked(crystal, method, parameters), &nodal(numbers))?
            }
            Self::Plane(problem) => {
                let mesh = Mesh::new(parameters.layout(problem, method).ok()?, problem.defect());
                Displacement::Plane(Field::new(Arc::new(mesh), nodal(numbers))?)
            }
            Self::Crystal(crystal) => {
                let field =
                    crystal::field(crystal, &Radii::unchecked(crystal, method, parameters), nodal(numbers))?;
                Displacement::Crystal(field, crystal.material().lattice_constant)
            }
        })
    }

    /// Checks that the perfect lattice is stable under the load.
    ///
    /// # Errors
    /// If it is not.
    pub fn require_stable_lattice(&self) -> Result<(), SolveError> {
        match self {
            Self::Plane(problem) => problem.require_stable_lattice().map(drop),
            Self::Crystal(crystal) => crystal.require_stable_lattice(),
        }
    }

    /// Relaxes the defect, from `start` if there is one. It returns even a torn crystal.
    ///
    /// # Errors
    /// If the parameters are impossible, the perfect lattice is unstable, or Newton's method fails.
    pub fn attempt(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
        start: Option<&Displacement>,
    ) -> Result<Equilibrium, SolveError> {
        let start = start.map(Displacement::meshed);
        match self {
            Self::Plane(problem) => {
                let start = if let Some(Displacement::Plane(field)) = start { Some(field) } else { None };
                let (solution, breakdown) =
                    crate::solve::attempt(problem, method, parameters, options, start)?;
                Ok(solution.into_equilibrium(breakdown))
            }
            Self::Crystal(crystal) => {
                let start =
                    if let Some(Displacement::Crystal(field, _)) = start { Some(field) } else { None };
                // Enter the thread pool once, not for each of the many short parallel loops.
                rayon::scope(|_| crystal::attempt(crystal, method, parameters, options, start))
            }
        }
    }
}
