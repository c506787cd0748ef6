use std::path::Path;

use qcbench_records::{Atoms, FORMAT, Setting};

use super::{layout, symbol};

/// A LAMMPS data file of `atom_style atomic`, with a type for each species. Its header has the
/// commands that read it from `file`, set its potential, and hold the atoms outside the resolved
/// region fixed. `table` is the file of a metal's potential, and the `pair_style` that reads it.
pub fn to_lammps(atoms: &Atoms, file: &Path, table: Option<(&Path, &str)>) -> String {
    let free = atoms.resolved;
    let names: Vec<String> = atoms
        .elements
        .iter()
        .map(|(name, _)| symbol::word(name))
        .collect();
    let mut text = format!(
        "LAMMPS data file, qcbench format {FORMAT}\n\
         # Ids run outwards from the defect. Those above {free} are a shell to hold fixed:\n"
    );
    text.extend(
        commands(atoms, &names, file, table)
            .iter()
            .map(|command| format!("#   {command}\n")),
    );
    text += &format!(
        "\n{} atoms\n{} atom types\n\n",
        atoms.positions.len(),
        names.len()
    );
    for ([least, most], axis) in layout::bounds(atoms).into_iter().zip(['x', 'y', 'z']) {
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
        text += &format!(
            "{} {} {}\n",
            atom + 1,
            layout::kind(atoms, atom),
            layout::vector(atoms, [x, y, z])
        );
    }
    text
}

fn commands(
    atoms: &Atoms,
    names: &[String],
    file: &Path,
    table: Option<(&Path, &str)>,
) -> Vec<String> {
    let space = match atoms.setting {
        Setting::Plane { .. } => ["dimension 2", "boundary f f p"],
        Setting::PointDefect => ["units metal", "boundary f f f"],
        Setting::Dislocation { .. } => ["units metal", "boundary f f p"],
    };
    let mut commands = Vec::from(space.map(String::from));
    commands.extend([
        "atom_style atomic".into(),
        format!("read_data {}", argument(file)),
    ]);
    if let Some((file, pair_style)) = table {
        // The style `eam` has one element in each file, and takes no names.
        let names = if pair_style == "eam" {
            String::new()
        } else {
            format!(" {}", names.join(" "))
        };
        commands.extend([
            format!("pair_style {pair_style}"),
            format!("pair_coeff * * {}{names}", argument(file)),
        ]);
    }
    commands.extend([
        format!("group shell id > {}", atoms.resolved),
        "fix hold shell setforce 0 0 0".into(),
    ]);
    commands
}

/// A path as one word of a command. Within quotes, LAMMPS gives spaces, `#` and `$` no meaning.
fn argument(path: &Path) -> String {
    let text = path.to_string_lossy().replace(char::is_control, "?");
    if text
        .chars()
        .all(|c| c.is_alphanumeric() || "/._-+".contains(c))
    {
        return text;
    }
    let quote = ["\"", "'"]
        .into_iter()
        .find(|quote| !text.contains(quote))
        .unwrap_or("\"\"\"");
    format!("{quote}{text}{quote}")
}
