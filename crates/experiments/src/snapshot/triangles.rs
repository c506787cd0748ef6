//! Makes a [`Snapshot`]: a field on the triangular lattice, as lists of nodes and triangles.

use std::collections::HashMap;

use qcbench_lattice::{DefectGeometry, Mat2, Site};
use qcbench_mesh_coarsening::{Element, Field};
use qcbench_methods::Blending;
use qcbench_records::Snapshot;

use super::stored::thousandths;

/// Some sites, and triangles that refer to them by their index.
pub(super) struct NumberedTriangles {
    pub(super) sites: Vec<Site>,
    pub(super) triangles: Vec<[u32; 3]>,
}

impl NumberedTriangles {
    /// The corners of these elements, numbered in the order in which the elements use them.
    pub(super) fn of(elements: &[Element]) -> Self {
        Self::with_sites(elements, [])
    }

    /// The same, followed by those of the `further` sites that are no corner.
    fn with_sites(elements: &[Element], further: impl IntoIterator<Item = Site>) -> Self {
        let mut sites = Vec::new();
        let mut indices = HashMap::new();
        let mut index_of = |site: Site| {
            *indices.entry(site).or_insert_with(|| {
                sites.push(site);
                sites.len() as u32 - 1
            })
        };
        let triangles = elements
            .iter()
            .map(|element| element.corners.map(&mut index_of))
            .collect();
        for site in further {
            index_of(site);
        }
        Self { sites, triangles }
    }

    /// Adds each site's displacement and its β. `deformation` is B, which holds far from the
    /// defect.
    pub(super) fn into_snapshot(
        self,
        field: &Field,
        deformation: Mat2,
        beta: impl Fn(Site) -> f64,
    ) -> Snapshot {
        let sites = self.sites;
        Snapshot {
            // A matrix converts column by column, and records hold rows.
            deformation: deformation.transpose().into(),
            sites: sites.iter().map(|site| [site.i, site.j]).collect(),
            displacement: sites.iter().map(|&site| field.at(site).into()).collect(),
            beta: sites.iter().map(|&site| beta(site)).collect(),
            triangles: self.triangles,
            outside: None,
        }
    }
}

/// The snapshot of a field on some of its elements.
pub(crate) fn on_elements(
    field: &Field,
    blending: &Blending,
    deformation: Mat2,
    elements: &[Element],
) -> Snapshot {
    // An atom that is surrounded by vacancies may belong to no triangle.
    let defect = field.mesh().defect();
    let among_vacancies = defect.hull().sites().filter(|&at| !defect.is_vacant(at));
    let numbered = NumberedTriangles::with_sites(elements, among_vacancies);
    numbered.into_snapshot(field, deformation, |site| blending.at(site))
}

/// Rounds a snapshot to the precision of a picture.
pub(crate) fn rounded(mut snapshot: Snapshot) -> Snapshot {
    let components = snapshot.displacement.as_flattened_mut();
    for value in components.iter_mut().chain(&mut snapshot.beta) {
        *value = thousandths(*value);
    }
    snapshot
}
