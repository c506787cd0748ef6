//! Writes a solution in the formats of other programs.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use qcbench_experiments::{Solved, View};
use qcbench_records::write_atomically;
use qcbench_report::export;

use crate::Error;

/// A format of [`Relaxed::export`](crate::Relaxed::export).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// The nodes of the mesh as extended XYZ: `.xyz` or `.extxyz`.
    Xyz,
    /// The mesh as a VTK unstructured grid: `.vtu`.
    Vtu,
    /// A picture: `.svg`.
    Svg,
    /// The [`Atoms`](crate::Atoms) as a LAMMPS data file: `.data`, `.lmp`, `.lammps` or
    /// `data.NAME`.
    Lammps,
}

impl ExportFormat {
    /// The format that a file's name asks for. Use it to check a name before a long solve.
    ///
    /// # Errors
    /// [`Error::Argument`] if the name matches no format.
    pub fn of(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let lower =
            |part: Option<&OsStr>| part.unwrap_or_default().to_string_lossy().to_lowercase();
        match lower(path.extension()).as_str() {
            "xyz" | "extxyz" => Ok(Self::Xyz),
            "vtu" => Ok(Self::Vtu),
            "svg" => Ok(Self::Svg),
            "data" | "lmp" | "lammps" => Ok(Self::Lammps),
            _ if lower(path.file_name()).starts_with("data.") => Ok(Self::Lammps),
            _ => Err(Error::Argument(format!(
                "cannot export to {}: the name must end in .xyz, .extxyz, .vtu, .svg, .data, .lmp \
                 or .lammps, or be data.NAME",
                path.display()
            ))),
        }
    }
}

/// One state or several of the same defect.
pub(super) type Views<'a> = [Box<dyn View + 'a>];

/// What is exported. A format that holds a single state gets the first.
pub(super) struct Subject<'a> {
    pub(super) views: &'a Views<'a>,
    pub(super) method: &'a str,
    /// The file of the potential's table, and the `pair_style` that reads it.
    pub(super) table: Option<&'a (PathBuf, &'static str)>,
}

impl<'a> Subject<'a> {
    pub(super) fn of(solved: &'a Solved, views: &'a Views<'a>) -> Self {
        Self {
            views,
            method: solved.method.name(),
            table: solved.table.as_ref(),
        }
    }
}

/// The picture of a solution, as SVG.
pub(crate) fn picture(solved: &Solved) -> Result<String, Error> {
    picture_of(&Subject::of(solved, &[solved.view()]))
}

pub(super) fn picture_of(subject: &Subject) -> Result<String, Error> {
    let drawings: Result<Vec<_>, _> = subject.views.iter().map(|view| view.drawing()).collect();
    Ok(export::to_svg(&subject.method.to_uppercase(), &drawings?))
}

/// Writes the export. Returns the path of the potential table, if one was written beside it.
pub(super) fn write(subject: &Subject, path: &Path) -> Result<Option<PathBuf>, Error> {
    let view = &subject.views[0];
    let mut written_table = None;
    let text = match ExportFormat::of(path)? {
        ExportFormat::Xyz => {
            let mut frames = String::new();
            for view in subject.views {
                frames += &export::to_xyz(&view.visible_mesh()?);
            }
            frames
        }
        ExportFormat::Vtu => export::to_vtu(&view.mesh()?),
        ExportFormat::Svg => picture_of(subject)?,
        ExportFormat::Lammps => {
            let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
            // The data file tells LAMMPS which table holds the potential, and its pair style.
            let mut table = None;
            if let Some((file, pair_style)) = subject.table {
                table = Some((absolute(file), *pair_style));
            } else if let Some((text, pair_style)) = view.potential_table() {
                let file = absolute(path).with_added_extension(pair_style.replace('/', "."));
                write_atomically(&file, text.as_bytes())?;
                written_table = Some(file.clone());
                table = Some((file, pair_style));
            }
            let table = table
                .as_ref()
                .map(|(file, pair_style)| (file.as_path(), *pair_style));
            export::to_lammps(&view.atoms()?, &absolute(path), table)
        }
    };
    write_atomically(path, text.as_bytes())?;
    Ok(written_table)
}
