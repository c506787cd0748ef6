//! What a coupling method is: its regions, its equations and its sizes.

pub(crate) mod applicability;
pub(crate) mod blend;
pub mod catalogue;
pub(crate) mod equations;
pub(crate) mod parameters;
pub(crate) mod regions;
pub(crate) mod scaling;
pub(crate) mod sizing;
pub(crate) mod space;
pub(crate) mod weights;

use std::fmt::Debug;

use qcbench_mesh_coarsening::Order;

use crate::{Equations, Preset, Regions, Scaling, Space};

/// A way to couple the atomistic and the Cauchy–Born model.
///
/// A method says where the continuum's weight β rises from 0 to 1 ([`regions`](Self::regions)), and
/// how β combines the two models ([`equations`](Self::equations)). Those and a name are all that a
/// new method needs.
///
/// The `Debug` output identifies the method in stored results, so it must show every parameter.
pub trait Method: Debug + Send + Sync + 'static {
    /// The name in case files and reports, in lower case.
    fn name(&self) -> &str;

    /// Which regions are atomistic, blended and continuum.
    fn regions(&self) -> Regions;

    /// How β weights the two models.
    fn equations(&self) -> Equations;

    /// How the blending width k, the domain radius n and the mesh scale with the atomistic radius
    /// ra, on the triangular lattice.
    fn scaling(&self, preset: Preset, order: Order) -> Scaling {
        Scaling::standard(preset, order)
    }

    /// The exponent p in error ∝ DoFᵖ that theory predicts for a point defect in the triangular
    /// lattice, if there is one. DoF is the number of degrees of freedom.
    fn predicted_rate(&self, _order: Order) -> Option<f64> {
        None
    }

    /// [`scaling`](Self::scaling) for any kind of problem. The default is derived from the planar
    /// scaling.
    fn scaling_in(&self, space: Space, preset: Preset, order: Order) -> Scaling {
        space.scaling(self.scaling(preset, order), order)
    }

    /// [`predicted_rate`](Self::predicted_rate) for any kind of problem, ignoring logarithmic
    /// factors. The default is derived from the planar rate.
    fn predicted_rate_in(&self, space: Space, order: Order) -> Option<f64> {
        let planar = self.predicted_rate(order)?;
        Some(space.rate(planar, self.regions(), &self.equations()))
    }
}
