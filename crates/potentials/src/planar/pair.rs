use std::fmt::Debug;

use crate::PotentialError;
use crate::exp::exp_and_excess;

/// The energy φ(r) of one bond. A site's energy is half the sum over its bonds.
///
/// The `Debug` output identifies the potential in stored results, so it must show every
/// parameter; a derived one does.
///
/// ```
/// use qcbench_potentials::PairPotential;
///
/// #[derive(Debug)]
/// struct Spring;
///
/// impl PairPotential for Spring {
///     fn derivatives(&self, r: f64) -> [f64; 3] {
///         [(r - 1.0).powi(2), 2.0 * (r - 1.0), 2.0]
///     }
/// }
/// assert_eq!(Spring.derivatives(1.5), [0.25, 1.0, 2.0]);
/// ```
pub trait PairPotential: Debug + Send + Sync + 'static {
    /// φ(r), φ′(r) and φ″(r). If this is `#[inline]` and free of calls, bond loops vectorise.
    fn derivatives(&self, r: f64) -> [f64; 3];
}

/// φ(r) = (1 − e^(−α(r − 1)))².
#[derive(Clone, Copy, Debug)]
pub struct Morse {
    alpha: f64,
}

impl Morse {
    /// The Morse potential of stiffness α.
    ///
    /// # Errors
    /// Unless 0 < α ≤ 100.
    pub fn new(alpha: f64) -> Result<Self, PotentialError> {
        PotentialError::require(
            alpha > 0.0 && alpha <= 100.0,
            "alpha",
            alpha,
            "above 0 and at most 100",
        )?;
        Ok(Self { alpha })
    }
}

impl PairPotential for Morse {
    #[inline(always)]
    fn derivatives(&self, r: f64) -> [f64; 3] {
        let alpha = self.alpha;
        let (e, excess) = exp_and_excess(alpha * (1.0 - r));
        [
            excess * excess,
            -2.0 * alpha * e * excess,
            2.0 * alpha * alpha * e * (2.0 * e - 1.0),
        ]
    }
}

/// φ(r) = r⁻¹² − 2r⁻⁶: the well has depth 1 at r = 1, like Morse's.
#[derive(Clone, Copy, Debug)]
pub struct LennardJones;

impl PairPotential for LennardJones {
    #[inline(always)]
    fn derivatives(&self, r: f64) -> [f64; 3] {
        let inverse = 1.0 / r;
        let square = inverse * inverse;
        let s = square * square * square;
        [
            s * (s - 2.0),
            12.0 * s * (1.0 - s) * inverse,
            s * (156.0 * s - 84.0) * square,
        ]
    }
}
