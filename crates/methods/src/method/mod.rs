//! What a coupling method is: its regions, its equations and its sizes.

pub(crate) mod applicability;
pub(crate) mod blend;
pub mod catalogue;
pub(crate) mod equations;
pub(crate) mod parameters;
pub(crate) mod scaling;
pub(crate) mod space;

use std::fmt::Debug;

use qcbench_mesh_coarsening::Order;

use crate::{Equations, Preset, Scaling, Space};

/// Where a method uses which model. β is the continuum's weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regions {
    /// β = 0 everywhere.
    Atomistic,
    /// β = 0 up to ra layers from the defect, and 1 beyond.
    Sharp,
    /// β rises from 0 to 1 over k layers, starting at ra.
    Blended,
    /// β = 1 everywhere.
    Continuum,
}

impl Regions {
    /// Whether the method uses both models, and so has an atomistic radius ra.
    pub fn are_coupled(self) -> bool {
        matches!(self, Self::Sharp | Self::Blended)
    }
}

/// A way to couple the atomistic and the Cauchy–Born model.
///
/// The `Debug` output identifies the method in stored results, so it must show every parameter.
pub trait Method: Debug + Send + Sync + 'static {
    /// The name in case files and reports, in lower case.
    fn name(&self) -> &str;

    /// Which regions are atomistic, blended and continuum.
    fn regions(&self) -> Regions;

    /// How β weights the two models.
    fn equations(&self) -> Equations;

    /// How the blending width k, the domain radius n and the mesh scale with the atomistic radius ra.
    fn scaling(&self, preset: Preset, order: Order) -> Scaling {
        Scaling::standard(preset, order)
    }

    /// The exponent p in error ∝ DoFᵖ that theory predicts for a point defect, if there is one.
    fn predicted_rate(&self, _order: Order) -> Option<f64> {
        None
    }

    /// [`scaling`](Self::scaling) for any kind of problem. The default is derived from the planar scaling.
    fn scaling_in(&self, space: Space, preset: Preset, order: Order) -> Scaling {
        space.scaling(self.scaling(preset, order), order)
    }

    /// [`predicted_rate`](Self::predicted_rate) for any kind of problem, ignoring logarithmic factors. The
    /// default is derived from the planar rate.
    fn predicted_rate_in(&self, space: Space, order: Order) -> Option<f64> {
        Some(space.rate(
            self.predicted_rate(order)?,
            self.regions(),
            &self.equations(),
        ))
    }
}
