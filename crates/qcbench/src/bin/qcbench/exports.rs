//! The files of `solve --export`.

use std::ffi::OsStr;
use std::path::Path;

use qcbench::{Error, SolveError};
use qcbench_experiments::Solved;
use qcbench_methods::Model;
use qcbench_potentials::Style;
use qcbench_records::write_atomically;
use qcbench_report::export::{self, Atoms, LammpsTable};

use crate::output::remark;

/// A solution's text in one format, for a file at this path.
type Format = fn(&Solved, &Path) -> Result<String, Error>;

/// A table of a built-in potential goes up to this density, several times that of either crystal.
const BUILT_IN_DENSITIES: f64 = 600.0;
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
            "xyz" | "extxyz" => |solved, _| Ok(export::to_xyz(&mesh(solved)?)),
            "vtu" => |solved, _| Ok(export::to_vtu(&mesh(solved)?)),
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
        Ok(write_atomically(self.path, (self.format)(solved, self.path)?.as_bytes())?)
    }
}

fn mesh(solved: &Solved) -> Result<Atoms, SolveError> {
    Ok(match solved.planar_snapshot()? {
        Some(snapshot) => snapshot.into(),
        None => solved.crystal_snapshot().expect(SOMEWHERE).into(),
    })
}

fn lammps_data(solved: &Solved, path: &Path) -> Result<String, Error> {
    let (free, atoms) = match solved.planar_core_with_shell()? {
        Some((snapshot, resolved)) => (resolved, snapshot.into()),
        None => solved.core_with_shell().map(|core| (core.resolved, core.into())).expect(SOMEWHERE),
    };
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
    let table = match (&solved.table, &solved.model) {
        (Some((file, style)), _) => Some((absolute(file), style.pair_style())),
        // LAMMPS has no file of a built-in potential, so one is written beside the data.
        (None, Model::Crystal(crystal)) => {
            let file = absolute(path).with_added_extension("eam.alloy");
            write_atomically(&file, crystal.metal().to_setfl(BUILT_IN_DENSITIES).as_bytes())?;
            remark(&format!("wrote {}, the potential for LAMMPS", file.display()));
            Some((file, Style::Setfl.pair_style()))
        }
        (None, Model::Plane(_)) => None,
    };
    let table = table.as_ref().map(|(file, pair_style)| LammpsTable { file, pair_style });
    Ok(export::to_lammps(&atoms, free, &absolute(path), table))
}

fn picture(solved: &Solved, _: &Path) -> Result<String, Error> {
    let method = solved.method.name().to_uppercase();
    Ok(match solved.planar_snapshot()? {
        Some(snapshot) => export::mesh_picture(&method, solved.sizes(), &snapshot),
        None => export::core_picture(&method, &solved.core_picture().expect(SOMEWHERE)),
    })
}
