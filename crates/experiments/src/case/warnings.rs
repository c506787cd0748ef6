//! Warnings about the accuracy of a single solution. Studies measure their errors, and do not need
//! these.

use qcbench_methods::{Equilibrium, Method, Model, Properties, Space, Trapping, Weights};
use qcbench_potentials::Readable;

use super::solved::{Critical, Glided, Solved};

/// An estimated energy error gets a warning above this many eV, or if it exceeds a barrier itself.
const LARGE_ERROR: f64 = 0.03;
/// For a large defect, the error must also exceed this share of the formation energy.
const LARGE_SHARE: f64 = 0.002;
/// The error of a critical stress gets a warning above this share of it.
const LARGE_STRESS_SHARE: f64 = 0.1;
/// The error of a critical stress intensity gets a warning above this share of it.
const LARGE_INTENSITY_SHARE: f64 = 0.02;

/// A warning if a method rests on a continuum that does not follow the potential.
fn about_continuum(model: &Model, method: &dyn Method) -> Option<String> {
    let traits = model.traits();
    (traits.has_poor_continuum() && method.regions().are_coupled()).then(|| {
        format!(
            "the continuum misses the calculator's stress near the core by {:.0}%, since its \
             energy is not smooth; the error may then be larger than is estimated, and the method \
             `atm` does without a continuum",
            Readable(100.0 * traits.continuum_misfit)
        )
    })
}

/// A critical stress's own warnings, followed by those on its accuracy.
pub(super) fn about_stress(model: &Model, glided: &Glided) -> Vec<String> {
    let mut warnings = glided.found.warnings.clone();
    if let (Some(stress), Some(error)) = (glided.found.stress(), glided.estimated_error)
        && error > LARGE_STRESS_SHARE * stress
    {
        let advice = match glided.tolerance {
            Some(_) => format!("take {:.2e} GPa as an upper bound", stress + error),
            None => {
                "a boundary or an interface holds the core back; let --stress-tolerance choose \
                 the sizes"
                    .into()
            }
        };
        warnings.push(format!(
            "the estimated error of the critical stress is large, {error:.1e} GPa: {advice}"
        ));
    }
    if let Some(warning) = about_continuum(model, glided.method.as_ref()) {
        warnings.push(warning);
    }
    warnings
}

/// A trapping range's own warnings, followed by one on its accuracy.
pub(super) fn about_trapping(limits: &Critical<Trapping>) -> Vec<String> {
    let mut warnings = limits.found.warnings.clone();
    if let (Some(upper), Some(error), None) =
        (limits.found.upper, limits.estimated_error, limits.tolerance)
        && error > LARGE_INTENSITY_SHARE * upper.middle()
    {
        warnings.push(format!(
            "the estimated error of `k_plus` and `k_minus` is large, {error:.1e} MPa√m: leave \
             [method] out, and let --k-tolerance choose it and the sizes"
        ));
    }
    warnings
}

/// A solution's own warnings, followed by those on its accuracy. `has_given_sizes` tells whether
/// the user chose the sizes, and not a tolerance.
pub(super) fn about_solution(solved: &Solved, has_given_sizes: bool) -> Vec<String> {
    let method = solved.method.as_ref();
    let mut warnings = solved.solution.warnings.clone();
    if let Some(warning) = about_continuum(&solved.model, method) {
        warnings.push(warning);
    }
    let is_in_metal = solved.model.space() != Space::Plane;
    if is_in_metal && method.equations().have_ghost_forces(method.regions()) {
        warnings.push(format!(
            "the method `{}` has ghost forces, which strain even the perfect crystal and shift \
             the energy; `bgfc` has none, at about the same cost",
            method.name()
        ));
    }
    if has_given_sizes
        && solved.solution.breakdown.is_none()
        && let Some(error) = solved.solution.estimated_energy_error
        && error > large_error(&solved.solution)
    {
        let key = if method.regions().are_coupled() {
            "ra"
        } else {
            "n"
        };
        let decimals = if error < LARGE_ERROR { 4 } else { 2 };
        let error = Readable(error);
        warnings.push(format!(
            "the estimated error of the energy is large, {error:.decimals$} eV: raise {key}, or \
             let --energy-tolerance choose the sizes"
        ));
    }
    warnings
}

/// The energy error, in eV, above which a solution gets a warning.
fn large_error(solution: &Equilibrium) -> f64 {
    if let Some(barrier) = &solution.barrier {
        return LARGE_ERROR.min(barrier.forward.abs());
    }
    match solution.properties {
        Some(Properties::Point {
            formation_energy, ..
        }) => LARGE_ERROR.max(LARGE_SHARE * formation_energy.abs()),
        _ => LARGE_ERROR,
    }
}
