//! The paper's claim that a blend makes the force method's critical strain accurate, tested on a
//! Peierls stress.

use qcbench_records::{Stability, StabilityPoint, slope};

use super::claim::{Claim, Variation, claim};
use super::evidence::Evidence;
use super::measure::{at_most, measure, near};

const STUDY: &str = "iron-peierls-stress";
/// A blend resolves the atoms out to ra + k, so at the same ra it has more DoF than QCF.
const EQUAL_DOF: Variation = Variation {
    study: STUDY,
    condition: "at equal DoF",
    suspect: "the blend's extra atoms",
};

fn points_of<'a>(study: &'a Stability, method: &str) -> &'a [StabilityPoint] {
    match study.series.iter().find(|series| series.method == method) {
        Some(series) => &series.points,
        None => &[],
    }
}

/// The widest blend, and the sharp interface with the same atomistic radius.
fn at_same_radius(study: &Stability) -> Option<(&StabilityPoint, &StabilityPoint)> {
    let widest = points_of(study, "b-qcf").last()?;
    let sharp = points_of(study, "qcf")
        .iter()
        .find(|point| point.sizes.ra == widest.sizes.ra)?;
    Some((widest, sharp))
}

/// The widest blend's error over that of QCF with the same atomistic radius.
fn error_ratio_at_same_radius(study: &Stability) -> Option<f64> {
    let (widest, sharp) = at_same_radius(study)?;
    Some(study.error(widest)? / study.error(sharp)?)
}

/// The widest blend's DoF over those of QCF with the same atomistic radius.
fn dof_ratio_at_same_radius(study: &Stability) -> Option<f64> {
    let (widest, sharp) = at_same_radius(study)?;
    Some(widest.dof? as f64 / sharp.dof? as f64)
}

pub(super) fn claims(evidence: Evidence) -> Option<Vec<Claim>> {
    let curves = evidence.stability()?;
    let study = curves.0;
    let condition = match dof_ratio_at_same_radius(study) {
        Some(ratio) => {
            format!("only at the same ra, where the blend has {ratio:.1} times the DoF of QCF")
        }
        None => "only at the same ra".into(),
    };
    let blend_helps = claim(
        "A blend makes the force method's critical stress more accurate",
        "the widest blend's error over QCF's at the same ra",
        error_ratio_at_same_radius(study),
        at_most(0.5),
    )
    .retest(EQUAL_DOF, curves.blend_over_sharp_at_equal_dof())
    .or_else_only(condition);
    let width_helps = claim(
        "The error falls as the blend widens",
        "slope of all points",
        slope(&curves.nth(0).unwrap_or_default()),
        at_most(-1.0),
    )
    .cause(
        STUDY,
        "the error is already at a floor, which a sharp interface with as many DoF has too",
        measure(
            "the widest blend's error over that one's",
            curves.blend_over_sharp_at_equal_dof(),
            near(1.0, 0.5),
        ),
    );
    Some(vec![blend_helps, width_helps])
}
