//! An estimate of a solve's peak memory, made before anything is allocated.

use qcbench_mesh_coarsening::{Layout, Order};
use qcbench_potentials::Potential;

use crate::terms::stencil;
use crate::{InputError, Method, Problem, Weights, available_memory};

/// Bytes for each stored block: the matrix, and its copy and coarse levels in the multigrid.
const PER_BLOCK: f64 = 72.0;
/// Bytes for each node: the mesh, and the vectors of Newton's method and of conjugate gradients.
const PER_NODE: f64 = 300.0;
/// Further bytes for each node with elements, and with the basis of GMRES.
const PER_CONTINUUM_NODE: f64 = 250.0;
const PER_GMRES_NODE: f64 = 500.0;
/// And with an exterior: the Fourier transforms, and the field far out when it is measured.
pub(crate) const PER_UNBOUNDED_NODE: f64 = 10_000.0;
/// Needs below this are not worth asking the system about.
const NEGLIGIBLE: f64 = 2e7;

/// Checks that `needed` bytes for `dof` unknowns fit in memory, and in 32-bit indices.
///
/// # Errors
/// If they do not.
pub fn require_memory(dof: f64, needed: f64) -> Result<(), InputError> {
    const ADDRESSABLE: f64 = 1e12;
    let available = if needed < NEGLIGIBLE { NEGLIGIBLE } else { available_memory().min(ADDRESSABLE) };
    if needed <= available { Ok(()) } else { Err(InputError::TooLarge { dof, needed, available }) }
}

/// The bytes of a sparse Cholesky factor on the lattice, whose rows grow with log₂(DoF).
pub fn factor_memory(dof: f64, potential: &Potential) -> f64 {
    22.0 * f64::from(potential.force_reach().pow(2)) * dof * dof.max(2.0).log2()
}

/// The layout, if a solve on it fits. Atoms reach out to `resolved` layers, or everywhere.
pub(crate) fn fitting(
    layout: Layout,
    problem: &Problem,
    method: &dyn Method,
    resolved: Option<u32>,
) -> Result<Layout, InputError> {
    let nodes = layout.node_count() as f64;
    let atoms =
        resolved.map_or(nodes, |layers| nodes.min(layout.hull().expanded(layers).site_count() as f64));
    let element_row = if layout.order() == Order::Linear { 7.0 } else { 12.0 };
    let blocks = atoms * stencil(problem.potential()).len() as f64 + (nodes - atoms) * element_row;
    let continuum = if resolved.is_some() { PER_CONTINUUM_NODE } else { 0.0 };
    let basis = if method.equations().have_energy() { 0.0 } else { PER_GMRES_NODE };
    let exterior = if method.equations().are_unbounded() { PER_UNBOUNDED_NODE } else { 0.0 };
    require_memory(2.0 * nodes, blocks * PER_BLOCK + nodes * (PER_NODE + continuum + basis + exterior))?;
    Ok(layout)
}
