//! Compares a study's record with an accepted one.

use qcbench_records::{
    Accuracy, AccuracySeries, Record, Results, Sizes, Stability, StabilitySeries, Verdict, Work,
};

/// By this fraction an error may differ from its baseline. Rounding moves it by far less.
const ERROR_TOLERANCE: f64 = 1e-3;
/// A difference between errors below this is within the solver's tolerance.
const ERROR_FLOOR: f64 = 1e-9;
const RATE_TOLERANCE: f64 = 0.01;
const STRAIN_TOLERANCE: f64 = 1e-8;
/// Work may grow by this fraction, plus one, since rounding can add an iteration.
const WORK_TOLERANCE: f64 = 0.1;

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

/// Every value that differs between a baseline and a new record.
pub fn compare(baseline: &Record, record: &Record) -> Vec<Movement> {
    let mut comparison = Comparison {
        movements: Vec::new(),
        compared_rows: 0,
        study_changed: baseline.definition != record.definition,
    };
    if comparison.study_changed {
        comparison.note(
            "the study file",
            "definition",
            &baseline.definition,
            &record.definition,
            Status::Changed,
        );
    }
    match (&baseline.results, &record.results) {
        (Results::Accuracy(before), Results::Accuracy(after)) => comparison.accuracy(before, after),
        (Results::Stability(before), Results::Stability(after)) => {
            comparison.stability(before, after)
        }
        _ => comparison.absent("the study", "of another kind", "present"),
    }
    if comparison.compared_rows == 0 {
        let subject = "nothing was compared: no point has the problem and the method that it has in the baseline";
        comparison.note(subject, "points compared", "", 0, Status::Regression);
    }
    for failure in record.failures() {
        comparison.note(&failure, "result", "", "failed", Status::Regression);
    }
    comparison.movements
}

struct Comparison {
    movements: Vec<Movement>,
    compared_rows: usize,
    study_changed: bool,
}

