//! The reason for a verdict, in words.

use super::claim::{Cause, Claim, Unconfirmed};
use super::verdict::Judgement;
use crate::joined;

/// The condition under which a conditional claim holds.
pub(super) fn condition(claim: &Claim) -> String {
    match &claim.if_unconfirmed {
        Unconfirmed::HoldsOnly(condition) if claim.own.holds() => condition.clone(),
        _ => {
            let conditions = claim.passed_retests().map(|retest| retest.change.condition);
            joined(conditions, ", or ")
        }
    }
}

/// The reason for a verdict. It is empty if the claim simply holds, or if the study is reduced.
pub(super) fn reason(claim: &Claim, verdict: Judgement) -> String {
    let mut sentences = Vec::new();
    match verdict {
        Judgement::Reproduced
        | Judgement::Met
        | Judgement::HoldsReduced
        | Judgement::FailsReduced => {}
        Judgement::NoData => sentences.push("The study gives no number for this figure.".into()),
        Judgement::Missed => {
            let measured = claim.own.measured();
            let needed = claim.own.needed();
            sentences.push(format!("It is {measured}, and should be {needed}."));
            for retest in claim.passed_retests() {
                let change = retest.change.condition;
                sentences.push(format!(
                    "It holds {change} ({}).",
                    retest.measure.measured()
                ));
            }
        }
        Judgement::Unsettled => {
            let awaited = claim.awaited_controls().join(" and ");
            if awaited.is_empty() {
                sentences.push("It fails, and no control tests why.".into());
            } else {
                sentences.push(format!("It awaits the control {awaited}."));
            }
        }
        Judgement::Conditional => {
            sentences.push(format!("It holds {}.", condition(claim)));
            if claim.own.holds() {
                for retest in claim.failed_retests() {
                    let change = retest.change.condition;
                    let measured = retest.measure.measured();
                    let needed = retest.measure.needed();
                    sentences.push(format!("It fails {change} ({measured}, needed {needed})."));
                }
            }
            sentences.extend(findings(claim));
        }
        Judgement::Contradicted => {
            if claim.own.holds() {
                let conditions = claim.failed_retests().map(|retest| retest.change.condition);
                let conditions = joined(conditions, ", and ");
                sentences.push(format!("It passes by accident, and fails {conditions}."));
            }
            sentences.extend(findings(claim));
        }
    }
    sentences.join(" ")
}

/// A sentence for each cause that the controls support, and then for those that they rule out.
fn findings(claim: &Claim) -> Vec<String> {
    let mut sentences = Vec::new();
    for cause in claim.causes.iter().filter(|cause| cause.evidence.holds()) {
        sentences.push(format!("Cause: {}.", with_evidence(cause)));
    }
    for cause in claim.causes.iter().filter(|cause| !cause.evidence.holds()) {
        sentences.push(format!("Ruled out: that {}.", with_evidence(cause)));
    }
    // A control can rule out a cause only if the claim fails in the paper's set-up too.
    let suspects = claim.failed_retests().map(|retest| retest.change.suspect);
    let suspects = joined(suspects, "; ");
    if claim.own.refutes() && !suspects.is_empty() {
        sentences.push(format!("Ruled out: {suspects}."));
    }
    sentences
}

fn with_evidence(cause: &Cause) -> String {
    let clause = cause.clause;
    let quantity = cause.evidence.quantity;
    let measured = cause.evidence.measured();
    let needed = cause.evidence.needed();
    format!("{clause} ({quantity}: {measured}, predicted {needed})")
}

#[cfg(test)]
mod tests {
    use super::super::claim::{Variation, claim};
    use super::super::measure::{at_most, measure};
    use super::*;

    /// A claim that fails its retest.
    fn retested(own: f64) -> Claim {
        let change = Variation {
            study: "control",
            condition: "when cold",
            suspect: "the heat",
        };
        claim("It is small", "its size", Some(own), at_most(1.0)).retest(change, Some(2.0))
    }

    #[test]
    fn a_cause_is_named_only_where_its_prediction_holds() {
        let explain = |dampness: f64| {
            let evidence = measure("dampness", Some(dampness), at_most(1.0));
            let claim = retested(2.0).cause("control", "it is dry", evidence);
            reason(&claim, claim.verdict())
        };
        assert_eq!(
            explain(0.5),
            "Cause: it is dry (dampness: 0.50, predicted ≤ 1.00). Ruled out: the heat."
        );
        assert!(explain(3.0).starts_with("Ruled out: that it is dry"));
        assert!(!explain(3.0).contains("Cause"));
    }

    #[test]
    fn a_pass_with_a_condition_says_where_it_fails() {
        let claim = retested(0.5).or_else_only("only when hot".into());
        assert_eq!(
            reason(&claim, claim.verdict()),
            "It holds only when hot. It fails when cold (2.00, needed ≤ 1.00)."
        );
    }
}
