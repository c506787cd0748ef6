//! What criterion's command line selects. criterion does not tell, so the harness reads it too.

use regex::Regex;

use crate::Failure;

/// criterion's options that take a value.
const WITH_VALUE: [&str; 20] = [
    "-c",
    "--color",
    "--colour",
    "-s",
    "--save-baseline",
    "-b",
    "--baseline",
    "--baseline-lenient",
    "--load-baseline",
    "--format",
    "--profile-time",
    "--sample-size",
    "--warm-up-time",
    "--measurement-time",
    "--nresamples",
    "--noise-threshold",
    "--confidence-level",
    "--significance-level",
    "--plotting-backend",
    "--output-format",
];

#[derive(Debug)]
pub(crate) struct Selection {
    filter: Option<Regex>,
    options: Vec<(String, Option<String>)>,
    pub(crate) lists: bool,
}

impl Selection {
    pub(crate) fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Self, Failure> {
        let (mut pattern, mut options) = (None, Vec::new());
        while let Some(argument) = arguments.next() {
            match argument.split_once('=') {
                _ if !argument.starts_with('-') => pattern = Some(argument),
                Some((name, value)) => options.push((name.into(), Some(value.into()))),
                None if WITH_VALUE.contains(&argument.as_str()) => options.push((argument, arguments.next())),
                None => options.push((argument, None)),
            }
        }
        let mut selection = Self { filter: None, options, lists: false };
        let pattern = pattern.map(|pattern| {
            if selection.has("--exact") { format!("^{}$", regex::escape(&pattern)) } else { pattern }
        });
        selection.filter = pattern.as_deref().map(Regex::new).transpose()?;
        selection.lists = selection.has("--list");
        Ok(selection)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.options.iter().any(|option| option.0 == name)
    }

    /// The value of an option with any of these names.
    pub(crate) fn value(&self, names: &[&str]) -> Option<&str> {
        self.options.iter().find(|option| names.contains(&option.0.as_str()))?.1.as_deref()
    }

    pub(crate) fn matches(&self, id: &str) -> bool {
        !self.has("--ignored") && self.filter.as_ref().is_none_or(|filter| filter.is_match(id))
    }

    /// Whether this is a real run, and not a listing, a profile or a smoke test.
    pub(crate) fn measures(&self) -> bool {
        self.has("--bench") && !["--test", "--list", "--profile-time"].iter().any(|name| self.has(name))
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
            selection.measures() && selection.matches("study/divacancy") && !selection.matches("study/crack")
        );
        assert_eq!(selection.value(&["-s", "--save-baseline"]), Some("crack"));
        assert!(!parse("study/divacancy --exact").matches("study/divacancy-eam"));
        assert!(!parse("--bench --list").measures() && !parse("").measures());
    }
}
