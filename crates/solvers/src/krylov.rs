//! Preconditioned Krylov methods. Both start from zero and stop on the true system's residual.

use crate::vector::{self, add_scaled, dot, norm};
use crate::{Interrupt, Preconditioner, Vector};

/// The basis that GMRES keeps before it restarts.
const RESTART: usize = 30;

/// How a linear solve ended.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome<const U: usize> {
    /// The residual fell by the factor asked for.
    Converged,
    /// The iterations ran out, or produced NaN.
    Stalled,
    /// The matrix is not positive along this direction, in which the quadratic model descends.
    NegativeCurvature(Vec<Vector<U>>),
}

/// Zeroes x. Returns the residual and the norm that it must fall to, unless x = 0 is the solution.
fn start<const U: usize>(
    rhs: &[Vector<U>],
    x: &mut [Vector<U>],
    reduction: f64,
) -> Option<(Vec<Vector<U>>, f64)> {
    vector::update(x, rhs, |x, _| *x = Vector::zeros());
    let target = reduction * norm(rhs);
    (target != 0.0).then(|| (vector::from_fn(rhs.len(), |row| rhs[row]), target))
}

/// Solves A·x = rhs for a symmetric A, until the residual has fallen by `reduction`.
/// Returns the outcome and the number of iterations.
pub fn conjugate_gradients<const U: usize>(
    apply: &dyn Fn(&[Vector<U>], &mut [Vector<U>]),
    preconditioner: &mut dyn Preconditioner<U>,
    rhs: &[Vector<U>],
    x: &mut [Vector<U>],
    reduction: f64,
    limit: usize,
) -> (Outcome<U>, usize) {
    let Some((mut residual, target)) = start(rhs, x, reduction) else {
        return (Outcome::Converged, 0);
    };
    let mut direction = vector::zeros(rhs.len());
    let mut image = vector::zeros(rhs.len());
    let mut previous = f64::INFINITY;
    for iteration in 1..=limit {
        preconditioner.solve(&residual, &mut image);
        let energy = dot(&residual, &image);
        let carry = energy / previous;
        vector::update(&mut direction, &image, |direction, image| {
            *direction = image + carry * *direction
        });
        apply(&direction, &mut image);
        let curvature = dot(&direction, &image);
        if curvature.is_nan() || Interrupt::current().check().is_err() {
            return (Outcome::Stalled, iteration);
        } else if curvature <= 0.0 {
            return (Outcome::NegativeCurvature(direction), iteration);
        }
        add_scaled(x, energy / curvature, &direction);
        add_scaled(&mut residual, -energy / curvature, &image);
        if norm(&residual) <= target {
            return (Outcome::Converged, iteration);
        }
        previous = energy;
    }
    (Outcome::Stalled, limit)
}

/// Solves A·x = rhs by restarted GMRES, until the residual has fallen by `reduction`.
/// Returns the outcome and the number of iterations.
///
/// This is the flexible variant, which tolerates the single precision of a multigrid cycle.
pub fn gmres<const U: usize>(
    apply: &mut dyn FnMut(&[Vector<U>], &mut [Vector<U>]),
    preconditioner: &mut dyn Preconditioner<U>,
    rhs: &[Vector<U>],
    x: &mut [Vector<U>],
    reduction: f64,
    limit: usize,
) -> (Outcome<U>, usize) {
    let Some((mut residual, target)) = start(rhs, x, reduction) else {
        return (Outcome::Converged, 0);
    };
    let mut iterations = 0;
    let goes_on = || Interrupt::current().check().is_ok();
    loop {
        let size = norm(&residual);
        vector::scale(&mut residual, 1.0 / size);
        let mut basis = vec![residual];
        let mut searches = Vec::new();
        let mut fit = LeastSquares::new(size);
        while searches.len() < RESTART && iterations < limit && fit.residual() > target && goes_on()
        {
            let mut search = vector::zeros(rhs.len());
            let mut image = vector::zeros(rhs.len());
            preconditioner.solve(&basis[searches.len()], &mut search);
            apply(&search, &mut image);
            let mut column = Vec::with_capacity(basis.len() + 1);
            for earlier in &basis {
                column.push(dot(&image, earlier));
                add_scaled(&mut image, -column[column.len() - 1], earlier);
            }
            column.push(norm(&image));
            vector::scale(&mut image, 1.0 / column[basis.len()]);
            fit.push(column);
            basis.push(image);
            searches.push(search);
            iterations += 1;
        }
        for (&weight, search) in fit.solve().iter().zip(&searches) {
            add_scaled(x, weight, search);
        }
        if fit.residual() <= target {
            return (Outcome::Converged, iterations);
        } else if iterations >= limit || fit.residual().is_nan() || !goes_on() {
            return (Outcome::Stalled, iterations);
        }
        residual = basis.swap_remove(0);
        apply(x, &mut residual);
        vector::update(&mut residual, rhs, |residual, rhs| {
            *residual = rhs - *residual
        });
    }
}

/// The Hessenberg least-squares problem of GMRES, kept triangular by Givens rotations.
struct LeastSquares {
    columns: Vec<Vec<f64>>,
    rotations: Vec<(f64, f64)>,
    rhs: Vec<f64>,
}

impl LeastSquares {
    fn new(size: f64) -> Self {
        Self {
            columns: Vec::new(),
            rotations: Vec::new(),
            rhs: vec![size],
        }
    }

    fn residual(&self) -> f64 {
        self.rhs[self.columns.len()].abs()
    }

    fn push(&mut self, mut column: Vec<f64>) {
        let rotate = |v: &mut [f64], k: usize, (cos, sin): (f64, f64)| {
            (v[k], v[k + 1]) = (cos * v[k] + sin * v[k + 1], cos * v[k + 1] - sin * v[k]);
        };
        for (k, &rotation) in self.rotations.iter().enumerate() {
            rotate(&mut column, k, rotation);
        }
        let k = self.columns.len();
        let radius = column[k].hypot(column[k + 1]);
        let rotation = (column[k] / radius, column[k + 1] / radius);
        self.rhs.push(0.0);
        rotate(&mut column, k, rotation);
        rotate(&mut self.rhs, k, rotation);
        self.rotations.push(rotation);
        self.columns.push(column);
    }

    fn solve(&self) -> Vec<f64> {
        let mut weights = self.rhs[..self.columns.len()].to_vec();
        for (k, column) in self.columns.iter().enumerate().rev() {
            weights[k] /= column[k];
            let weight = weights[k];
            for (earlier, entry) in weights[..k].iter_mut().zip(column) {
                *earlier -= weight * entry;
            }
        }
        weights
    }
}
