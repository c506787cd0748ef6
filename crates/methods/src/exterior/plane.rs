//! The harmonic exterior of the triangular lattice.

use std::sync::Arc;

use qcbench_lattice::{Defect, Site, Vec2};
use qcbench_mesh_coarsening::{Field, Grading, Layout, Mesh, NO_NODE, Order};
use qcbench_potentials::Phonons;
use qcbench_solvers::{System, vector};

use super::{Core, Sites, Sources, Unbounded};
use crate::{Assembly, Discretisation, Displacement, Equations, Loading, MAX_N, Problem};

/// How many times as wide as the unknowns the fine interpolant has every site.
const FINE_GROWTH: u32 = 4;

pub(crate) fn sites(problem: &Problem, mesh: &Mesh) -> Sites<2> {
    let sites = mesh.nodes().iter().map(|node| node.site).chain(mesh.defect().vacancies().iter().copied());
    let constants = Phonons::new(problem.potential(), problem.deformation()).force_constants();
    Sites::new(&sites.map(|site| Some([site.i, site.j])).collect::<Vec<_>>(), mesh.nodes().len(), &constants)
}

/// Hands the equations on a full mesh of the unknowns to `run`.
pub(crate) fn with_core<T>(
    problem: &Problem,
    equations: &Equations,
    discretisation: &Discretisation,
    run: impl FnOnce(&Core<Assembly, 2>) -> T,
) -> T {
    let Discretisation { mesh, blending } = discretisation;
    let whole = Discretisation {
        mesh: Arc::new(Mesh::new(mesh.layout().clone(), &Defect::default())),
        blending: blending.clone(),
    };
    let [energy, perfect] = [discretisation, &whole]
        .map(|own| Assembly::new(equations, own, problem.potential(), problem.deformation()));
    let unknowns = mesh.nodes().iter().map(|node| node.site).chain(mesh.defect().vacancies().iter().copied());
    let nodes: Vec<usize> = unknowns.map(|site| whole.mesh.core_node(site) as usize).collect();
    let (mut matrix, ghost) = (perfect.pattern(), perfect.ghost_force());
    perfect.jacobian(&[], &mut matrix);
    let hessian = |x: &[Vec2], y: &mut [Vec2], _| {
        let (mut moves, mut forces) = (vector::zeros(x.len()), vector::zeros(x.len()));
        nodes.iter().zip(x).for_each(|(&node, &x)| moves[node] = x);
        matrix.apply(&moves, &mut forces);
        nodes.iter().zip(y).for_each(|(&node, y)| *y = forces[node]);
    };
    let gradient: Vec<Vec2> = nodes.iter().map(|&node| ghost[node]).collect();
    run(&Core { sites: &sites(problem, mesh), energy: &energy, gradient: &gradient, hessian: &hessian })
}

/// The field of forces on the unknowns of a full mesh.
pub(crate) fn unbounded(mesh: &Arc<Mesh>, sources: Sources<2>) -> Unbounded {
    let (forces, atoms, mesh) = (sources.forces.clone(), mesh.nodes().len(), Arc::clone(mesh));
    Unbounded::new(&forces, atoms, move |is_fine| Displacement::Plane(interpolant(&mesh, &sources, is_fine)))
}

fn interpolant(unknowns: &Mesh, sources: &Sources<2>, is_fine: bool) -> Field {
    let (hull, layers) = (unknowns.layout().hull(), unknowns.layout().n() - 1);
    // The moments converge beyond the defect's own size.
    let size = hull.side_lengths().into_iter().max().unwrap_or(0);
    let growth = if is_fine { FINE_GROWTH } else { 1 + u32::from(size > layers / 2) };
    let resolved = growth * layers + (growth - 1) * size / 2;
    let near = sources.near(if growth == 1 { 1.0 } else { f64::from(resolved + 1) / f64::from(layers) });
    let far = sources.far(if is_fine { 3 } else { 1 + i32::from(layers + size > 6) });
    let n = (8.0 * f64::from(resolved).powi(if is_fine { 3 } else { 2 })).min(MAX_N.into()) as u32;
    let grading = Grading { spacing: if is_fine { 2.0 } else { 3.0 }, exponent: 4.0 / 3.0 };
    let mesh = Mesh::new(Layout::graded(hull, resolved, n, grading, Order::Quadratic), unknowns.defect());

    let place = |site: Site| Vec2::new(site.i.into(), site.j.into());
    let at = |site: Site| {
        near([site.i, site.j]).filter(|_| hull.distance(site) <= resolved).unwrap_or_else(|| far(place(site)))
    };
    // A bubble has what the middle of its edge has beyond the mean of the ends.
    let mut edges = vec![None; mesh.nodes().len()];
    for element in mesh.elements().iter().filter(|element| element.is_quadratic()) {
        for (opposite, &bubble) in
            element.nodes[3..].iter().enumerate().filter(|&(_, &bubble)| bubble != NO_NODE)
        {
            edges[bubble as usize] = Some(
                [1, 2]
                    .map(|turn| (opposite + turn) % 3)
                    .map(|end| (element.corners[end], element.nodes[end])),
            );
        }
    }
    let vertices = vector::from_fn(edges.len(), |node| {
        if edges[node].is_none() { at(mesh.nodes()[node].site) } else { Vec2::zeros() }
    });
    let values = vector::from_fn(edges.len(), |node| match edges[node] {
        Some([(a, first), (b, second)]) => {
            let ends = [first, second].map(|end| qcbench_mesh_coarsening::nodal_value(&vertices, end));
            far(0.5 * (place(a) + place(b))) - 0.5 * (ends[0] + ends[1])
        }
        None => vertices[node],
    });
    Field::new(Arc::new(mesh), values).expect("each node has a value")
}
