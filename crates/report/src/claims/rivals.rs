//! Predicted convergence rates for the rival methods and for metals, and the paper's remark on
//! dislocations.

use qcbench_records::{Sizes, final_slope};

use super::accuracy::{SLOPE, SeriesKey, TrustedStudy, paper};
use super::claim::{Claim, Variation, claim, prediction};
use super::evidence::Evidence;
use super::measure::{at_least, at_most, least, measure, near};

/// A prediction for each (name, series, slope): the error must fall at least that steeply.
fn rates(data: &TrustedStudy, predicted: &[(&str, SeriesKey, f64)]) -> Vec<Claim> {
    let predict = |&(name, key, slope): &(&str, SeriesKey, f64)| {
        prediction(
            format!("{name} converges at its rate"),
            SLOPE,
            data.rate(key),
            at_most(slope),
        )
    };
    predicted.iter().map(predict).collect()
}

const FLEXIBLE: (&str, SeriesKey, f64) = ("The flexible boundary", paper("flexible"), -1.4);

pub(super) fn microcrack_rivals(evidence: Evidence) -> Option<Vec<Claim>> {
    Some(rates(
        &TrustedStudy::of(evidence)?,
        &[("ECC", paper("ecc"), -0.9), FLEXIBLE],
    ))
}

pub(super) fn divacancy_rivals(evidence: Evidence) -> Option<Vec<Claim>> {
    let curve = TrustedStudy::of(evidence)?
        .curve(paper("flexible"))
        .unwrap_or_default();
    let best = least(
        curve
            .iter()
            .filter(|point| point.0 <= 20_000.0)
            .map(|point| point.1),
    );
    let accurate = prediction(
        "The flexible boundary is accurate within 20000 DoF",
        "least error",
        best,
        at_most(1e-6),
    );
    let mut claims = microcrack_rivals(evidence)?;
    claims.push(accurate);
    Some(claims)
}

pub(super) fn one_shell(evidence: Evidence) -> Option<Vec<Claim>> {
    Some(rates(
        &TrustedStudy::of(evidence)?,
        &[("GRAC", paper("grac"), -0.9), FLEXIBLE],
    ))
}

pub(super) fn point_defect(evidence: Evidence) -> Option<Vec<Claim>> {
    let predicted = [
        ("B-QCF", paper("b-qcf"), -0.7),
        ("BGFC", paper("bgfc"), -0.7),
        ("B-QCF with quadratic elements", ("b-qcf", "paper", 2), -1.0),
        ("BGFC with quadratic elements", ("bgfc", "paper", 2), -1.0),
    ];
    Some(rates(&TrustedStudy::of(evidence)?, &predicted))
}

/// The slope of a method's error against a power of its radius.
fn slope_against_radius(data: &TrustedStudy, method: &'static str, power: i32) -> Option<f64> {
    let points = data.series(paper(method))?.measured();
    let radius = |sizes: Sizes| f64::from(if sizes.ra > 0 { sizes.ra } else { sizes.n });
    final_slope(&Vec::from_iter(
        points.map(|(sizes, found)| (radius(sizes).powi(power), found.error)),
    ))
}

/// With several atoms in a cell, linear elements are predicted to keep the rate DoF^(−5/6). The
/// study serves as its own control, so `study` is its own name.
pub(super) fn multilattice(evidence: Evidence, study: &'static str) -> Option<Vec<Claim>> {
    let data = TrustedStudy::of(evidence)?;
    // Two cutoffs around the blend are resolved too, so at first DoF grow more slowly than ra³.
    let limit = Variation {
        study,
        condition: "against the cubed radius, which DoF follow in the limit",
        suspect: "the growth of DoF at small sizes",
    };
    let predict = |(name, method)| {
        prediction(
            format!("{name} keeps its rate with several atoms in a cell"),
            SLOPE,
            data.rate(paper(method)),
            near(-5.0 / 6.0, 0.15),
        )
        .retest(limit, slope_against_radius(&data, method, 3))
    };
    let methods = [
        ("B-QCF", "b-qcf"),
        ("The subtractive method", "subtractive"),
    ];
    Some(methods.map(predict).into())
}

/// The dislocation study serves as its own control, so `study` is its own name.
pub(super) fn dislocation(evidence: Evidence, study: &'static str) -> Option<Vec<Claim>> {
    let data = TrustedStudy::of(evidence)?;
    let [atomistic, blended] = ["atm", "b-qce"].map(|method| data.rate(paper(method)));
    let gain = |atomistic: Option<f64>, blended: Option<f64>| Some(atomistic? - blended?);
    // At these sizes B-QCE's DoF still grow more slowly than ra², which steepens its slope.
    let in_the_limit = |method| slope_against_radius(&data, method, 2);
    let limit = Variation {
        study,
        condition: "against the squared radius, which DoF follow in the limit",
        suspect: "the growth of DoF at small sizes",
    };
    let remark = claim(
        "B-QCE converges at a higher rate than ATM for a dislocation",
        "ATM's slope less B-QCE's",
        gain(atomistic, blended),
        at_least(0.1),
    )
    .retest(limit, gain(in_the_limit("atm"), in_the_limit("b-qce")))
    .needing_confirmation()
    .cause(
        study,
        "with the elastic far field at its boundary, ATM has B-QCE's rate but for a logarithm",
        measure("ATM's slope", atomistic, near(-0.45, 0.1)),
    );
    let mut claims = vec![remark];
    claims.extend(rates(
        &data,
        &[
            ("B-QCF", paper("b-qcf"), -0.75),
            ("BGFC", paper("bgfc"), -0.75),
        ],
    ));
    // A record without this method's series misses no prediction.
    if data.series(paper("subtractive")).is_some() {
        let gap = gain(data.rate(paper("subtractive")), data.rate(paper("bgfc")));
        claims.push(prediction(
            "The subtractive method converges like BGFC",
            "its slope less BGFC's",
            gap,
            near(0.0, 0.15),
        ));
    }
    Some(claims)
}
