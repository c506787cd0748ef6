//! How many claims have each verdict, in words.

use super::claim::Claimant;
use super::ruling::Ruling;
use super::verdict::Judgement;

/// The verdicts of some studies, to be counted.
pub(crate) struct Tally<'a>(pub(super) Vec<&'a Ruling>);

impl Tally<'_> {
    /// The verdicts on the paper's claims, as in "5 reproduced, 1 conditional".
    pub(crate) fn of_paper(&self) -> Option<String> {
        let verdicts = [
            (Judgement::Reproduced, "reproduced"),
            (Judgement::Conditional, "conditional"),
            (Judgement::Contradicted, "contradicted"),
            (Judgement::Unsettled, "unsettled"),
            (Judgement::HoldsReduced, "holding at a reduced size"),
            (Judgement::FailsReduced, "failing at a reduced size"),
            (Judgement::NoData, "without data"),
        ];
        self.counts(Claimant::Paper, &verdicts)
    }

    /// The verdicts on qcbench's predictions, as in "4 met, 1 missed".
    pub(crate) fn of_predictions(&self) -> Option<String> {
        let verdicts = [
            (Judgement::Met, "met"),
            (Judgement::Missed, "missed"),
            (Judgement::NoData, "without data"),
        ];
        self.counts(Claimant::Qcbench, &verdicts)
    }

    /// The count of each verdict that occurs, with its words. `None` if none does.
    fn counts(&self, source: Claimant, verdicts: &[(Judgement, &str)]) -> Option<String> {
        let mut counts = Vec::new();
        for &(verdict, words) in verdicts {
            let count = self
                .0
                .iter()
                .filter(|ruling| ruling.claim.source == source && ruling.verdict == verdict)
                .count();
            if count > 0 {
                counts.push(format!("{count} {words}"));
            }
        }
        if counts.is_empty() {
            None
        } else {
            Some(counts.join(", "))
        }
    }
}
