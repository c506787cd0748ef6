//! The verdicts of a folder, as tables, counts and CSV.

use serde::Serialize;

use super::verdict::{Claim, Source, Verdict, distinct};
use crate::Table;

/// Every claim that the studies of a folder test.
pub(crate) struct Judged(pub(super) Vec<Ruling>);

pub(super) struct Ruling {
    study: String,
    claim: Claim,
    verdict: Verdict,
}

#[derive(Serialize)]
struct Row<'a> {
    study: &'a str,
    claim: &'a str,
    source: &'static str,
    verdict: &'static str,
    cause: String,
    condition: String,
    figure: &'static str,
    measured: Option<f64>,
    needed: String,
    controls: String,
    measured_in_controls: String,
}

impl Ruling {
    /// The controls belong to the paper's sizes, and are not heard on a reduced study.
    pub(super) fn new(study: &str, mut claim: Claim, is_reduced: bool) -> Self {
        let verdict = match claim.verdict() {
            verdict if !is_reduced || verdict == Verdict::NoData => verdict,
            _ if claim.own.holds() => Verdict::HoldsReduced,
            _ => Verdict::FailsReduced,
        };
        // Nor are they needed where the paper's own set-up bears it out.
        if is_reduced || verdict == Verdict::Reproduced && claim.retests.is_empty() {
            (claim.retests, claim.causes) = Default::default();
        }
        Self { study: study.into(), claim, verdict }
    }

    fn is_reduced(&self) -> bool {
        matches!(self.verdict, Verdict::HoldsReduced | Verdict::FailsReduced)
    }

    fn cause(&self) -> String {
        self.claim.explanation(self.verdict)
    }

    fn controls(&self) -> Vec<&'static str> {
        distinct(self.claim.controls().map(|(study, _)| study).filter(|&study| study != self.study))
    }

    /// The claim's figure under each condition that was tried.
    fn retested(&self) -> String {
        let tried = self.claim.retests.iter().filter(|retest| retest.measure.value.is_some());
        let figures =
            tried.map(|retest| format!("{} {}", retest.measure.measured(), retest.change.condition));
        Vec::from_iter(figures).join("; ")
    }

    fn row(&self) -> Row<'_> {
        let Claim { statement, source, own, .. } = &self.claim;
        Row {
            study: &self.study,
            claim: statement,
            source: source.name(),
            verdict: self.verdict.name(),
            cause: self.cause(),
            condition: if self.verdict == Verdict::Conditional {
                self.claim.condition()
            } else {
                String::new()
            },
            figure: own.figure,
            measured: own.value,
            needed: own.needed(),
            controls: self.controls().join(" "),
            measured_in_controls: self.retested(),
        }
    }
}

/// A table without the columns that are empty throughout; `None` without rows.
fn filled<const N: usize>(caption: &str, header: [&str; N], rows: Vec<[String; N]>) -> Option<Table> {
    let used = Vec::from_iter((0..N).filter(|&column| rows.iter().any(|row| !row[column].is_empty())));
    let mut table = Table::new(caption, used.iter().map(|&column| header[column]));
    rows.iter().for_each(|row| table.push(used.iter().map(|&column| row[column].clone())));
    (!rows.is_empty()).then_some(table)
}

impl Judged {
    /// The claims that a study tests, or that it is a control for.
    pub(crate) fn table(&self, study_name: &str) -> Option<Table> {
        let is_concerned =
            |ruling: &&Ruling| ruling.study == study_name || ruling.controls().contains(&study_name);
        let rulings = Vec::from_iter(self.0.iter().filter(is_concerned));
        let caption = if rulings.iter().any(|ruling| ruling.is_reduced()) {
            "The paper's claims on smaller domains than its own, which settle none of them."
        } else if rulings.iter().any(|ruling| ruling.study == study_name) {
            "Claims, and what the data say of them."
        } else {
            "The claims that this study is a control for. “Measured” is the figure of the paper's own set-up."
        };
        let row = |ruling: &&Ruling| {
            let Claim { statement, own, .. } = &ruling.claim;
            let (figure, verdict) = (own.figure.into(), ruling.verdict.name().into());
            [
                statement.clone(),
                figure,
                own.needed(),
                own.measured(),
                ruling.retested(),
                verdict,
                ruling.cause(),
            ]
        };
        let header = ["claim", "figure", "needed", "measured", "in the controls", "verdict", "cause"];
        filled(caption, header, rulings.iter().map(row).collect())
    }

    /// Every claim with its verdict and the cause.
    pub(crate) fn overview(&self) -> Option<Table> {
        let row = |ruling: &Ruling| {
            [
                ruling.study.clone(),
                ruling.claim.statement.clone(),
                ruling.verdict.name().into(),
                ruling.cause(),
            ]
        };
        let caption = "The paper's claims and our own targets. Each study's table has the figures.";
        filled(caption, ["study", "claim", "verdict", "cause"], self.0.iter().map(row).collect())
    }

    /// How many claims have each verdict, in a sentence for each source.
    pub(crate) fn counts(&self) -> Option<String> {
        use Verdict::*;
        let count = |source: Source, verdict: Verdict| {
            self.0.iter().filter(|ruling| (ruling.claim.source, ruling.verdict) == (source, verdict)).count()
        };
        let sentence = |opening: &str, source: Source, always: &[Verdict], if_any: &[Verdict]| {
            let shown = || always.iter().chain(if_any.iter().filter(|&&verdict| count(source, verdict) > 0));
            let parts = shown().map(|&verdict| match verdict {
                NoData => format!("{} without data", count(source, verdict)),
                _ => format!("{} {}", count(source, verdict), verdict.name()),
            });
            let is_needed = shown().any(|&verdict| count(source, verdict) > 0);
            is_needed.then(|| format!("{opening}: {}.", Vec::from_iter(parts).join(", ")))
        };
        let [holding, failing] = [HoldsReduced, FailsReduced].map(|verdict| count(Source::Paper, verdict));
        let settled = [Reproduced, Conditional, Contradicted];
        let sentences = [
            sentence("The paper's claims", Source::Paper, &settled, &[Unsettled, NoData]),
            sentence("Our targets", Source::Qcbench, &[Met, Missed], &[NoData]),
            (holding + failing > 0).then(|| {
                format!("On reduced domains, which settle nothing: {holding} hold, {failing} fail.")
            }),
        ];
        (!self.0.is_empty()).then(|| Vec::from_iter(sentences.into_iter().flatten()).join(" "))
    }

    /// The text of `claims.csv`.
    pub(crate) fn csv(&self) -> Option<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        self.0.iter().for_each(|ruling| writer.serialize(ruling.row()).expect("a row is flat"));
        let bytes = writer.into_inner().expect("memory takes every write");
        (!self.0.is_empty()).then(|| String::from_utf8(bytes).expect("the fields are text"))
    }
}
