use qcbench_records::{FORMAT, Snapshot};

use super::{tensor, vector};

/// VTK's number for a linear triangle.
const TRIANGLE: &str = "5";

fn array(name: &str, kind: &str, components: usize, rows: impl Iterator<Item = String>) -> String {
    // Without the attribute, readers make a list of scalars and not a table of one column.
    let components =
        if components > 1 { format!(" NumberOfComponents=\"{components}\"") } else { String::new() };
    format!(
        "<DataArray Name=\"{name}\" type=\"{kind}\"{components} format=\"ascii\">\n{}</DataArray>\n",
        rows.map(|row| row + "\n").collect::<String>()
    )
}

/// The deformed mesh as a VTK unstructured grid: displacement and β at the nodes, and ∇u on the
/// triangles, under both of the names that it has in XYZ.
pub fn to_vtu(snapshot: &Snapshot) -> String {
    let (nodes, cells) = (snapshot.sites.len(), snapshot.triangles.len());
    let topology = [
        array("connectivity", "Int64", 1, snapshot.triangles.iter().map(|[a, b, c]| format!("{a} {b} {c}"))),
        array("offsets", "Int64", 1, (1..=cells).map(|cell| (3 * cell).to_string())),
        array("types", "UInt8", 1, (0..cells).map(|_| TRIANGLE.into())),
    ];
    let nodal = [
        array("displacement", "Float64", 3, snapshot.displacement.iter().copied().map(vector)),
        array("beta", "Float64", 1, snapshot.beta.iter().map(|beta| format!("{beta:e}"))),
    ];
    let gradients = |name| array(name, "Float64", 9, snapshot.gradients.iter().copied().map(tensor));
    let parts = [
        ("Points", array("position", "Float64", 3, (0..nodes).map(|node| vector(snapshot.position(node))))),
        ("Cells", topology.concat()),
        ("PointData", nodal.concat()),
        ("CellData", ["strain", "grad_u"].map(gradients).concat()),
    ];
    format!(
        "<?xml version=\"1.0\"?>\n<!-- qcbench format {FORMAT} -->\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\" byte_order=\"LittleEndian\">\n\
         <UnstructuredGrid>\n<Piece NumberOfPoints=\"{nodes}\" NumberOfCells=\"{cells}\">\n{}</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
        parts.map(|(tag, content)| format!("<{tag}>\n{content}</{tag}>\n")).concat(),
    )
}
