//! The search for one equilibrium between two on a branch.

use qcbench_lattice::sort_by_value;
use qcbench_solvers::SolverError;

use crate::branch::{Branch, FORCE_TOLERANCE, Sample};

const MAX_PROBES: usize = 100;

/// Equilibria within the last step of a walk, each with its progress from 0 to 1 across that.
pub(crate) struct LastStep(Vec<(f64, Sample)>);

impl LastStep {
    pub(crate) fn new([first, second]: [Sample; 2]) -> Self {
        Self(vec![(0.0, first), (1.0, second)])
    }

    /// The equilibrium at which `margin`, positive at first, is within `tolerance` of zero.
    pub(crate) fn locate(
        &mut self,
        branch: &mut Branch,
        tolerance: f64,
        margin: impl Fn(&Sample) -> f64,
    ) -> Result<Sample, SolverError> {
        for attempt in 0..MAX_PROBES {
            let mut nearest: Vec<&(f64, Sample)> = self.0.iter().collect();
            sort_by_value(&mut nearest, |(_, sample)| margin(sample).abs());
            nearest.truncate(3);
            if margin(&nearest[0].1).abs() <= tolerance {
                return Ok(nearest[0].1.clone());
            }
            let margins = nearest.iter().map(|(_, sample)| margin(sample));
            let mut progress: f64 = interpolate(margins, 0.0)
                .iter()
                .zip(&nearest)
                .map(|(w, known)| w * known.0)
                .sum();
            // Bisection takes over if interpolation leaves the bracket, or is slow.
            let beyond = self
                .0
                .iter()
                .position(|(_, sample)| margin(sample) <= 0.0)
                .unwrap_or(self.0.len());
            let Some(&[(from, _), (to, _)]) = self.0.get(beyond.wrapping_sub(1)..=beyond) else {
                break;
            };
            if !(from < progress && progress < to) || (attempt > 4 && attempt % 2 == 1) {
                progress = 0.5 * (from + to);
            }

            nearest = self.0.iter().collect();
            sort_by_value(&mut nearest, |(own, _)| (own - progress).abs());
            nearest.truncate(3);
            let weights = interpolate(nearest.iter().map(|known| known.0), progress);
            let base = &nearest[0].1.state;
            let guess = weights
                .iter()
                .zip(&nearest)
                .skip(1)
                .fold(base.clone(), |sum, (&weight, (_, known))| {
                    sum.plus(weight, &known.state.plus(-1.0, base))
                });
            let state = branch.correct(guess, FORCE_TOLERANCE)?;
            self.0.insert(beyond, (progress, branch.sample(state)));
        }
        Err(SolverError::LostBranch {
            parameter: self.0[0].1.state.gamma,
        })
    }
}

/// The weights that give a polynomial's value `at` one place from its values at others.
fn interpolate(places: impl Iterator<Item = f64>, at: f64) -> Vec<f64> {
    let places: Vec<f64> = places.collect();
    let weight = |own: usize| {
        let others = places.iter().enumerate().filter(|&(other, _)| other != own);
        others
            .map(|(_, other)| (at - other) / (places[own] - other))
            .product()
    };
    (0..places.len()).map(weight).collect()
}
