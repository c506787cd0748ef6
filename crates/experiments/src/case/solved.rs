//! The result of a case.

use std::path::PathBuf;
use std::sync::Arc;

use qcbench_methods::{Equilibrium, Method, Model, Parameters};
use qcbench_potentials::Calls;
use qcbench_records::Properties;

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

    /// Access to the relaxed atoms.
    pub fn view(&self) -> Box<dyn View + '_> {
        snapshot::view(&self.model, self.method.as_ref(), &self.parameters, &self.solution.displacement)
    }
}
