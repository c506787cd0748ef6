/// A zero of `f` between a point (x, f(x)) where it is positive and one where it is not, by
/// regula falsi with the Anderson–Björck correction. Stops once a step is below `tolerance`.
pub(crate) fn bracketed_root(
    positive: (f64, f64),
    negative: (f64, f64),
    tolerance: f64,
    mut f: impl FnMut(f64) -> f64,
) -> f64 {
    let mut kept = positive;
    let mut last = negative;
    for _ in 0..100 {
        let secant = last.0 - last.1 * (last.0 - kept.0) / (last.1 - kept.1);
        let x = if secant.is_finite() {
            secant
        } else {
            0.5 * (last.0 + kept.0)
        };
        if (x - last.0).abs() <= tolerance {
            return x;
        }
        let next = (x, f(x));
        if (next.1 > 0.0) == (last.1 > 0.0) {
            let shrink = 1.0 - next.1 / last.1;
            kept.1 *= if shrink > 0.0 { shrink } else { 0.5 };
        } else {
            kept = last;
        }
        last = next;
    }
    last.0
}
