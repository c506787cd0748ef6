//! Warnings about the accuracy of a single solution. Studies measure their errors, and do not need these.

use qcbench_methods::{Properties, Space, Weights};

use super::solved::Solved;

/// An estimated error gets a warning if it exceeds both this many eV and `LARGE_SHARE`.
const LARGE_ERROR: f64 = 0.03;
/// A fraction of the formation energy. It raises the threshold for large defects.
const LARGE_SHARE: f64 = 0.002;

/// The solution's own warnings, and then those on its accuracy. `has_given_sizes` tells whether the
/// user chose the sizes, and not a tolerance.
pub(super) fn about(solved: &Solved, has_given_sizes: bool) -> Vec<String> {
    let Solved { model, method, solution, .. } = solved;
    let mut warnings = solution.warnings.clone();
    if model.space() != Space::Plane && method.equations().have_ghost_forces(method.regions()) {
        warnings.push(format!(
            "the method `{}` has ghost forces, which strain even the perfect crystal and shift the energy; \
             `bgfc` has none, at about the same cost",
            method.name()
        ));
    }
    let scale = match solution.properties.filter(|_| solution.barrier.is_none()) {
        Some(Properties::Point { formation_energy, .. }) => formation_energy.abs(),
        _ => 0.0,
    };
    let threshold = solution
        .barrier
        .as_ref()
        .map_or(LARGE_ERROR.max(LARGE_SHARE * scale), |barrier| LARGE_ERROR.min(barrier.forward.abs()));
    let is_large = |error: &f64| has_given_sizes && solution.breakdown.is_none() && *error > threshold;
    warnings.extend(solution.estimated_energy_error.filter(is_large).map(|error| {
        let key = if method.regions().are_coupled() { "ra" } else { "n" };
        let decimals = if error < LARGE_ERROR { 4 } else { 2 };
        format!(
            "the estimated error of the energy is large, {error:.decimals$} eV: raise {key}, or let --energy-tolerance \
             choose the sizes"
        )
    }));
    warnings
}
