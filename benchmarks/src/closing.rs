//! The one screen that `cargo bench` ends with.

use std::fmt;

/// The summary of the results, the regressions, and the files that a run wrote.
#[derive(Default)]
pub(crate) struct Closing {
    /// The report's summary: the methods' errors and the count of each verdict.
    pub(crate) summary: String,
    /// How many studies were compared with their baselines.
    checked: usize,
    /// The studies with a regression, and how many each has.
    regressed: Vec<String>,
    /// The benchmarks that got slower, if they were compared with a baseline.
    pub(crate) slower: Option<Vec<String>>,
    /// The studies whose committed records were replaced.
    pub(crate) rewritten: Vec<String>,
    /// What was written, and where.
    pub(crate) places: Vec<(&'static str, String)>,
}

impl Closing {
    /// Prints at once the results that differ from the baseline, and counts the regressions for the
    /// end.
    pub(crate) fn note_check(&mut self, study: &str, check: &qcbench::Check) {
        self.checked += 1;
        if check.has_moved {
            println!("{}", check.text);
        }
        if check.regressions > 0 {
            self.regressed
                .push(format!("{study} ({})", check.regressions));
        }
    }

    pub(crate) fn is_in_order(&self) -> bool {
        self.regressed.is_empty() && self.slower.as_ref().is_none_or(Vec::is_empty)
    }
}

impl fmt::Display for Closing {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut lines = Vec::new();
        if self.checked > 0 {
            lines.push(("Regressions in accuracy", listed(&self.regressed)));
        }
        if let Some(slower) = &self.slower {
            lines.push(("Regressions in timing", listed(slower)));
        }
        if !self.rewritten.is_empty() {
            lines.push(("Records rewritten", self.rewritten.join(", ")));
        }
        if !self.summary.is_empty() {
            write!(formatter, "\n{}", self.summary)?;
        }
        for (what, text) in lines.iter().chain(&self.places) {
            writeln!(formatter, "{:25}{text}", format!("{what}:"))?;
        }
        Ok(())
    }
}

fn listed(regressions: &[String]) -> String {
    if regressions.is_empty() {
        "none".into()
    } else {
        format!("{}; see the tables above", regressions.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::places::{PUBLISHED, in_workspace};

    #[test]
    fn the_end_fits_one_screen_and_names_what_regressed() {
        let closing = Closing {
            summary: qcbench_report::summary(&in_workspace(PUBLISHED)).unwrap(),
            checked: 1,
            slower: Some(vec!["timing/kernel/bonds".into()]),
            places: vec![("The report", "reports/README.md".into()); 4],
            ..Closing::default()
        };
        let text = closing.to_string();
        assert!(
            text.lines().count() <= 30 && !closing.is_in_order(),
            "{text}"
        );
        assert!(
            ["B-QCF", "reproduced", "accuracy: none", "kernel/bonds"]
                .iter()
                .all(|part| text.contains(part)),
            "{text}"
        );
        let rows = |method: &str| {
            text.lines()
                .filter(|line| line.trim_start().starts_with(method))
                .count()
        };
        assert_eq!(
            ["QCF", "B-QCF", "BGFC", "ECC", "GRAC", "flexible"].map(rows),
            [1; 6],
            "{text}"
        );
        assert!(
            text.find("reproduced") < text.find("BGFC") && !text.contains('–'),
            "{text}"
        );
    }
}
