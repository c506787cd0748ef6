/// eˣ to within two units in the last place, without branches or tables, so that loops over it
/// vectorise. Arguments are clamped to ±700.
///
/// It uses no fused multiply-add, so every instruction set gives the same bits.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    exp_and_excess(x).0
}

/// eˣ and eˣ − 1, the latter without cancellation.
#[inline(always)]
pub(crate) fn exp_and_excess(x: f64) -> (f64, f64) {
    // Adding 1.5·2⁵² rounds to an integer and leaves it in the low bits.
    const ROUND: f64 = 6_755_399_441_055_744.0;
    // ln 2, split so that its product with an integer below 2²⁰ is exact.
    const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0x1f_ffff);
    const LN_2_LOW: f64 = (std::f64::consts::LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

    let x = x.clamp(-700.0, 700.0);
    let rounded = x * std::f64::consts::LOG2_E + ROUND;
    let twos = rounded - ROUND;
    let r = (x - twos * LN_2_HIGH) - twos * LN_2_LOW;

    // The Taylor series to degree 13 on |r| ≤ ln 2 / 2, grouped to shorten the dependency chain.
    let r2 = r * r;
    let c = INVERSE_FACTORIALS;
    let four = |k: usize| (c[k] + c[k + 1] * r) + r2 * (c[k + 2] + c[k + 3] * r);
    let r4 = r2 * r2;
    let series = r + r2 * (four(2) + r4 * (four(6) + r4 * four(10)));
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    (power + power * series, (power - 1.0) + power * series)
}

const INVERSE_FACTORIALS: [f64; 14] = {
    let mut table = [1.0; 14];
    let mut k = 1;
    let mut factorial = 1.0;
    while k < table.len() {
        factorial *= k as f64;
        table[k] = 1.0 / factorial;
        k += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_standard_library() {
        let mut rng = fastrand::Rng::with_seed(1);
        for range in [1.0, 30.0, 700.0] {
            for _ in 0..100_000 {
                let x = range * (2.0 * rng.f64() - 1.0);
                assert!(
                    super::exp(x).to_bits().abs_diff(x.exp().to_bits()) <= 2,
                    "x = {x}"
                );
            }
        }
        assert!(super::exp(f64::NAN).is_nan());
    }
}
