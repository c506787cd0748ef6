//! The claims of the paper's section 4, and the aims of the methods beyond it.

use qcbench_records::{Accuracy, AccuracySeries, Reference, final_slope, slope};

use super::evidence::Evidence;
use super::measure::{at_least, at_most, greatest, least, measure, near};
use super::verdict::{Change, Claim, claim, target};
use crate::number::interpolate;

/// A series by its method, its parameters and its order.
pub(super) type SeriesKey = (&'static str, &'static str, u32);

pub(super) const SLOPE: &str = "slope of the last 4 points";
const RATIO: &str = "ratio of errors at equal DoF";
const DIVACANCY_DOMAIN: Change =
    Change { study: "divacancy-domain", condition: "with n = 16·ra²", suspect: "the size of the domain" };
const MICROCRACK_DOMAIN: Change =
    Change { study: "microcrack-domain", condition: "with n = 16·ra² and ra up to 64", ..DIVACANCY_DOMAIN };

pub(super) const fn paper(method: &'static str) -> SeriesKey {
    (method, "paper", 1)
}

const fn custom(method: &'static str) -> SeriesKey {
    (method, "custom", 1)
}

/// A study without its flagged points.
pub(super) struct Errors(Accuracy);

impl Errors {
    pub(super) fn of(evidence: Evidence) -> Option<Self> {
        Some(Self(evidence.accuracy_with_flagged()?.without_flagged()))
    }

    fn of_control(evidence: Evidence, change: Change) -> Option<Self> {
        Self::of(evidence.control(change.study)?)
    }

    pub(super) fn series(&self, key: SeriesKey) -> Option<&AccuracySeries> {
        self.0.series.iter().find(|series| (&*series.method, &*series.parameters, series.order) == key)
    }

    pub(super) fn curve(&self, key: SeriesKey) -> Option<Vec<(f64, f64)>> {
        Some(self.series(key)?.curve(|found| found.error))
    }

    pub(super) fn rate(&self, key: SeriesKey) -> Option<f64> {
        self.series(key)?.fitted_rate()
    }

    /// The ratio of two errors at the largest DoF that both series reach.
    fn ratio(&self, top: SeriesKey, bottom: SeriesKey) -> Option<f64> {
        let (top, bottom) = (self.curve(top)?, self.curve(bottom)?);
        let dof = top.last()?.0.min(bottom.last()?.0);
        Some(interpolate(&top, dof)? / interpolate(&bottom, dof)?)
    }

    /// Adds the clamped boundary as a supposed cause. The test is whether a larger domain shrinks the error.
    fn blame_clamp(
        &self,
        claim: Claim,
        method: &'static str,
        study: &'static str,
        control: Option<&Self>,
    ) -> Claim {
        let left = || {
            let (sizes, own) = self.series(paper(method))?.measured().next_back()?;
            let (_, enlarged) =
                control?.series(custom(method))?.measured().find(|point| point.0.ra == sizes.ra)?;
            Some(enlarged.error / own.error)
        };
        claim.cause(
            study,
            "at n = ra² the clamp adds an error that falls as 1/DoF, whatever the method",
            measure("share of the last error left at n = 16·ra²", left(), at_most(0.67)),
        )
    }

    fn common(&self) -> Vec<Claim> {
        let growth = self.series(paper("b-qcf")).and_then(|series| {
            final_slope(&Vec::from_iter(
                series.measured().map(|(sizes, found)| (sizes.ra.into(), found.dof as f64)),
            ))
        });
        vec![
            claim("B-QCF's error falls as 1/DoF", SLOPE, self.rate(paper("b-qcf")), at_most(-0.95)),
            claim("QCF's error falls as 1/DoF", SLOPE, self.rate(paper("qcf")), at_most(-0.95)),
            claim("ATM's error falls as 1/√DoF", SLOPE, self.rate(paper("atm")), near(-0.5, 0.08)),
            claim("B-QCF's DoF grow as ra²", SLOPE, growth, near(2.0, 0.2)),
        ]
    }

    fn divacancy(&self, control: Option<&Self>) -> Vec<Claim> {
        let rivals: Option<Vec<f64>> = ["atm", "qce", "b-qce", "b-qce+"]
            .iter()
            .map(|rival| self.ratio(paper("b-qcf"), paper(rival)))
            .collect();
        let sharp_to_blended = |parameters| self.ratio(("qcf", parameters, 1), ("b-qcf", parameters, 1));
        let coincidence = claim(
            "QCF and B-QCF nearly coincide, with the paper's parameters",
            RATIO,
            sharp_to_blended("paper"),
            0.67..=1.5,
        )
        .retest(DIVACANCY_DOMAIN, control.and_then(|data| data.ratio(custom("qcf"), custom("b-qcf"))));
        vec![
            claim("B-QCE's error falls as 1/√DoF", SLOPE, self.rate(paper("b-qce")), near(-0.5, 0.08)),
            claim("QCE does not converge", SLOPE, self.rate(paper("qce")), at_least(-0.05)),
            claim(
                "B-QCF is well ahead of ATM, QCE, B-QCE and B-QCE+",
                "its error over the best of theirs",
                rivals.and_then(greatest),
                at_most(0.5),
            ),
            self.blame_clamp(coincidence, "b-qcf", DIVACANCY_DOMAIN.study, control),
            target(
                "QCF and B-QCF nearly coincide, with balanced parameters",
                RATIO,
                sharp_to_blended("balanced"),
                0.67..=1.5,
            ),
            claim(
                "B-QCE is no better than ATM",
                RATIO,
                self.ratio(paper("b-qce"), paper("atm")),
                at_least(1.0),
            ),
            claim(
                "B-QCE+ improves on B-QCE",
                RATIO,
                self.ratio(paper("b-qce+"), paper("b-qce")),
                at_most(1.0),
            ),
        ]
    }

