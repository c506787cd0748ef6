//! What a Python function asks of qcbench, and how that reaches the threads that compute.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use qcbench::{Catalogue, Error, Event};

use crate::calculator::Proxy;
use crate::convert::to_sections;
use crate::worker::{self, Caller};

/// What every function is given: a file, sections, a calculator, who hears of the progress, and the
/// threads.
#[pyclass(frozen)]
#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) file: Option<PathBuf>,
    pub(crate) sections: toml::Table,
    calculator: Option<Arc<Py<PyAny>>>,
    listener: Arc<Py<PyAny>>,
    pub(crate) threads: usize,
}

#[pymethods]
impl Request {
    #[new]
    fn new(
        file: Option<PathBuf>,
        sections: &Bound<PyDict>,
        calculator: Option<Py<PyAny>>,
        listener: Py<PyAny>,
        threads: usize,
    ) -> PyResult<Self> {
        Ok(Self {
            file,
            sections: to_sections(sections)?,
            calculator: calculator.map(Arc::new),
            listener: Arc::new(listener),
            threads,
        })
    }
}

/// A request on the threads that compute it.
pub(crate) struct Job {
    pub(crate) request: Request,
    pub(crate) catalogue: Catalogue,
    pub(crate) caller: Caller,
}

impl Request {
    /// Does the work on the request's threads, while the listener shows its progress.
    pub(crate) fn compute<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(Job) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let request = self.clone();
        let tick = || self.listener.call_method0(py, "tick").map(drop);
        worker::compute(py, self.threads, tick, move |caller| {
            let mut catalogue = Catalogue::default();
            if let Some(function) = &request.calculator {
                catalogue = catalogue.with_calculator(Proxy {
                    function: Arc::clone(function),
                    caller: caller.clone(),
                });
            }
            work(Job {
                request,
                catalogue,
                caller,
            })
        })
    }
}

impl Job {
    /// The case of the request's file and sections.
    pub(crate) fn case(&self) -> Result<qcbench::Case, Error> {
        qcbench::front_end::case(
            self.request.file.as_deref(),
            &self.request.sections,
            &self.catalogue,
        )
    }

    /// Passes an event on to the listener in Python.
    pub(crate) fn listen(&self, event: Event) {
        let (method, text) = match event {
            Event::Warning(text) => ("warn", text.to_owned()),
            Event::Stage(text) => ("begin", text.to_owned()),
            Event::Progress(text) => ("estimate", text.to_owned()),
            _ => return,
        };
        let listener = Arc::clone(&self.request.listener);
        // A failure here has interrupted the computation already.
        let _ = self
            .caller
            .ask(move |py| listener.call_method1(py, method, (text,)).map(drop));
    }
}
