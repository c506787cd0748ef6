//! From the figures of a claim and of its controls to a verdict.

use super::measure::{Measure, Range, measure};

/// Who asserts something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Paper,
    Qcbench,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Reproduced,
    Conditional,
    Contradicted,
    /// The figure of a control is lacking.
    Unsettled,
    Met,
    Missed,
    /// These two say nothing of the paper, whose domains are larger.
    HoldsReduced,
    FailsReduced,
    NoData,
}

#[derive(Clone, Debug)]
pub(super) struct Claim {
    pub(super) statement: String,
    pub(super) source: Source,
    /// Its figure in the paper's own set-up.
    pub(super) own: Measure,
    pub(super) retests: Vec<Retest>,
    pub(super) causes: Vec<Cause>,
    /// Whether a pass could be an accident, and so counts only if the retests pass too.
    needs_confirming: bool,
}

/// One thing that a control study changes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub(super) study: &'static str,
    /// Follows "it holds".
    pub(super) condition: &'static str,
    /// Follows "ruled out:".
    pub(super) suspect: &'static str,
}

/// The claim's own figure and range, after a change.
#[derive(Clone, Debug)]
pub(super) struct Retest {
    pub(super) change: Change,
    pub(super) measure: Measure,
}

/// A supposed cause, and a figure that it predicts.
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
    accepted: Range,
) -> Claim {
    Claim {
        statement: statement.into(),
        source: Source::Paper,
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
    accepted: Range,
) -> Claim {
    Claim { source: Source::Qcbench, ..claim(statement, figure, value, accepted) }
}

impl Change {
    /// The paper's hexagonal regions in place of round ones.
    pub(super) const fn hexagons(study: &'static str) -> Self {
        Self {
            study,
            condition: "with the paper's hexagonal regions",
            suspect: "the round shape of the regions",
        }
    }
}

impl Source {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Qcbench => "qcbench",
        }
    }
}

impl Verdict {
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
    /// Adds the figure after a change. It takes no range, so a control cannot move the threshold.
    pub(super) fn retest(mut self, change: Change, value: Option<f64>) -> Self {
        self.retests.push(Retest { change, measure: Measure { value, ..self.own.clone() } });
        self
    }

    pub(super) fn cause(mut self, study: &'static str, clause: &'static str, evidence: Measure) -> Self {
        self.causes.push(Cause { study, clause, evidence });
        self
    }

    pub(super) fn needing_confirmation(self) -> Self {
        Self { needs_confirming: true, ..self }
    }

    /// The controls' figures, each with its study.
    pub(super) fn controls(&self) -> impl Iterator<Item = (&'static str, &Measure)> {
        let retests = self.retests.iter().map(|retest| (retest.change.study, &retest.measure));
        retests.chain(self.causes.iter().map(|cause| (cause.study, &cause.evidence)))
    }

