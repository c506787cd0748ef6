//! The rates of the rival methods and of metals, and the paper's remark on dislocations.

use super::accuracy::{Data, Key, SLOPE, paper};
use super::evidence::Evidence;
use super::measure::{at_least, at_most, least, measure, near};
use super::verdict::{Claim, claim, target};

fn rates(data: &Data, aims: &[(&str, Key, f64)]) -> Vec<Claim> {
    let aim = |&(name, key, slope): &(&str, Key, f64)| {
        target(format!("{name} converges at its rate"), SLOPE, data.rate(key), at_most(slope))
    };
    aims.iter().map(aim).collect()
}

const FLEXIBLE: (&str, Key, f64) = ("The flexible boundary", paper("flexible"), -1.4);

pub(super) fn microcrack_rivals(evidence: Evidence) -> Option<Vec<Claim>> {
    Some(rates(&Data::of(evidence)?, &[("ECC", paper("ecc"), -0.9), FLEXIBLE]))
}

pub(super) fn divacancy_rivals(evidence: Evidence) -> Option<Vec<Claim>> {
    let curve = Data::of(evidence)?.curve(paper("flexible")).unwrap_or_default();
    let best = least(curve.iter().filter(|point| point.0 <= 20_000.0).map(|point| point.1));
    let accurate =
        target("The flexible boundary is accurate within 20000 DoF", "least error", best, at_most(1e-6));
    Some(microcrack_rivals(evidence)?.into_iter().chain([accurate]).collect())
}

pub(super) fn one_shell(evidence: Evidence) -> Option<Vec<Claim>> {
    Some(rates(&Data::of(evidence)?, &[("GRAC", paper("grac"), -0.9), FLEXIBLE]))
}

pub(super) fn point_defect(evidence: Evidence) -> Option<Vec<Claim>> {
    let aims = [
        ("B-QCF", paper("b-qcf"), -0.7),
        ("BGFC", paper("bgfc"), -0.7),
        ("B-QCF with quadratic elements", ("b-qcf", "paper", 2), -1.0),
        ("BGFC with quadratic elements", ("bgfc", "paper", 2), -1.0),
    ];
    Some(rates(&Data::of(evidence)?, &aims))
}

/// `study` is the name that the remark's cause is filed under: the evidence is the study's own.
pub(super) fn dislocation(evidence: Evidence, study: &'static str) -> Option<Vec<Claim>> {
    let data = Data::of(evidence)?;
    let [atomistic, blended] = ["atm", "b-qce"].map(|method| data.rate(paper(method)));
    let gain = atomistic.zip(blended).map(|(atomistic, blended)| atomistic - blended);
    let remark = claim("B-QCE converges at a higher rate than ATM for a dislocation", "ATM's slope less B-QCE's", gain, at_least(0.1)).cause(
        study,
        "with the elastic far field at its boundary, ATM leaves out only a remainder as small as a point defect's field, and so has B-QCE's rate; \
         the remark holds against a cruder boundary, whose error in the strain falls as 1/r and with which ATM does not converge at all",
        measure("ATM's slope", atomistic, near(-0.45, 0.1)),
    );
    Some(
        [remark]
            .into_iter()
            .chain(rates(&data, &[("B-QCF", paper("b-qcf"), -0.75), ("BGFC", paper("bgfc"), -0.75)]))
            .collect(),
    )
}
