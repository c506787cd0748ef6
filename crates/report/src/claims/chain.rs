//! The claims of the paper's section 2.4, on the stretched chain.

use qcbench_records::slope;

use super::claim::{Claim, Variation, claim};
use super::curves::Curves;
use super::evidence::Evidence;
use super::measure::{at_most, greatest, least, measure, near};

const RANGE: &str = "slope for k = 16 to 256";
const CONTROL: &str = "chain-stiffness";
const STIFFER: Variation = Variation {
    study: CONTROL,
    condition: "for α = 7",
    suspect: "too narrow a range of α",
};
const SHORTER: Variation = Variation {
    study: CONTROL,
    condition: "at N = 4000",
    suspect: "the chain's length",
};
const WIDEST: Variation = Variation {
    study: "chain",
    condition: "for k = 64 to 256",
    suspect: "too narrow a blend",
};

pub(super) fn claims(evidence: Evidence) -> Option<Vec<Claim>> {
    let own = evidence.stability()?;
    let rate_from = |least: f64, blend, alpha| {
        let points = own.spline(blend, alpha)?.into_iter();
        slope(&Vec::from_iter(
            points.filter(|point| (least..=256.0).contains(&point.0)),
        ))
    };
    let rate = |blend, alpha| rate_from(16.0, blend, alpha);
    let mut claims = Vec::from([3, 4, 5].map(|alpha| {
        let statement = format!("The quintic's error falls as k^(−5/2), α = {alpha}");
        claim(statement, RANGE, rate("quintic", alpha), near(-2.5, 0.05))
    }));
    claims.extend([
        claim(
            "The cubic's falls about as k^(−2)",
            RANGE,
            rate("cubic", 3),
            near(-2.0, 0.08),
        )
        .retest(WIDEST, rate_from(64.0, "cubic", 3)),
        own.stiffer_is_better(),
        claim(
            "The two splines differ little here",
            "largest ratio of cubic to quintic",
            greatest(own.cubic_over_quintic(3)),
            at_most(5.0),
        ),
        later_advantage(own, evidence.control(CONTROL).and_then(Evidence::stability)),
    ]);
    Some(claims)
}

fn later_advantage(own: Curves, control: Option<Curves>) -> Claim {
    let advantage = |study: Option<Curves>, alpha| study?.cubic_over_quintic(alpha).pop();
    let over = |stiff: Option<f64>, soft: Option<f64>| Some(stiff? / soft?);
    let soft = advantage(Some(own), 3);
    let middle = advantage(Some(own), 5);
    let stiff = advantage(control, 7);
    let all = [soft, middle, stiff]
        .into_iter()
        .collect::<Option<Vec<f64>>>()
        .unwrap_or_default();
    let spread = over(greatest(all.clone()), least(all));
    claim(
        "The quintic's advantage comes later for a larger α",
        "that ratio at α = 5 over α = 3, at the last k",
        over(middle, soft),
        at_most(0.95),
    )
    .retest(STIFFER, over(stiff, soft))
    .retest(SHORTER, over(advantage(control, 5), advantage(control, 3)))
    .cause(
        CONTROL,
        "α scales the errors of both splines by one factor",
        measure(
            "their largest ratio over their least, for α = 3, 5 and 7",
            spread,
            at_most(1.05),
        ),
    )
}
