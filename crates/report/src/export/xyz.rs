use qcbench_records::{Atoms, FORMAT, Setting};

use super::{layout, symbol};

/// The nodes in extended XYZ: deformed position, displacement, β and ∇u. In the plane they have
/// their lattice coordinates too, and in a metal the number of their species.
///
/// In the plane ∇u comes twice. OVITO takes a column named `strain` for its own symmetric tensor,
/// and reads `grad_u` rightly; that is last, so that the other columns keep their places.
///
/// Only a dislocation has a cell, which is periodic along the line.
pub fn to_xyz(atoms: &Atoms) -> String {
    frame(atoms, layout::bounds(atoms), "")
}

/// The images of a path as frames of extended XYZ, each with its position along the path and its
/// energy. They have forces, and no ∇u.
pub fn to_trajectory(images: &[Atoms], path: &[[f64; 2]]) -> String {
    let of_image = |(atoms, [position, energy]): (&Atoms, &[f64; 2])| {
        frame(
            atoms,
            layout::bounds(&images[0]),
            &format!(" position={position:.6} energy={energy:.9}"),
        )
    };
    images.iter().zip(path).map(of_image).collect()
}

fn frame(atoms: &Atoms, bounds: [[f64; 2]; 3], keys: &str) -> String {
    let further = match atoms.setting {
        Setting::Plane { .. } => "strain:R:9:site:I:2:grad_u:R:9",
        _ if !atoms.forces.is_empty() => "kind:I:1:forces:R:3",
        _ if atoms.gradients.is_empty() => "kind:I:1",
        _ => "grad_u:R:9:kind:I:1",
    };
    let (cell, along) = match (&atoms.setting, bounds) {
        (Setting::Dislocation { period }, [[left, right], [bottom, top], _]) => {
            let width = right - left;
            let height = top - bottom;
            (
                format!(
                    "Lattice=\"{width} 0 0 0 {height} 0 0 0 {period}\" Origin=\"{left} {bottom} \
                     0\" "
                ),
                'T',
            )
        }
        _ => (String::new(), 'F'),
    };
    let mut text = format!(
        "{}\n{cell}Properties=species:S:1:pos:R:3:displacement:R:3:beta:R:1:{further} pbc=\"F F \
         {along}\" qcbench_format={FORMAT}{keys}\n",
        atoms.positions.len()
    );
    let symbols: Vec<&str> = atoms
        .elements
        .iter()
        .map(|(name, _)| symbol::chemical(name))
        .collect();
    for (atom, &position) in atoms.positions.iter().enumerate() {
        let [position, displacement] =
            [position, atoms.displacement[atom]].map(|vector| layout::vector(atoms, vector));
        let gradient = atoms
            .gradients
            .get(atom)
            .map_or(String::new(), |&gradient| {
                format!(" {}", layout::tensor(atoms, gradient))
            });
        let last = match &atoms.setting {
            Setting::Plane { sites, .. } => {
                format!("{} {}{gradient}", sites[atom][0], sites[atom][1])
            }
            _ => layout::kind(atoms, atom).to_string(),
        };
        let force = atoms.forces.get(atom).map_or(String::new(), |&force| {
            format!(" {}", layout::vector(atoms, force))
        });
        let symbol = symbols[usize::from(atoms.species[atom])];
        let beta = atoms.beta[atom];
        text += &format!("{symbol} {position} {displacement} {beta:e}{gradient} {last}{force}\n");
    }
    text
}
