//! Finds and reads a potential's table.

use std::io::Read;
use std::path::{Path, PathBuf};

use qcbench_methods::{InputError, require_memory};
use qcbench_potentials::{MAX_TABLE_BYTES, Style, Table};

use super::encoding::from_utf16;
use super::source::Source;
use crate::Error;

/// The variable that names LAMMPS's folder of potentials.
const FOLDER: &str = "LAMMPS_POTENTIALS";

/// The file that a table was read from.
#[derive(Debug)]
pub(crate) struct TableFile {
    pub(crate) path: PathBuf,
    pub(crate) style: Style,
    pub(crate) bytes: Vec<u8>,
}

/// The table that a file names at a byte, if there is memory for this many of its species.
pub(super) fn read(
    source: &Source,
    name: &str,
    offset: usize,
    species: usize,
) -> Result<(Table, TableFile), Error> {
    let path = source
        .kept_table
        .clone()
        .map_or_else(|| find(source, name), Ok)
        .map_err(|message| source.fault_at(offset, message))?;
    let fault = |line, message| Error::File {
        file: path.display().to_string(),
        line,
        message,
    };
    let too_large = || {
        fault(
            None,
            format!(
                "is larger than the limit of {} MB for a table",
                MAX_TABLE_BYTES / 1_000_000
            ),
        )
    };
    let unreadable = |error| fault(None, format!("cannot be read: {error}"));
    let require = |needed: usize| match require_memory(0.0, needed as f64) {
        Err(InputError::TooLarge {
            needed, available, ..
        }) => Err(fault(
            None,
            format!(
                "needs an estimated {:.1} GB of memory, but {:.1} GB are available: use fewer of its elements, \
                 or a table with fewer points",
                needed / 1e9,
                available / 1e9
            ),
        )),
        _ => Ok(()),
    };
    let file = std::fs::File::open(&path).map_err(unreadable)?;
    let length = file.metadata().map_or(0, |found| found.len());
    if length > MAX_TABLE_BYTES as u64 {
        return Err(too_large());
    }
    // A number takes about as much memory as its text, and a study keeps a second copy of that.
    let for_reading = 3 * length as usize;
    require(for_reading)?;
    let mut bytes = Vec::with_capacity(length as usize + 1);
    // A pipe does not tell its length.
    if file
        .take(MAX_TABLE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?
        > MAX_TABLE_BYTES
    {
        return Err(too_large());
    } else if bytes.starts_with(&[0x1f, 0x8b]) {
        return Err(fault(None, "is compressed: unpack it with gunzip".into()));
    }
    if let Some(text) = from_utf16(&bytes).map_err(|message| fault(None, message.into()))? {
        bytes = text.into_bytes();
    }
    // A carriage return ends a line only where nothing else does, so that a stray one shifts no header.
    if !bytes.contains(&b'\n') {
        bytes
            .iter_mut()
            .filter(|byte| **byte == b'\r')
            .for_each(|byte| *byte = b'\n');
    }
    let table = Table::parse(&bytes).map_err(|error| fault(Some(error.line), error.fault))?;
    // A repair of the table, such as smoothing it, makes a copy of its functions.
    require(for_reading + 2 * table.metal_bytes(species))?;
    let style = table.style();
    Ok((table, TableFile { path, style, bytes }))
}

fn find(source: &Source, name: &str) -> Result<PathBuf, String> {
    let folders = std::env::var_os(FOLDER).unwrap_or_default();
    let shared = std::env::split_paths(&folders).filter(|folder| !folder.as_os_str().is_empty());
    let mut places = std::iter::once(source.folder.clone())
        .chain(shared)
        .map(|folder| folder.join(name));
    places.find(|path| path.exists()).ok_or_else(|| match folders.is_empty() {
        _ if Path::new(name).is_absolute() => format!("the table `{name}` does not exist"),
        true => {
            format!("the table `{name}` is not beside this file, and {FOLDER} names no folder to look in")
        }
        false => {
            format!("the table `{name}` is neither beside this file nor in {FOLDER} ({})", folders.display())
        }
    })
}
