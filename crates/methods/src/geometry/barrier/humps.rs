//! What the energies of a band's images say about its humps, before their saddles are known.

use qcbench_lattice::sort_by_value;
use qcbench_solvers::{Band, Image};

use super::effort::Effort;

/// The images alone cannot tell two energies apart that differ by less than this share of the
/// band's range.
pub(super) const RESOLUTION: f64 = 0.02;
/// The shape of a hump is judged from the energies at this share of the path's length before and
/// after it.
const SHOULDER_DISTANCE: f64 = 0.25;

/// The positions of the humps that have no saddle yet, from the highest to the lowest. Only humps
/// that are lower than the highest by at most `margin` times the band's range of energies are
/// listed.
pub(super) fn unclimbed_humps(band: &Band<3>, margin: f64) -> Vec<f64> {
    let profile = band.profile();
    let positions = profile.positions();
    let images = band.images();
    let has_saddle = |hump: f64| {
        let after = positions.partition_point(|&position| position < hump);
        has_saddle_as_high(band, &images[after - 1..=after], profile.energy_at(hump))
    };
    let mut humps = profile.humps();
    sort_by_value(&mut humps, |&hump| -profile.energy_at(hump));
    let Some(&highest) = humps.first() else {
        return humps;
    };
    let higher_end = images[0].energy.max(images[images.len() - 1].energy);
    let least_energy = (profile.energy_at(highest) - margin * band.range()).max(higher_end);
    humps.retain(|&hump| profile.energy_at(hump) >= least_energy && !has_saddle(hump));
    humps
}

/// Whether the hump at a position is no higher than some saddle of the band, as far as the images
/// can tell.
pub(super) fn is_level_with_a_saddle(band: &Band<3>, position: f64) -> bool {
    has_saddle_as_high(band, band.images(), band.profile().energy_at(position))
}

/// Whether one of these images of a band is a saddle that reaches an energy, within the band's
/// resolution.
fn has_saddle_as_high(band: &Band<3>, images: &[Image<3>], energy: f64) -> bool {
    let least_energy = energy - RESOLUTION * band.range();
    images
        .iter()
        .any(|image| image.is_saddle() && image.energy > least_energy)
}

/// The curvature below which the top of the hump at a position counts as flat, because a dip with
/// that curvature would be too shallow to matter.
///
/// Near the top, the energy at a distance s along the path is taken to be κs²/2 − βs⁴. That has a
/// dip of depth κ²/16β. The coefficient β follows from how far the energy has fallen at the hump's
/// shoulders.
pub(super) fn flat_curvature(band: &Band<3>, position: f64, effort: Effort) -> f64 {
    let profile = band.profile();
    let reach = position.min(1.0 - position).min(SHOULDER_DISTANCE);
    let higher_shoulder = profile
        .energy_at(position - reach)
        .max(profile.energy_at(position + reach));
    let fall = (profile.energy_at(position) - higher_shoulder).max(0.0);
    let beta = fall / (reach * band.length()).powi(4);
    let negligible_depth = effort
        .negligible_energy
        .max(effort.shallow_top * band.range());
    4.0 * (beta * negligible_depth).sqrt()
}
