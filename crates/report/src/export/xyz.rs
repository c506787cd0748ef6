use qcbench_records::{FORMAT, Snapshot};

use super::{nodal_gradients, tensor, vector};

/// The nodes in extended XYZ: deformed position, displacement, β, ∇u and lattice coordinates.
///
/// ∇u comes twice. OVITO takes a column named `strain` for its own symmetric tensor, and reads
/// `grad_u` rightly; that is last, so that the other columns keep their places.
///
/// Viewers need a chemical element, so every node is argon. There is no cell, and no periodicity.
pub fn to_xyz(snapshot: &Snapshot) -> String {
    let columns = "species:S:1:pos:R:3:displacement:R:3:beta:R:1:strain:R:9:site:I:2:grad_u:R:9";
    let mut text =
        format!("{}\nProperties={columns} pbc=\"F F F\" qcbench_format={FORMAT}\n", snapshot.sites.len());
    for (node, gradient) in nodal_gradients(snapshot).into_iter().enumerate() {
        let (position, displacement, [i, j]) =
            (vector(snapshot.position(node)), vector(snapshot.displacement[node]), snapshot.sites[node]);
        let (beta, gradient) = (snapshot.beta[node], tensor(gradient));
        text += &format!("Ar {position} {displacement} {beta:e} {gradient} {i} {j} {gradient}\n");
    }
    text
}
