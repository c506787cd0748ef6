//! Python's values as Rust's.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString};
use qcbench::{Catalogue, Error, Event};

use crate::InputError;
use crate::calculator::Proxy;
use crate::worker::{self, Caller};

/// No section nests deeper than this, so a list that holds itself is refused.
const DEEPEST: usize = 8;

/// What every function is given: a file, sections, a calculator, who hears of the progress, and the threads.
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
            sections: table(sections, "", 0)?,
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
    pub(crate) fn compute<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(Job) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let request = self.clone();
        let tick = || self.listener.call_method0(py, "tick").map(drop);
        worker::compute(py, self.threads, tick, move |caller| {
            let proxy = request.calculator.clone().map(|function| Proxy {
                function,
                caller: caller.clone(),
            });
            let catalogue = proxy
                .into_iter()
                .fold(Catalogue::default(), Catalogue::with_calculator);
            work(Job {
                request,
                catalogue,
                caller,
            })
        })
    }
}

impl Job {
    pub(crate) fn case(&self) -> Result<qcbench::Case, Error> {
        qcbench::front_end::case(
            self.request.file.as_deref(),
            &self.request.sections,
            &self.catalogue,
        )
    }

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

/// The keys that have a value. `path` names the dictionary in messages.
fn table(dictionary: &Bound<PyDict>, path: &str, depth: usize) -> PyResult<toml::Table> {
    let entry = |(key, item): (Bound<PyAny>, Bound<PyAny>)| {
        let key = key.str()?.to_string();
        let item = value(
            &item,
            format!("{path}.{key}").trim_start_matches('.'),
            depth + 1,
        )?;
        Ok((key, item))
    };
    dictionary
        .iter()
        .filter(|(_, item)| !item.is_none())
        .map(entry)
        .collect()
}

fn value(item: &Bound<PyAny>, path: &str, depth: usize) -> PyResult<toml::Value> {
    let is_list = item.is_instance_of::<PyList>()
        || item.is_instance_of::<pyo3::types::PyTuple>()
        || item.is_instance_of::<pyo3::types::PyRange>();
    if depth > DEEPEST {
        Err(InputError::new_err(format!(
            "`{path}` is nested too deeply"
        )))
    } else if let Ok(dictionary) = item.cast::<PyDict>() {
        Ok(table(dictionary, path, depth)?.into())
    } else if item.is_instance_of::<PyBool>() {
        Ok(item.is_truthy()?.into())
    } else if item.is_instance_of::<PyInt>() || item.is_instance_of::<PyFloat>() {
        let number = item.extract::<i64>().map(toml::Value::from);
        Ok(number.unwrap_or_else(|_| item.extract::<f64>().unwrap_or(f64::INFINITY).into()))
    } else if item.is_instance_of::<PyString>() {
        Ok(item.str()?.to_string().into())
    } else if item.hasattr("__fspath__")? {
        Ok(item
            .py()
            .import("os")?
            .call_method1("fsdecode", (item,))?
            .str()?
            .to_string()
            .into())
    } else if is_list {
        let items = item
            .try_iter()?
            .map(|entry| value(&entry?, path, depth + 1));
        Ok(items.collect::<PyResult<Vec<_>>>()?.into())
    } else if item.hasattr("tolist")? {
        value(&item.call_method0("tolist")?, path, depth + 1)
    } else {
        let kind = item.get_type().name()?;
        Err(InputError::new_err(format!(
            "`{path}` has a value of the type {kind}: give numbers, text, lists and dictionaries"
        )))
    }
}

/// Doubles as bytes.
pub(crate) fn to_bytes<'py>(py: Python<'py>, numbers: &[f64]) -> Bound<'py, PyBytes> {
    PyBytes::new(
        py,
        &Vec::from_iter(numbers.iter().flat_map(|number| number.to_ne_bytes())),
    )
}

/// Bytes as vectors of three doubles.
pub(crate) fn to_vectors(bytes: &[u8]) -> Vec<[f64; 3]> {
    let numbers = Vec::from_iter(
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&number| f64::from_ne_bytes(number)),
    );
    numbers.as_chunks().0.to_vec()
}
