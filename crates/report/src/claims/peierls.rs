//! The paper's claim that a blend makes the force method's critical strain accurate, tested on a Peierls stress.

use qcbench_records::slope;

use super::evidence::Evidence;
use super::measure::at_most;
use super::verdict::{Claim, claim};

pub(super) fn claims(evidence: Evidence) -> Option<Vec<Claim>> {
    let own = evidence.stability()?;
    let series = |method: &str| own.0.series.iter().find(|series| series.method == method);
    let blended = series("b-qcf").map(|series| own.0.curve(series)).unwrap_or_default();
    let gain = || {
        let widest = series("b-qcf")?.points.last()?;
        let sharp = series("qcf")?.points.iter().find(|point| point.sizes.ra == widest.sizes.ra)?;
        Some(own.0.error(widest)? / own.0.error(sharp)?)
    };
    Some(vec![
        claim(
            "A blend makes the force method's critical stress more accurate",
            "the widest blend's error over QCF's at the same ra",
            gain(),
            at_most(0.5),
        ),
        claim("The error falls as the blend widens", "slope of all points", slope(&blended), at_most(-1.0)),
    ])
}
