use qcbench_records::FORMAT;

use super::atoms::{Atoms, Setting};
use super::symbol;

/// A LAMMPS data file of `atom_style atomic`, with a type for each species. Its header has the
/// commands that read it and hold all atoms but the first `free`.
pub fn to_lammps(atoms: &Atoms, free: usize) -> String {
    let names: Vec<String> = atoms.elements.iter().map(|(name, _)| symbol::word(name)).collect();
    let mut text = format!(
        "LAMMPS data file, qcbench format {FORMAT}\n\
         # Ids run outwards from the defect. Those above {free} are a shell to hold fixed:\n"
    );
    text.extend(commands(&atoms.setting, &names, free).iter().map(|command| format!("#   {command}\n")));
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

fn commands(setting: &Setting, names: &[String], free: usize) -> Vec<String> {
    let (space, potential): ([&str; 2], _) = match setting {
        Setting::Plane { .. } => (["dimension 2", "boundary f f p"], None),
        Setting::PointDefect => (["units metal", "boundary f f f"], Some(names.join(" "))),
        Setting::Dislocation { .. } => (["units metal", "boundary f f p"], Some(names.join(" "))),
    };
    let mut commands =
        Vec::from_iter(space.into_iter().chain(["atom_style atomic", "read_data FILE"]).map(String::from));
    commands.extend(
        potential
            .into_iter()
            .flat_map(|names| ["pair_style STYLE".into(), format!("pair_coeff * * TABLE {names}")]),
    );
    commands.extend([format!("group shell id > {free}"), "fix hold shell setforce 0 0 0".into()]);
    commands
}
