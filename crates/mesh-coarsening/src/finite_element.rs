use nalgebra::SVector;

/// An element as an energy sees it, with gradients in `U` dimensions.
pub trait FiniteElement<const U: usize>: Send + Sync {
    /// The node of each shape function. Some may be [`NO_NODE`](crate::NO_NODE).
    fn nodes(&self) -> &[u32];

    /// The number of quadrature points.
    fn points(&self) -> usize;

    /// Appends each point's volume, and the gradient of each shape function there.
    fn integrate(&self, volumes: &mut Vec<f64>, gradients: &mut Vec<SVector<f64, U>>);
}
