//! The claims of the paper's section 4, and the aims of the methods beyond it.

use qcbench_records::{Accuracy, AccuracySeries, Reference, final_slope, slope};

use super::measure::{at_least, at_most, greatest, least, near};
use super::verdict::{Claim, claim, target};
use crate::number::interpolate;

/// A series by its method, its parameters and its order.
type Key = (&'static str, &'static str, u32);

const SLOPE: &str = "slope of the last 4 points";
const RATIO: &str = "ratio of errors at equal DoF";

const fn paper(method: &'static str) -> Key {
    (method, "paper", 1)
}

struct Data<'a>(&'a Accuracy);

impl Data<'_> {
    fn series(&self, key: Key) -> Option<&AccuracySeries> {
        self.0
            .series
            .iter()
            .find(|series| (series.method.as_str(), series.parameters.as_str(), series.order) == key)
    }

    fn curve(&self, key: Key) -> Option<Vec<(f64, f64)>> {
        Some(self.series(key)?.curve(|found| found.error))
    }

    fn rate(&self, key: Key) -> Option<f64> {
        self.series(key)?.fitted_rate()
    }

    /// The ratio of two errors at the largest DoF that both series reach.
    fn ratio(&self, top: Key, bottom: Key) -> Option<f64> {
        let (top, bottom) = (self.curve(top)?, self.curve(bottom)?);
        let dof = top.last()?.0.min(bottom.last()?.0);
        Some(interpolate(&top, dof)? / interpolate(&bottom, dof)?)
    }

    fn reference(&self) -> Claim {
        let margin = || {
            let errors =
                self.0.series.iter().flat_map(AccuracySeries::measured).map(|(_, found)| found.error);
            Some(least(errors)? / self.0.reference.as_ref()?.error)
        };
        target(
            "The reference is accurate enough for every point",
            "least error over the reference's",
            margin(),
            at_least(Reference::MARGIN),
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

    fn divacancy(&self) -> Vec<Claim> {
        let rivals: Option<Vec<f64>> = ["atm", "qce", "b-qce", "b-qce+"]
            .iter()
            .map(|rival| self.ratio(paper("b-qcf"), paper(rival)))
            .collect();
        let sharp_to_blended = |parameters| self.ratio(("qcf", parameters, 1), ("b-qcf", parameters, 1));
        vec![
            claim("B-QCE's error falls as 1/√DoF", SLOPE, self.rate(paper("b-qce")), near(-0.5, 0.08)),
            claim("QCE does not converge", SLOPE, self.rate(paper("qce")), at_least(-0.05)),
            claim(
                "B-QCF is well ahead of ATM, QCE, B-QCE and B-QCE+",
                "its error over the best of theirs",
                rivals.and_then(greatest),
                at_most(0.5),
            ),
            claim(
                "QCF and B-QCF nearly coincide, with the paper's parameters",
                RATIO,
                sharp_to_blended("paper"),
                0.67..=1.5,
            ),
            claim(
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

    fn microcrack(&self) -> Vec<Claim> {
        let early = |method| slope(self.curve(paper(method))?.get(..3)?);
        let shallowest = |method| greatest(self.curve(paper(method))?.windows(2).filter_map(slope));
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
            claim("B-QCE then falls back to it", SLOPE, self.rate(paper("b-qce")), near(-0.5, 0.1)),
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

pub(super) fn claims(set: &str, study: &Accuracy) -> Vec<Claim> {
    let data = Data(study);
    let parts = match set {
        "divacancy" => vec![data.common(), data.divacancy()],
        "microcrack" => vec![data.common(), data.microcrack()],
        "divacancy-beyond" => vec![data.beyond(21_000, 5e-5)],
        "microcrack-beyond" => vec![data.beyond(23_000, 1e-3)],
        "embedded-atom" => vec![vec![target(
            "B-QCF's error falls as 1/DoF with a many-body potential too",
            SLOPE,
            data.rate(paper("b-qcf")),
            at_most(-0.95),
        )]],
        _ => return Vec::new(),
    };
    parts.into_iter().flatten().chain([data.reference()]).collect()
}
