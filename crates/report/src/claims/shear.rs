//! The claims of the paper's section 3.5 on uniform shear.

use qcbench_records::{final_slope, slope};

use super::claim::{Claim, Variation, claim};
use super::evidence::Evidence;
use super::measure::{measure, near};

const SLOPE: &str = "slope of all points";
const CONTROL: &str = "shear-domain";
const SMALL_CORE: Variation = Variation {
    study: CONTROL,
    condition: "with ra = 4, small against every N",
    suspect: "the atomistic region's share of the domain",
};
const LARGE_DOMAIN: Variation = Variation {
    condition: "at N = 400, large against every ra",
    ..SMALL_CORE
};
const CROWDING: &str = "the error drops where the atomistic region fills much of the domain";

pub(super) fn claims(evidence: Evidence) -> Option<Vec<Claim>> {
    let own = evidence.stability()?;
    let mut points = own.0.series.iter().flat_map(|series| &series.points);
    let printed = points
        .find(|point| point.sizes.n == 200)
        .and_then(|point| point.atomistic?.strain());
    let rate = |index| slope(&own.nth(index)?);
    let control_rate = |index| slope(&evidence.control(CONTROL)?.stability()?.nth(index)?);

    let linear = near(-1.0, 0.25);
    let flat = near(0.0, 0.25);
    let on_large_domains = own.nth(0).and_then(|curve| final_slope(&curve));
    let with_small_cores = own.nth(2).and_then(|curve| {
        slope(&Vec::from_iter(
            curve.into_iter().filter(|point| point.0 <= 32.0),
        ))
    });
    Some(vec![
        claim(
            "The atomistic critical strain at N = 200 is 0.1813",
            "its value",
            printed,
            near(0.1813, 5e-5),
        ),
        claim(
            "With ra and k fixed, the error falls as 1/N",
            SLOPE,
            rate(0),
            linear.clone(),
        )
        .retest(SMALL_CORE, control_rate(0))
        .cause(
            "shear",
            CROWDING,
            measure(
                "slope of the last 4 sizes",
                on_large_domains,
                linear.clone(),
            ),
        ),
        claim(
            "With ra and k growing too, it falls no differently",
            SLOPE,
            rate(1),
            linear,
        ),
        claim(
            "At fixed N it does not depend on ra and k",
            SLOPE,
            rate(2),
            flat.clone(),
        )
        .retest(LARGE_DOMAIN, control_rate(1))
        .cause(
            "shear",
            CROWDING,
            measure("slope for ra ≤ 32", with_small_cores, flat),
        ),
    ])
}
