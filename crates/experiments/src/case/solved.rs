//! The result of a case.

use std::path::PathBuf;
use std::sync::Arc;

use qcbench_methods::{CriticalStress, Equilibrium, Method, Model, Parameters, Route, SolveError};
use qcbench_potentials::Calls;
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
}

impl Solved {
    pub(super) fn new(
        model: &Arc<Model>,
        method: Arc<dyn Method>,
        parameters: Parameters,
        solution: Equilibrium,
    ) -> Self {
        let model = Arc::clone(model);
        Self {
            model,
            method,
            parameters,
            solution,
            tolerance: None,
            calls: None,
            estimated_error: None,
            warnings: Vec::new(),
            table: None,
        }
    }

    /// Formation energy and dipole of a point defect, or core energy of a dislocation.
    pub fn properties(&self) -> Option<Properties> {
        self.solution.properties.map(accuracy::properties)
    }

    /// The atoms of each image of a barrier's path. They are those of the small problem that it was found on.
    ///
    /// # Errors
    /// If there is not enough memory.
    pub fn images(&self) -> Result<Vec<Atoms>, SolveError> {
        let Some(Route { method, parameters, images, .. }) =
            self.solution.barrier.as_ref().map(|barrier| &*barrier.route)
        else {
            return Ok(Vec::new());
        };
        let atoms = |(_, _, numbers): &(f64, f64, Vec<f64>)| {
            let field =
                self.model.displacement(*method, parameters, numbers).expect("the route is this problem's");
            snapshot::view(&self.model, *method, parameters, &field).atoms()
        };
        images.iter().map(atoms).collect()
    }

    /// Access to the relaxed atoms.
    pub fn view(&self) -> Box<dyn View + '_> {
        snapshot::view(&self.model, self.method.as_ref(), &self.parameters, &self.solution.displacement)
    }
}
