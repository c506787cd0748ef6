/// How many of a curve's last points its rate is fitted to.
pub const FITTED_POINTS: usize = 4;

/// The least-squares slope of log y against log x. `None` without two distinct x, or with a value
/// that has no logarithm; NaN with a NaN.
pub fn slope(points: &[(f64, f64)]) -> Option<f64> {
    if points.iter().any(|&(x, y)| x <= 0.0 || y <= 0.0)
        || points.iter().all(|point| point.0 == points[0].0)
    {
        return None;
    }
    let mean = points.iter().map(|point| point.0.ln()).sum::<f64>() / points.len() as f64;
    let moment = |weight: fn(&(f64, f64)) -> f64| {
        points
            .iter()
            .map(|point| (point.0.ln() - mean) * weight(point).ln())
            .sum::<f64>()
    };
    Some(moment(|point| point.1) / moment(|point| point.0))
}

/// The [`slope`] of the last [`FITTED_POINTS`] points.
pub fn final_slope(points: &[(f64, f64)]) -> Option<f64> {
    slope(&points[points.len().saturating_sub(FITTED_POINTS)..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_gives_its_exponent_whatever_precedes_it() {
        let mut points = [1.0, 3.0, 10.0, 20.0, 70.0_f64].map(|x| (x, 5.0 * x.powf(-1.5)));
        points[0].1 = 1.0;
        assert!((final_slope(&points).unwrap() + 1.5).abs() < 1e-12);
        assert_eq!(
            [
                slope(&[]),
                slope(&points[..1]),
                slope(&[(1.0, 0.0), (2.0, 1.0)])
            ],
            [None; 3]
        );
        assert!(slope(&[(1.0, f64::NAN), (2.0, 1.0)]).unwrap().is_nan());
    }
}
