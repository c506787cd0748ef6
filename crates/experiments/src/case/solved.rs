//! The result of a case.

use std::path::PathBuf;
use std::sync::Arc;

use qcbench_methods::{
    CriticalStress, Displacement, Equilibrium, InputError, Method, Model, Parameters, SolveError,
    Waypoint,
};
use qcbench_potentials::{CalculatorError, Calls};
use qcbench_records::{Atoms, Properties};

use crate::snapshot::{self, View};
use crate::{Tolerance, accuracy};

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
    /// The tolerance that chose them, if one did.
    pub tolerance: Option<Tolerance>,
    /// All that a calculator was asked, if the potential is one.
    pub calls: Option<Calls>,
    /// The estimated error in the energy norm, if the case was solved to a tolerance on that norm.
    pub estimated_error: Option<f64>,
    /// Warnings about the file, the potential, the relaxed state and the method.
    pub warnings: Vec<String>,
    /// Why the sizes ended before they met the tolerance, if they did. This is then only the best result so far.
    pub stopped_by: Option<CalculatorError>,
    /// The file of the potential's table, and the LAMMPS `pair_style` that reads it.
    pub table: Option<(PathBuf, &'static str)>,
}

/// A dislocation's critical stress, and how it was computed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Glided {
    /// The stress, with all warnings.
    pub found: CriticalStress,
    /// The method.
    pub method: Arc<dyn Method>,
    /// The method's parameters.
    pub parameters: Parameters,
    /// The number of unknowns.
    pub dof: usize,
    /// All that a calculator was asked, if the potential is one.
    pub calls: Option<Calls>,
    /// The error of the stress against the infinite crystal, in GPa.
    pub estimated_error: Option<f64>,
    /// The tolerance in GPa that chose the sizes, if one did.
    pub tolerance: Option<f64>,
    /// Why the sizes ended before they met the tolerance, if they did. This is then only the best result so far.
    pub stopped_by: Option<CalculatorError>,
}

impl Glided {
    pub(super) fn new(
        model: &Model,
        method: &Arc<dyn Method>,
        parameters: Parameters,
        found: CriticalStress,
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

impl Solved {
    pub(super) fn new(
        model: &Arc<Model>,
        method: &Arc<dyn Method>,
        parameters: Parameters,
        solution: Equilibrium,
    ) -> Self {
        let model = Arc::clone(model);
        Self {
            model,
            method: Arc::clone(method),
            parameters,
            solution,
            tolerance: None,
            calls: None,
            estimated_error: None,
            warnings: Vec::new(),
            stopped_by: None,
            table: None,
        }
    }

    /// Formation energy and dipole of a point defect, or core energy of a dislocation.
    pub fn properties(&self) -> Option<Properties> {
        self.solution.properties.map(accuracy::properties)
    }

    /// The atoms of each image of a barrier's path, with their forces. They are those of the small problem that
    /// it was found on, and the forces are scaled as the path's energies are.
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
        let image = |Waypoint {
                         numbers, forces, ..
                     }: &Waypoint| {
            let field = self
                .model
                .displacement(route.method, &route.parameters, numbers)?;
            let forces = atoms_of(forces)?.displacement;
            Ok(Atoms {
                forces: forces
                    .iter()
                    .map(|force| force.map(|part| barrier.scale * part))
                    .collect(),
                ..atoms_of(&field)?
            })
        };
        route.waypoints.iter().map(image).collect()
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
