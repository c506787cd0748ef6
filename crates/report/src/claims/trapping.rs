//! The paper's two claims for its micro-crack, tested on the K₊ of a crack in a real crystal.

use qcbench_records::final_slope;

use super::claim::{Claim, claim};
use super::evidence::Evidence;
use super::measure::{at_most, measure, near};

const STUDY: &str = "tungsten-crack";

pub(super) fn claims(evidence: Evidence) -> Option<Vec<Claim>> {
    let curves = evidence.stability()?;
    let slope = |method| final_slope(&curves.against_dof(method)?);
    let points_of = |method: &str| {
        let series = curves.0.series.iter().find(|it| it.method == method)?;
        Some(&series.points)
    };
    let over_other_at_same_radius = |other| {
        let own = points_of("b-qcf")?.last()?;
        let other = points_of(other)?
            .iter()
            .find(|it| it.sizes.ra == own.sizes.ra)?;
        Some(curves.0.error(own)? / curves.0.error(other)?)
    };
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
    )
    .cause(
        STUDY,
        "the atomistic radius sets the error, and the blend's width does not",
        measure(
            "the largest B-QCF's error over QCF's at the same ra",
            over_other_at_same_radius("qcf"),
            near(1.0, 0.5),
        ),
    );
    // BGFC is B-QCE under a dead load that gives it the forces of B-QCF at rest.
    let beats_blended_energy = converges_faster("b-qce", "B-QCE").cause(
        STUDY,
        "B-QCE's ghost forces help at a crack, and without them it has B-QCF's error",
        measure(
            "the largest B-QCF's error over BGFC's",
            over_other_at_same_radius("bgfc"),
            near(1.0, 0.5),
        ),
    );
    Some(vec![
        converges_faster("atm", "ATM"),
        beats_blended_energy,
        blend_helps,
    ])
}
