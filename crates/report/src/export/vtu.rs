use qcbench_records::{Atoms, FORMAT, Setting};

use super::layout;

/// VTK's number for a vertex, a linear triangle and a linear tetrahedron.
fn cell_type(corners: usize) -> u8 {
    match corners {
        1 => 1,
        3 => 5,
        _ => 10,
    }
}

fn array(name: &str, kind: &str, components: usize, rows: impl Iterator<Item = String>) -> String {
    // Without the attribute, readers make a list of scalars and not a table of one column.
    let components = if components > 1 {
        format!(" NumberOfComponents=\"{components}\"")
    } else {
        String::new()
    };
    format!(
        "<DataArray Name=\"{name}\" type=\"{kind}\"{components} format=\"ascii\">\n\
         {}</DataArray>\n",
        rows.map(|row| row + "\n").collect::<String>()
    )
}

/// The mesh's cells as VTK wants them. In a metal, an atom outside the mesh is a cell of its own,
/// since viewers show only cells.
fn cells(atoms: &Atoms) -> Vec<Vec<u32>> {
    let mut cells = atoms.cells.clone();
    for cell in cells.iter_mut().filter(|cell| cell.len() == 4) {
        if is_inverted(std::array::from_fn(|corner| {
            atoms.positions[cell[corner] as usize]
        })) {
            cell.swap(2, 3);
        }
    }
    if !matches!(atoms.setting, Setting::Plane { .. }) {
        let mut is_loose = vec![true; atoms.positions.len()];
        cells
            .iter()
            .flatten()
            .for_each(|&atom| is_loose[atom as usize] = false);
        cells.extend(
            (0..)
                .zip(is_loose)
                .filter(|pair| pair.1)
                .map(|(atom, _)| vec![atom]),
        );
    }
    cells
}

fn is_inverted([apex, corners @ ..]: [[f64; 3]; 4]) -> bool {
    let [a, b, c] = corners.map(|corner| [0, 1, 2].map(|axis| corner[axis] - apex[axis]));
    let term = |[i, j, k]: [usize; 3]| a[i] * (b[j] * c[k] - b[k] * c[j]);
    term([0, 1, 2]) + term([1, 2, 0]) + term([2, 0, 1]) < 0.0
}

/// The deformed mesh as a VTK unstructured grid, with displacement and β at the nodes. In the plane
/// ∇u is on the triangles, under both of the names that it has in XYZ. In a metal it is at the
/// nodes, with the number of their species.
pub fn to_vtu(atoms: &Atoms) -> String {
    let mesh = cells(atoms);
    let nodes = atoms.positions.len();
    let cells = mesh.len();
    let corners = |cell: &Vec<u32>| {
        cell.iter()
            .map(u32::to_string)
            .collect::<Vec<_>>()
            .join(" ")
    };
    let ends = mesh.iter().scan(0, |end, cell| {
        *end += cell.len();
        Some(end.to_string())
    });
    let topology = [
        array("connectivity", "Int64", 1, mesh.iter().map(corners)),
        array("offsets", "Int64", 1, ends),
        array(
            "types",
            "UInt8",
            1,
            mesh.iter().map(|cell| cell_type(cell.len()).to_string()),
        ),
    ];
    let vectors = |name, all: &[[f64; 3]]| {
        array(
            name,
            "Float64",
            3,
            all.iter().map(|&one| layout::vector(atoms, one)),
        )
    };
    let tensors = |name, all: &[[[f64; 3]; 3]]| {
        array(
            name,
            "Float64",
            9,
            all.iter().map(|&one| layout::tensor(atoms, one)),
        )
    };
    let mut at_nodes = vectors("displacement", &atoms.displacement)
        + &array(
            "beta",
            "Float64",
            1,
            atoms.beta.iter().map(|beta| format!("{beta:e}")),
        );
    let mut on_cells = String::new();
    if let Setting::Plane { cell_gradients, .. } = &atoms.setting {
        on_cells = ["strain", "grad_u"]
            .map(|name| tensors(name, cell_gradients))
            .concat();
    } else {
        at_nodes += &tensors("grad_u", &atoms.gradients);
        at_nodes += &array(
            "kind",
            "Int32",
            1,
            (0..nodes).map(|atom| layout::kind(atoms, atom).to_string()),
        );
    }
    let parts = [
        ("Points", vectors("position", &atoms.positions)),
        ("Cells", topology.concat()),
        ("PointData", at_nodes),
        ("CellData", on_cells),
    ];
    format!(
        "<?xml version=\"1.0\"?>\n<!-- qcbench format {FORMAT} -->\n<VTKFile \
         type=\"UnstructuredGrid\" version=\"0.1\" byte_order=\"LittleEndian\">\n\
         <UnstructuredGrid>\n<Piece NumberOfPoints=\"{nodes}\" NumberOfCells=\"{cells}\">\n\
         {}</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
        parts
            .map(|(tag, content)| format!("<{tag}>\n{content}</{tag}>\n"))
            .concat(),
    )
}
