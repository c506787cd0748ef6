//! The functions that take a case.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qcbench::front_end::{self, Outcome, Printed, Recipe};
use qcbench::{Error, Event, Tolerance};

use crate::convert::{to_bytes, to_vectors};
use crate::exceptions::exception;
use crate::request::Request;
use crate::worker;

/// A relaxed defect.
#[pyclass(frozen)]
pub(crate) struct Relaxed {
    relaxed: Arc<qcbench::Relaxed>,
    #[pyo3(get)]
    recipe: Recipe,
    threads: usize,
}

/// The chemical symbols, positions, displacements and β of some atoms, and how many are fully
/// resolved.
type Atoms<'py> = (
    Vec<String>,
    Bound<'py, PyBytes>,
    Bound<'py, PyBytes>,
    Vec<f64>,
    usize,
);

/// The edges of a periodic cell, and the positions and the chemical symbols of its atoms.
type Cell<'py> = ([[f64; 3]; 3], Bound<'py, PyBytes>, Vec<String>);

impl Relaxed {
    fn compute<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&qcbench::Relaxed) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let relaxed = Arc::clone(&self.relaxed);
        worker::compute(py, self.threads, || Ok(()), move |_| work(&relaxed))
    }
}

#[pymethods]
impl Relaxed {
    fn atoms<'py>(&self, py: Python<'py>) -> PyResult<Atoms<'py>> {
        let atoms = self.compute(py, qcbench::Relaxed::atoms)?;
        let [positions, displacements] =
            [atoms.positions(), atoms.displacements()].map(|it| to_bytes(py, it.as_flattened()));
        Ok((
            atoms.species().map(String::from).collect(),
            positions,
            displacements,
            atoms.beta().into(),
            atoms.resolved(),
        ))
    }

    fn defect_energy(&self) -> f64 {
        self.relaxed.properties().defect_energy
    }

    fn cell<'py>(&self, py: Python<'py>) -> PyResult<Option<Cell<'py>>> {
        Ok(self.compute(py, front_end::relaxed_cell)?.map(|cell| {
            let coordinates = Vec::from_iter(cell.positions.iter().flatten().copied());
            (cell.edges.into(), to_bytes(py, &coordinates), cell.elements)
        }))
    }

    fn displacement<'py>(&self, py: Python<'py>, sites: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        let sites = to_vectors(sites);
        Ok(to_bytes(
            py,
            self.compute(py, move |relaxed| relaxed.displacement(&sites))?
                .as_flattened(),
        ))
    }

    fn picture(&self, py: Python) -> PyResult<String> {
        self.compute(py, front_end::picture)
    }

    fn export(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.compute(py, move |relaxed| relaxed.export(path).map(drop))
    }
}

/// Solves the case of the request, or else of a recipe.
#[pyfunction]
pub(crate) fn solve(
    py: Python,
    request: &Request,
    tolerance: Option<f64>,
    energy_tolerance: Option<f64>,
    k_tolerance: Option<f64>,
    recipe: Option<Recipe>,
) -> PyResult<(Outcome, Relaxed)> {
    let tolerance = tolerance
        .map(Tolerance::Norm)
        .or(energy_tolerance.map(Tolerance::Energy))
        .or(k_tolerance.map(Tolerance::StressIntensity));
    request.compute(py, move |job| {
        let case = match recipe {
            Some(recipe) => front_end::case_of_recipe(recipe, &job.catalogue)?,
            None => job.case()?,
        };
        let (outcome, relaxed) = front_end::solve(&case, tolerance, |event| job.listen(event))?;
        let recipe = front_end::recipe(&case);
        Ok((
            outcome,
            Relaxed {
                relaxed: Arc::new(relaxed),
                recipe,
                threads: job.request.threads,
            },
        ))
    })
}

/// The path of a jump.
#[pyclass(frozen)]
pub(crate) struct Path(Arc<qcbench::Barrier>);

#[pymethods]
impl Path {
    /// The figure as SVG, and the trajectory as extended XYZ.
    fn files(&self, py: Python) -> PyResult<(String, String)> {
        let found = Arc::clone(&self.0);
        worker::compute(py, 0, || Ok(()), move |_| front_end::path(&found))
    }
}

#[pyfunction]
pub(crate) fn barrier(
    py: Python,
    request: &Request,
    energy_tolerance: Option<f64>,
) -> PyResult<(Outcome, Path)> {
    request.compute(py, move |job| {
        let (outcome, found) =
            front_end::barrier(&job.case()?, energy_tolerance, |event| job.listen(event))?;
        Ok((outcome, Path(Arc::new(found))))
    })
}

/// Writes the figure or the trajectory of a path, as the file's name asks.
#[pyfunction]
pub(crate) fn export_path(file: PathBuf, figure: &str, trajectory: &str) -> PyResult<()> {
    front_end::export_path(&file, figure, trajectory).map_err(exception)
}

#[pyfunction]
pub(crate) fn material(py: Python, request: &Request) -> PyResult<Printed> {
    request.compute(py, |job| front_end::material(&job.case()?))
}

/// A crack's tip around its jump.
#[pyclass(frozen)]
pub(crate) struct Tip(Arc<qcbench::Trapping>);

#[pymethods]
impl Tip {
    /// The picture of the tip and the figure of its opening, as SVG.
    fn figures(&self, py: Python) -> PyResult<(String, String)> {
        let found = Arc::clone(&self.0);
        worker::compute(py, 0, || Ok(()), move |_| front_end::tip(&found))
    }

    fn export(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let found = Arc::clone(&self.0);
        worker::compute(py, 0, || Ok(()), move |_| found.export(path).map(drop))
    }
}

/// What the command prints, and the tip if the case has a crack.
#[pyfunction]
pub(crate) fn stability(
    py: Python,
    request: &Request,
    stress_tolerance: Option<f64>,
    k_tolerance: Option<f64>,
) -> PyResult<(Outcome, Option<Tip>)> {
    request.compute(py, move |job| {
        let case = job.case()?;
        let listener = |event: Event| job.listen(event);
        if k_tolerance.is_some() || (front_end::is_opening(&case) && stress_tolerance.is_none()) {
            let (outcome, found) = front_end::trapping(&case, k_tolerance, listener)?;
            return Ok((outcome, Some(Tip(Arc::new(found)))));
        }
        Ok((
            front_end::stability(&case, stress_tolerance, listener)?,
            None,
        ))
    })
}
