//! The choices that the user has made for a solve to a tolerance, and the method for a user who has
//! made none.

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::{Bgfc, Subtractive, Supercell};
use qcbench_methods::{Blend, Method, Model, Space};
use qcbench_solvers::SolverOptions;

/// A periodic cell and a flexible boundary work on the whole box around a defect, so they are the
/// fastest methods only for defects up to this radius, in units of a.
const COMPACT: f64 = 12.0;

/// A problem, with the method, element order and blend if the user chose them.
#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) model: Arc<Model>,
    pub(crate) options: SolverOptions,
    pub(crate) method: Option<Arc<dyn Method>>,
    pub(crate) order: Option<Order>,
    pub(crate) blend: Option<Blend>,
}

impl Request {
    /// A request that leaves the method, the order and the blend open.
    pub(crate) fn new(model: &Arc<Model>, options: SolverOptions) -> Self {
        Self {
            model: Arc::clone(model),
            options,
            method: None,
            order: None,
            blend: None,
        }
    }

    /// Whether the defect is a point defect that fits into a small box.
    pub(super) fn is_compact_point_defect(&self) -> bool {
        self.model.space() == Space::PointDefect && self.model.extent() <= COMPACT
    }

    /// The method that reaches a small energy error soonest.
    pub(super) fn fastest_for_energies(&self) -> Arc<dyn Method> {
        if self.is_compact_point_defect() {
            Arc::new(Supercell)
        } else if self.model.traits().has_site_gradients {
            Arc::new(Bgfc)
        } else if self.model.space() == Space::PointDefect {
            Arc::new(Supercell)
        } else {
            Arc::new(Subtractive)
        }
    }
}
