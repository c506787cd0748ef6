//! The function that takes a study.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use qcbench::{Contribution, Error, Event, Run, Study};

use crate::convert::{to_bytes, to_vectors};
use crate::request::{Job, Request};

/// Another code's solution: its label, DoF and energy, and its function from sites to
/// displacements.
type Other = (String, usize, Option<f64>, Py<PyAny>);

/// A study's name, its rows as JSON, its first figure, the number of jobs computed, and its
/// failures.
type Finished = (String, String, Option<String>, usize, Vec<String>);

impl Job {
    /// The study of a file, of sections, or of a built-in name.
    fn study(&self) -> Result<Study, Error> {
        let Request { file, sections, .. } = &self.request;
        let mut built_in = match file {
            Some(name) if !name.is_file() && sections.is_empty() => {
                qcbench::built_in_studies(&name.to_string_lossy())?
            }
            _ => Vec::new(),
        };
        match built_in.len() {
            0 => Study::from_sections(file.as_deref(), sections, &self.catalogue),
            1 => Ok(built_in.remove(0)),
            _ => {
                let names = Vec::from_iter(built_in.iter().map(Study::name)).join(", ");
                Err(Error::Argument(format!(
                    "that is a group of studies: run one of {names}"
                )))
            }
        }
    }

    /// Another code's solution, whose function in Python gets sites with `dimension` coordinates.
    fn contribution(
        &self,
        (label, dof, energy, function): Other,
        dimension: usize,
    ) -> Contribution {
        let caller = self.caller.clone();
        let function = Arc::new(function);
        let mut contribution = Contribution::new(&label, dof, move |sites| {
            let function = Arc::clone(&function);
            let sites = sites.to_vec();
            caller.ask(move |py| {
                let values: PyBackedBytes = function
                    .call1(py, (to_bytes(py, sites.as_flattened()), dimension))?
                    .extract(py)?;
                Ok(to_vectors(&values))
            })
        });
        contribution.energy = energy;
        contribution
    }
}

/// Computes a study, and writes its report to the folder `out`.
#[pyfunction]
pub(crate) fn run(
    py: Python,
    request: &Request,
    out: PathBuf,
    others: Vec<Other>,
    shows_progress: bool,
) -> PyResult<Finished> {
    request.compute(py, move |job| {
        let mut study = job.study()?;
        let dimension = if study.is_in_metal() { 3 } else { 2 };
        for other in others {
            study = study.with_contribution(job.contribution(other, dimension))?;
        }
        for warning in study.warnings() {
            job.listen(Event::Warning(warning));
        }
        qcbench::check_results_folder(&out, std::slice::from_ref(&study))?;
        let mut run = Run::new(&out);
        if shows_progress {
            run = run.with_progress();
        }
        let outcome = run.study(&study)?;
        for warning in &outcome.warnings {
            job.listen(Event::Warning(warning));
        }
        qcbench::report_studies(&out, &[])?;
        let (rows, figure) = qcbench::front_end::excerpt(&out, study.name())?;
        Ok((
            outcome.study,
            rows,
            figure,
            outcome.computed,
            outcome.failures,
        ))
    })
}