    fn microcrack(&self, control: Option<&Self>) -> Vec<Claim> {
        let early = |method| slope(self.curve(paper(method))?.get(..3)?);
        let shallowest = |method| greatest(self.curve(paper(method))?.windows(2).filter_map(slope));
        let fallback =
            claim("B-QCE then falls back to it", SLOPE, self.rate(paper("b-qce")), near(-0.5, 0.1))
                .retest(MICROCRACK_DOMAIN, control.and_then(|data| data.rate(custom("b-qce"))));
        vec![
            claim(
                "B-QCE is well ahead of ATM",
                RATIO,
                self.ratio(paper("b-qce"), paper("atm")),
                at_most(0.5),
            ),
            claim(
                "QCE at first beats its predicted rate of 0",
                "slope of the first 3 points",
                early("qce"),
                at_most(-0.2),
            ),
            claim("QCE then falls back to it", SLOPE, self.rate(paper("qce")), at_least(-0.1)),
            claim(
                "B-QCE at first beats its predicted rate of −1/2",
                "slope of the first 3 points",
                early("b-qce"),
                at_most(-0.7),
            ),
            self.blame_clamp(fallback, "b-qce", MICROCRACK_DOMAIN.study, control),
            claim(
                "B-QCF keeps its rate at all sizes",
                "shallowest slope between points",
                shallowest("b-qcf"),
                at_most(-0.8),
            ),
            claim(
                "QCF keeps its rate at all sizes",
                "shallowest slope between points",
                shallowest("qcf"),
                at_most(-0.8),
            ),
            claim(
                "B-QCE+ is comparable to B-QCF",
                RATIO,
                self.ratio(paper("b-qce+"), paper("b-qcf")),
                0.33..=3.0,
            ),
        ]
    }

    fn beyond(&self, dof: usize, error: f64) -> Vec<Claim> {
        let mut claims = vec![target(
            "BGFC is as accurate as B-QCF",
            RATIO,
            self.ratio(("bgfc", "tuned", 1), ("b-qcf", "tuned", 1)),
            0.67..=1.5,
        )];
        for (method, name) in [("bgfc", "BGFC"), ("b-qcf", "B-QCF")] {
            let key = (method, "tuned", 2);
            let best = self
                .series(key)
                .and_then(|series| series.measured().rfind(|(_, found)| found.dof <= dof))
                .map(|(_, found)| found.error);
            claims.extend([
                target(
                    format!("{name} with quadratic elements nears the rate −3/2"),
                    SLOPE,
                    self.rate(key),
                    at_most(-1.4),
                ),
                target(
                    format!("{name} with quadratic elements is accurate within {dof} DoF"),
                    "error of its largest such point",
                    best,
                    at_most(error),
                ),
                target(
                    format!("{name} with quadratic elements has 20 times less error than the paper's B-QCF"),
                    RATIO,
                    self.ratio(paper("b-qcf"), key),
                    at_least(20.0),
                ),
            ]);
        }
        claims
    }
}

pub(super) fn divacancy(evidence: Evidence) -> Option<Vec<Claim>> {
    let control = Errors::of_control(evidence, DIVACANCY_DOMAIN);
    with_reference(evidence, |data| [data.common(), data.divacancy(control.as_ref())].concat())
}

pub(super) fn microcrack(evidence: Evidence) -> Option<Vec<Claim>> {
    let control = Errors::of_control(evidence, MICROCRACK_DOMAIN);
    with_reference(evidence, |data| [data.common(), data.microcrack(control.as_ref())].concat())
}

/// Our targets for quadratic elements, one of which is to reach `error` within `dof`.
pub(super) fn beyond(evidence: Evidence, dof: usize, error: f64) -> Option<Vec<Claim>> {
    with_reference(evidence, |data| data.beyond(dof, error))
}

pub(super) fn embedded_atom(evidence: Evidence) -> Option<Vec<Claim>> {
    let statement = "B-QCF's error falls as 1/DoF with a many-body potential too";
    with_reference(evidence, |data| vec![target(statement, SLOPE, data.rate(paper("b-qcf")), at_most(-0.95))])
}

/// Claims on the points that are not flagged, and then the target that none is too near the reference.
fn with_reference(evidence: Evidence, claims: impl Fn(&Errors) -> Vec<Claim>) -> Option<Vec<Claim>> {
    let study = evidence.accuracy_with_flagged()?;
    let errors = study.series.iter().flat_map(AccuracySeries::measured).map(|(_, found)| found.error);
    let margin =
        least(errors).zip(study.reference.as_ref()).map(|(least, reference)| least / reference.error);
    let mut claims = claims(&Errors(study.without_flagged()));
    claims.push(target(
        "The reference is accurate enough for every point",
        "least error over the reference's",
        margin,
        at_least(Reference::MARGIN),
    ));
    Some(claims)
}
