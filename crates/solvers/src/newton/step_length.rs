//! The rules by which a Newton step is shortened, and by which a solve that makes no progress is
//! ended.

use crate::{Noise, SolverError, System};

/// No step changes a distance by more than this fraction, so that none leaves its energy well.
const MAX_STRAIN: f64 = 0.25;
/// The number of lengths that are tried along a step. Fewer are tried where each costs as much as a
/// linear iteration.
const TRIALS: i32 = 30;
const COSTLY_TRIALS: i32 = 5;
/// A step must gain at least this share of what its first slope promises (Armijo's rule).
pub(super) const SUFFICIENT_GAIN: f64 = 1e-4;
/// A step that must be cut to this share of its length, at small forces, has run into a kink of the
/// energy.
const BLOCKED_SHARE: f64 = 1.0 / 16.0;
/// After this many such steps, a solve has stagnated.
pub(super) const MAX_BLOCKED_STEPS: usize = 4;

/// The largest share of a step that may be taken, given the strain that the whole step would make.
pub(super) fn longest_safe_share(strain: f64) -> f64 {
    (MAX_STRAIN / strain).min(1.0)
}

/// The lengths to try along a step. Each is half of the one before.
pub(super) fn trial_lengths<const U: usize>(
    system: &dyn System<U>,
    longest: f64,
) -> impl Iterator<Item = f64> + use<U> {
    let count = if system.has_analytic_hessian() {
        TRIALS
    } else {
        COSTLY_TRIALS
    };
    (0..count).map(move |halvings| longest * 0.5_f64.powi(halvings))
}

/// Whether a step that had to be cut to this share of its length ran into a kink.
pub(super) fn is_blocked(share: f64, residual: f64, noise: Noise) -> bool {
    share <= BLOCKED_SHARE && noise.may_be_kinks(residual)
}

/// Judges a solve that makes no more progress. It has converged if its largest force is within the
/// noise.
pub(super) fn require_within_noise(residual: f64, noise: Noise) -> Result<(), SolverError> {
    if residual <= noise.force {
        Ok(())
    } else {
        Err(SolverError::Stagnated { residual })
    }
}
