//! The exceptions of the Python package.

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

/// The exception for an error: `InputError` where the command line exits with status 2, and else
/// `SolveError`.
pub(crate) fn exception(error: qcbench::Error) -> PyErr {
    if error.is_bad_input() {
        InputError::new_err(error.to_string())
    } else {
        SolveError::new_err(error.to_string())
    }
}
