//! The files of `solve --export`.

use std::ffi::OsStr;
use std::path::Path;

use qcbench::{Error, SolveError};
use qcbench_experiments::Solved;
use qcbench_records::write_atomically;
use qcbench_report::export::{self, Atoms};

/// A solution's text in one format.
type Format = fn(&Solved) -> Result<String, SolveError>;

const SOMEWHERE: &str = "a solution lies in the plane or in a metal";

pub struct Export<'a> {
    path: &'a Path,
    format: Format,
}

impl<'a> Export<'a> {
    /// The export in the format that a file's name asks for.
    pub fn to(path: &'a Path) -> Result<Self, Error> {
        let lower = |part: Option<&OsStr>| part.unwrap_or_default().to_string_lossy().to_lowercase();
        let format: Format = match lower(path.extension()).as_str() {
            "xyz" | "extxyz" => |solved| Ok(export::to_xyz(&mesh(solved)?)),
            "vtu" => |solved| Ok(export::to_vtu(&mesh(solved)?)),
            "svg" => picture,
            "data" | "lmp" | "lammps" => lammps_data,
            _ if lower(path.file_name()).starts_with("data.") => lammps_data,
            _ => {
                return Err(Error::Argument(format!(
                    "cannot export to {}: the name must end in .xyz, .extxyz, .vtu, .svg, .data, .lmp or \
                     .lammps, or be data.NAME",
                    path.display()
                )));
            }
        };
        Ok(Self { path, format })
    }

    pub fn write(&self, solved: &Solved) -> Result<(), Error> {
        Ok(write_atomically(self.path, (self.format)(solved)?.as_bytes())?)
    }
}

fn mesh(solved: &Solved) -> Result<Atoms, SolveError> {
    Ok(match solved.planar_snapshot()? {
        Some(snapshot) => snapshot.into(),
        None => solved.crystal_snapshot().expect(SOMEWHERE).into(),
    })
}

fn lammps_data(solved: &Solved) -> Result<String, SolveError> {
    let (free, atoms) = match solved.planar_core_with_shell()? {
        Some((snapshot, resolved)) => (resolved, snapshot.into()),
        None => solved.core_with_shell().map(|core| (core.resolved, core.into())).expect(SOMEWHERE),
    };
    Ok(export::to_lammps(&atoms, free))
}

fn picture(solved: &Solved) -> Result<String, SolveError> {
    let method = solved.method.name().to_uppercase();
    Ok(match solved.planar_snapshot()? {
        Some(snapshot) => export::mesh_picture(&method, solved.sizes(), &snapshot),
        None => export::core_picture(&method, &solved.core_picture().expect(SOMEWHERE)),
    })
}
