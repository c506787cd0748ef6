//! The critical strain of a homogeneous load, in a few factorisations.
//!
//! A Cholesky factor of A(γ) proves γ stable, and a vector with vᵀA(γ)v ≤ 0 proves it unstable.
//! Lanczos' method, with the last factor as the shift, finds the softest v; the zero of vᵀA(γ)v
//! bounds the critical strain from above, and the next factorisation is tried just below that.

use qcbench_records::{Verdict, Work};
use qcbench_solvers::SolverError;

use crate::CriticalStrain;
use crate::lanczos::{Vector, least_eigenpair, noise};
use crate::load::Path;
use crate::roots::bracketed_root;

/// The width of the certified bracket.
const BRACKET: f64 = 1e-9;
/// Lanczos steps in one round: together about half the cost of a factorisation.
const STEPS: usize = 16;
const ROUNDS: usize = 4;
/// How far to look ahead where no instability is in sight.
const STRIDE: f64 = 0.05;
const MAX_FACTORISATIONS: usize = 200;

/// Symmetric matrices A(γ), of which one is current.
pub(crate) trait Pencil {
    type Factor;

    fn size(&self) -> usize;
    /// Makes A(γ) current. Unless `symmetric`, it need only be right as a quadratic form.
    fn load(&mut self, gamma: f64, symmetric: bool);
    fn apply(&self, vector: &Vector) -> Vector;
    /// `None` unless the current matrix is positive definite.
    fn factorise(&self) -> Option<Self::Factor>;
    fn solve(factor: &mut Self::Factor, rhs: &Vector) -> Vector;
}

struct Search<P: Pencil> {
    pencil: P,
    end: f64,
    /// The greatest strain proved stable, and the factor there.
    stable: f64,
    factor: P::Factor,
    /// The least strain proved unstable.
    unstable: f64,
    /// The softest vector so far, and its product with the factorised matrix.
    mode: Vector,
    dual: Vector,
    work: Work,
}

/// The infinite lattice's critical strain is a hint: a large domain has its own near to it.
pub(crate) fn critical_strain<P: Pencil>(
    mut pencil: P,
    path: &Path,
    infinite_lattice: Option<Verdict>,
) -> Result<CriticalStrain, SolverError> {
    let found = |verdict, bracket, work| CriticalStrain {
        verdict,
        bracket,
        infinite_lattice,
        crack: None,
        work,
    };
    let work = Work {
        factorisations: 1,
        ..Work::default()
    };
    pencil.load(path.start, true);
    let Some(factor) = pencil.factorise() else {
        return Ok(found(Verdict::UnstableAtStart, None, work));
    };
    let mode = noise(pencil.size(), 0);
    let dual = pencil.apply(&mode);
    let mut search = Search {
        pencil,
        end: path.end,
        stable: path.start,
        factor,
        unstable: f64::INFINITY,
        mode,
        dual,
        work,
    };

    let mut hint = infinite_lattice.and_then(Verdict::strain);
    let mut estimate = hint.unwrap_or(path.start + STRIDE);
    let mut margin = 0.0_f64;
    while search.work.factorisations < MAX_FACTORISATIONS {
        if search.stable >= path.end {
            return Ok(found(Verdict::NeverUnstable(path.end), None, search.work));
        }
        let error;
        (estimate, error) = search.estimate(estimate)?;
        let span = estimate - search.stable;
        let mut trial = estimate - error.max(margin).max(0.4 * BRACKET).min(0.5 * span);
        if search.unstable.is_infinite() {
            trial = estimate;
        }
        // The hint is a safe step for the atomistic model, and no step should pass it untested.
        if let Some(hint) = hint.take().filter(|&hint| hint < estimate) {
            trial = hint - 0.1 * BRACKET;
        }
        if search.is_stable(trial) {
            margin = 0.0;
        } else {
            margin = (8.0 * (estimate - trial)).min(0.125 * span).max(margin);
        }
        if search.unstable - search.stable <= BRACKET {
            let bracket = [search.stable, search.unstable];
            let verdict = Verdict::Critical(estimate.clamp(bracket[0], bracket[1]));
            return Ok(found(verdict, Some(bracket), search.work));
        }
    }
    Err(SolverError::Singular)
}

impl<P: Pencil> Search<P> {
    fn is_stable(&mut self, gamma: f64) -> bool {
        self.work.factorisations += 1;
        self.pencil.load(gamma, true);
        let Some(factor) = self.pencil.factorise() else {
            // The mode that was missed may have another symmetry than the one that was found.
            let noise = noise(self.dual.len(), self.work.factorisations);
            let size = noise.dot(&P::solve(&mut self.factor, &noise)).sqrt();
            self.dual.axpy(0.3 / size, &noise, 1.0);
            self.unstable = gamma;
            return false;
        };
        self.stable = gamma;
        self.factor = factor;
        self.dual = self.pencil.apply(&self.mode);
        true
    }

    /// Improves the mode, and returns the strain at which it goes soft, with that value's error.
    fn estimate(&mut self, guess: f64) -> Result<(f64, f64), SolverError> {
        let horizon = self
            .end
            .min(guess.max(self.stable) + STRIDE)
            .min(self.unstable);
        let mut gamma = if guess > self.stable {
            guess.min(horizon)
        } else {
            horizon
        };
        let mut error = 0.0;
        for _ in 0..ROUNDS {
            let span = gamma - self.stable;
            self.pencil.load(gamma, true);
            let solve = |rhs: &Vector| P::solve(&mut self.factor, rhs);
            let ritz = least_eigenpair(
                |v| self.pencil.apply(v),
                solve,
                self.dual.clone(),
                |_| 0.02 * BRACKET / span,
                STEPS,
            );
            if !ritz.value.is_finite() {
                return Err(SolverError::NotFinite);
            }
            self.work.linear_iterations += ritz.steps;
            self.mode = ritz.vector;
            self.dual = ritz.dual;

            let previous = gamma;
            gamma = self.soft_strain((gamma, ritz.value), horizon);
            let moved = (gamma - previous).abs();
            let unresolved = ritz.error * (gamma - self.stable) / (1.0 - ritz.value).abs();
            error = unresolved + 0.1 * moved;
            // Another round pays only while this shift is close enough to converge.
            if moved + unresolved <= 0.1 * BRACKET || ritz.error > 1e-4 {
                break;
            }
        }
        Ok((gamma, error))
    }

    /// The zero of the mode's quadratic form, given one value of it, or `horizon` if there is none.
    fn soft_strain(&mut self, known: (f64, f64), horizon: f64) -> f64 {
        let mut form = |gamma: f64| {
            self.pencil.load(gamma, false);
            self.pencil.apply(&self.mode).dot(&self.mode)
        };
        let mut positive = (self.stable, 1.0);
        let mut negative = known;
        if known.1 > 0.0 {
            // Twice the linear extrapolation is usually beyond the zero.
            let beyond = known.0
                + 2.0 * known.1 * (known.0 - self.stable) / (1.0 - known.1).max(0.0)
                + BRACKET;
            let gamma = horizon.min(beyond);
            positive = known;
            negative = (gamma, form(gamma));
            if negative.1 > 0.0 {
                return gamma;
            }
        }
        let zero = bracketed_root(positive, negative, 1e-3 * BRACKET, &mut form);
        let witness = zero + 0.4 * BRACKET;
        self.unstable = self.unstable.min(if form(witness) <= 0.0 {
            witness
        } else {
            negative.0
        });
        zero
    }
}
