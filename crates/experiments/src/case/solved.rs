//! The results of a case: a relaxed defect or a barrier, and a critical load.

use std::path::PathBuf;
use std::sync::Arc;

use qcbench_methods::{
    CriticalStress, Displacement, Equilibrium, InputError, Method, Model, Parameters, SolveError,
    Trapping,
};
use qcbench_potentials::{CalculatorError, Calls};
use qcbench_records::{Atoms, Properties};

use super::tolerance::Tolerance;
use crate::accuracy;
use crate::snapshot::{self, View};

/// A relaxed case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solved {
    /// The problem.
    pub model: Arc<Model>,
    /// The method.
    pub method: Arc<dyn Method>,
    /// The method's parameters.
    pub parameters: Parameters,
    /// The equilibrium.
    pub solution: Equilibrium,
    /// The tolerance that chose the parameters, if one did.
    pub tolerance: Option<Tolerance>,
    /// The count of the calls of the potential, if it is a calculator.
    pub calls: Option<Calls>,
    /// The estimated displacement error, if the case was solved to a tolerance on that error.
    pub estimated_error: Option<f64>,
    /// The estimated error of the K that a crack's tip feels, if the case was solved to a tolerance
    /// on that, in MPa√m.
    pub estimated_k_error: Option<f64>,
    /// Warnings about the file, the potential, the relaxed state and the method.
    pub warnings: Vec<String>,
    /// Why the sizes ended before they met the tolerance, if they did. This is then only the best
    /// result so far.
    pub stopped_by: Option<CalculatorError>,
    /// The file of the potential's table, and the LAMMPS `pair_style` that reads it.
    pub table: Option<(PathBuf, &'static str)>,
}

/// A dislocation's critical stress.
pub type Glided = Critical<CriticalStress>;

/// A critical load, and how it was computed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Critical<Found> {
    /// The critical load, with all warnings.
    pub found: Found,
    /// The method.
    pub method: Arc<dyn Method>,
    /// The method's parameters.
    pub parameters: Parameters,
    /// The number of unknowns.
    pub dof: usize,
    /// The count of the calls of the potential, if it is a calculator.
    pub calls: Option<Calls>,
    /// The estimated error of the load against that of the infinite crystal.
    pub estimated_error: Option<f64>,
    /// The tolerance that chose the sizes, if one did.
    pub tolerance: Option<f64>,
    /// Why the sizes ended before they met the tolerance, if they did. This is then only the best
    /// result so far.
    pub stopped_by: Option<CalculatorError>,
}

impl<Found> Critical<Found> {
    pub(super) fn new(
        model: &Model,
        method: &Arc<dyn Method>,
        parameters: Parameters,
        found: Found,
    ) -> Result<Self, InputError> {
        let dof = model.dof(method.as_ref(), &parameters)?;
        Ok(Self {
            found,
            method: Arc::clone(method),
            parameters,
            dof,
            calls: None,
            estimated_error: None,
            tolerance: None,
            stopped_by: None,
        })
    }
}

/// The range in which the lattice traps a crack, with the states of its tip.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trapped {
    /// The crack at Griffith's K.
    pub model: Arc<Model>,
    /// The two limits.
    pub limits: Critical<Trapping>,
    /// As in [`Solved`].
    pub table: Option<(PathBuf, &'static str)>,
    /// The crack at the K of each of the limits' states.
    models_of_states: Vec<Model>,
}

impl Trapped {
    pub(super) fn new(
        model: Arc<Model>,
        limits: Critical<Trapping>,
        table: Option<(PathBuf, &'static str)>,
    ) -> Self {
        let crystal = model.crystal().expect("a crack lies in a crystal");
        let states = limits.found.states.iter();
        let at =
            |&(load, _): &(f64, _)| Model::Crystal(Box::new(crystal.at_stress_intensity(load)));
        Self {
            models_of_states: states.map(at).collect(),
            model,
            limits,
            table,
        }
    }

    /// Access to the atoms of each state.
    pub fn views(&self) -> Vec<Box<dyn View + '_>> {
        let Critical {
            method,
            parameters,
            found,
            ..
        } = &self.limits;
        let states = self.models_of_states.iter().zip(&found.states);
        states
            .map(|(model, (_, field))| snapshot::view(model, method.as_ref(), parameters, field))
            .collect()
    }
}

impl Solved {
    pub(super) fn new(
        model: &Arc<Model>,
        method: &Arc<dyn Method>,
        parameters: Parameters,
        solution: Equilibrium,
    ) -> Self {
        Self {
            model: Arc::clone(model),
            method: Arc::clone(method),
            parameters,
            solution,
            tolerance: None,
            calls: None,
            estimated_error: None,
            estimated_k_error: None,
            warnings: Vec::new(),
            stopped_by: None,
            table: None,
        }
    }

    /// Formation energy and dipole of a point defect, or core energy of a dislocation.
    pub fn properties(&self) -> Option<Properties> {
        self.solution.properties.map(accuracy::properties)
    }

    /// The atoms of each image of a barrier's path, with their forces. The path is found on a small
    /// problem, whose atoms these are. Its energies are scaled to the final barrier, and the forces
    /// by the same factor.
    ///
    /// # Errors
    /// If there is not enough memory.
    pub fn images(&self) -> Result<Vec<Atoms>, SolveError> {
        let Some(barrier) = &self.solution.barrier else {
            return Ok(Vec::new());
        };
        let route = &barrier.route;
        let atoms_of = |field: &Displacement| {
            snapshot::view(&self.model, route.method, &route.parameters, field).atoms()
        };
        let mut images = Vec::new();
        for waypoint in &route.waypoints {
            let field =
                self.model
                    .displacement(route.method, &route.parameters, &waypoint.numbers)?;
            // The forces are a field on the nodes too, so they reach the atoms as a displacement
            // would.
            let forces = atoms_of(&waypoint.forces)?.displacement;
            let scaled = |force: &[f64; 3]| force.map(|part| barrier.scale * part);
            images.push(Atoms {
                forces: forces.iter().map(scaled).collect(),
                ..atoms_of(&field)?
            });
        }
        Ok(images)
    }

    /// Access to the relaxed atoms.
    pub fn view(&self) -> Box<dyn View + '_> {
        snapshot::view(
            &self.model,
            self.method.as_ref(),
            &self.parameters,
            &self.solution.displacement,
        )
    }
}
