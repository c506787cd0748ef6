//! The mesh that a method's sizes ask for, and the memory that a solve on it needs.

use qcbench_lattice::{DefectGeometry, ShellGeometry};
use qcbench_mesh_coarsening::{Layout, Order};
use qcbench_potentials::Potential;

use crate::atoms::bonds::stencil;
use crate::method::applicability;
use crate::{
    InputError, MAX_N, MeshKind, Method, Parameters, Problem, Regions, Space, Weights,
    require_memory,
};

/// Bytes for each stored block: the matrix, and its copy and coarse levels in the multigrid.
const PER_BLOCK: f64 = 72.0;
/// Bytes for each node: the mesh, and the vectors of Newton's method and of conjugate gradients.
const PER_NODE: f64 = 300.0;
/// Further bytes for each node with elements, and with the basis of GMRES.
const PER_CONTINUUM_NODE: f64 = 250.0;
const PER_GMRES_NODE: f64 = 500.0;
/// Further bytes for each node with an exterior: the Fourier transforms, and the field far out when it is measured.
const PER_UNBOUNDED_NODE: f64 = 10_000.0;

/// Checks the parameters and the memory that they need, and lays out the mesh.
pub(crate) fn layout(
    problem: &Problem,
    method: &dyn Method,
    parameters: &Parameters,
) -> Result<Layout, InputError> {
    let regions = method.regions();
    let hull = problem.defect().hull();
    let reach = problem.potential().force_reach();
    applicability::require(
        method,
        Space::Plane,
        applicability::PotentialKind::Planar(problem.potential()),
    )?;
    let Some(resolved) =
        parameters.check(method, reach, "the reach of this potential's forces", MAX_N)?
    else {
        if regions == Regions::Continuum && !problem.defect().vacancies().is_empty() {
            return Err(InputError::Unsupported(
                "a pure continuum model cannot represent vacancies",
            ));
        }
        return fitting(Layout::full(hull, parameters.n), problem, method, None);
    };
    if method.equations().are_unbounded() {
        // The nodes are the sites that a weighted one is bonded to.
        let layers = resolved - reach + problem.potential().shells().reach();
        return fitting(Layout::full(hull, layers), problem, method, Some(resolved));
    } else if parameters.mesh == MeshKind::Full {
        return fitting(
            Layout::full(hull, parameters.n),
            problem,
            method,
            Some(resolved),
        );
    }
    // The core alone comes first, since laying out rings takes time in proportion to its radius.
    fitting(
        Layout::full(hull, resolved),
        problem,
        method,
        Some(resolved),
    )?;
    let layout = Layout::graded(
        hull,
        resolved,
        parameters.n,
        parameters.grading,
        parameters.order,
    );
    fitting(layout, problem, method, Some(resolved))
}

/// The bytes of a sparse Cholesky factor on the lattice, whose rows grow with log₂(DoF).
pub fn factor_memory(dof: f64, potential: &Potential) -> f64 {
    22.0 * f64::from(potential.force_reach().pow(2)) * dof * dof.max(2.0).log2()
}

/// The layout, if a solve on it fits. Atoms reach out to `resolved` layers, or everywhere.
fn fitting(
    layout: Layout,
    problem: &Problem,
    method: &dyn Method,
    resolved: Option<u32>,
) -> Result<Layout, InputError> {
    let nodes = layout.node_count() as f64;
    let atoms = resolved.map_or(nodes, |layers| {
        nodes.min(layout.hull().expanded(layers).site_count() as f64)
    });
    let element_row = if layout.order() == Order::Linear {
        7.0
    } else {
        12.0
    };
    let blocks = atoms * stencil(problem.potential()).len() as f64 + (nodes - atoms) * element_row;
    let continuum = if resolved.is_some() {
        PER_CONTINUUM_NODE
    } else {
        0.0
    };
    let basis = if method.equations().have_energy() {
        0.0
    } else {
        PER_GMRES_NODE
    };
    let exterior = if method.equations().are_unbounded() {
        PER_UNBOUNDED_NODE
    } else {
        0.0
    };
    require_memory(
        2.0 * nodes,
        blocks * PER_BLOCK + nodes * (PER_NODE + continuum + basis + exterior),
    )?;
    Ok(layout)
}
