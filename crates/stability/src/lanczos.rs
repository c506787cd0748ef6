//! The least eigenvalue of A·v = μ·M·v, from products with A and solves with M.

use nalgebra::{DMatrix, DVector};

pub(crate) type Vector = DVector<f64>;

/// An approximate eigenpair, with vᵀ·M·v = 1.
pub(crate) struct Ritz {
    pub(crate) value: f64,
    pub(crate) vector: Vector,
    /// M·v, from which another run can start.
    pub(crate) dual: Vector,
    /// An estimate of how far `value` lies above the eigenvalue.
    pub(crate) error: f64,
    pub(crate) steps: usize,
}

/// Reproducible noise.
pub(crate) fn noise(length: usize, seed: usize) -> Vector {
    let mut rng = fastrand::Rng::with_seed(seed as u64);
    Vector::from_fn(length, |_, _| rng.f64() - 0.5)
}

/// Runs Lanczos' method from M⁻¹·`start`, for `limit` steps or until the error is below the
/// `tolerance` of the eigenvalue.
pub(crate) fn least_eigenpair(
    apply: impl Fn(&Vector) -> Vector,
    mut solve: impl FnMut(&Vector) -> Vector,
    start: Vector,
    tolerance: impl Fn(f64) -> f64,
    limit: usize,
) -> Ritz {
    let mut basis: Vec<Vector> = Vec::new();
    let mut duals: Vec<Vector> = Vec::new();
    let mut projected = DMatrix::zeros(limit, limit);
    let mut vector = solve(&start);
    let mut dual = start;
    let mut size = vector.dot(&dual).sqrt();
    loop {
        let step = basis.len();
        basis.push(vector / size);
        duals.push(dual / size);
        dual = apply(&basis[step]);
        for (earlier, (vector, its_dual)) in basis.iter().zip(&duals).enumerate().rev() {
            projected[(step, earlier)] = vector.dot(&dual);
            dual.axpy(-projected[(step, earlier)], its_dual, 1.0);
        }
        vector = solve(&dual);
        size = vector.dot(&dual).max(0.0).sqrt();

        // Only the lower triangle is read.
        let block = projected.view((0, 0), (step + 1, step + 1)).into_owned();
        let Some(eigen) = block.try_symmetric_eigen(f64::EPSILON, 10_000) else {
            return Ritz {
                value: f64::NAN,
                vector,
                dual,
                error: f64::NAN,
                steps: step + 1,
            };
        };
        let (least, value) = eigen.eigenvalues.argmin();
        let weights = eigen.eigenvectors.column(least);
        let residual = size * weights[step].abs();
        let others = eigen
            .eigenvalues
            .iter()
            .enumerate()
            .filter(|&(index, _)| index != least);
        let gap = others
            .map(|(_, other)| other - value)
            .reduce(f64::min)
            .unwrap_or(0.0);
        // The error is quadratic in the residual once the eigenvalue stands apart.
        let error = if 20.0 * residual < gap {
            20.0 * residual * residual / gap
        } else {
            residual
        };
        if error <= tolerance(value) || error.is_nan() || step + 1 == limit {
            let combine = |parts: &[Vector]| {
                let mut sum = Vector::zeros(dual.len());
                for (part, &weight) in parts.iter().zip(weights) {
                    sum.axpy(weight, part, 1.0);
                }
                sum
            };
            return Ritz {
                value,
                vector: combine(&basis),
                dual: combine(&duals),
                error,
                steps: step + 1,
            };
        }
    }
}
