//! The private extension module of the Python package. Arrays cross it as bytes of doubles.
#![cfg(feature = "extension")]

mod calculator;
mod cases;
mod convert;
mod exceptions;
mod request;
mod studies;
mod worker;

use pyo3::prelude::*;

use exceptions::{InputError, SolveError};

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
    module.add_class::<request::Request>()?;
    module.add_class::<cases::Relaxed>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(identify, module)?)?;
    module.add_function(wrap_pyfunction!(cases::solve, module)?)?;
    module.add_class::<cases::Path>()?;
    module.add_class::<cases::Tip>()?;
    module.add_function(wrap_pyfunction!(cases::export_path, module)?)?;
    module.add_function(wrap_pyfunction!(cases::barrier, module)?)?;
    module.add_function(wrap_pyfunction!(cases::material, module)?)?;
    module.add_function(wrap_pyfunction!(cases::stability, module)?)?;
    module.add_function(wrap_pyfunction!(studies::run, module)?)
}
