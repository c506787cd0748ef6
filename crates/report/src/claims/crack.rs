//! The claims of the paper's section 3.5 on the stability of a crack.
//!
//! B-QCF is a continuum at the clamp, where the atomistic model is not. That adds a boundary term
//! to its error, which depends on N alone. A control measures it, with the interface far from the
//! crack.

use qcbench_records::{Pictures, StabilityPoint, Subject, slope};

use super::claim::{Claim, Variation, claim};
use super::curves::{Curves, ErrorCurve, ratios};
use super::evidence::Evidence;
use super::measure::{at_least, at_most, greatest, least, measure, near};
use crate::figure::geometry::sides;

const SLOPE: &str = "slope of all points";
const BOUNDARY: &str = "crack-boundary";
const SUBTRACTED: Variation = Variation {
    study: BOUNDARY,
    condition: "once the boundary term is subtracted",
    suspect: "the boundary term alone",
};
const SUBTRACTED_WHERE_KNOWN: Variation = Variation {
    condition: "once the boundary term is subtracted, for N ≤ 200",
    ..SUBTRACTED
};
const HEXAGONS: Variation = Variation {
    study: "crack-hexagons",
    condition: "with hexagonal regions, for N ≤ 100",
    suspect: "the round shape of the regions, for N ≤ 100",
};

/// Positive where the method becomes unstable at a smaller strain than the atomistic model.
fn signed_error(point: &StabilityPoint) -> Option<f64> {
    Some(point.atomistic?.strain()? - point.verdict?.strain()?)
}

fn boundary_term(evidence: Evidence, n: u32) -> Option<f64> {
    let points = &evidence
        .control(BOUNDARY)?
        .stability()?
        .nth_series(0)?
        .points;
    signed_error(points.iter().find(|point| point.sizes.n == n)?)
}

/// A series' errors less the boundary term, on the domains for which the control measured that
/// term.
fn interface_errors(evidence: Evidence, index: usize) -> Option<ErrorCurve> {
    let study = evidence.stability()?;
    let series = study.nth_series(index)?;
    let subtracted = |point: &StabilityPoint| {
        let scale = if study.0.relative {
            point.atomistic?.strain()?
        } else {
            1.0
        };
        let error = signed_error(point)? - boundary_term(evidence, point.sizes.n)?;
        Some((series.against.of(point.sizes).into(), error.abs() / scale))
    };
    Some(series.points.iter().filter_map(subtracted).collect())
}

fn least_error(curve: &[(f64, f64)]) -> Option<f64> {
    least(curve.iter().map(|point| point.1))
}

fn final_rise(curve: &[(f64, f64)]) -> Option<f64> {
    Some(curve.last()?.1 / least_error(curve)?)
}

pub(super) fn by_width(evidence: Evidence) -> Option<Vec<Claim>> {
    let own = evidence.stability()?;
    let curve = own.nth(0).unwrap_or_default();
    let interface = interface_errors(evidence, 0).unwrap_or_default();
    let points = own.nth_series(0).map_or(&[][..], |series| &series.points);
    let floor = points
        .last()
        .and_then(|last| boundary_term(evidence, last.sizes.n));
    let share = points
        .last()
        .and_then(|last| Some(floor? / signed_error(last)?));
    let with_floor = |claim: Claim| {
        claim.cause(
            BOUNDARY,
            "B-QCF is a continuum at the clamp, which sets a floor that no blend lowers",
            measure(
                "the boundary term over the last error",
                share,
                near(1.0, 0.1),
            ),
        )
    };
    let dip = least_error(&curve).and_then(|least| Some(least / floor?.abs()));
    let falls = "The error falls much faster than the predicted k^(−3/2)";
    let falls = claim(falls, SLOPE, slope(&curve), at_most(-2.5));
    let reaches = "It reaches the paper's strain increment";
    let reaches = claim(reaches, "least error", least_error(&curve), at_most(1e-8));
    Some(vec![
        with_floor(falls.retest(SUBTRACTED, slope(&interface))),
        with_floor(reaches.retest(SUBTRACTED, least_error(&interface))),
        claim(
            "It rises again for the widest blends",
            "last error over the least",
            final_rise(&curve),
            at_least(1.1),
        )
        .needing_confirmation()
        .retest(SUBTRACTED, final_rise(&interface))
        .cause(
            BOUNDARY,
            "the interface's error has the opposite sign to the boundary term, and cancels part \
             of it",
            measure("the least error over that term", dip, at_most(1.0)),
        ),
        claim(
            "The critical mode is concentrated at the crack",
            "its strain 10 sites out over its largest",
            mode_decay(&evidence.own.pictures),
            at_most(0.1),
        ),
    ])
}

