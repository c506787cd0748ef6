//! What a solve reports about a relaxed crack: where its tip lies, what it has become, and whether
//! it has left the atomistic region.

use qcbench_lattice::{Vec2, Vec3};

use super::TipEvent;
use super::tip::{Gauge, Tip};
use crate::engine::equilibrium::Findings;
use crate::geometry::Relaxed;
use crate::geometry::line::LineBody;
use crate::geometry::metal::state::{DefectState, coordinates};
use crate::{Breakdown, Equations};

/// The opening is reported at this distance behind the tip, in units of a.
const BEHIND_TIP: f64 = 2.0;
/// A tip may relax by this many bonds beyond a lattice step, and still count as being in its place.
const PLAY: f64 = 0.5;

pub(super) fn state(body: &LineBody, u: &[Vec3]) -> DefectState {
    let gauge = Gauge::new(body);
    state_of(body, &gauge, &gauge.read(body.line, u))
}

pub(super) fn state_of(body: &LineBody, gauge: &Gauge, tip: &Tip) -> DefectState {
    let kind = match gauge.outgrowth(tip) {
        Some(TipEvent::Emission) => "a tip that has emitted a dislocation",
        Some(TipEvent::Deflection) => "a tip that has turned out of its plane",
        Some(_) => "a tip within a zone of another phase",
        None => "a tip",
    };
    let place = tip.position * Vec2::x();
    let position = body.line.columns().in_crystal_axes(place);
    let structure = body.domain.crystal.structure();
    DefectState {
        words: format!("{kind} at {}", coordinates(structure, position)),
        kind: kind.into(),
        position,
        place: Some(place),
        play: gauge.step + PLAY * gauge.nearest,
        partial_distance: None,
    }
}

pub(super) fn breakdown(body: &LineBody, u: &[Vec3]) -> Option<Breakdown> {
    let gauge = Gauge::new(body);
    let tip = gauge.read(body.line, u);
    let crack = body.domain.crystal.opening().expect("the body is a crack");
    if crack.must_stay_sharp
        && let Some(event) = gauge.sheet(&tip)
    {
        return Some(Breakdown::of_region(event.to_string()));
    }
    gauge.is_outside(&tip).then(|| {
        let event = gauge.escape(&tip);
        let advice = match event {
            TipEvent::Cleavage => "K is above the range in which the lattice traps it",
            TipEvent::Healing => "K is below the range in which the lattice traps it",
            _ => "this is no cleavage",
        };
        let message = format!(
            "at K = {:.4} MPa√m {event}, {}, and is stopped there: {advice}, or the region is too \
             small",
            crack.stress_intensity(),
            border_in_words(body)
        );
        Breakdown::of_region(message)
    })
}

/// How far something has got that has left the allowed region.
pub(super) fn border_in_words(body: &LineBody) -> &'static str {
    if body.domain.radii.regions.are_coupled() {
        "out of the atomistic region"
    } else {
        "half way to the clamped boundary"
    }
}

/// The warning that a tip is no longer that of a sharp crack, if it is not. One that has left
/// its region has a breakdown instead.
pub(super) fn warning_of_outgrowth(gauge: &Gauge, tip: &Tip) -> Option<String> {
    let event = gauge.outgrowth(tip).filter(|_| !gauge.is_outside(tip))?;
    Some(format!(
        "this is no sharp crack in the perfect crystal, since during its relaxation {event}"
    ))
}

pub(super) fn examine(body: &LineBody, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
    let domain = &body.domain;
    let gauge = Gauge::new(body);
    let tip = gauge.read(body.line, relaxed.u);
    let state = state_of(body, &gauge, &tip);
    let mut warnings = Vec::from_iter(warning_of_outgrowth(&gauge, &tip));
    let advance = tip.position - gauge.read(body.line, relaxed.start).position;
    if advance.abs() > state.play && !gauge.is_outside(&tip) {
        warnings.push(format!(
            "the tip has moved by {advance:+.1} lattice constants from its start; if K lies \
             outside the range in which the lattice traps it, only the boundary or the continuum \
             has stopped it"
        ));
    }
    let opening = gauge.opening_at(&tip, tip.position - BEHIND_TIP);
    Findings {
        energy_at_rest: domain.weighted_energy_at_rest(
            equations,
            &|depth| body.atoms_within(depth),
            domain.weighted_depth(equations),
        ),
        tip_opening: Some(body.line.lattice_constant * opening),
        warnings,
        final_state: Some(state.words),
        ..Findings::default()
    }
}
