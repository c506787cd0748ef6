use qcbench_mesh_coarsening::{Grading, Order};
use qcbench_solvers::LinearSolver;

use super::{Crystal, Geometry};
use crate::method::applicability;
use crate::{
    Blend, InputError, MeshKind, Method, Parameters, Regions, Require, Weights, require_memory,
};

/// Distances within this of a radius count as equal to it.
const TIE: f64 = 1e-9;

/// Where energies cannot be blended, a sharp interface gets its energy from a cluster that is tapered over this width.
const SHARP_TAPER: f64 = 2.0;
/// The estimated bytes per pair of atoms, per node, per node with elements, and per node for GMRES.
const PER_PAIR: f64 = 45.0;
const PER_NODE: f64 = 1500.0;
const PER_CONTINUUM_NODE: f64 = 2500.0;
const PER_GMRES_NODE: f64 = 1500.0;
/// Further bytes with a harmonic exterior: for each node, and for each site of the box around the nodes.
/// The Fourier transforms span that box twice along each axis.
const PER_UNBOUNDED_NODE: f64 = 20_000.0;
const PER_BOX_SITE: f64 = 1500.0;
/// Bytes for each cubic cell of a supercell. In FCC, the box around it has 27 sites for each.
const PER_PERIODIC_CELL: f64 = 27.0 * PER_BOX_SITE;

/// A method's regions around a defect in a metal, as distances d in units of a.
#[derive(Clone, Copy, Debug)]
pub struct Radii {
    pub(crate) regions: Regions,
    pub(crate) blend: Blend,
    pub(crate) ra: f64,
    /// β = 1 from here on.
    pub(crate) blended: f64,
    /// Every site within this radius is a node. It equals n on a full mesh.
    pub resolved: f64,
    /// The domain radius. Nodes within it are free.
    pub n: f64,
    pub(crate) grading: Grading,
    pub(crate) order: Order,
    /// The edge of a periodic cell, if the atoms fill one. `n` is then the radius of the ball inside it.
    pub(crate) cell: Option<u32>,
}

impl Radii {
    /// Checks the parameters and the memory that they need. Nothing of the problem's size is allocated.
    ///
    /// # Errors
    /// If the parameters are impossible, or the problem too large.
    pub fn new(
        crystal: &Crystal,
        method: &dyn Method,
        parameters: &Parameters,
    ) -> Result<Self, InputError> {
        let meaning = format!(
            "the cutoff of {:.2} cubic cells rounded up",
            crystal.cutoff()
        );
        applicability::require(method, crystal.space(), crystal.potential_kind())?;
        parameters.check(method, crystal.least_ra(), &meaning, super::sizes::MAX_N)?;
        if method.regions() == Regions::Continuum {
            return Err(InputError::Unsupported(
                "a pure continuum model cannot represent a defect in a crystal",
            ));
        }
        if method.equations().are_periodic() {
            let least = crystal.least_cell();
            InputError::require(parameters.n >= least, "n", parameters.n, || {
                format!(
                    "too small: it must be at least {least}, so that the defect does not touch its periodic images"
                )
            })?;
        }
        let radii = Self::unchecked(crystal, method, parameters);
        if let Some(depth) = crystal.depth_of_jump().filter(|_| radii.cell.is_none()) {
            let (key, size, least) = match method.regions().are_coupled() {
                true => ("ra", parameters.ra, (depth + 1.0).ceil()),
                false => ("n", parameters.n, crystal.least_radius_of_jump().into()),
            };
            InputError::require(f64::from(size) >= least, key, size, || {
                format!(
                    "too small: the jump leaves the atomistic region, and needs at least {least}"
                )
            })?;
        }
        radii
            .require_memory(crystal, method, LinearSolver::Auto)
            .map(|()| radii)
    }

