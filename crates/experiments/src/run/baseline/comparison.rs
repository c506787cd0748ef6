//! The list of differences between a baseline and a new record, and the comparisons that all
//! studies share.

use qcbench_records::Work;

/// The shares by which work may grow, plus one, since rounding can add an iteration.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    /// For Newton steps and factorisations.
    pub(super) steps: f64,
    pub(super) linear_iterations: f64,
}

impl Growth {
    pub(super) const USUAL: Self = Self {
        steps: 0.1,
        linear_iterations: 0.1,
    };
}

/// The verdict on a value that differs from its baseline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It is better.
    Improved,
    /// The study file differs, so the two cannot be compared.
    Changed,
    /// It is worse, NaN or missing, or no point of the study could be compared.
    Regression,
}

/// A value that differs from its baseline.
#[derive(Clone, Debug, PartialEq)]
pub struct Movement {
    /// The series or the point.
    pub subject: String,
    /// What was compared.
    pub quantity: &'static str,
    /// The baseline's value.
    pub before: String,
    /// The new value.
    pub after: String,
    /// The judgement.
    pub status: Status,
}

/// A comparison in progress.
pub(super) struct Comparison {
    pub(super) movements: Vec<Movement>,
    /// How many points were found on both sides.
    pub(super) compared_rows: usize,
    /// Whether the study's file differs from the baseline's in more than its layout and titles.
    pub(super) study_changed: bool,
}

/// What identifies a series.
pub(super) struct Identity<'a> {
    pub(super) label: &'a str,
    /// The hash of its problem and its method.
    pub(super) definition: &'a str,
}

/// The result of one point.
pub(super) struct Row<T> {
    /// The point in words, which also identifies it.
    pub(super) subject: String,
    pub(super) result: T,
}

impl Comparison {
    pub(super) fn new(study_changed: bool) -> Self {
        Self {
            movements: Vec::new(),
            compared_rows: 0,
            study_changed,
        }
    }

    pub(super) fn note(
        &mut self,
        subject: &str,
        quantity: &'static str,
        before: impl ToString,
        after: impl ToString,
        status: Status,
    ) {
        self.movements.push(Movement {
            subject: subject.into(),
            quantity,
            before: before.to_string(),
            after: after.to_string(),
            status,
        });
    }

    /// Notes a series that has no counterpart. That is a regression unless the study's file has
    /// changed.
    pub(super) fn note_unmatched(&mut self, subject: &str, before: &str, after: &str) {
        let status = if self.study_changed {
            Status::Changed
        } else {
            Status::Regression
        };
        self.note(subject, "series", before, after, status);
    }

    /// Compares a value of which less is better, and notes it if it has moved by more than `slack`.
    /// NaN is a regression.
    pub(super) fn lower_is_better(
        &mut self,
        subject: &str,
        quantity: &'static str,
        [before, after]: [f64; 2],
        slack: f64,
    ) {
        if (after - before).abs() <= slack {
            return;
        }
        let status = if after < before {
            Status::Improved
        } else {
            Status::Regression
        };
        self.note(subject, quantity, shown(before), shown(after), status);
    }

    /// Compares the solver's counts of steps.
    pub(super) fn work(&mut self, subject: &str, before: Work, after: Work, allowed: Growth) {
        let counts = [
            (
                "Newton steps",
                before.newton_steps,
                after.newton_steps,
                allowed.steps,
            ),
            (
                "linear iterations",
                before.linear_iterations,
                after.linear_iterations,
                allowed.linear_iterations,
            ),
            (
                "factorisations",
                before.factorisations,
                after.factorisations,
                allowed.steps,
            ),
        ];
        for (quantity, before, after, share) in counts {
            let slack = share * before as f64 + 1.0;
            self.lower_is_better(subject, quantity, [before as f64, after as f64], slack);
        }
    }

    /// The old and the new version of each series that has the same identity on both sides. The
    /// others are noted.
    pub(super) fn matching_series<'a, S>(
        &mut self,
        before: &'a [S],
        after: &'a [S],
        identity: fn(&S) -> Identity,
    ) -> Vec<(&'a S, &'a S)> {
        let find = |among: &'a [S], label: &str| {
            among.iter().find(|series| identity(series).label == label)
        };
        for new in after {
            let label = identity(new).label;
            if find(before, label).is_none() {
                self.note_unmatched(label, "missing", "present");
            }
        }
        let mut pairs = Vec::new();
        for old in before {
            let Identity { label, definition } = identity(old);
            match find(after, label) {
                Some(new) if identity(new).definition == definition => pairs.push((old, new)),
                Some(new) => self.note_unmatched(label, definition, identity(new).definition),
                None => self.note_unmatched(label, "present", "missing"),
            }
        }
        pairs
    }

    /// The old and the new version of each row that is on both sides. Any other row is a
    /// regression.
    pub(super) fn matching_rows<'a, T>(
        &mut self,
        before: &'a [Row<T>],
        after: &'a [Row<T>],
    ) -> Vec<(&'a Row<T>, &'a Row<T>)> {
        let mut pairs = Vec::new();
        for old in before {
            match after.iter().find(|new| new.subject == old.subject) {
                Some(new) => pairs.push((old, new)),
                None => self.note(
                    &old.subject,
                    "row",
                    "present",
                    "missing",
                    Status::Regression,
                ),
            }
        }
        for new in after {
            if before.iter().all(|old| old.subject != new.subject) {
                self.note(
                    &new.subject,
                    "row",
                    "missing",
                    "present",
                    Status::Regression,
                );
            }
        }
        self.compared_rows += pairs.len();
        pairs
    }
}

/// A count in full, or any other number to five digits.
fn shown(value: f64) -> String {
    if value.fract() == 0.0 {
        value.to_string()
    } else {
        format!("{value:.4e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status_of(compare: impl FnOnce(&mut Comparison)) -> Option<Status> {
        let mut comparison = Comparison::new(false);
        compare(&mut comparison);
        comparison.movements.first().map(|movement| movement.status)
    }

    #[test]
    fn a_value_moves_only_beyond_its_slack_and_nan_is_a_regression() {
        let status = |after| status_of(|all| all.lower_is_better("", "", [4.0, after], 0.5));
        assert_eq!([3.5, 4.5].map(status), [None, None]);
        assert_eq!(status(3.4), Some(Status::Improved));
        assert_eq!([4.6, f64::NAN].map(status), [Some(Status::Regression); 2]);
    }

    #[test]
    fn work_may_grow_by_a_tenth_and_one_step() {
        let steps = |newton_steps| Work {
            newton_steps,
            ..Work::default()
        };
        let status = |after| status_of(|all| all.work("", steps(50), steps(after), Growth::USUAL));
        assert_eq!([56, 57].map(status), [None, Some(Status::Regression)]);
    }
}
