use std::path::Path;

use qcbench_records::FORMAT;

use super::atoms::{Atoms, Setting};
use super::symbol;

/// A metal's potential, as LAMMPS is told of it.
#[derive(Clone, Copy, Debug)]
pub struct LammpsTable<'a> {
    /// The table.
    pub file: &'a Path,
    /// `eam`, `eam/alloy` or `eam/fs`.
    pub pair_style: &'a str,
}

/// A LAMMPS data file of `atom_style atomic`, with a type for each species. Its header has the commands
/// that read it from `file`, set its potential, and hold all atoms but the first `free`.
pub fn to_lammps(atoms: &Atoms, free: usize, file: &Path, table: Option<LammpsTable>) -> String {
    let names: Vec<String> = atoms.elements.iter().map(|(name, _)| symbol::word(name)).collect();
    let mut text = format!(
        "LAMMPS data file, qcbench format {FORMAT}\n\
         # Ids run outwards from the defect. Those above {free} are a shell to hold fixed:\n"
    );
    text.extend(
        commands(&atoms.setting, &names, free, file, table).iter().map(|command| format!("#   {command}\n")),
    );
    text += &format!("\n{} atoms\n{} atom types\n\n", atoms.positions.len(), names.len());
    for ([least, most], axis) in atoms.bounds().into_iter().zip(['x', 'y', 'z']) {
        text += &format!("{least} {most} {axis}lo {axis}hi\n");
    }

    text += "\nMasses\n\n";
    for (kind, (name, &(_, mass))) in (1..).zip(names.iter().zip(&atoms.elements)) {
        // A table's mass may be junk, which LAMMPS would refuse.
        text += &format!("{kind} {} # {name}\n", if mass > 0.0 { mass } else { 1.0 });
    }
    text += "\nAtoms # atomic\n\n";
    for (atom, &[x, y, z]) in atoms.positions.iter().enumerate() {
        let z = match atoms.setting {
            // The first remainder of a tiny negative number rounds up to the period.
            Setting::Dislocation { period } => z.rem_euclid(period) % period,
            _ => z,
        };
        text += &format!("{} {} {}\n", atom + 1, atoms.kind(atom), atoms.vector([x, y, z]));
    }
    text
}

fn commands(
    setting: &Setting,
    names: &[String],
    free: usize,
    file: &Path,
    table: Option<LammpsTable>,
) -> Vec<String> {
    let space = match setting {
        Setting::Plane { .. } => ["dimension 2", "boundary f f p"],
        Setting::PointDefect => ["units metal", "boundary f f f"],
        Setting::Dislocation { .. } => ["units metal", "boundary f f p"],
    };
    let mut commands = Vec::from(space.map(String::from));
    commands.extend(["atom_style atomic".into(), format!("read_data {}", argument(file))]);
    if let Some(LammpsTable { file, pair_style }) = table {
        // The style `eam` has one element in each file, and takes no names.
        let names = if pair_style == "eam" { String::new() } else { format!(" {}", names.join(" ")) };
        commands.extend([
            format!("pair_style {pair_style}"),
            format!("pair_coeff * * {}{names}", argument(file)),
        ]);
    }
    commands.extend([format!("group shell id > {free}"), "fix hold shell setforce 0 0 0".into()]);
    commands
}

/// A path as one word of a command. Within quotes, LAMMPS gives spaces, `#` and `$` no meaning.
fn argument(path: &Path) -> String {
    let text = path.to_string_lossy().replace(char::is_control, "?");
    if text.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c)) {
        return text;
    }
    let quote = ["\"", "'"].into_iter().find(|quote| !text.contains(quote)).unwrap_or("\"\"\"");
    format!("{quote}{text}{quote}")
}
