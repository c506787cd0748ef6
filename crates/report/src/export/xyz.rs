use qcbench_records::{FORMAT, Snapshot};

use super::{nodal_gradients, tensor, vector};

/// The nodes in extended XYZ: deformed position, displacement, β, strain ∇u and lattice coordinates.
///
/// Viewers need a chemical element, so every node is argon. There is no cell, and no periodicity.
pub fn to_xyz(snapshot: &Snapshot) -> String {
    let columns = "species:S:1:pos:R:3:displacement:R:3:beta:R:1:strain:R:9:site:I:2";
    let mut text =
        format!("{}\nProperties={columns} pbc=\"F F F\" qcbench_format={FORMAT}\n", snapshot.sites.len());
    for (node, gradient) in nodal_gradients(snapshot).into_iter().enumerate() {
        let (position, displacement, [i, j]) =
            (vector(snapshot.position(node)), vector(snapshot.displacement[node]), snapshot.sites[node]);
        text +=
            &format!("Ar {position} {displacement} {:e} {} {i} {j}\n", snapshot.beta[node], tensor(gradient));
    }
    text
}
