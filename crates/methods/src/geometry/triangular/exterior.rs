//! The harmonic exterior of the triangular lattice.

use std::sync::Arc;

use qcbench_lattice::{Defect, Site, UnitCell, Vec2};
use qcbench_mesh_coarsening::{Field, Grading, Layout, Mesh, NO_NODE, Order};
use qcbench_potentials::Bulk;
use qcbench_solvers::{BlockMatrix, vector};

use super::Triangular;
use crate::exterior::{Exterior, Harmonic, Sites, Sources};
use crate::{Assembly, Discretisation, Displacement, Equations, MAX_N, Unbounded};

/// The fine interpolant has a node at every site of a region this many times as wide as the unknowns'.
const FINE_GROWTH: u32 = 4;

/// The sites of the unknowns: the atoms, and then the vacancies.
fn unknowns(mesh: &Mesh) -> impl Iterator<Item = Site> {
    mesh.nodes()
        .iter()
        .map(|node| node.site)
        .chain(mesh.defect().vacancies().iter().copied())
}

/// The weighted sites on a mesh without vacancies.
struct Perfect {
    /// Each unknown's node in that mesh.
    nodes: Vec<usize>,
    gradient: Vec<Vec2>,
    hessian: BlockMatrix,
}

impl Harmonic<2> for Perfect {
    fn gradient(&self) -> &[Vec2] {
        &self.gradient
    }

    fn multiply(&self, x: &[Vec2], y: &mut [Vec2], _: bool) {
        let [mut moves, mut forces] = [(); 2].map(|()| vector::zeros(x.len()));
        self.nodes
            .iter()
            .zip(x)
            .for_each(|(&node, &x)| moves[node] = x);
        self.hessian.apply(&moves, &mut forces);
        self.nodes
            .iter()
            .zip(y)
            .for_each(|(&node, y)| *y = forces[node]);
    }
}

impl Exterior<2> for Triangular {
    fn sites(&self) -> Sites<2> {
        let mesh = &self.discretisation.mesh;
        let sites: Vec<_> = unknowns(mesh).map(|site| Some([site.i, site.j])).collect();
        Sites::new(
            &sites,
            mesh.nodes().len(),
            &self.bulk.force_constants(&UnitCell::cube(1.0)),
        )
    }

    fn harmonic(&self, equations: &Equations) -> Box<dyn Harmonic<2>> {
        let Discretisation { mesh, blending } = &self.discretisation;
        let filled = Arc::new(Mesh::new(mesh.layout().clone(), &Defect::default()));
        let nodes: Vec<usize> = unknowns(mesh)
            .map(|site| filled.core_node(site) as usize)
            .collect();
        let whole = Discretisation {
            mesh: filled,
            blending: blending.clone(),
        };
        let perfect = Assembly::new(
            equations,
            &whole,
            &self.bulk.potential,
            self.bulk.deformation,
        );
        let mut hessian = perfect.pattern();
        let ghost = perfect.ghost_force();
        perfect.jacobian(&[], &mut hessian);
        Box::new(Perfect {
            gradient: nodes.iter().map(|&node| ghost[node]).collect(),
            nodes,
            hessian,
        })
    }

    fn displacement(&self, sources: Sources<2>) -> Displacement {
        let forces = sources.forces.clone();
        let mesh = Arc::clone(&self.discretisation.mesh);
        Unbounded::displacement(&forces, mesh.nodes().len(), None, move |is_fine| {
            Displacement::Plane(interpolant(&mesh, &sources, is_fine))
        })
    }
}

/// The field of the sources on a graded mesh of quadratic elements.
fn interpolant(unknowns: &Mesh, sources: &Sources<2>, is_fine: bool) -> Field {
    let hull = unknowns.layout().hull();
    let layers = unknowns.layout().n() - 1;
    // The moments converge beyond the defect's own size.
    let size = hull.side_lengths().into_iter().max().unwrap_or(0);
    let growth = if is_fine {
        FINE_GROWTH
    } else {
        1 + u32::from(size > layers / 2)
    };
    let resolved = growth * layers + (growth - 1) * size / 2;
    let near = sources.near(if growth == 1 {
        1.0
    } else {
        f64::from(resolved + 1) / f64::from(layers)
    });
    let far = sources.far(if is_fine {
        3
    } else {
        1 + i32::from(layers + size > 6)
    });
    let n = (8.0 * f64::from(resolved).powi(if is_fine { 3 } else { 2 })).min(MAX_N.into()) as u32;
    let grading = Grading {
        spacing: if is_fine { 2.0 } else { 3.0 },
        exponent: 4.0 / 3.0,
    };
    let mesh = Mesh::new(
        Layout::graded(hull, resolved, n, grading, Order::Quadratic),
        unknowns.defect(),
    );

    let place = |site: Site| Vec2::new(site.i.into(), site.j.into());
    let at = |site: Site| {
        near([site.i, site.j])
            .filter(|_| hull.distance(site) <= resolved)
            .unwrap_or_else(|| far(place(site)))
    };
    // An edge's own node holds the value at its middle, less the mean of its two ends.
    let mut edges = vec![None; mesh.nodes().len()];
    for element in mesh
        .elements()
        .iter()
        .filter(|element| element.is_quadratic())
    {
        for (opposite, &bubble) in element.nodes[3..]
            .iter()
            .enumerate()
            .filter(|&(_, &bubble)| bubble != NO_NODE)
        {
            edges[bubble as usize] = Some(
                [1, 2]
                    .map(|turn| (opposite + turn) % 3)
                    .map(|end| (element.corners[end], element.nodes[end])),
            );
        }
    }
    let vertices = vector::from_fn(edges.len(), |node| {
        if edges[node].is_none() {
            at(mesh.nodes()[node].site)
        } else {
            Vec2::zeros()
        }
    });
    let values = vector::from_fn(edges.len(), |node| match edges[node] {
        Some([(a, first), (b, second)]) => {
            let ends =
                [first, second].map(|end| qcbench_mesh_coarsening::nodal_value(&vertices, end));
            far(0.5 * (place(a) + place(b))) - 0.5 * (ends[0] + ends[1])
        }
        None => vertices[node],
    });
    Field::new(Arc::new(mesh), values).expect("each node has a value")
}
