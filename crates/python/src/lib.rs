//! The private extension module of the Python package. Arrays cross it as bytes of doubles.
#![cfg(feature = "extension")]

mod calculator;
mod cases;
mod convert;
mod studies;
mod worker;

use pyo3::create_exception;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

create_exception!(
    qcbench,
    InputError,
    PyValueError,
    "The case or the study is at fault."
);
create_exception!(
    qcbench,
    SolveError,
    PyRuntimeError,
    "The computation failed."
);

/// The exception that stands for the command line's exit status 2 or 1.
fn exception(error: qcbench::Error) -> PyErr {
    if error.is_bad_input() {
        InputError::new_err(error.to_string())
    } else {
        SolveError::new_err(error.to_string())
    }
}

/// Runs the command line, and returns its exit status.
#[pyfunction]
fn main(py: Python, words: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| qcbench::front_end::main(words))
}

/// Names the file of this module, by which stored results know the code that made them.
#[pyfunction]
fn identify(file: std::path::PathBuf) {
    qcbench::front_end::identify_code(&file);
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("InputError", module.py().get_type::<InputError>())?;
    module
        .py()
        .get_type::<SolveError>()
        .setattr("result", module.py().None())?;
    module.add("SolveError", module.py().get_type::<SolveError>())?;
    module.add_class::<convert::Request>()?;
    module.add_class::<cases::Relaxed>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(identify, module)?)?;
    module.add_function(wrap_pyfunction!(cases::solve, module)?)?;
    module.add_class::<cases::Path>()?;
    module.add_function(wrap_pyfunction!(cases::export_path, module)?)?;
    module.add_function(wrap_pyfunction!(cases::barrier, module)?)?;
    module.add_function(wrap_pyfunction!(cases::material, module)?)?;
    module.add_function(wrap_pyfunction!(cases::stability, module)?)?;
    module.add_function(wrap_pyfunction!(studies::run, module)?)
}
