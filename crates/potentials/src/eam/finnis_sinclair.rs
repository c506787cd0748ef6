//! The built-in potentials. Both have F = −√ρ.

use super::radial::{Derivatives, HostPair};
use crate::exp;

pub(super) fn embedding(density: f64) -> Derivatives {
    if density <= 0.0 {
        return [0.0; 3];
    }
    let root = density.sqrt();
    [-root, -0.5 / root, 0.25 / (root * density)]
}

/// Finnis and Sinclair, Phil. Mag. A 50 (1984) 45, with the core of Ackland and Thetford,
/// Phil. Mag. A 56 (1987) 15.
pub(super) struct Tungsten;

impl Tungsten {
    pub(super) const CUTOFF: f64 = 4.400224;
}

impl HostPair for Tungsten {
    #[inline(always)]
    fn at(&self, r: f64) -> [Derivatives; 2] {
        const C: [f64; 3] = [47.1346499, -33.7665655, 6.2541999];
        const AMPLITUDE: f64 = 1.896373 * 1.896373;
        const DECAY: f64 = 1.2;
        let [far, mid, core] = [Self::CUTOFF, 3.25, 2.7411].map(|end| (end - r).max(0.0));
        let step = |gap: f64| if gap > 0.0 { 1.0 } else { 0.0 };
        let quadratic = C[0] + r * (C[1] + r * C[2]);
        let slope = C[1] + 2.0 * C[2] * r;
        let hard = 90.3 * core * exp(-DECAY * r);
        let decayed = DECAY * core;
        let pair = [
            mid * mid * quadratic + hard * core * core,
            mid * (mid * slope - 2.0 * quadratic) - hard * core * (3.0 + decayed),
            2.0 * (step(mid) * quadratic + mid * (mid * C[2] - 2.0 * slope))
                + hard * (6.0 + decayed * (6.0 + decayed)),
        ];
        [
            pair,
            [far * far, -2.0 * far, 2.0 * step(far)].map(|term| AMPLITUDE * term),
        ]
    }
}

/// Ackland, Tichy, Vitek and Finnis, Phil. Mag. A 56 (1987) 735.
pub(super) struct Copper;

impl Copper {
    const UNIT: f64 = 3.615;
    pub(super) const CUTOFF: f64 = 1.2247449 * Self::UNIT;

    /// Σ a·(end − r/unit)₊³.
    #[inline(always)]
    fn cubics<const N: usize>(terms: [(f64, f64); N], r: f64) -> Derivatives {
        const RATE: f64 = 1.0 / Copper::UNIT;
        let mut sums = [0.0; 3];
        for (end, a) in terms {
            let gap = (end - r * RATE).max(0.0);
            sums = [
                sums[0] + a * gap * gap * gap,
                sums[1] + a * gap * gap,
                sums[2] + a * gap,
            ];
        }
        [sums[0], -3.0 * RATE * sums[1], 6.0 * RATE * RATE * sums[2]]
    }
}

impl HostPair for Copper {
    // The last knot is the paper's rounded value, and not exactly 1/√2.
    #[expect(clippy::approx_constant)]
    #[inline(always)]
    fn at(&self, r: f64) -> [Derivatives; 2] {
        let pair = [
            (1.2247449, 29.059214),
            (1.1547054, -140.05681),
            (1.1180065, 130.07331),
            (1.0, -17.48135),
            (0.8660254, 31.82546),
            (0.7071068, 71.58749),
        ];
        [
            Self::cubics(pair, r),
            Self::cubics([(1.2247449, 9.806694), (1.0, 16.774638)], r),
        ]
    }
}
