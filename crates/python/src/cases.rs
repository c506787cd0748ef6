//! The functions that take a case.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qcbench::front_end::{self, Printed};
use qcbench::{Error, Event, Tolerance};

use crate::convert::{Job, Request, to_bytes, to_vectors};
use crate::worker;

/// A relaxed defect.
#[pyclass(frozen)]
pub(crate) struct Relaxed {
    relaxed: Arc<qcbench::Relaxed>,
    threads: usize,
}

/// The chemical symbols, positions, displacements and β of some atoms, and how many are fully resolved.
type Atoms<'py> = (Vec<String>, Bound<'py, PyBytes>, Bound<'py, PyBytes>, Vec<f64>, usize);

impl Relaxed {
    fn compute<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&qcbench::Relaxed) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let relaxed = Arc::clone(&self.relaxed);
        worker::compute(py, self.threads, move |_| work(&relaxed))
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

    fn displacement<'py>(&self, py: Python<'py>, sites: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        let sites = to_vectors(sites);
        Ok(to_bytes(py, self.compute(py, move |relaxed| relaxed.displacement(&sites))?.as_flattened()))
    }

    fn picture(&self, py: Python) -> PyResult<String> {
        self.compute(py, front_end::picture)
    }

    fn export(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.compute(py, move |relaxed| relaxed.export(path).map(drop))
    }
}

impl Job {
    fn listen(&self, event: Event) {
        if let Event::Warning(warning) = event {
            self.warn(warning);
        }
    }
}

#[pyfunction]
pub(crate) fn solve(
    py: Python,
    request: &Request,
    tolerance: Option<f64>,
    energy_tolerance: Option<f64>,
) -> PyResult<(Printed, Relaxed)> {
    let (started, tolerance) =
        (Instant::now(), tolerance.map(Tolerance::Norm).or(energy_tolerance.map(Tolerance::Energy)));
    request.compute(py, move |job| {
        let relaxed = job.case()?.attempt(tolerance, |event| job.listen(event))?;
        relaxed.breakdown().map_or(Ok(()), |breakdown| Err(Error::Solve(breakdown.clone().into())))?;
        Ok((
            front_end::solve(&relaxed, started),
            Relaxed { relaxed: Arc::new(relaxed), threads: job.request.threads },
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
        worker::compute(py, 0, move |_| front_end::path(&found))
    }

    fn export(&self, py: Python, file: PathBuf) -> PyResult<()> {
        let found = Arc::clone(&self.0);
        worker::compute(py, 0, move |_| found.export(file))
    }
}

/// The fields and the path, and why the search has failed if it has.
#[pyfunction]
pub(crate) fn barrier(
    py: Python,
    request: &Request,
    energy_tolerance: Option<f64>,
) -> PyResult<(Printed, Path, Option<String>)> {
    let started = Instant::now();
    request.compute(py, move |job| {
        let found = job.case()?.attempt_barrier(energy_tolerance, |event| job.listen(event))?;
        let failure = found.first.breakdown().map(ToString::to_string);
        Ok((front_end::barrier(&found, started), Path(Arc::new(found)), failure))
    })
}

#[pyfunction]
pub(crate) fn material(py: Python, request: &Request) -> PyResult<Printed> {
    request.compute(py, |job| front_end::material(&job.case()?))
}

#[pyfunction]
pub(crate) fn stability(py: Python, request: &Request, stress_tolerance: Option<f64>) -> PyResult<Printed> {
    request.compute(py, move |job| front_end::stability(&job.case()?, stress_tolerance, Instant::now()))
}
