//! What the continuum asks of an energy density W.

use qcbench_potentials::Response;
use qcbench_solvers::Block;

/// A function that evaluates W on a batch of quadrature points.
///
/// It gets the weighted elements that the points belong to, and ∇u at each point. It overwrites one
/// response for each point. Its last argument says whether those need the tangent W″.
pub(crate) type Evaluator<'a, E, const U: usize> =
    Box<dyn FnMut(&[(E, f64)], &[Block<U>], &mut [Response<U>], bool) + 'a>;

/// A constitutive law: an energy density W, for elements of the type `E`.
pub(crate) trait Law<E, const U: usize>: Send + Sync {
    /// An evaluator of W about a uniform deformation. Each parallel task makes its own.
    fn evaluator(&self, deformation: Block<U>) -> Evaluator<'_, E, U>;

    /// The uniform stress at that deformation. The evaluator's responses leave it out, because far
    /// from a defect they would be lost in its rounding error.
    fn rest_stress(&self, deformation: Block<U>) -> Block<U>;
}
