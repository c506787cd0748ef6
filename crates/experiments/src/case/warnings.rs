//! Warnings about the accuracy of a single solution. Studies measure their errors, and do not need these.

use qcbench_methods::{Method, Model, Properties, Space, Weights};
use qcbench_potentials::Readable;

use super::solved::{Glided, Solved};

/// An estimated error gets a warning if it exceeds both this many eV and `LARGE_SHARE`.
const LARGE_ERROR: f64 = 0.03;
/// A fraction of the formation energy. It raises the threshold for large defects.
const LARGE_SHARE: f64 = 0.002;
/// The error of a critical stress gets a warning above this share of it.
const LARGE_STRESS_SHARE: f64 = 0.1;

/// A warning if a method rests on a continuum that does not follow the potential.
pub(super) fn about_continuum(model: &Model, method: &dyn Method) -> Option<String> {
    let traits = model.traits();
    (traits.has_poor_continuum() && method.regions().are_coupled()).then(|| {
        format!(
            "the continuum misses the calculator's stress near the core by {:.0}%, since its energy is not smooth; \
             the error may then be larger than is estimated, and the method `atm` does without a continuum",
            Readable(100.0 * traits.continuum_misfit)
        )
    })
}

/// The warnings of a critical stress, and then the one on its accuracy.
pub(super) fn about_stress(glided: &Glided) -> Vec<String> {
    let mut warnings = glided.found.warnings.clone();
    if let (Some(stress), Some(error)) = (glided.found.stress(), glided.estimated_error)
        && error > LARGE_STRESS_SHARE * stress
    {
        let advice = match glided.tolerance {
            Some(_) => format!("take {:.2e} GPa as an upper bound", stress + error),
            None => "a boundary or an interface holds the core back; let --stress-tolerance choose the sizes"
                .into(),
        };
        warnings.push(format!(
            "the estimated error of the critical stress is large, {error:.1e} GPa: {advice}"
        ));
    }
    warnings
}

/// The solution's own warnings, and then those on its accuracy. `has_given_sizes` tells whether the
/// user chose the sizes, and not a tolerance.
pub(super) fn about(solved: &Solved, has_given_sizes: bool) -> Vec<String> {
    let Solved {
        model,
        method,
        solution,
        ..
    } = solved;
    let mut warnings = solution.warnings.clone();
    warnings.extend(about_continuum(model, method.as_ref()));
    if model.space() != Space::Plane && method.equations().have_ghost_forces(method.regions()) {
        warnings.push(format!(
            "the method `{}` has ghost forces, which strain even the perfect crystal and shift the energy; \
             `bgfc` has none, at about the same cost",
            method.name()
        ));
    }
    let scale = match solution.properties.filter(|_| solution.barrier.is_none()) {
        Some(Properties::Point {
            formation_energy, ..
        }) => formation_energy.abs(),
        _ => 0.0,
    };
    let threshold = solution
        .barrier
        .as_ref()
        .map_or(LARGE_ERROR.max(LARGE_SHARE * scale), |barrier| {
            LARGE_ERROR.min(barrier.forward.abs())
        });
    let is_large =
        |error: &f64| has_given_sizes && solution.breakdown.is_none() && *error > threshold;
    warnings.extend(solution.estimated_energy_error.filter(is_large).map(|error| {
        let key = if method.regions().are_coupled() { "ra" } else { "n" };
        let decimals = if error < LARGE_ERROR { 4 } else { 2 };
        let error = Readable(error);
        format!(
            "the estimated error of the energy is large, {error:.decimals$} eV: raise {key}, or let --energy-tolerance \
             choose the sizes"
        )
    }));
    warnings
}
