//! A problem in any of the geometries, so that cases and studies need not know which they
//! have.

use qcbench_lattice::DefectGeometry;
use qcbench_mesh_coarsening::Order;
use qcbench_potentials::{Calls, Traits};
use qcbench_solvers::{SolverOptions, parallel};

use super::{metal, triangular};
use crate::engine::numbers::restore;
use crate::{
    Crystal, Displacement, Equilibrium, Geometry, InputError, Loading, Method, Opening, Parameters,
    Preset, Problem, Radii, Sizing, SolveError, Space,
};

/// A defect, a potential and a load.
#[derive(Clone, Debug)]
pub enum Model {
    /// On the triangular lattice.
    Plane(Problem),
    /// In a crystal in space.
    Crystal(Box<Crystal>),
}

impl Model {
    /// The kind of geometry.
    pub fn space(&self) -> Space {
        match self {
            Self::Plane(_) => Space::Plane,
            Self::Crystal(crystal) => crystal.space(),
        }
    }

    /// The problem, if it is in a metal.
    pub fn crystal(&self) -> Option<&Crystal> {
        if let Self::Crystal(crystal) = self {
            Some(crystal)
        } else {
            None
        }
    }

    /// The crack, if the defect is one.
    pub fn crack(&self) -> Option<&Opening> {
        self.crystal()?.opening()
    }

    /// All that has been asked of the potential so far, if that is counted.
    pub fn calls(&self) -> Option<Calls> {
        self.crystal()?.bulk().calls()
    }

    /// What its potential costs, how noisy it is, and what it can give.
    pub fn traits(&self) -> Traits {
        self.crystal().map_or(Traits::OWN, Crystal::traits)
    }

    /// The problem, if it is in a metal and its defect jumps to a second state.
    pub fn jump(&self) -> Option<&Crystal> {
        self.crystal()
            .filter(|crystal| crystal.depth_of_jump().is_some())
    }

    /// What a user should know about the potential and the perfect crystal.
    pub fn warnings(&self) -> &[String] {
        self.crystal().map_or(&[], Crystal::warnings)
    }

    /// The exponent p in error ∝ DoFᵖ that theory predicts for a method, if there is one.
    pub fn predicted_rate(&self, method: &dyn Method, order: Order) -> Option<f64> {
        // Without a centre of inversion, the continuum is only as accurate as linear elements.
        let lacks_inversion = self
            .crystal()
            .is_some_and(|crystal| !crystal.structure().has_inversion());
        method.predicted_rate_in(
            self.space(),
            if lacks_inversion {
                Order::Linear
            } else {
                order
            },
        )
    }

    /// The least ra that the potential and any jump allow.
    pub fn least_ra(&self) -> u32 {
        match self {
            Self::Plane(problem) => problem.potential().force_reach(),
            Self::Crystal(crystal) => crystal.least_ra().max(crystal.least_radius_of_jump()),
        }
    }

    /// The defect's own size, in the units of ra.
    pub fn extent(&self) -> f64 {
        match self {
            Self::Plane(problem) => {
                let sides = problem.defect().hull().side_lengths();
                sides.into_iter().max().unwrap_or(0).into()
            }
            Self::Crystal(crystal) => match crystal.geometry() {
                Geometry::Point(point) => point.frame.extent(),
                Geometry::Line(_) => 0.0,
            },
        }
    }

    /// The radius of the region in which a method resolves every atom. Its error falls as a power
    /// of that.
    pub fn resolved_radius(&self, parameters: &Parameters) -> f64 {
        let margin = if let Self::Crystal(crystal) = self {
            crystal.reach()
        } else {
            2.0
        };
        if parameters.ra == 0 {
            parameters.n.into()
        } else {
            f64::from(parameters.ra) + f64::from(parameters.k) + margin
        }
    }

    /// A preset's parameters at a size: ra, or n for a method without an interface.
    pub fn preset(
        &self,
        method: &dyn Method,
        preset: Preset,
        order: Order,
        size: u32,
    ) -> Parameters {
        match self {
            Self::Plane(_) => {
                let scaling = method.scaling_in(Space::Plane, preset, order);
                Parameters::scaled(method, &scaling, order, size)
            }
            Self::Crystal(crystal) => crystal.preset(method, preset, order, size),
        }
    }

    /// The parameters with a preset's n moved into the range that a metal allows.
    pub fn fitted(&self, parameters: Parameters) -> Parameters {
        self.crystal()
            .map_or(parameters, |crystal| crystal.with_allowed_n(parameters))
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
                let sites = parameters.layout(problem, method)?.node_count() as usize;
                2 * (sites - problem.defect().vacancies().len())
            }
            Self::Crystal(crystal) => {
                3 * metal::node_count(crystal, Radii::new(crystal, method, parameters)?)
            }
        })
    }

    /// Restores the displacement of an earlier solve with these parameters from its
    /// [`numbers`](Displacement::numbers).
    ///
    /// # Errors
    /// If the parameters are impossible, or a calculator fails on the force constants of a periodic
    /// cell.
    ///
    /// # Panics
    /// If the numbers do not fit the parameters.
    pub fn displacement(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        numbers: &[f64],
    ) -> Result<Displacement, SolveError> {
        let equations = method.equations();
        let field = match self {
            Self::Plane(problem) => {
                let body =
                    triangular::Triangular::unblended(problem, parameters.layout(problem, method)?);
                restore(&body, &equations, numbers)
            }
            Self::Crystal(crystal) => {
                let body = metal::body(crystal, Radii::unchecked(crystal, method, parameters))?;
                restore(&*body, &equations, numbers)
            }
        };
        Ok(field.expect("the same program and inputs give the same mesh"))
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

    /// Relaxes the defect, from `start` if there is one. A solution in which the model has broken
    /// down is returned too, with its [`breakdown`](Equilibrium::breakdown).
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
        match self {
            Self::Plane(problem) => parallel::in_pool(|| {
                triangular::attempt(problem, method, parameters, options, start)
            }),
            Self::Crystal(crystal) => crystal.attempt(method, parameters, options, start),
        }
    }
}
