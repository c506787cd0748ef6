//! Converts between Python's values and Rust's: dictionaries to sections, and arrays to bytes and
//! back.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString};

use crate::exceptions::InputError;

/// No section nests deeper than this, so a list that holds itself is refused.
const DEEPEST: usize = 8;

/// The keyword arguments of a function, as the sections of a case or study file.
pub(crate) fn to_sections(dictionary: &Bound<PyDict>) -> PyResult<toml::Table> {
    table(dictionary, "", 0)
}

/// A dictionary as a table, without the keys whose value is `None`. `path` names it in messages.
fn table(dictionary: &Bound<PyDict>, path: &str, depth: usize) -> PyResult<toml::Table> {
    let mut table = toml::Table::new();
    for (key, item) in dictionary.iter().filter(|(_, item)| !item.is_none()) {
        let key = key.str()?.to_string();
        let path = format!("{path}.{key}");
        table.insert(key, value(&item, path.trim_start_matches('.'), depth + 1)?);
    }
    Ok(table)
}

/// A value as a file would hold it. A path becomes text, and an array or a number of NumPy a plain
/// one.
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
