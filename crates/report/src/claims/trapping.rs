//! The paper's two claims for its micro-crack, tested on the K₊ of a crack in a real crystal.

use qcbench_records::final_slope;

use super::claim::{Claim, claim};
use super::evidence::Evidence;
use super::measure::at_most;

pub(super) fn claims(evidence: Evidence) -> Option<Vec<Claim>> {
    let curves = evidence.stability()?;
    let slope = |method| final_slope(&curves.against_dof(method)?);
    let converges_faster = |rival, name: &str| {
        claim(
            format!("B-QCF's K₊ converges faster than {name}'s"),
            "B-QCF's slope against the DoF, less the other's",
            slope("b-qcf")
                .zip(slope(rival))
                .map(|(own, other)| own - other),
            at_most(-0.1),
        )
    };
    let blend_helps = claim(
        "A blend makes the force method's K₊ more accurate at equal DoF",
        "the largest B-QCF's error over QCF's",
        curves.blend_over_sharp_at_equal_dof(),
        at_most(0.5),
    );
    Some(vec![
        converges_faster("atm", "ATM"),
        converges_faster("b-qce", "B-QCE"),
        blend_helps,
    ])
}
