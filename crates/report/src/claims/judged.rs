//! The verdicts of a folder, as tables, counts and CSV.

use super::verdict::{Claim, Claimant, Judgement};
use crate::number::NONE;
use crate::render::data::{DataRow, Datum};
use crate::render::document::Block;
use crate::{Table, distinct};

/// Every claim that the studies of a folder test.
pub(crate) struct Judged(pub(super) Vec<Ruling>);

pub(super) struct Ruling {
    study: String,
    claim: Claim,
    verdict: Judgement,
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
        if is_reduced || verdict == Judgement::Reproduced && claim.retests.is_empty() {
            (claim.retests, claim.causes) = Default::default();
        }
        Self {
            study: study.into(),
            claim,
            verdict,
        }
    }

    fn is_reduced(&self) -> bool {
        matches!(
            self.verdict,
            Judgement::HoldsReduced | Judgement::FailsReduced
        )
    }

    fn cause(&self) -> String {
        self.claim.explanation(self.verdict)
    }

    fn controls(&self) -> Vec<&'static str> {
        distinct(
            self.claim
                .controls()
                .map(|(study, _)| study)
                .filter(|&study| study != self.study),
        )
    }

    /// The claim's measured value under each condition that was tried.
    fn retested(&self) -> String {
        let tried = self
            .claim
            .retests
            .iter()
            .filter(|retest| retest.measure.value.is_some());
        let figures = tried
            .map(|retest| format!("{} {}", retest.measure.measured(), retest.change.condition));
        Vec::from_iter(figures).join("; ")
    }

    fn data_row(&self) -> DataRow {
        let Claim {
            statement,
            source,
            own,
            ..
        } = &self.claim;
        let is_conditional = self.verdict == Judgement::Conditional;
        vec![
            ("study", Datum::Text(self.study.clone())),
            ("claim", Datum::Text(statement.clone())),
            ("source", Datum::Text(source.name().into())),
            ("verdict", Datum::Text(self.verdict.name().into())),
            ("cause", Datum::Text(self.cause())),
            (
                "condition",
                if is_conditional {
                    Datum::Text(self.claim.condition())
                } else {
                    Datum::Missing
                },
            ),
            ("figure", Datum::Text(own.figure.into())),
            ("measured", own.value.map_or(Datum::Missing, Datum::Number)),
            ("needed", Datum::Text(own.needed())),
            ("controls", Datum::Text(self.controls().join(" "))),
            ("measured_in_controls", Datum::Text(self.retested())),
        ]
    }
}

impl Judged {
    /// The claims that a study tests, or that it is a control for.
    pub(crate) fn table(&self, study_name: &str) -> Option<Block> {
        let is_concerned = |ruling: &&Ruling| {
            ruling.study == study_name || ruling.controls().contains(&study_name)
        };
        let rulings = Vec::from_iter(self.0.iter().filter(is_concerned));
        let caption = if rulings.iter().any(|ruling| ruling.is_reduced()) {
            "The paper's claims, tested on smaller domains than its own. This neither confirms nor refutes them."
        } else if rulings.iter().any(|ruling| ruling.study == study_name) {
            "Claims, and what the data say of them."
        } else {
            "The claims that this study is a control for. “Measured” is the value in the paper's own set-up."
        };
        let row = |ruling: &&Ruling| {
            let Claim { statement, own, .. } = &ruling.claim;
            let measurement = [
                own.figure.into(),
                own.needed(),
                own.measured(),
                ruling.retested(),
            ];
            let verdict = [ruling.verdict.name().into(), ruling.cause()];
            [statement.clone()]
                .into_iter()
                .chain(measurement)
                .chain(verdict)
        };
        let header = [
            "claim",
            "quantity",
            "needed",
            "measured",
            "in the controls",
            "verdict",
            "cause",
        ];
        let table = Table::new(caption, header).with_rows(rulings.iter().map(row));
        table
            .explaining(NONE, "A dash: the study lacks the points to measure it.")
            .unless_empty()
    }

    /// Every claim with its verdict and the cause.
    pub(crate) fn overview(&self) -> Option<Block> {
        let row = |it: &Ruling| {
            [
                it.study.clone(),
                it.claim.statement.clone(),
                it.verdict.name().into(),
                it.cause(),
            ]
        };
        let caption =
            "The paper's claims and our own targets. Each study's page has the measured values.";
        let conditional =
            "A conditional claim fails in the paper's set-up, but holds in a control study.";
        let table = Table::new(caption, ["study", "claim", "verdict", "cause"])
            .with_rows(self.0.iter().map(row));
        table.explaining("conditional", conditional).unless_empty()
    }

    pub(crate) fn tests_the_paper(&self) -> bool {
        self.0
            .iter()
            .any(|ruling| ruling.claim.source == Claimant::Paper)
    }

    /// How many claims have each verdict, in a sentence for each source.
    pub(crate) fn counts(&self) -> Option<String> {
        use Judgement::*;
        let count = |source: Claimant, verdict: Judgement| {
            self.0
                .iter()
                .filter(|ruling| (ruling.claim.source, ruling.verdict) == (source, verdict))
                .count()
        };
        let sentence =
            |opening: &str, source: Claimant, always: &[Judgement], if_any: &[Judgement]| {
                let shown = || {
                    always
                        .iter()
                        .chain(if_any.iter().filter(|&&verdict| count(source, verdict) > 0))
                };
                let parts = shown().map(|&verdict| match verdict {
                    NoData => format!("{} without data", count(source, verdict)),
                    _ => format!("{} {}", count(source, verdict), verdict.name()),
                });
                let is_needed = shown().any(|&verdict| count(source, verdict) > 0);
                is_needed.then(|| format!("{opening}: {}.", Vec::from_iter(parts).join(", ")))
            };
        let [holding, failing] =
            [HoldsReduced, FailsReduced].map(|verdict| count(Claimant::Paper, verdict));
        let settled = [Reproduced, Conditional, Contradicted];
        let sentences = [
            sentence(
                "The paper's claims",
                Claimant::Paper,
                &settled,
                &[Unsettled, NoData],
            ),
            sentence("Our targets", Claimant::Qcbench, &[Met, Missed], &[NoData]),
            (holding + failing > 0).then(|| {
                format!("On domains too small to test the paper: {holding} hold, {failing} fail.")
            }),
        ];
        (!self.0.is_empty()).then(|| Vec::from_iter(sentences.into_iter().flatten()).join(" "))
    }

    /// The rows of `claims.csv`.
    pub(crate) fn data_rows(&self) -> Vec<DataRow> {
        self.0.iter().map(Ruling::data_row).collect()
    }
}
