//! The atoms of a solution on the triangular lattice.

use std::collections::HashMap;

use qcbench_lattice::{DefectGeometry, Mat2, Site};
use qcbench_mesh_coarsening::{Element, Field, element_error};
use qcbench_methods::{Blending, Displacement, Loading, Parameters, Problem, Regions, SolveError};
use qcbench_records::{Atoms, Drawing, Setting, Snapshot};

use super::{View, sizes, thousandths};

pub(super) struct PlaneView<'a> {
    pub(super) problem: &'a Problem,
    pub(super) field: &'a Field,
    pub(super) regions: Regions,
    pub(super) parameters: &'a Parameters,
}

impl PlaneView<'_> {
    fn blending(&self) -> Result<Blending, SolveError> {
        Ok(Blending::around(
            self.problem.defect().hull(),
            self.regions,
            self.parameters,
        )?)
    }

    fn snapshot(&self, elements: &[Element]) -> Result<Snapshot, SolveError> {
        Ok(on_elements(
            self.field,
            &self.blending()?,
            self.problem.deformation(),
            elements,
        ))
    }
}

impl View for PlaneView<'_> {
    fn mesh(&self) -> Result<Atoms, SolveError> {
        let elements = self.field.mesh().elements();
        let snapshot = self.snapshot(&elements)?;
        let gradients = Vec::from_iter(
            elements
                .iter()
                .map(|element| self.field.mean_gradient(element)),
        );
        Ok(Atoms {
            gradients: nodal_gradients(&snapshot, &gradients),
            ..in_space(snapshot, &gradients)
        })
    }

    fn atoms(&self) -> Result<Atoms, SolveError> {
        let defect = self.problem.defect();
        let free = self.field.mesh().layout().free_core();
        let with_shell = free.expanded(self.problem.potential().force_reach());
        let mut sites = Vec::from_iter(with_shell.sites().filter(|&site| !defect.is_vacant(site)));
        sites.sort_by_key(|&site| (free.distance(site), defect.hull().distance(site)));
        let snapshot = on_sites(
            self.field,
            &self.blending()?,
            self.problem.deformation(),
            &sites,
        );
        Ok(Atoms {
            resolved: sites.partition_point(|&site| free.contains(site)),
            ..in_space(snapshot, &[])
        })
    }

    fn drawing(&self) -> Result<Drawing, SolveError> {
        Ok(Drawing::Mesh(
            sizes(self.parameters),
            self.snapshot(&self.field.mesh().elements())?,
        ))
    }

    fn error_map(
        &self,
        reference: &Displacement,
    ) -> Result<Option<(Snapshot, Vec<f64>)>, SolveError> {
        let Displacement::Plane(reference) = reference else {
            return Ok(None);
        };
        let elements = self.field.mesh().elements();
        let three_digits = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
        let errors = elements
            .iter()
            .map(|element| element_error(reference, self.field, element));
        Ok(Some((
            rounded(self.snapshot(&elements)?),
            errors.map(three_digits).collect(),
        )))
    }
}

fn on_sites(field: &Field, blending: &Blending, deformation: Mat2, sites: &[Site]) -> Snapshot {
    Snapshot {
        deformation: deformation.transpose().into(),
        sites: sites.iter().map(|site| [site.i, site.j]).collect(),
        displacement: sites.iter().map(|&site| field.at(site).into()).collect(),
        beta: sites.iter().map(|&site| blending.at(site)).collect(),
        triangles: Vec::new(),
    }
}

/// A field on some of its elements. Nodes are numbered in the order in which the elements use them.
pub(crate) fn on_elements(
    field: &Field,
    blending: &Blending,
    deformation: Mat2,
    elements: &[Element],
) -> Snapshot {
    let mut sites = Vec::new();
    let mut numbers = HashMap::new();
    let mut number = |site: Site| {
        *numbers.entry(site).or_insert_with(|| {
            sites.push(site);
            sites.len() as u32 - 1
        })
    };
    let triangles = elements
        .iter()
        .map(|element| element.corners.map(&mut number))
        .collect();
    // An atom that is surrounded by vacancies may belong to no triangle.
    let defect = field.mesh().defect();
    for site in defect
        .hull()
        .sites()
        .filter(|&site| !defect.is_vacant(site))
    {
        number(site);
    }
    Snapshot {
        triangles,
        ..on_sites(field, blending, deformation, &sites)
    }
}

/// Rounds a snapshot to the precision of a picture.
pub(crate) fn rounded(mut snapshot: Snapshot) -> Snapshot {
    for value in snapshot
        .displacement
        .as_flattened_mut()
        .iter_mut()
        .chain(&mut snapshot.beta)
    {
        *value = thousandths(*value);
    }
    snapshot
}

/// Places the plane at z = 0. Viewers need a chemical element, so every atom is argon.
fn in_space(snapshot: Snapshot, cell_gradients: &[Mat2]) -> Atoms {
    let vector = |[x, y]: [f64; 2]| [x, y, 0.0];
    let nodes = snapshot.sites.len();
    Atoms {
        elements: vec![("Ar".into(), 1.0)],
        species: vec![0; nodes],
        positions: (0..nodes)
            .map(|node| vector(snapshot.position(node)))
            .collect(),
        displacement: snapshot.displacement.into_iter().map(vector).collect(),
        beta: snapshot.beta,
        cells: snapshot.triangles.iter().map(Vec::from).collect(),
        setting: Setting::Plane {
            sites: snapshot.sites,
            cell_gradients: cell_gradients.iter().copied().map(tensor).collect(),
        },
        ..Atoms::default()
    }
}

fn tensor(matrix: Mat2) -> [[f64; 3]; 3] {
    [
        [matrix.m11, matrix.m12, 0.0],
        [matrix.m21, matrix.m22, 0.0],
        [0.0; 3],
    ]
}

/// ∇u at each node: the mean over its triangles, weighted by their areas.
fn nodal_gradients(snapshot: &Snapshot, cell_gradients: &[Mat2]) -> Vec<[[f64; 3]; 3]> {
    let mut sums = vec![(0.0, Mat2::zeros()); snapshot.sites.len()];
    for (triangle, gradient) in snapshot.triangles.iter().zip(cell_gradients) {
        let [a, b, c] = triangle.map(|node| snapshot.reference_position(node as usize));
        let weight = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        for &node in triangle {
            let (total, sum) = &mut sums[node as usize];
            *total += weight;
            *sum += weight * gradient;
        }
    }
    sums.into_iter()
        .map(|(total, sum)| {
            tensor(if total > 0.0 {
                sum / total
            } else {
                Mat2::zeros()
            })
        })
        .collect()
}
