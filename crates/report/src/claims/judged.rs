//! The verdicts of a folder, as tables and as rows of data.

use super::claim::Claimant;
use super::ruling::Ruling;
use super::tally::Tally;
use super::verdict::Judgement;
use crate::number::NONE;
use crate::render::data::DataRow;
use crate::render::document::Block;
use crate::{Table, distinct};

/// Every claim that the studies of a folder test.
pub(crate) struct Judged(pub(super) Vec<Ruling>);

impl Judged {
    /// The claims that a study tests, or that it is a control for, as a table of their measured
    /// values and one of the causes. Empty if there are none.
    pub(crate) fn measurements(&self, study: &str) -> Vec<Block> {
        let rulings: Vec<&Ruling> = self
            .0
            .iter()
            .filter(|ruling| ruling.study == study || ruling.controls().contains(&study))
            .collect();
        let caption = if rulings.iter().any(|ruling| ruling.is_reduced()) {
            "The paper's claims, tested on smaller domains than its own. This neither confirms nor \
             refutes them."
        } else if rulings.iter().any(|ruling| ruling.study == study) {
            "Claims, and what the data say of them."
        } else {
            "The claims that this study is a control for. “Measured” is the value in the paper's \
             own set-up."
        };
        let header = [
            "claim",
            "verdict",
            "quantity",
            "needed",
            "measured",
            "in the controls",
        ];
        let mut table = Table::new(caption, header);
        let mut causes = Table::new("Why a claim does not simply hold.", ["claim", "cause"]);
        for ruling in rulings {
            let own = &ruling.claim.own;
            table.push([
                ruling.claim.statement.clone(),
                ruling.verdict.name().into(),
                own.quantity.into(),
                own.needed(),
                own.measured(),
                ruling.retested(),
            ]);
            let reason = ruling.reason();
            if !reason.is_empty() {
                causes.push([ruling.claim.statement.clone(), reason]);
            }
        }
        let prediction = "“Met” and “missed” judge qcbench's own predictions, and not the paper's.";
        let has_predictions = self.tally(|name| name == study).of_predictions().is_some();
        if has_predictions {
            table.caption = format!("{} {prediction}", table.caption);
        }
        let table = table.explaining(NONE, "A dash: the study lacks the points to measure it.");
        [table, causes]
            .into_iter()
            .filter_map(Table::unless_empty)
            .collect()
    }

    /// A study's first claim, which is its main one, and the verdict on it.
    pub(crate) fn main_verdict(&self, study: &str) -> Option<String> {
        let ruling = self.0.iter().find(|ruling| ruling.study == study)?;
        let statement = &ruling.claim.statement;
        Some(match ruling.verdict {
            Judgement::NoData => format!("“{statement}” cannot be tested."),
            verdict => format!("“{statement}” is {}.", verdict.name()),
        })
    }

    /// The paper's claims that a study tests, each with its verdict and the cause.
    pub(crate) fn claims_of_paper(&self, study: &str) -> Option<Block> {
        let mut table = Table::new("", ["claim", "verdict", "cause"]);
        for ruling in self.made_by(Claimant::Paper) {
            if ruling.study == study {
                table.push([
                    ruling.claim.statement.clone(),
                    ruling.verdict.name().into(),
                    ruling.reason(),
                ]);
            }
        }
        table.unless_empty()
    }

    /// qcbench's own predictions in all studies, each with its verdict.
    pub(crate) fn predictions(&self) -> Option<Block> {
        let header = ["study", "prediction", "verdict", "needed", "measured"];
        let mut table = Table::new("", header);
        for ruling in self.made_by(Claimant::Qcbench) {
            table.push([
                ruling.study.clone(),
                ruling.claim.statement.clone(),
                ruling.verdict.name().into(),
                ruling.claim.own.needed(),
                ruling.claim.own.measured(),
            ]);
        }
        table.unless_empty()
    }

    pub(crate) fn tests_the_paper(&self) -> bool {
        self.made_by(Claimant::Paper).next().is_some()
    }

    /// The studies with a verdict that rests on this control.
    pub(crate) fn served_by(&self, control: &str) -> Vec<&str> {
        let rulings = self
            .0
            .iter()
            .filter(|ruling| ruling.controls().contains(&control));
        distinct(rulings.map(|ruling| ruling.study.as_str()))
    }

    /// The verdicts of the studies that `is_counted` accepts by name.
    pub(crate) fn tally(&self, is_counted: impl Fn(&str) -> bool) -> Tally<'_> {
        let rulings = self.0.iter().filter(|ruling| is_counted(&ruling.study));
        Tally(rulings.collect())
    }

    /// The rows of `claims.csv`.
    pub(crate) fn data_rows(&self) -> Vec<DataRow> {
        self.0.iter().map(Ruling::data_row).collect()
    }

    fn made_by(&self, source: Claimant) -> impl Iterator<Item = &Ruling> {
        self.0
            .iter()
            .filter(move |ruling| ruling.claim.source == source)
    }
}
