//! The claims of the paper's section 4, and the predictions for the methods beyond it.

use qcbench_records::{Accuracy, AccuracySeries, Reference, final_slope, slope};

use super::claim::{Claim, Variation, claim, prediction};
use super::evidence::Evidence;
use super::measure::{Bounds, at_least, at_most, greatest, least, measure, near};
use crate::number::interpolate;

/// A series by its method, its parameters and its order.
pub(super) type SeriesKey = (&'static str, &'static str, u32);

pub(super) const SLOPE: &str = "slope of the last 4 points";
const RATIO: &str = "ratio of errors at equal DoF";
const DIVACANCY_DOMAIN: Variation = Variation {
    study: "divacancy-domain",
    condition: "with n = 16·ra²",
    suspect: "the size of the domain",
};
const MICROCRACK_DOMAIN: Variation = Variation {
    study: "microcrack-domain",
    condition: "with n = 16·ra² and ra up to 64",
    ..DIVACANCY_DOMAIN
};

pub(super) const fn paper(method: &'static str) -> SeriesKey {
    (method, "paper", 1)
}

const fn custom(method: &'static str) -> SeriesKey {
    (method, "custom", 1)
}

/// A study without its flagged points.
pub(super) struct TrustedStudy(Accuracy);

impl TrustedStudy {
    pub(super) fn of(evidence: Evidence) -> Option<Self> {
        Some(Self(evidence.accuracy_with_flagged()?.without_flagged()))
    }

    pub(super) fn series(&self, key: SeriesKey) -> Option<&AccuracySeries> {
        self.0
            .series
            .iter()
            .find(|series| (&*series.method, &*series.parameters, series.order) == key)
    }

    pub(super) fn curve(&self, key: SeriesKey) -> Option<Vec<(f64, f64)>> {
        Some(self.series(key)?.curve(|found| found.error))
    }

    pub(super) fn rate(&self, key: SeriesKey) -> Option<f64> {
        self.series(key)?.fitted_rate()
    }

    /// The ratio of two errors at the largest DoF that both series reach.
    fn ratio(&self, top: SeriesKey, bottom: SeriesKey) -> Option<f64> {
        let top = self.curve(top)?;
        let bottom = self.curve(bottom)?;
        let dof = top.last()?.0.min(bottom.last()?.0);
        Some(interpolate(&top, dof)? / interpolate(&bottom, dof)?)
    }

    /// A claim of the paper on the rate of one of its methods.
    fn rate_claim(&self, statement: &str, method: &'static str, accepted: Bounds) -> Claim {
        claim(statement, SLOPE, self.rate(paper(method)), accepted)
    }

