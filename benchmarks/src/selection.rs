//! What criterion's command line selects. criterion does not tell, so the harness reads it too.

use clap::{Arg, ArgAction, ArgMatches, Command};
use regex::Regex;

use crate::{Failure, paper};

/// criterion's options that take a value.
const WITH_VALUE: &str = "color colour save-baseline baseline baseline-lenient load-baseline format profile-time \
     sample-size warm-up-time measurement-time nresamples noise-threshold confidence-level \
     significance-level plotting-backend output-format";
/// And those that take none.
const FLAGS: &str = "verbose quiet noplot discard-baseline list ignored exact quick test bench nocapture \
     show-output include-ignored version";
const SHORT: [(char, &str); 6] = [
    ('c', "color"),
    ('s', "save-baseline"),
    ('b', "baseline"),
    ('v', "verbose"),
    ('n', "noplot"),
    ('V', "version"),
];

#[derive(Debug)]
pub(crate) struct Selection {
    filter: Option<Regex>,
    options: ArgMatches,
}

/// The name by which a filter selects a study.
pub(crate) fn study_id(name: &str) -> String {
    format!("study/{name}")
}

/// The pattern that a filter stands for. The word `paper` stands for the paper's studies alone.
fn filter(text: &str, is_exact: bool) -> Result<Regex, Failure> {
    let exactly = |id: &str| format!("^{}$", regex::escape(id));
    let pattern = if text == paper::GROUP {
        let names = paper::study_names()?;
        let ids: Vec<String> = names.iter().map(|name| exactly(&study_id(name))).collect();
        ids.join("|")
    } else if is_exact {
        exactly(text)
    } else {
        text.into()
    };
    Ok(Regex::new(&pattern)?)
}

impl Selection {
    /// Reads the arguments with the parser that criterion uses, so that both understand the same.
    pub(crate) fn parse(arguments: impl Iterator<Item = String>) -> Result<Self, Failure> {
        let option = |name: &'static str| {
            Arg::new(name).long(name).short(
                SHORT
                    .iter()
                    .find(|short| short.1 == name)
                    .map(|short| short.0),
            )
        };
        let options = Command::new("cargo bench --")
            .no_binary_name(true)
            .arg(Arg::new("filter"))
            .args(WITH_VALUE.split(' ').map(option))
            .args(
                FLAGS
                    .split(' ')
                    .map(|name| option(name).action(ArgAction::SetTrue)),
            )
            .try_get_matches_from(arguments)?;
        let filter = match options.get_one::<String>("filter") {
            Some(text) => Some(filter(text, options.get_flag("exact"))?),
            None => None,
        };
        Ok(Self { filter, options })
    }

    /// Whether the option with this long name was given.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.options.value_source(name) == Some(clap::parser::ValueSource::CommandLine)
    }

    pub(crate) fn value(&self, name: &str) -> Option<&str> {
        self.options.get_one::<String>(name).map(String::as_str)
    }

    pub(crate) fn matches(&self, id: &str) -> bool {
        !self.has("ignored")
            && self
                .filter
                .as_ref()
                .is_none_or(|filter| filter.is_match(id))
    }

    /// Whether criterion's own output is wanted, by the user or by cargo-criterion.
    pub(crate) fn shows_criterion(&self) -> bool {
        !self.measures()
            || self.has("verbose")
            || self.has("output-format")
            || std::env::var_os("CARGO_CRITERION_PORT").is_some()
    }

    /// Whether this is a real run, and not a listing, a profile or a smoke test.
    pub(crate) fn measures(&self) -> bool {
        self.has("bench")
            && !["test", "list", "profile-time"]
                .iter()
                .any(|name| self.has(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Selection {
        Selection::parse(line.split_whitespace().map(String::from)).unwrap()
    }

    #[test]
    fn values_of_options_are_not_taken_for_the_filter() {
        let selection = parse("--save-baseline crack divac.ncy --sample-size=10 --bench");
        assert!(
            selection.measures()
                && selection.matches("study/divacancy")
                && !selection.matches("study/crack")
        );
        assert_eq!(selection.value("save-baseline"), Some("crack"));
        assert!(!parse("study/divacancy --exact").matches("study/divacancy-eam"));
        assert!(!parse("--bench --list").measures() && !parse("").measures());
    }

    #[test]
    fn the_filter_paper_selects_two_studies_and_no_timing() {
        let selection = parse("paper --bench");
        assert!(selection.matches("study/divacancy") && selection.matches("study/microcrack"));
        assert!(!selection.matches("study/divacancy-eam"));
        assert!(crate::benchmarks().all(|timed| !selection.matches(&timed.id)));
    }

    #[test]
    fn every_spelling_of_an_option_is_understood() {
        for line in [
            "-b old",
            "-bold",
            "-b=old",
            "-nbold",
            "-vnb old",
            "--baseline=old",
            "-cnever -bold",
        ] {
            let selection = parse(line);
            assert!(
                selection.value("baseline") == Some("old") && selection.matches("timing/kernel"),
                "{line}"
            );
        }
    }
}