    /// The radii of parameters that have been checked before.
    pub fn unchecked(crystal: &Crystal, method: &dyn Method, parameters: &Parameters) -> Self {
        let Parameters {
            ra,
            k,
            n,
            blend,
            mesh,
            grading,
            order,
            ..
        } = *parameters;
        let regions = method.regions();
        let ra = f64::from(ra);
        let n = f64::from(n) - TIE;
        let blended = ra
            + match regions {
                Regions::Blended => f64::from(k),
                Regions::Sharp if !crystal.traits().has_site_gradients => SHARP_TAPER,
                _ => 2.0 * TIE,
            };
        if method.equations().are_unbounded() {
            let n = blended + crystal.reach();
            return Self {
                regions,
                blend,
                ra,
                blended,
                resolved: n,
                n,
                grading,
                order: Order::Linear,
                cell: None,
            };
        } else if method.equations().are_periodic() {
            let cell = Some(parameters.n);
            let n = 0.5 * n;
            return Self {
                regions,
                blend,
                ra,
                blended,
                resolved: n,
                n,
                grading,
                order,
                cell,
            };
        }
        // The force on an atom involves its neighbours' energies, and so atoms up to twice the reach away.
        let is_graded = regions.are_coupled() && mesh == MeshKind::Graded;
        let resolved = if is_graded {
            n.min(blended + 2.0 * crystal.reach())
        } else {
            n
        };
        Self {
            regions,
            blend,
            ra,
            blended,
            resolved,
            n,
            grading,
            order,
            cell: None,
        }
    }

    /// β at the distance d.
    #[inline]
    pub fn beta(&self, depth: f64) -> f64 {
        match self.regions {
            Regions::Atomistic => 0.0,
            Regions::Blended if depth > self.ra + TIE => self
                .blend
                .spline((depth - self.ra + TIE) / (self.blended - self.ra)),
            _ => f64::from(depth > self.ra + TIE),
        }
    }

    /// The share of its displacement that an atom at the distance d has in the subtractive method's cluster.
    pub(crate) fn taper(&self, depth: f64) -> f64 {
        1.0 - Self {
            regions: Regions::Blended,
            ..*self
        }
        .beta(depth)
    }

    pub(crate) fn require_memory(
        &self,
        crystal: &Crystal,
        method: &dyn Method,
        linear: LinearSolver,
    ) -> Result<(), InputError> {
        let pairs = 2.1 * crystal.bulk().cutoff().powi(3) / crystal.bulk().volume();
        if let Some(edge) = self.cell {
            let cells = f64::from(edge).powi(3);
            let atoms = cells / crystal.lattice().volume();
            return require_memory(
                3.0 * atoms,
                cells * PER_PERIODIC_CELL + atoms * (2.0 * pairs * PER_PAIR + PER_NODE),
            );
        }
        let (dimension, sites): (f64, &dyn Fn(f64) -> f64) = match crystal.geometry() {
            Geometry::Point(point) => (3.0, &|depth| point.sites_within(depth)),
            Geometry::Line(line) => (2.0, &|depth| line.columns_within(depth)),
        };
        // The graded part holds about ∫ (R/r)^(D·p) d(r^D) nodes, and a fixed number for each doubling of r.
        let graded = (1.5 + 1.0 / (self.grading.exponent - 1.0).max(0.05)) * sites(self.resolved)
            + 4000.0 * (self.n / self.resolved).log2();
        let nodes = sites(self.n).min(graded);
        let atoms = sites(if self.regions.are_coupled() {
            self.blended + crystal.reach()
        } else {
            self.n + crystal.cutoff()
        });
        let per_node = PER_NODE
            + if method.equations().are_unbounded() {
                PER_UNBOUNDED_NODE
            } else {
                0.0
            }
            + if self.regions.are_coupled() {
                PER_CONTINUUM_NODE
            } else {
                0.0
            }
            + if method.equations().have_energy() {
                0.0
            } else {
                PER_GMRES_NODE
            }
            + if linear == LinearSolver::Direct {
                400.0 * nodes.powf(1.0 - 2.0 / dimension) * nodes.max(2.0).log2() / dimension
            } else {
                0.0
            };
        let own = atoms * pairs * PER_PAIR
            + nodes * per_node
            + crystal
                .bulk()
                .embedded()
                .map_or(0, |bulk| bulk.metal().bytes()) as f64;
        require_memory(3.0 * nodes, own)?;
        match crystal.geometry() {
            Geometry::Point(point) if method.equations().are_unbounded() => {
                let needed = own + PER_BOX_SITE * point.sites_in_box(self.n);
                require_memory(3.0 * nodes, needed)
                    .map_err(|error| InputError::TooSpreadOut(Box::new(error)))
            }
            _ => Ok(()),
        }
    }
}