impl Comparison {
    fn note(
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

    fn absent(&mut self, subject: &str, before: &str, after: &str) {
        self.note(
            subject,
            "series",
            before,
            after,
            if self.study_changed {
                Status::Changed
            } else {
                Status::Regression
            },
        );
    }

    /// Compares a value of which less is better. NaN is a regression.
    fn lower_is_better(
        &mut self,
        subject: &str,
        quantity: &'static str,
        [before, after]: [f64; 2],
        slack: f64,
    ) {
        if (after - before).abs() <= slack {
            return;
        }
        let show = |value: f64| {
            if value.fract() == 0.0 {
                value.to_string()
            } else {
                format!("{value:.4e}")
            }
        };
        self.note(
            subject,
            quantity,
            show(before),
            show(after),
            if after < before {
                Status::Improved
            } else {
                Status::Regression
            },
        );
    }

    fn work(&mut self, subject: &str, before: Work, after: Work) {
        let counts = |work: Work| {
            [
                work.newton_steps,
                work.linear_iterations,
                work.factorisations,
            ]
            .map(|count| count as f64)
        };
        for ((quantity, before), after) in ["Newton steps", "linear iterations", "factorisations"]
            .into_iter()
            .zip(counts(before))
            .zip(counts(after))
        {
            self.lower_is_better(
                subject,
                quantity,
                [before, after],
                WORK_TOLERANCE * before + 1.0,
            );
        }
    }

    /// The series that have the same label and definition on both sides. The others are noted.
    fn matching<'a, S>(
        &mut self,
        before: &'a [S],
        after: &'a [S],
        identity: fn(&S) -> (&str, &str),
    ) -> Vec<(&'a S, &'a S)> {
        let find = |among: &'a [S], series: &S| {
            among
                .iter()
                .find(|other| identity(other).0 == identity(series).0)
        };
        after
            .iter()
            .filter(|new| find(before, new).is_none())
            .for_each(|new| self.absent(identity(new).0, "missing", "present"));
        let mut pairs = Vec::new();
        for old in before {
            match find(after, old) {
                None => self.absent(identity(old).0, "present", "missing"),
                Some(new) if identity(new) != identity(old) => {
                    self.absent(identity(old).0, identity(old).1, identity(new).1)
                }
                Some(new) => pairs.push((old, new)),
            }
        }
        pairs
    }

    /// The rows that are on both sides, with their subject. Any other row is a regression.
    fn rows<T: Copy>(
        &mut self,
        before: &[(String, T)],
        after: &[(String, T)],
    ) -> Vec<(String, T, T)> {
        let find = |among: &[(String, T)], subject: &str| {
            among.iter().find(|row| row.0 == subject).map(|row| row.1)
        };
        for (rows, others, [was, is]) in [
            (before, after, ["present", "missing"]),
            (after, before, ["missing", "present"]),
        ] {
            rows.iter()
                .filter(|row| find(others, &row.0).is_none())
                .for_each(|row| self.note(&row.0, "row", was, is, Status::Regression));
        }
        let shared: Vec<_> = before
            .iter()
            .filter_map(|(subject, old)| Some((subject.clone(), *old, find(after, subject)?)))
            .collect();
        self.compared_rows += shared.len();
        shared
    }

    fn accuracy(&mut self, before: &Accuracy, after: &Accuracy) {
        // A changed study may get another reference, which can shift every error by the sum of
        // the two references' own errors.
        let own_errors: f64 = [before, after]
            .iter()
            .flat_map(|study| &study.reference)
            .map(|reference| reference.error)
            .sum();
        let same_reference =
            before.reference.as_ref().map(|r| r.sizes) == after.reference.as_ref().map(|r| r.sizes);
        let is_shifted = self.study_changed && !same_reference;
        let rate = |study: &Accuracy, series: &AccuracySeries| study.trusted(series).fitted_rate();
        let floor = if is_shifted { own_errors } else { ERROR_FLOOR };
        for (old, new) in self.matching(&before.series, &after.series, |series| {
            (&series.label, &series.definition)
        }) {
            let rows = |series: &AccuracySeries| {
                Vec::from_iter(
                    series
                        .measured()
                        .map(|(sizes, found)| (subject(&series.label, sizes), *found)),
                )
            };
            for (subject, old, new) in self.rows(&rows(old), &rows(new)) {
                self.lower_is_better(&subject, "DoF", [old.dof as f64, new.dof as f64], 0.0);
                let errors = [
                    ("error", old.error, new.error),
                    (
                        "largest strain error",
                        old.max_strain_error,
                        new.max_strain_error,
                    ),
                    ("energy error", old.energy_error, new.energy_error),
                ];
                let of_barrier = old
                    .barrier_error
                    .map(|old| ("barrier error", old, new.barrier_error.unwrap_or(f64::NAN)));
                for (quantity, old, new) in errors.into_iter().chain(of_barrier) {
                    self.lower_is_better(
                        &subject,
                        quantity,
                        [old, new],
                        ERROR_TOLERANCE * old + floor,
                    );
                }
                // In a baseline without `newton_work`, `work` counted only Newton's method.
                self.work(
                    &subject,
                    old.work,
                    new.newton_work
                        .filter(|_| old.newton_work.is_none())
                        .unwrap_or(new.work),
                );
                if new.other_minimum && !old.other_minimum {
                    self.note(
                        &subject,
                        "minimum",
                        "the reference's",
                        "another",
                        Status::Regression,
                    );
                }
            }
            if let (Some(before), Some(after), false) =
                (rate(before, old), rate(after, new), is_shifted)
            {
                self.lower_is_better(&old.label, "fitted rate", [before, after], RATE_TOLERANCE);
            }
        }
    }

    fn stability(&mut self, before: &Stability, after: &Stability) {
        for (old, new) in self.matching(&before.series, &after.series, |series| {
            (&series.label, &series.definition)
        }) {
            let rows = |series: &StabilitySeries| {
                let rows = series.points.iter().filter_map(|point| {
                    let ray = point
                        .ray
                        .map(|ray| format!(", {}°", ray.degrees))
                        .unwrap_or_default();
                    Some((
                        subject(&series.label, point.sizes) + &ray,
                        (point.verdict?, point.atomistic?),
                    ))
                });
                rows.collect::<Vec<_>>()
            };
            for (subject, old, new) in self.rows(&rows(old), &rows(new)) {
                // Neither a higher nor a lower critical strain is better, so any change is a regression.
                for (quantity, old, new) in [
                    ("critical strain", old.0, new.0),
                    ("atomistic critical strain", old.1, new.1),
                ] {
                    let agrees = match (old, new) {
                        (Verdict::Critical(old), Verdict::Critical(new)) => {
                            (new - old).abs() <= STRAIN_TOLERANCE
                        }
                        _ => old == new,
                    };
                    if !agrees {
                        self.note(&subject, quantity, old, new, Status::Regression);
                    }
                }
            }
            // Rounding changes the path of the search, so only the work of the whole series is compared.
            let total = |series: &StabilitySeries| {
                series
                    .points
                    .iter()
                    .fold(Work::default(), |sum, point| Work {
                        newton_steps: sum.newton_steps + point.work.newton_steps,
                        linear_iterations: sum.linear_iterations + point.work.linear_iterations,
                        factorisations: sum.factorisations + point.work.factorisations,
                        ..sum
                    })
            };
            self.work(&old.label, total(old), total(new));
        }
    }
}

fn subject(label: &str, sizes: Sizes) -> String {
    format!("{label}, {sizes}")
}
