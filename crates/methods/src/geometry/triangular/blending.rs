//! The blending function β: the continuum's weight at each site of the triangular lattice.

use qcbench_lattice::{Hexagon, Site};
use qcbench_mesh_coarsening::SiteArray;
use qcbench_solvers::SolverError;

use super::optimal_blend;
use crate::{Blend, Parameters, Regions};

/// β at every site of the lattice.
#[derive(Clone, Debug)]
pub struct Blending {
    /// β within a hexagon around the defect.
    near: SiteArray<f64>,
    /// β at every site outside that hexagon.
    far: f64,
}

impl Blending {
    /// The same β everywhere.
    pub fn constant(beta: f64) -> Self {
        Self {
            near: SiteArray::from_fn(Hexagon::point(Site::default()), |_| beta),
            far: beta,
        }
    }

    /// The blending function that is `beta` within a hexagon, and 1 outside it.
    pub fn from_fn(hexagon: Hexagon, beta: impl Fn(Site) -> f64 + Sync) -> Self {
        Self {
            near: SiteArray::from_fn(hexagon, beta),
            far: 1.0,
        }
    }

    /// β for a method's regions, with distances counted in layers around the defect's hull.
    ///
    /// # Errors
    /// If the optimal blend's linear system does not fit in memory.
    pub fn around(
        hull: Hexagon,
        regions: Regions,
        parameters: &Parameters,
    ) -> Result<Self, SolverError> {
        let Parameters { ra, k, blend, .. } = *parameters;
        Ok(match regions {
            Regions::Atomistic => Self::constant(0.0),
            Regions::Continuum => Self::constant(1.0),
            Regions::Sharp => Self::from_fn(hull.expanded(ra), |_| 0.0),
            Regions::Blended if blend == Blend::Optimal => Self {
                near: optimal_blend::values(hull, ra, k)?,
                far: 1.0,
            },
            Regions::Blended => Self::from_fn(hull.expanded(ra + k - 1), |site| {
                let layers_into_blend = f64::from(hull.distance(site)) - f64::from(ra);
                blend.spline(layers_into_blend / f64::from(k))
            }),
        })
    }

    /// β at a site.
    #[inline]
    pub fn at(&self, site: Site) -> f64 {
        self.near.get(site).copied().unwrap_or(self.far)
    }

    /// The smallest hexagon that contains every site with `weight(β)` ≠ 0. It is `everywhere` if
    /// those sites are unbounded, and `None` if there are none.
    pub(crate) fn support(
        &self,
        weight: impl Fn(f64) -> f64,
        everywhere: Hexagon,
    ) -> Option<Hexagon> {
        if weight(self.far) != 0.0 {
            return Some(everywhere);
        }
        let sites = self.near.hexagon().sites();
        Hexagon::around(sites.filter(|&site| weight(self.at(site)) != 0.0))
    }
}
