//! The paper's claim that a blend makes the force method's critical strain accurate, tested on a Peierls stress.

use qcbench_records::slope;

use super::evidence::Evidence;
use super::measure::{at_most, measure, near};
use super::verdict::{Claim, claim};

pub(super) fn claims(evidence: Evidence) -> Option<Vec<Claim>> {
    let own = evidence.stability()?;
    let series = |method: &str| own.0.series.iter().find(|series| series.method == method);
    let blended = series("b-qcf")
        .map(|series| own.0.curve(series))
        .unwrap_or_default();
    // The widest blend's error over that of a sharp interface, at its inner or its outer edge.
    let gain = |is_outer: bool| {
        let widest = series("b-qcf")?.points.last()?;
        let ra = widest.sizes.ra + if is_outer { widest.sizes.k } else { 0 };
        let sharp = series("qcf")?
            .points
            .iter()
            .find(|point| point.sizes.ra == ra)?;
        Some(own.0.error(widest)? / own.0.error(sharp)?)
    };
    Some(vec![
        claim(
            "A blend makes the force method's critical stress more accurate",
            "the widest blend's error over QCF's at the same ra",
            gain(false),
            at_most(0.5),
        ),
        claim(
            "The error falls as the blend widens",
            "slope of all points",
            slope(&blended),
            at_most(-1.0),
        )
        .cause(
            "iron-peierls-stress",
            "the error is already at a floor, which a sharp interface with as many DoF has too",
            measure(
                "the widest blend's error over that one's",
                gain(true),
                near(1.0, 0.5),
            ),
        ),
    ])
}
