//! A claim, and what its own study and its control studies measured.

use super::measure::{Bounds, Measure, measure};
use crate::distinct;

/// Who makes a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Claimant {
    Paper,
    /// qcbench predicts rates and orderings for the methods and problems that the paper lacks.
    Qcbench,
}

#[derive(Clone, Debug)]
pub(super) struct Claim {
    pub(super) statement: String,
    pub(super) source: Claimant,
    /// What was measured in the paper's own set-up.
    pub(super) own: Measure,
    pub(super) retests: Vec<Retest>,
    pub(super) causes: Vec<Cause>,
    pub(super) if_unconfirmed: Unconfirmed,
}

/// What it means if a claim passes in the paper's set-up, but fails a retest.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Unconfirmed {
    /// The pass stands, because the retests only look for the cause of a failure.
    Stands,
    /// The pass was an accident.
    IsAccident,
    /// The claim holds only under this condition, which is worded to complete "It holds …".
    HoldsOnly(String),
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
    quantity: &'static str,
    value: Option<f64>,
    accepted: Bounds,
) -> Claim {
    Claim {
        statement: statement.into(),
        source: Claimant::Paper,
        own: measure(quantity, value, accepted),
        retests: Vec::new(),
        causes: Vec::new(),
        if_unconfirmed: Unconfirmed::Stands,
    }
}

/// A rate or an ordering that qcbench predicts, and the paper does not.
pub(super) fn prediction(
    statement: impl Into<String>,
    quantity: &'static str,
    value: Option<f64>,
    accepted: Bounds,
) -> Claim {
    Claim {
        source: Claimant::Qcbench,
        ..claim(statement, quantity, value, accepted)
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
    /// Its name in `claims.csv`.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Qcbench => "qcbench",
        }
    }
}

impl Claim {
    /// Adds the value that a control measured. The claim's own range applies, so no control can
    /// loosen it.
    pub(super) fn retest(mut self, change: Variation, value: Option<f64>) -> Self {
        let measure = Measure {
            value,
            ..self.own.clone()
        };
        self.retests.push(Retest { change, measure });
        self
    }

    /// Adds a supposed cause of a failure, with the measurement of a study that tests it.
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

    /// Makes a pass count only if every retest passes too.
    pub(super) fn needing_confirmation(mut self) -> Self {
        self.if_unconfirmed = Unconfirmed::IsAccident;
        self
    }

    /// Makes a pass conditional, unless every retest passes too.
    pub(super) fn or_else_only(mut self, condition: String) -> Self {
        self.if_unconfirmed = Unconfirmed::HoldsOnly(condition);
        self
    }

    /// The controls' measurements, each with the name of its study.
    pub(super) fn controls(&self) -> Vec<(&'static str, &Measure)> {
        let mut controls = Vec::new();
        for retest in &self.retests {
            controls.push((retest.change.study, &retest.measure));
        }
        for cause in &self.causes {
            controls.push((cause.study, &cause.evidence));
        }
        controls
    }

    /// The control studies that have no result yet.
    pub(super) fn awaited_controls(&self) -> Vec<&'static str> {
        let mut undecided = self.controls();
        undecided.retain(|(_, measure)| !measure.holds() && !measure.refutes());
        distinct(undecided.into_iter().map(|(study, _)| study))
    }

    pub(super) fn passed_retests(&self) -> impl Iterator<Item = &Retest> {
        self.retests.iter().filter(|retest| retest.measure.holds())
    }

    pub(super) fn failed_retests(&self) -> impl Iterator<Item = &Retest> {
        self.retests
            .iter()
            .filter(|retest| retest.measure.refutes())
    }
}
