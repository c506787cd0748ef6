//! Finds and reads a potential's table.

use std::io::Read;
use std::path::{Path, PathBuf};

use qcbench_methods::{InputError, require_memory};
use qcbench_potentials::{MAX_TABLE_BYTES, Style, Table};
use toml::Spanned;

use super::encoding::from_utf16;
use super::source::Source;
use crate::Error;

/// The environment variable that names LAMMPS's folders of potentials.
const FOLDERS: &str = "LAMMPS_POTENTIALS";
/// The first bytes of a file that gzip has compressed.
const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];

/// The file that a table was read from.
#[derive(Debug)]
pub(crate) struct TableFile {
    pub(crate) path: PathBuf,
    pub(crate) style: Style,
    pub(crate) bytes: Vec<u8>,
}

/// Reads the table that a case or a study names, and checks that there is memory for this many of
/// its species.
pub(super) fn read(
    source: &Source,
    name: &Spanned<String>,
    species: usize,
) -> Result<(Table, TableFile), Error> {
    let path = match &source.kept_table {
        Some(path) => path.clone(),
        None => find(source, name.get_ref()).map_err(|message| source.fault_in(name, message))?,
    };
    let fault = |line, message| Error::File {
        file: path.display().to_string(),
        line,
        message,
    };
    let whole_file = |message| fault(None, message);
    let (bytes, reading_memory) = read_bytes(&path).map_err(whole_file)?;
    let bytes = as_plain_text(bytes).map_err(whole_file)?;
    let table = Table::parse(&bytes).map_err(|error| fault(Some(error.line), error.fault))?;
    // A repair of the table, such as smoothing it, makes a copy of its functions.
    check_memory(reading_memory + 2 * table.metal_bytes(species)).map_err(whole_file)?;
    let style = table.style();
    Ok((table, TableFile { path, style, bytes }))
}

/// The path of a table, which is looked for beside the case or study, and then in LAMMPS's folders.
fn find(source: &Source, name: &str) -> Result<PathBuf, String> {
    let folders = std::env::var_os(FOLDERS).unwrap_or_default();
    let of_lammps = std::env::split_paths(&folders).filter(|folder| !folder.as_os_str().is_empty());
    for folder in std::iter::once(source.folder.clone()).chain(of_lammps) {
        let path = folder.join(name);
        if path.exists() {
            return Ok(path);
        }
    }
    Err(if Path::new(name).is_absolute() {
        format!("the table `{name}` does not exist")
    } else if folders.is_empty() {
        format!(
            "the table `{name}` is not beside this file, and {FOLDERS} names no folder to look in"
        )
    } else {
        let folders = folders.display();
        format!("the table `{name}` is neither beside this file nor in {FOLDERS} ({folders})")
    })
}

/// The bytes of a table's file, and the memory that reading and parsing them takes.
fn read_bytes(path: &Path) -> Result<(Vec<u8>, usize), String> {
    let unreadable = |error| format!("cannot be read: {error}");
    let too_large = || {
        let megabytes = MAX_TABLE_BYTES / 1_000_000;
        format!("is larger than the limit of {megabytes} MB for a table")
    };
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    if length > MAX_TABLE_BYTES as u64 {
        return Err(too_large());
    }
    // The numbers take about as much memory as their text, and a study keeps a second copy of the
    // text.
    let reading_memory = 3 * length as usize;
    check_memory(reading_memory)?;
    // A pipe does not tell its length, so the reading has a limit too.
    let mut bytes = Vec::with_capacity(length as usize + 1);
    let mut limited = file.take(MAX_TABLE_BYTES as u64 + 1);
    limited.read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() > MAX_TABLE_BYTES {
        return Err(too_large());
    }
    Ok((bytes, reading_memory))
}

/// The bytes with UTF-16 decoded, and with lines that end in a line feed.
fn as_plain_text(mut bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    if bytes.starts_with(&GZIP_MARK) {
        return Err("is compressed: unpack it with gunzip".into());
    }
    if let Some(text) = from_utf16(&bytes)? {
        bytes = text.into_bytes();
    }
    // Carriage returns end lines only in a file without line feeds. A stray one must not shift the
    // header's lines.
    if !bytes.contains(&b'\n') {
        for byte in &mut bytes {
            if *byte == b'\r' {
                *byte = b'\n';
            }
        }
    }
    Ok(bytes)
}

fn check_memory(bytes: usize) -> Result<(), String> {
    if let Err(InputError::TooLarge {
        needed, available, ..
    }) = require_memory(0.0, bytes as f64)
    {
        return Err(format!(
            "needs an estimated {:.1} GB of memory, but {:.1} GB are available: use fewer of its \
             elements, or a table with fewer points",
            needed / 1e9,
            available / 1e9
        ));
    }
    Ok(())
}
