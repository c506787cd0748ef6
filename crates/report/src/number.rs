//! Numbers as tables show them.

/// What stands in a table for a value that does not exist.
pub(crate) const NONE: &str = "–";

/// What stands in a table for a method that no study ran on a problem.
pub(crate) const NOT_RUN: &str = "not run";
/// The unit of ‖∇u‖ in a metal, as plain text. Each format that can raises the exponent.
pub(crate) const NORM_UNIT: &str = "Å^(3/2)";

/// Three significant digits and an exponent.
pub fn scientific(value: f64) -> String {
    format!("{value:.2e}")
}

pub(crate) fn error_or_dash(value: Option<f64>) -> String {
    value.map_or(NONE.into(), scientific)
}

/// A count with commas between its thousands.
pub(crate) fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// An interpolated count, rounded to a whole number.
pub(crate) fn whole(count: f64) -> String {
    grouped(count.round() as u64)
}

pub(crate) fn rate(value: Option<f64>) -> String {
    value.map_or(NONE.into(), |value| format!("{value:.2}"))
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1} ms", 1e3 * seconds),
        ..1.0 => format!("{:.0} ms", 1e3 * seconds),
        _ => format!("{seconds:.2} s"),
    }
}

/// A size, where zero means that the method has none.
pub(crate) fn size(value: u32) -> String {
    if value == 0 {
        NONE.into()
    } else {
        grouped(value.into())
    }
}

/// y at x, interpolated in log–log axes between the first two neighbouring points that enclose x.
pub(crate) fn interpolate(points: &[(f64, f64)], x: f64) -> Option<f64> {
    let exact = points
        .iter()
        .find(|point| point.0 == x)
        .map(|point| point.1);
    exact.or_else(|| {
        let pair = points
            .windows(2)
            .find(|pair| (pair[0].0 - x) * (pair[1].0 - x) < 0.0)?;
        let fraction = (x / pair[0].0).ln() / (pair[1].0 / pair[0].0).ln();
        Some(pair[0].1 * (pair[1].1 / pair[0].1).powf(fraction)).filter(|y| y.is_finite())
    })
}

/// The cost of reaching an error, from points of (cost, error). If the first is already there, its
/// cost.
pub(crate) fn cost_of(points: &[(f64, f64)], wanted: f64) -> Option<f64> {
    match points.first()? {
        &(cost, error) if error <= wanted => Some(cost),
        _ => interpolate(
            &Vec::from_iter(points.iter().map(|&(cost, error)| (error, cost))),
            wanted,
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolation_follows_power_laws_and_never_extrapolates() {
        let points = [(100.0, 1.0), (1.0, 10.0)];
        assert!((interpolate(&points, 10.0).unwrap() - 10_f64.sqrt()).abs() < 1e-14);
        assert_eq!(
            [interpolate(&points, 1.0), interpolate(&points, 0.5)],
            [Some(10.0), None]
        );
        assert_eq!(grouped(1_020_003), "1,020,003");
    }
}
