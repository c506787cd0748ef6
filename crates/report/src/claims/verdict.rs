//! Decides a claim's verdict from what its own study and its control studies measured.

use super::measure::{Bounds, Measure, measure};
use crate::distinct;

/// Whether a claim is the paper's or a target of qcbench.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Claimant {
    Paper,
    Qcbench,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Judgement {
    Reproduced,
    Conditional,
    Contradicted,
    /// A control study that would decide it has no result.
    Unsettled,
    Met,
    Missed,
    /// This and the next are for reduced studies, whose domains are too small to test the paper.
    HoldsReduced,
    FailsReduced,
    NoData,
}

#[derive(Clone, Debug)]
pub(super) struct Claim {
    pub(super) statement: String,
    pub(super) source: Claimant,
    /// What was measured in the paper's own set-up.
    pub(super) own: Measure,
    pub(super) retests: Vec<Retest>,
    pub(super) causes: Vec<Cause>,
    /// Whether a pass could be an accident, and so counts only if the retests pass too.
    needs_confirming: bool,
}

/// One thing that a control study changes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Variation {
    pub(super) study: &'static str,
    /// The change, worded to complete "It holds …".
    pub(super) condition: &'static str,
    /// The cause that the change tests, worded to complete "Ruled out: …".
    pub(super) suspect: &'static str,
}

/// The claim's quantity, measured again in a control study.
#[derive(Clone, Debug)]
pub(super) struct Retest {
    pub(super) change: Variation,
    pub(super) measure: Measure,
}

/// A supposed cause of a failure, and a measurement that tests it.
#[derive(Clone, Debug)]
pub(super) struct Cause {
    pub(super) study: &'static str,
    pub(super) clause: &'static str,
    pub(super) evidence: Measure,
}

/// A claim of the paper.
pub(super) fn claim(
    statement: impl Into<String>,
    figure: &'static str,
    value: Option<f64>,
    accepted: Bounds,
) -> Claim {
    Claim {
        statement: statement.into(),
        source: Claimant::Paper,
        own: measure(figure, value, accepted),
        retests: Vec::new(),
        causes: Vec::new(),
        needs_confirming: false,
    }
}

/// An aim of our own.
pub(super) fn target(
    statement: impl Into<String>,
    figure: &'static str,
    value: Option<f64>,
    accepted: Bounds,
) -> Claim {
    Claim {
        source: Claimant::Qcbench,
        ..claim(statement, figure, value, accepted)
    }
}

impl Variation {
    /// The paper's hexagonal regions in place of round ones.
    pub(super) const fn hexagons(study: &'static str) -> Self {
        Self {
            study,
            condition: "with the paper's hexagonal regions",
            suspect: "the round shape of the regions",
        }
    }
}

impl Claimant {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Qcbench => "qcbench",
        }
    }
}

impl Judgement {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Conditional => "conditional",
            Self::Contradicted => "contradicted",
            Self::Unsettled => "unsettled",
            Self::Met => "met",
            Self::Missed => "missed",
            Self::HoldsReduced => "holds at this size",
            Self::FailsReduced => "fails at this size",
            Self::NoData => "no data",
        }
    }
}

impl Claim {
    /// Adds the value that a control measured. The claim's own range applies, so no control can loosen it.
    pub(super) fn retest(mut self, change: Variation, value: Option<f64>) -> Self {
        self.retests.push(Retest {
            change,
            measure: Measure {
                value,
                ..self.own.clone()
            },
        });
        self
    }

    pub(super) fn cause(
        mut self,
        study: &'static str,
        clause: &'static str,
        evidence: Measure,
    ) -> Self {
        self.causes.push(Cause {
            study,
            clause,
            evidence,
        });
        self
    }

    pub(super) fn needing_confirmation(self) -> Self {
        Self {
            needs_confirming: true,
            ..self
        }
    }

    /// The controls' measurements, each with the name of its study.
    pub(super) fn controls(&self) -> impl Iterator<Item = (&'static str, &Measure)> {
        let retests = self
            .retests
            .iter()
            .map(|retest| (retest.change.study, &retest.measure));
        retests.chain(
            self.causes
                .iter()
                .map(|cause| (cause.study, &cause.evidence)),
        )
    }

