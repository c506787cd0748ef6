//! What the other `qcbench` crates may do with [`Parameters`]. It is a trait so that users do not
//! see it.

use qcbench_mesh_coarsening::{Layout, Order};

use crate::geometry::triangular;
use crate::{InputError, Method, Parameters, Problem, Scaling};

/// Builds [`Parameters`] and their mesh layout. For internal use by the `qcbench` crates.
pub trait Sizing {
    /// The parameters of a scaling. `size` is ra, or n for a method without an interface.
    fn scaled(method: &dyn Method, scaling: &Scaling, order: Order, size: u32) -> Self;

    /// Checks the parameters and the memory that they need, and lays out the mesh. Nothing of the
    /// problem's size is allocated.
    ///
    /// # Errors
    /// If the parameters are impossible, or the problem too large.
    fn layout(&self, problem: &Problem, method: &dyn Method) -> Result<Layout, InputError>;
}

impl Sizing for Parameters {
    fn scaled(method: &dyn Method, scaling: &Scaling, order: Order, size: u32) -> Self {
        Self::from_scaling(method, scaling, order, size)
    }

    fn layout(&self, problem: &Problem, method: &dyn Method) -> Result<Layout, InputError> {
        triangular::layout(problem, method, self)
    }
}
