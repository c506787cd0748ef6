//! The claims of the paper's section 3.5 on uniform expansion.

use qcbench_records::final_slope;

use super::claim::{Claim, Variation, claim};
use super::curves::Curves;
use super::evidence::Evidence;
use super::measure::{at_most, greatest, near};

const HEXAGONS: Variation = Variation::hexagons("expansion-hexagons");

fn rate(study: Curves, blend: &str, alpha: u32) -> Option<f64> {
    final_slope(&study.spline(blend, alpha)?)
}

fn cubic_lag(study: Curves) -> Option<f64> {
    Some(rate(study, "cubic", 3)? - rate(study, "quintic", 3)?)
}

pub(super) fn claims(evidence: Evidence) -> Option<Vec<Claim>> {
    let own = evidence.stability()?;
    let with_hexagons = evidence
        .control(HEXAGONS.study)
        .and_then(Evidence::stability);
    let mut claims = Vec::from([3, 4, 5].map(|alpha| {
        claim(
            format!("The quintic's error falls as k^(−5/3), α = {alpha}"),
            "slope of the last 4 points",
            rate(own, "quintic", alpha),
            near(-5.0 / 3.0, 0.25),
        )
    }));
    claims.extend([
        own.stiffer_is_better(),
        claim(
            "The cubic's rate is half an order lower",
            "difference of the slopes",
            cubic_lag(own),
            near(0.5, 0.25),
        )
        .retest(HEXAGONS, with_hexagons.and_then(cubic_lag)),
        claim(
            "Yet the cubic's error is the smaller",
            "largest ratio of cubic to quintic",
            greatest(own.cubic_over_quintic(3)),
            at_most(1.0),
        ),
    ]);
    Some(claims)
}
