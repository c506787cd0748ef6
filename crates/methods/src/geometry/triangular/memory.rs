//! Estimates the memory that a solve on the triangular lattice needs, before anything is allocated.

use qcbench_mesh_coarsening::{Layout, Order};
use qcbench_potentials::Potential;

use crate::atoms::bonds::stencil;
use crate::{InputError, Method, Weights, require_memory};

/// Bytes for each stored block: the matrix, and its copy and coarse levels in the multigrid.
const PER_BLOCK: f64 = 72.0;
/// Bytes for each node: the mesh, and the vectors of Newton's method and of conjugate gradients.
const PER_NODE: f64 = 300.0;
/// Further bytes for each node of a coupled method, for its elements.
const PER_CONTINUUM_NODE: f64 = 250.0;
/// Further bytes for each node of a force method, for the basis of GMRES.
const PER_GMRES_NODE: f64 = 500.0;
/// Further bytes for each node with an exterior: the Fourier transforms, and the field far out when
/// it is measured.
const PER_UNBOUNDED_NODE: f64 = 10_000.0;
/// Bytes for each unknown of a direct solve, besides its factor.
const PER_DIRECT_UNKNOWN: f64 = 1000.0;
/// The mean number of blocks in a row of the continuum's matrix.
const BLOCKS_OF_LINEAR_ROW: f64 = 7.0;
const BLOCKS_OF_QUADRATIC_ROW: f64 = 12.0;

/// The bytes of a sparse Cholesky factor on the lattice, whose rows grow with log₂(DoF).
pub fn factor_memory(dof: f64, potential: &Potential) -> f64 {
    22.0 * f64::from(potential.force_reach().pow(2)) * dof * dof.max(2.0).log2()
}

/// Checks that a direct solve on this many nodes fits in memory.
pub(super) fn require_room_for_factor(nodes: u64, potential: &Potential) -> Result<(), InputError> {
    let dof = 2.0 * nodes as f64;
    require_memory(
        dof,
        PER_DIRECT_UNKNOWN * dof + factor_memory(dof, potential),
    )
}

/// Checks that an iterative solve on a layout fits in memory. A coupled method has atoms out to
/// `resolved_layers`.
pub(super) fn require_room(
    layout: &Layout,
    potential: &Potential,
    method: &dyn Method,
    resolved_layers: Option<u32>,
) -> Result<(), InputError> {
    let nodes = layout.node_count() as f64;
    let mut atoms = nodes;
    let mut per_node = PER_NODE;
    if let Some(layers) = resolved_layers {
        atoms = atoms.min(layout.hull().expanded(layers).site_count() as f64);
        per_node += PER_CONTINUUM_NODE;
    }
    if !method.equations().have_energy() {
        per_node += PER_GMRES_NODE;
    }
    if method.equations().are_unbounded() {
        per_node += PER_UNBOUNDED_NODE;
    }
    let continuum_row = if layout.order() == Order::Linear {
        BLOCKS_OF_LINEAR_ROW
    } else {
        BLOCKS_OF_QUADRATIC_ROW
    };
    let blocks = atoms * stencil(potential).len() as f64 + (nodes - atoms) * continuum_row;
    require_memory(2.0 * nodes, blocks * PER_BLOCK + nodes * per_node)
}