    /// The studies that have yet to give a figure.
    fn awaited(&self) -> Vec<&'static str> {
        let open = self.controls().filter(|(_, measure)| !measure.holds() && !measure.refutes());
        distinct(open.map(|(study, _)| study))
    }

    pub(super) fn verdict(&self) -> Verdict {
        let passes = || self.retests.iter().map(|retest| retest.measure.holds());
        match (self.source, self.own.holds()) {
            _ if self.own.value.is_none() => Verdict::NoData,
            (Source::Qcbench, true) => Verdict::Met,
            (Source::Qcbench, false) => Verdict::Missed,
            (_, true) if !self.needs_confirming || passes().all(|holds| holds) => Verdict::Reproduced,
            (_, false) if !self.own.refutes() => Verdict::NoData,
            _ if self.controls().next().is_none() || !self.awaited().is_empty() => Verdict::Unsettled,
            (_, false) if passes().any(|holds| holds) => Verdict::Conditional,
            _ => Verdict::Contradicted,
        }
    }

    /// The conditions under which it holds, although it fails in the paper's set-up.
    pub(super) fn condition(&self) -> String {
        let passed = self.retests.iter().filter(|retest| retest.measure.holds());
        Vec::from_iter(passed.map(|retest| retest.change.condition)).join(", or ")
    }

    /// Why the verdict is what it is. Empty where that is good.
    pub(super) fn explanation(&self, verdict: Verdict) -> String {
        match verdict {
            Verdict::Reproduced | Verdict::Met | Verdict::HoldsReduced | Verdict::FailsReduced => {
                String::new()
            }
            Verdict::NoData => "The study gives no number for this figure.".into(),
            Verdict::Missed => format!("It is {}, and should be {}.", self.own.measured(), self.own.needed()),
            Verdict::Unsettled if self.awaited().is_empty() => "It fails, and no control tests why.".into(),
            Verdict::Unsettled => format!("It awaits the control {}.", self.awaited().join(" and ")),
            Verdict::Conditional => {
                format!("It holds {}. {}", self.condition(), self.findings()).trim().into()
            }
            Verdict::Contradicted if self.own.holds() => {
                let conditions = Vec::from_iter(self.failed().map(|change| change.condition)).join(", and ");
                format!("It passes by accident, and fails {conditions}. {}", self.findings()).trim().into()
            }
            Verdict::Contradicted => self.findings(),
        }
    }

    /// The changes after which it fails.
    fn failed(&self) -> impl Iterator<Item = Change> {
        self.retests.iter().filter(|retest| retest.measure.refutes()).map(|retest| retest.change)
    }

    /// What the controls support, and then what they rule out.
    fn findings(&self) -> String {
        let (supported, refuted): (Vec<_>, Vec<_>) =
            self.causes.iter().partition(|cause| cause.evidence.holds());
        let sentence = |opening: &str, Cause { clause, evidence, .. }: &Cause| {
            let (figure, measured, needed) = (evidence.figure, evidence.measured(), evidence.needed());
            format!("{opening} {clause} ({figure}: {measured}, predicted {needed}).")
        };
        // A change clears its suspect only of a failure.
        let cleared = self.failed().filter(|_| self.own.refutes());
        let suspects = Vec::from_iter(cleared.map(|change| change.suspect)).join("; ");
        let sentences = (supported.into_iter().map(|cause| sentence("Cause:", cause)))
            .chain(refuted.into_iter().map(|cause| sentence("Ruled out: that", cause)))
            .chain((!suspects.is_empty()).then(|| format!("Ruled out: {suspects}.")));
        Vec::from_iter(sentences).join(" ")
    }
}

/// Names in their order, without repeats.
pub(super) fn distinct(names: impl Iterator<Item = &'static str>) -> Vec<&'static str> {
    names.fold(Vec::new(), |mut seen, name| {
        seen.extend((!seen.contains(&name)).then_some(name));
        seen
    })
}

#[cfg(test)]
mod tests {
    use super::super::measure::at_most;
    use super::*;

    const CHANGE: Change = Change { study: "control", condition: "when cold", suspect: "the heat" };

    fn retested(own: f64, control: Option<f64>) -> Claim {
        claim("It is small", "its size", Some(own), at_most(1.0)).retest(CHANGE, control)
    }

    #[test]
    fn a_verdict_follows_the_figures_and_nan_settles_nothing() {
        for (own, control, plain, confirmed) in [
            (0.5, Some(0.5), Verdict::Reproduced, Verdict::Reproduced),
            (0.5, Some(2.0), Verdict::Reproduced, Verdict::Contradicted),
            (0.5, None, Verdict::Reproduced, Verdict::Unsettled),
            (2.0, Some(0.5), Verdict::Conditional, Verdict::Conditional),
            (2.0, Some(2.0), Verdict::Contradicted, Verdict::Contradicted),
            (2.0, None, Verdict::Unsettled, Verdict::Unsettled),
            (2.0, Some(f64::NAN), Verdict::Unsettled, Verdict::Unsettled),
            (f64::NAN, Some(0.5), Verdict::NoData, Verdict::NoData),
        ] {
            let claim = retested(own, control);
            assert_eq!([claim.verdict(), claim.needing_confirmation().verdict()], [plain, confirmed]);
        }
        assert_eq!(claim("", "", Some(2.0), at_most(1.0)).verdict(), Verdict::Unsettled);
        let aims = [0.5, 2.0, f64::NAN].map(|value| target("", "", Some(value), at_most(1.0)).verdict());
        assert_eq!(aims, [Verdict::Met, Verdict::Missed, Verdict::Missed]);
    }

    #[test]
    fn a_cause_is_named_only_where_its_prediction_holds() {
        let explain = |dampness: f64| {
            let evidence = measure("dampness", Some(dampness), at_most(1.0));
            let claim = retested(2.0, Some(2.0)).cause("control", "it is dry", evidence);
            claim.explanation(claim.verdict())
        };
        assert_eq!(explain(0.5), "Cause: it is dry (dampness: 0.50, predicted ≤ 1.00). Ruled out: the heat.");
        assert!(explain(3.0).starts_with("Ruled out: that it is dry") && !explain(3.0).contains("Cause"));
    }
}