    /// A claim of the paper on the first method's error over the second's.
    fn ratio_claim(
        &self,
        statement: &str,
        [top, bottom]: [&'static str; 2],
        accepted: Bounds,
    ) -> Claim {
        claim(
            statement,
            RATIO,
            self.ratio(paper(top), paper(bottom)),
            accepted,
        )
    }

    /// Adds the clamped boundary as a supposed cause. The test is whether a larger domain shrinks
    /// the error.
    fn blame_clamp(
        &self,
        claim: Claim,
        method: &'static str,
        change: Variation,
        control: Option<&Self>,
    ) -> Claim {
        let left = || {
            let (sizes, own) = self.series(paper(method))?.measured().next_back()?;
            let (_, enlarged) = control?
                .series(custom(method))?
                .measured()
                .find(|point| point.0.ra == sizes.ra)?;
            Some(enlarged.error / own.error)
        };
        claim.cause(
            change.study,
            "at n = ra² the clamp adds an error that falls as 1/DoF, whatever the method",
            measure(
                "share of the last error left at n = 16·ra²",
                left(),
                at_most(0.67),
            ),
        )
    }

    /// The claims that the paper makes for both of its defects.
    fn common(&self) -> Vec<Claim> {
        let points = self
            .series(paper("b-qcf"))
            .into_iter()
            .flat_map(AccuracySeries::measured);
        let growth =
            Vec::from_iter(points.map(|(sizes, found)| (sizes.ra.into(), found.dof as f64)));
        vec![
            self.rate_claim("B-QCF's error falls as 1/DoF", "b-qcf", at_most(-0.95)),
            self.rate_claim("QCF's error falls as 1/DoF", "qcf", at_most(-0.95)),
            self.rate_claim("ATM's error falls as 1/√DoF", "atm", near(-0.5, 0.08)),
            claim(
                "B-QCF's DoF grow as ra²",
                SLOPE,
                final_slope(&growth),
                near(2.0, 0.2),
            ),
        ]
    }

    fn divacancy(&self, control: Option<&Self>) -> Vec<Claim> {
        let rivals =
            ["atm", "qce", "b-qce", "b-qce+"].map(|rival| self.ratio(paper("b-qcf"), paper(rival)));
        let balanced = self.ratio(("qcf", "balanced", 1), ("b-qcf", "balanced", 1));
        let statement = "QCF and B-QCF nearly coincide, with the paper's parameters";
        let coincidence = self
            .ratio_claim(statement, ["qcf", "b-qcf"], 0.67..=1.5)
            .retest(
                DIVACANCY_DOMAIN,
                control.and_then(|data| data.ratio(custom("qcf"), custom("b-qcf"))),
            );
        vec![
            self.rate_claim("B-QCE's error falls as 1/√DoF", "b-qce", near(-0.5, 0.08)),
            self.rate_claim("QCE does not converge", "qce", at_least(-0.05)),
            claim(
                "B-QCF is well ahead of ATM, QCE, B-QCE and B-QCE+",
                "its error over the best of theirs",
                rivals
                    .into_iter()
                    .collect::<Option<Vec<f64>>>()
                    .and_then(greatest),
                at_most(0.5),
            ),
            self.blame_clamp(coincidence, "b-qcf", DIVACANCY_DOMAIN, control),
            prediction(
                "QCF and B-QCF nearly coincide, with balanced parameters",
                RATIO,
                balanced,
                0.67..=1.5,
            ),
            self.ratio_claim(
                "B-QCE is no better than ATM",
                ["b-qce", "atm"],
                at_least(1.0),
            ),
            self.ratio_claim(
                "B-QCE+ improves on B-QCE",
                ["b-qce+", "b-qce"],
                at_most(1.0),
            ),
        ]
    }

    fn microcrack(&self, control: Option<&Self>) -> Vec<Claim> {
        let early = |statement: &str, method, bound| {
            let rate = self
                .curve(paper(method))
                .and_then(|curve| slope(curve.get(..3)?));
            claim(
                statement,
                "slope of the first 3 points",
                rate,
                at_most(bound),
            )
        };
        let steady = |statement: &str, method| {
            let rate = self
                .curve(paper(method))
                .and_then(|curve| greatest(curve.windows(2).filter_map(slope)));
            claim(
                statement,
                "shallowest slope between points",
                rate,
                at_most(-0.8),
            )
        };
        let fallback = self
            .rate_claim("B-QCE then falls back to it", "b-qce", near(-0.5, 0.1))
            .retest(
                MICROCRACK_DOMAIN,
                control.and_then(|data| data.rate(custom("b-qce"))),
            );
        vec![
            self.ratio_claim("B-QCE is well ahead of ATM", ["b-qce", "atm"], at_most(0.5)),
            early("QCE at first beats its predicted rate of 0", "qce", -0.2),
            self.rate_claim("QCE then falls back to it", "qce", at_least(-0.1)),
            early(
                "B-QCE at first beats its predicted rate of −1/2",
                "b-qce",
                -0.7,
            ),
            self.blame_clamp(fallback, "b-qce", MICROCRACK_DOMAIN, control),
            steady("B-QCF keeps its rate at all sizes", "b-qcf"),
            steady("QCF keeps its rate at all sizes", "qcf"),
            self.ratio_claim(
                "B-QCE+ is comparable to B-QCF",
                ["b-qce+", "b-qcf"],
                0.33..=3.0,
            ),
        ]
    }

    fn beyond(&self, dof: usize, error: f64) -> Vec<Claim> {
        let ratio = self.ratio(("bgfc", "tuned", 1), ("b-qcf", "tuned", 1));
        let mut claims = vec![prediction(
            "BGFC is as accurate as B-QCF",
            RATIO,
            ratio,
            0.67..=1.5,
        )];
        for (method, name) in [("bgfc", "BGFC"), ("b-qcf", "B-QCF")] {
            let key = (method, "tuned", 2);
            let says = |predicate: &str| format!("{name} with quadratic elements {predicate}");
            let accurate = says(&format!("is accurate within {dof} DoF"));
            let curve = self.curve(key).unwrap_or_default();
            let best = curve
                .iter()
                .rfind(|point| point.0 <= dof as f64)
                .map(|point| point.1);
            let gain = self.ratio(paper("b-qcf"), key);
            claims.extend([
                prediction(
                    says("nears the rate −3/2"),
                    SLOPE,
                    self.rate(key),
                    at_most(-1.4),
                ),
                prediction(
                    accurate,
                    "error of its largest such point",
                    best,
                    at_most(error),
                ),
                prediction(
                    says("has 20 times less error than the paper's B-QCF"),
                    RATIO,
                    gain,
                    at_least(20.0),
                ),
            ]);
        }
        claims
    }
}

pub(super) fn divacancy(evidence: Evidence) -> Option<Vec<Claim>> {
    let control = evidence
        .control(DIVACANCY_DOMAIN.study)
        .and_then(TrustedStudy::of);
    with_reference(evidence, |data| {
        [data.common(), data.divacancy(control.as_ref())].concat()
    })
}

pub(super) fn microcrack(evidence: Evidence) -> Option<Vec<Claim>> {
    let control = evidence
        .control(MICROCRACK_DOMAIN.study)
        .and_then(TrustedStudy::of);
    with_reference(evidence, |data| {
        [data.common(), data.microcrack(control.as_ref())].concat()
    })
}

/// The predictions for quadratic elements, one of which is to reach `error` within `dof`.
pub(super) fn beyond(evidence: Evidence, dof: usize, error: f64) -> Option<Vec<Claim>> {
    with_reference(evidence, |data| data.beyond(dof, error))
}

pub(super) fn embedded_atom(evidence: Evidence) -> Option<Vec<Claim>> {
    let statement = "B-QCF's error falls as 1/DoF with a many-body potential too";
    with_reference(evidence, |data| {
        vec![prediction(
            statement,
            SLOPE,
            data.rate(paper("b-qcf")),
            at_most(-0.95),
        )]
    })
}

/// Claims on the points that are not flagged, and then the check that none is too near the
/// reference.
fn with_reference(
    evidence: Evidence,
    claims: impl Fn(&TrustedStudy) -> Vec<Claim>,
) -> Option<Vec<Claim>> {
    let study = evidence.accuracy_with_flagged()?;
    let errors = study
        .series
        .iter()
        .flat_map(AccuracySeries::measured)
        .map(|(_, found)| found.error);
    let margin = least(errors)
        .zip(study.reference.as_ref())
        .map(|(least, reference)| least / reference.error);
    let mut claims = claims(&TrustedStudy(study.without_flagged()));
    claims.push(prediction(
        "The reference is accurate enough for every point",
        "least error over the reference's",
        margin,
        at_least(Reference::MARGIN),
    ));
    Some(claims)
}
