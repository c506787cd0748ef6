//! Estimates the memory that a solve in a metal needs, so that a problem that is too large is
//! refused.

use qcbench_solvers::LinearSolver;

use super::{Crystal, Geometry, Radii};
use crate::{InputError, Method, Weights, require_memory};

/// The bytes for each pair of atoms within the cutoff.
const PER_PAIR: f64 = 45.0;
/// The bytes for each node of any method.
const PER_NODE: f64 = 1500.0;
/// Further bytes for each node, if there are finite elements.
const PER_CONTINUUM_NODE: f64 = 2500.0;
/// Further bytes for each node, if the forces have no energy and so are solved with GMRES.
const PER_GMRES_NODE: f64 = 1500.0;
/// Further bytes for each node, with a harmonic exterior.
const PER_UNBOUNDED_NODE: f64 = 20_000.0;
/// The bytes for each site of the box around the nodes, with a harmonic exterior. Its Fourier
/// transforms span that box twice along each axis.
const PER_BOX_SITE: f64 = 1500.0;
/// The box around a periodic cell counts this many times, since its far field needs a wider one.
const BOXES_OF_PERIODIC_CELL: f64 = 1.5;
/// The bytes for each primitive cell and each two of its atoms, for the matrices of a periodic
/// cell's waves and of the larger cells that correct it.
const PER_WAVE_BLOCK: f64 = 2000.0;
/// Further bytes for each atom whose energy has a Hessian of its own.
const PER_COVALENT_ATOM: f64 = 2000.0;

impl Radii {
    /// Checks that this machine has the memory for a solve with these radii.
    pub(crate) fn require_memory(
        &self,
        crystal: &Crystal,
        method: &dyn Method,
        linear: LinearSolver,
    ) -> Result<(), InputError> {
        let bulk = crystal.bulk();
        // Half the atoms in a ball of the cutoff's radius: 2π/3 ≈ 2.1.
        let pairs_per_atom = 2.1 * bulk.cutoff().powi(3) / bulk.volume();
        let per_atom = pairs_per_atom * PER_PAIR
            + if crystal.is_stillinger_weber() {
                PER_COVALENT_ATOM
            } else {
                0.0
            };
        if let Some(repeats) = self.cell {
            let structure = crystal.structure();
            let edges = structure.cell().repeated(repeats);
            let atoms = edges.volume() / structure.volume();
            let steps = structure.primitive_cell().inverse() * edges.edges();
            let of_box = BOXES_OF_PERIODIC_CELL * PER_BOX_SITE * steps.abs().column_sum().product();
            let of_waves = PER_WAVE_BLOCK * structure.sublattices().len() as f64;
            return require_memory(
                3.0 * atoms,
                of_box + atoms * (2.0 * per_atom + PER_NODE + of_waves),
            );
        }
        let nodes = node_count(crystal, self);
        let depth_of_atoms = if self.regions.are_coupled() {
            self.blended + crystal.reach()
        } else {
            self.n + crystal.cutoff()
        };
        let mut per_node = bytes_per_node(method);
        if linear == LinearSolver::Direct {
            per_node += factor_bytes_per_node(crystal, nodes);
        }
        let of_pairs = sites_within(crystal, depth_of_atoms) * per_atom;
        let of_tables = crystal.metal().map_or(0, |metal| metal.bytes());
        let bytes = of_pairs + nodes * per_node + of_tables as f64;
        require_memory(3.0 * nodes, bytes)?;

        if let Geometry::Point(point) = crystal.geometry()
            && method.equations().are_unbounded()
        {
            // The box around the parts of a defect that lie far apart is much larger than their
            // atoms.
            let with_box = bytes + PER_BOX_SITE * point.sites_in_box(self.n);
            require_memory(3.0 * nodes, with_box)
                .map_err(|error| InputError::TooSpreadOut(Box::new(error)))?;
        }
        Ok(())
    }
}

/// About how many sites, or columns of a dislocation, lie within a distance of the defect.
fn sites_within(crystal: &Crystal, depth: f64) -> f64 {
    let cells = match crystal.geometry() {
        Geometry::Point(point) => point.cells_within(depth),
        Geometry::Line(line) => line.cells_within(depth),
    };
    cells * crystal.structure().sublattices().len() as f64
}

/// About how many nodes the mesh has.
fn node_count(crystal: &Crystal, radii: &Radii) -> f64 {
    // In D dimensions, a mesh that is resolved up to R and graded with the exponent p has about
    // ∫ (R/r)^(D·p) d(r^D) further nodes, and a fixed number for each doubling of r.
    let per_resolved_site = 1.5 + 1.0 / (radii.grading.exponent - 1.0).max(0.05);
    let doublings = (radii.n / radii.resolved).log2();
    let graded = per_resolved_site * sites_within(crystal, radii.resolved) + 4000.0 * doublings;
    sites_within(crystal, radii.n).min(graded)
}

fn bytes_per_node(method: &dyn Method) -> f64 {
    let mut bytes = PER_NODE;
    if method.equations().are_unbounded() {
        bytes += PER_UNBOUNDED_NODE;
    }
    if method.regions().are_coupled() {
        bytes += PER_CONTINUUM_NODE;
    }
    if !method.equations().have_energy() {
        bytes += PER_GMRES_NODE;
    }
    bytes
}

/// The fill-in of a direct solver's factor. For each node it grows as N^(1 − 2/D)·log N in D
/// dimensions.
fn factor_bytes_per_node(crystal: &Crystal, nodes: f64) -> f64 {
    let dimension = match crystal.geometry() {
        Geometry::Point(_) => 3.0,
        Geometry::Line(_) => 2.0,
    };
    400.0 * nodes.powf(1.0 - 2.0 / dimension) * nodes.max(2.0).log2() / dimension
}
