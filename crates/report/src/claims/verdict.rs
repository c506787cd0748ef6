//! Decides a claim's verdict from what its own study and its control studies measured.

use super::claim::{Claim, Claimant, Unconfirmed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Judgement {
    Reproduced,
    Conditional,
    Contradicted,
    /// A control study that would decide it has no result.
    Unsettled,
    /// This and the next are for qcbench's own predictions.
    Met,
    Missed,
    /// This and the next are for reduced studies, whose domains are too small to test the paper.
    HoldsReduced,
    FailsReduced,
    NoData,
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
    pub(super) fn verdict(&self) -> Judgement {
        if self.own.value.is_none() {
            return Judgement::NoData;
        }
        match self.source {
            Claimant::Qcbench if self.own.holds() => Judgement::Met,
            Claimant::Qcbench => Judgement::Missed,
            Claimant::Paper if self.own.holds() => self.verdict_after_pass(),
            Claimant::Paper if self.own.refutes() => self.verdict_after_failure(),
            Claimant::Paper => Judgement::NoData,
        }
    }

    fn verdict_after_pass(&self) -> Judgement {
        if self.retests.iter().all(|retest| retest.measure.holds()) {
            return Judgement::Reproduced;
        }
        match self.if_unconfirmed {
            Unconfirmed::Stands => Judgement::Reproduced,
            _ if !self.awaited_controls().is_empty() => Judgement::Unsettled,
            Unconfirmed::IsAccident => Judgement::Contradicted,
            Unconfirmed::HoldsOnly(_) => Judgement::Conditional,
        }
    }

    fn verdict_after_failure(&self) -> Judgement {
        if self.controls().is_empty() || !self.awaited_controls().is_empty() {
            Judgement::Unsettled
        } else if self.passed_retests().next().is_some() {
            Judgement::Conditional
        } else {
            Judgement::Contradicted
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::claim::{Variation, claim, prediction};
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
        let aims = [0.5, 2.0, f64::NAN]
            .map(|value| prediction("", "", Some(value), at_most(1.0)).verdict());
        assert_eq!(aims, [Judgement::Met, Judgement::Missed, Judgement::Missed]);
    }

    #[test]
    fn a_pass_that_a_retest_does_not_confirm_can_be_conditional() {
        for (control, verdict) in [
            (Some(0.5), Judgement::Reproduced),
            (Some(2.0), Judgement::Conditional),
            (None, Judgement::Unsettled),
        ] {
            let claim = retested(0.5, control).or_else_only("when hot".into());
            assert_eq!(claim.verdict(), verdict);
        }
    }
}
