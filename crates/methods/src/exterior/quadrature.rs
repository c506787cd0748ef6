//! Gauss–Legendre quadrature.

use std::f64::consts::PI;

/// From its asymptotic position, a root converges to rounding within this many Newton steps.
const NEWTON_STEPS: usize = 5;

/// The `count` Gauss–Legendre points on [−1, 1], each with its weight.
pub(crate) fn gauss(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    let point_and_weight = |index: usize| {
        // The points are the roots of the Legendre polynomial Pₙ.
        let mut x = (PI * (index as f64 + 0.75) / (n + 0.5)).cos();
        let mut slope = 1.0;
        for _ in 0..NEWTON_STEPS {
            let [previous, value] = legendre(count, x);
            slope = n * (x * value - previous) / (x * x - 1.0);
            x -= value / slope;
        }
        (x, 2.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(point_and_weight).collect()
}

/// The Legendre polynomials Pₙ₋₁(x) and Pₙ(x), by Bonnet's recursion.
fn legendre(n: usize, x: f64) -> [f64; 2] {
    let mut previous = 1.0;
    let mut value = x;
    for degree in 2..=n {
        let degree = degree as f64;
        let next = ((2.0 * degree - 1.0) * x * value - (degree - 1.0) * previous) / degree;
        previous = value;
        value = next;
    }
    [previous, value]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn n_points_integrate_every_power_below_2n() {
        for count in [1, 2, 5, 40] {
            let rule = gauss(count);
            for power in 0..2 * count as i32 {
                let sum: f64 = rule.iter().map(|(x, weight)| weight * x.powi(power)).sum();
                let exact = if power % 2 == 0 {
                    2.0 / f64::from(power + 1)
                } else {
                    0.0
                };
                assert!((sum - exact).abs() < 1e-13, "x^{power} with {count} points");
            }
        }
    }
}
