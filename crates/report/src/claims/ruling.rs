//! One claim of one study, with its verdict.

use super::claim::Claim;
use super::explanation;
use super::verdict::Judgement;
use crate::render::data::{DataRow, Datum};
use crate::{distinct, joined};

pub(super) struct Ruling {
    pub(super) study: String,
    pub(super) claim: Claim,
    pub(super) verdict: Judgement,
}

impl Ruling {
    /// Reduced studies ignore the control experiments, which are valid only at the paper's sizes.
    pub(super) fn new(study: &str, mut claim: Claim, is_reduced: bool) -> Self {
        let verdict = match claim.verdict() {
            verdict if !is_reduced || verdict == Judgement::NoData => verdict,
            _ if claim.own.holds() => Judgement::HoldsReduced,
            _ => Judgement::FailsReduced,
        };
        // A claim that holds in the paper's set-up needs no supposed causes either.
        let simply_holds = verdict == Judgement::Reproduced && claim.retests.is_empty();
        if is_reduced || simply_holds {
            claim.retests.clear();
            claim.causes.clear();
        }
        Self {
            study: study.into(),
            claim,
            verdict,
        }
    }

    pub(super) fn is_reduced(&self) -> bool {
        matches!(
            self.verdict,
            Judgement::HoldsReduced | Judgement::FailsReduced
        )
    }

    pub(super) fn reason(&self) -> String {
        explanation::reason(&self.claim, self.verdict)
    }

    /// The other studies that the verdict rests on.
    pub(super) fn controls(&self) -> Vec<&'static str> {
        let studies = self.claim.controls().into_iter().map(|(study, _)| study);
        distinct(studies.filter(|&study| study != self.study))
    }

    /// The claim's measured value under each condition that was tried.
    pub(super) fn retested(&self) -> String {
        let values = self
            .claim
            .retests
            .iter()
            .filter(|retest| retest.measure.value.is_some())
            .map(|retest| format!("{} {}", retest.measure.measured(), retest.change.condition));
        joined(values, "; ")
    }

    /// Its row of `claims.csv`.
    pub(super) fn data_row(&self) -> DataRow {
        let claim = &self.claim;
        let condition = if self.verdict == Judgement::Conditional {
            Datum::Text(explanation::condition(claim))
        } else {
            Datum::Missing
        };
        let measured = claim.own.value.map_or(Datum::Missing, Datum::Number);
        vec![
            ("study", Datum::Text(self.study.clone())),
            ("claim", Datum::Text(claim.statement.clone())),
            ("source", Datum::Text(claim.source.name().into())),
            ("verdict", Datum::Text(self.verdict.name().into())),
            ("cause", Datum::Text(self.reason())),
            ("condition", condition),
            ("figure", Datum::Text(claim.own.quantity.into())),
            ("measured", measured),
            ("needed", Datum::Text(claim.own.needed())),
            ("controls", Datum::Text(self.controls().join(" "))),
            ("measured_in_controls", Datum::Text(self.retested())),
        ]
    }
}
