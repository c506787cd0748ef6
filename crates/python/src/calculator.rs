//! A calculator that lives in Python.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use qcbench::{Calculated, Calculator, PeriodicCell};

use crate::convert::{to_bytes, to_vectors};
use crate::worker::Caller;

/// Hands each cell to a Python function, on the thread that called qcbench.
pub(crate) struct Proxy {
    pub(crate) function: Arc<Py<PyAny>>,
    pub(crate) caller: Caller,
}

impl Calculator for Proxy {
    fn calculate(
        &mut self,
        cell: &PeriodicCell,
    ) -> Result<Calculated, Box<dyn std::error::Error + Send + Sync>> {
        let function = Arc::clone(&self.function);
        let cell = cell.clone();
        Ok(self.caller.ask(move |py| {
            let positions = to_bytes(py, cell.positions.as_flattened());
            let arguments = (
                cell.edges,
                positions,
                cell.elements,
                cell.wants_stress,
                cell.wants_atom_energies,
            );
            let answer = function.call1(py, arguments)?;
            // Text is the message of an exception, which Python keeps until it is known to matter.
            if let Ok(message) = answer.extract::<String>(py) {
                return Ok(Err(message));
            }
            let (energy, forces, stress, atom_energies): (_, PyBackedBytes, _, _) =
                answer.extract(py)?;
            let mut found = Calculated::new(energy, to_vectors(&forces));
            found.stress = stress;
            found.atom_energies = atom_energies;
            Ok(Ok(found))
        })??)
    }
}
