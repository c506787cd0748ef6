//! The function that takes a study.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use qcbench::{Contribution, Error, Event, Run, Study};

use crate::convert::{Job, Request, to_bytes, to_vectors};

/// Another code's solution: its label, DoF and energy, and its function from sites to displacements.
type Other = (String, usize, Option<f64>, Py<PyAny>);

/// A study's name, its rows as JSON, its first figure, the number of jobs computed, and its failures.
type Finished = (String, String, Option<String>, usize, Vec<String>);

impl Job {
    /// The study of a file, of sections, or of a built-in name.
    fn study(&self) -> Result<Study, Error> {
        let Request { file, sections, .. } = &self.request;
        let name = file
            .as_ref()
            .filter(|file| !file.is_file() && sections.is_empty());
        let mut built_in = name.map_or(Ok(Vec::new()), |name| {
            qcbench::built_in_studies(&name.to_string_lossy())
        })?;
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

#[pyfunction]
pub(crate) fn run(
    py: Python,
    request: &Request,
    out: PathBuf,
    others: Vec<Other>,
    shows_progress: bool,
) -> PyResult<Finished> {
    request.compute(py, move |job| {
        let study = job.study()?;
        let dimension = if study.is_in_metal() { 3 } else { 2 };
        let mut contributions = others
            .into_iter()
            .map(|other| job.contribution(other, dimension));
        let study = contributions.try_fold(study, Study::with_contribution)?;
        study
            .warnings()
            .iter()
            .for_each(|warning| job.listen(Event::Warning(warning)));
        qcbench::check_results_folder(&out, std::slice::from_ref(&study))?;
        let outcome = if shows_progress {
            Run::new(&out).with_progress()
        } else {
            Run::new(&out)
        }
        .study(&study)?;
        outcome
            .warnings
            .iter()
            .for_each(|warning| job.listen(Event::Warning(warning)));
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