    /// The control studies that have no result yet.
    fn awaited(&self) -> Vec<&'static str> {
        let open = self
            .controls()
            .filter(|(_, measure)| !measure.holds() && !measure.refutes());
        distinct(open.map(|(study, _)| study))
    }

    pub(super) fn verdict(&self) -> Judgement {
        let passes = || self.retests.iter().map(|retest| retest.measure.holds());
        match (self.source, self.own.holds()) {
            _ if self.own.value.is_none() => Judgement::NoData,
            (Claimant::Qcbench, true) => Judgement::Met,
            (Claimant::Qcbench, false) => Judgement::Missed,
            (_, true) if !self.needs_confirming || passes().all(|holds| holds) => {
                Judgement::Reproduced
            }
            (_, false) if !self.own.refutes() => Judgement::NoData,
            _ if self.controls().next().is_none() || !self.awaited().is_empty() => {
                Judgement::Unsettled
            }
            (_, false) if passes().any(|holds| holds) => Judgement::Conditional,
            _ => Judgement::Contradicted,
        }
    }

    /// The conditions under which it holds, although it fails in the paper's set-up.
    pub(super) fn condition(&self) -> String {
        let passed = self.retests.iter().filter(|retest| retest.measure.holds());
        Vec::from_iter(passed.map(|retest| retest.change.condition)).join(", or ")
    }

    /// The reason for a verdict. Empty if the claim simply holds, or if the study is reduced.
    pub(super) fn explanation(&self, verdict: Judgement) -> String {
        match verdict {
            Judgement::Reproduced
            | Judgement::Met
            | Judgement::HoldsReduced
            | Judgement::FailsReduced => String::new(),
            Judgement::NoData => "The study gives no number for this figure.".into(),
            Judgement::Missed => {
                format!(
                    "It is {}, and should be {}.",
                    self.own.measured(),
                    self.own.needed()
                )
            }
            Judgement::Unsettled if self.awaited().is_empty() => {
                "It fails, and no control tests why.".into()
            }
            Judgement::Unsettled => {
                format!("It awaits the control {}.", self.awaited().join(" and "))
            }
            Judgement::Conditional => format!("It holds {}. {}", self.condition(), self.findings())
                .trim()
                .into(),
            Judgement::Contradicted if self.own.holds() => {
                let conditions =
                    Vec::from_iter(self.failed().map(|change| change.condition)).join(", and ");
                format!(
                    "It passes by accident, and fails {conditions}. {}",
                    self.findings()
                )
                .trim()
                .into()
            }
            Judgement::Contradicted => self.findings(),
        }
    }

    /// The changes after which it fails.
    fn failed(&self) -> impl Iterator<Item = Variation> {
        self.retests
            .iter()
            .filter(|retest| retest.measure.refutes())
            .map(|retest| retest.change)
    }

    /// What the controls support, and then what they rule out.
    fn findings(&self) -> String {
        let (supported, refuted): (Vec<_>, Vec<_>) =
            self.causes.iter().partition(|cause| cause.evidence.holds());
        let sentence = |opening: &str,
                        Cause {
                            clause, evidence, ..
                        }: &Cause| {
            let figure = evidence.figure;
            let measured = evidence.measured();
            let needed = evidence.needed();
            format!("{opening} {clause} ({figure}: {measured}, predicted {needed}).")
        };
        // A control can rule out a cause only if the claim fails in the paper's set-up too.
        let cleared = self.failed().filter(|_| self.own.refutes());
        let suspects = Vec::from_iter(cleared.map(|change| change.suspect)).join("; ");
        let sentences = (supported.into_iter().map(|cause| sentence("Cause:", cause)))
            .chain(
                refuted
                    .into_iter()
                    .map(|cause| sentence("Ruled out: that", cause)),
            )
            .chain((!suspects.is_empty()).then(|| format!("Ruled out: {suspects}.")));
        Vec::from_iter(sentences).join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::super::measure::at_most;
    use super::*;

    const CHANGE: Variation = Variation {
        study: "control",
        condition: "when cold",
        suspect: "the heat",
    };

    fn retested(own: f64, control: Option<f64>) -> Claim {
        claim("It is small", "its size", Some(own), at_most(1.0)).retest(CHANGE, control)
    }

    #[test]
    fn a_verdict_follows_the_figures_and_nan_settles_nothing() {
        for (own, control, plain, confirmed) in [
            (0.5, Some(0.5), Judgement::Reproduced, Judgement::Reproduced),
            (
                0.5,
                Some(2.0),
                Judgement::Reproduced,
                Judgement::Contradicted,
            ),
            (0.5, None, Judgement::Reproduced, Judgement::Unsettled),
            (
                2.0,
                Some(0.5),
                Judgement::Conditional,
                Judgement::Conditional,
            ),
            (
                2.0,
                Some(2.0),
                Judgement::Contradicted,
                Judgement::Contradicted,
            ),
            (2.0, None, Judgement::Unsettled, Judgement::Unsettled),
            (
                2.0,
                Some(f64::NAN),
                Judgement::Unsettled,
                Judgement::Unsettled,
            ),
            (f64::NAN, Some(0.5), Judgement::NoData, Judgement::NoData),
        ] {
            let claim = retested(own, control);
            assert_eq!(
                [claim.verdict(), claim.needing_confirmation().verdict()],
                [plain, confirmed]
            );
        }
        assert_eq!(
            claim("", "", Some(2.0), at_most(1.0)).verdict(),
            Judgement::Unsettled
        );
        let aims =
            [0.5, 2.0, f64::NAN].map(|value| target("", "", Some(value), at_most(1.0)).verdict());
        assert_eq!(aims, [Judgement::Met, Judgement::Missed, Judgement::Missed]);
    }

    #[test]
    fn a_cause_is_named_only_where_its_prediction_holds() {
        let explain = |dampness: f64| {
            let evidence = measure("dampness", Some(dampness), at_most(1.0));
            let claim = retested(2.0, Some(2.0)).cause("control", "it is dry", evidence);
            claim.explanation(claim.verdict())
        };
        assert_eq!(
            explain(0.5),
            "Cause: it is dry (dampness: 0.50, predicted ≤ 1.00). Ruled out: the heat."
        );
        assert!(
            explain(3.0).starts_with("Ruled out: that it is dry")
                && !explain(3.0).contains("Cause")
        );
    }
}
