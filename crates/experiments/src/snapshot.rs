//! Solutions as plain lists, for pictures and exports.

use std::collections::HashMap;

use qcbench_lattice::{DefectGeometry, Mat2, Site};
use qcbench_mesh_coarsening::{Element, Field};
use qcbench_methods::Blending;
use qcbench_records::Snapshot;

fn rows(matrix: Mat2) -> [[f64; 2]; 2] {
    matrix.transpose().into()
}

/// A field on some of its elements. Nodes come in the order in which the elements name them.
pub(crate) fn take(field: &Field, blending: &Blending, deformation: Mat2, elements: &[Element]) -> Snapshot {
    let mut snapshot = Snapshot { deformation: rows(deformation), ..Snapshot::default() };
    let mut numbers: HashMap<Site, u32> = HashMap::new();
    let mut number = |site: Site, snapshot: &mut Snapshot| {
        *numbers.entry(site).or_insert_with(|| {
            snapshot.sites.push([site.i, site.j]);
            snapshot.displacement.push(field.at(site).into());
            snapshot.beta.push(blending.at(site));
            snapshot.sites.len() as u32 - 1
        })
    };
    for element in elements {
        let triangle = element.corners.map(|corner| number(corner, &mut snapshot));
        snapshot.triangles.push(triangle);
        snapshot.gradients.push(rows(field.mean_gradient(element)));
    }
    // An atom among vacancies may belong to no triangle.
    let defect = field.mesh().defect();
    for site in defect.hull().sites().filter(|&site| !defect.is_vacant(site)) {
        number(site, &mut snapshot);
    }
    snapshot
}

pub(crate) fn thousandths(value: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (1000.0 * value).round() / 1000.0 + 0.0
}

pub(crate) fn three_digits(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

/// Only what a picture needs.
pub(crate) fn rounded(mut snapshot: Snapshot) -> Snapshot {
    snapshot
        .displacement
        .as_flattened_mut()
        .iter_mut()
        .chain(&mut snapshot.beta)
        .for_each(|value| *value = thousandths(*value));
    Snapshot { gradients: Vec::new(), ..snapshot }
}