/// The geometric mean of the narrow blend's error over the wide one's.
fn gain(curve: impl Fn(usize) -> Option<ErrorCurve>) -> Option<f64> {
    let gains = ratios(curve(0), curve(1));
    (!gains.is_empty())
        .then(|| (gains.iter().map(|gain| gain.ln()).sum::<f64>() / gains.len() as f64).exp())
}

pub(super) fn by_size(evidence: Evidence) -> Option<Vec<Claim>> {
    let own = evidence.stability()?;
    let control = |name| evidence.control(name).and_then(Evidence::stability);
    let boundary_rate = control(BOUNDARY).and_then(|study: Curves| slope(&study.nth(0)?));
    let quadratic = |statement: &str, index| {
        claim(
            statement,
            SLOPE,
            own.nth(index).and_then(|curve| slope(&curve)),
            near(-2.0, 0.5),
        )
        .retest(
            SUBTRACTED_WHERE_KNOWN,
            interface_errors(evidence, index).and_then(|curve| slope(&curve)),
        )
        .cause(
            BOUNDARY,
            "the boundary term, which falls as 1/N³, sets the slope",
            measure("its own slope", boundary_rate, near(-3.0, 0.5)),
        )
    };
    let wide = own.nth_series(1).map_or(&[][..], |series| &series.points);
    let shares = wide
        .iter()
        .filter_map(|point| Some(boundary_term(evidence, point.sizes.n)? / signed_error(point)?));
    Some(vec![
        claim(
            "The wider blend is about 10 times more accurate than k = 2",
            "geometric mean of the ratio",
            gain(|index| own.nth(index)),
            3.3..=30.0,
        )
        .retest(
            SUBTRACTED_WHERE_KNOWN,
            gain(|index| interface_errors(evidence, index)),
        )
        .retest(HEXAGONS, gain(|index| control(HEXAGONS.study)?.nth(index)))
        .cause(
            BOUNDARY,
            "the boundary term, which both blends share, makes most of the wider one's error",
            measure(
                "the least ratio of that term to its error",
                least(shares),
                at_least(0.5),
            ),
        ),
        quadratic("With k = 2 the error falls as 1/N²", 0),
        quadratic("With the wider blend too", 1),
    ])
}

/// The mode's largest change along an edge at least 10 from the origin, over its largest anywhere.
fn mode_decay(pictures: &Pictures) -> Option<f64> {
    let (snapshot, mode) = pictures.pictures.iter().find_map(|picture| {
        if let Subject::Mode(mode) = &picture.subject {
            Some((&picture.snapshot, mode))
        } else {
            None
        }
    })?;
    let largest_beyond = |radius: f64| {
        let is_far = |[x, y]: [f64; 2]| x * x + y * y >= radius * radius;
        let edges = snapshot
            .triangles
            .iter()
            .flat_map(sides)
            .map(|edge| edge.map(|node| node as usize));
        let far = edges.filter(|&[a, _]| is_far(snapshot.reference_position(a)));
        let change = |[a, b]: [usize; 2]| {
            Some((mode.get(a)?[0] - mode.get(b)?[0]).hypot(mode[a][1] - mode[b][1]))
        };
        greatest(far.filter_map(change))
    };
    Some(largest_beyond(10.0)? / largest_beyond(0.0)?)
}
