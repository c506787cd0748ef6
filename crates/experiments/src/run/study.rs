//! A study file, checked and turned into a plan of jobs.

use std::path::Path;
use std::sync::Arc;

use crate::accuracy::{AccuracyPlan, Contribution};
use crate::input::{self, Entry, Source, StudyFile, Text};
use crate::stability::{StabilityPlan, glide};
use crate::{Catalogue, Error};

/// The most points in one study.
const MAX_POINTS: usize = 10_000;

/// A comparison of methods, checked and ready to run.
#[derive(Clone, Debug)]
pub struct Study {
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) claims: Option<String>,
    pub(crate) definition: String,
    pub(crate) text: String,
    /// The bytes of its potential's table.
    pub(crate) table: Option<Arc<[u8]>>,
    /// Whether its results may be kept. Those of a calculator without a name could be mistaken for another's.
    pub(crate) is_storable: bool,
    pub(crate) plan: Plan,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Plan {
    Accuracy(Box<AccuracyPlan>),
    Stability(StabilityPlan),
}

impl Study {
    /// Reads a study file. Unless it has a `name`, the study is named after the file.
    ///
    /// # Errors
    /// If the file cannot be read, or any point in it is impossible or too large.
    pub fn read(path: impl AsRef<Path>, catalogue: &Catalogue) -> Result<Self, Error> {
        Self::from_file(&Source::read(path.as_ref())?, path.as_ref(), catalogue)
    }

    /// Reads a study that a store has saved, with the saved copy of its potential table.
    pub(crate) fn read_kept(path: &Path, catalogue: &Catalogue) -> Result<Self, Error> {
        let source = Source {
            kept_table: Some(path.with_extension("table")),
            ..Source::read(path)?
        };
        Self::from_file(&source, path, catalogue)
    }

    fn from_file(source: &Source, path: &Path, catalogue: &Catalogue) -> Result<Self, Error> {
        Self::resolve(
            source,
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            catalogue,
        )
    }

    /// Reads a study from its text. The path of a potential table is relative to the current folder.
    ///
    /// # Errors
    /// If the text is no study, or any point in it is impossible or too large.
    pub fn parse(name: &str, text: &str, catalogue: &Catalogue) -> Result<Self, Error> {
        Self::resolve(&Source::new(name, text), name, catalogue)
    }

    /// Reads sections that were made in code. They replace those of the file, if there is one.
    #[doc(hidden)]
    pub fn from_sections(
        file: Option<&Path>,
        sections: &toml::Table,
        catalogue: &Catalogue,
    ) -> Result<Self, Error> {
        Self::from_file(
            &Source::of_sections("the study", file, sections)?,
            file.unwrap_or(Path::new("study")),
            catalogue,
        )
    }

    /// Adds another code's solution, which is measured against the reference and drawn with the study's own.
    ///
    /// # Errors
    /// If the study has no reference, the label is unfit or taken, or the solution has no unknowns.
    pub fn with_contribution(mut self, contribution: Contribution) -> Result<Self, Error> {
        let Contribution {
            label, dof, energy, ..
        } = &contribution;
        let refuse = |why: &str| {
            Err(Error::Argument(format!(
                "the solution `{label}` cannot be scored: {why}"
            )))
        };
        match (&mut self.plan, Text::try_from(label.clone())) {
            (_, Err(why)) => return refuse(&format!("for its label, {why}")),
            _ if *dof == 0 || energy.is_some_and(|energy| !energy.is_finite()) => {
                return refuse("its DoF must be positive, and its energy finite");
            }
            (Plan::Accuracy(plan), _) if plan.has_label(label) => {
                return refuse("one of the study's methods has that label");
            }
            (Plan::Accuracy(plan), _) => plan.contributions.push(contribution),
            _ => return refuse("this study does not measure displacements"),
        }
        Ok(self)
    }

    /// Whether it measures displacements in a metal.
    #[doc(hidden)]
    pub fn is_in_metal(&self) -> bool {
        matches!(&self.plan, Plan::Accuracy(plan) if plan.problem.crystal().is_some())
    }

    /// The name of its files in a results folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the two would overwrite each other's results. Some file systems ignore letter case.
    pub fn shares_files_with(&self, other: &Self) -> bool {
        qcbench_records::names::share_files(&self.name, &other.name)
    }

    /// Warnings that are known before it runs: keys that have no effect, and faults of the potential.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn resolve(source: &Source, default_name: &str, catalogue: &Catalogue) -> Result<Self, Error> {
        let table: toml::Table = source.parse()?;
        if table.get("method").is_some_and(toml::Value::is_table) {
            return Err(source.fault("a study lists its methods as [[method]]; with a single [method] this is a case, for `qcbench solve`"));
        }
        let file: StudyFile = source.parse()?;
        let mut stated = match &file.stability {
            Some(section) if section.is_glide() => Some(glide::problem(
                source,
                file.sections(),
                Some(section),
                catalogue,
            )?),
            Some(_) => file.sections().forbid_crystal(source).map(|()| None)?,
            None => Some(file.sections().resolve(source, catalogue)?),
        };
        let bytes: Option<Arc<[u8]>> = stated
            .as_mut()
            .and_then(|stated| stated.table.take())
            .map(|table| table.bytes.into());
        let content = bytes
            .as_deref()
            .map(|bytes| toml::Value::from(input::short_hash(bytes)));
        let keys = [
            "defect",
            "potential",
            "load",
            "stability",
            "reference",
            "solver",
            "crystal",
            "dislocation",
            "final",
        ];
        let shared: Vec<&toml::Value> = keys
            .iter()
            .filter_map(|&key| table.get(key))
            .chain(&content)
            .collect();
        let raw_methods = table
            .get("method")
            .and_then(toml::Value::as_array)
            .map_or(&[][..], Vec::as_slice);

        let mut warnings = stated
            .as_ref()
            .map(|stated| stated.warnings.clone())
            .unwrap_or_default();
        let mut entries = Vec::<Entry>::new();
        let mut points = 0;
        for (section, raw) in file.method.iter().zip(raw_methods) {
            let method = section.method(source, catalogue)?;
            warnings.extend(section.warnings(method.as_ref()));
            let base = section.label(method.as_ref());
            let mut labels = (1..).map(|count| {
                if count == 1 {
                    base.clone()
                } else {
                    format!("{base} ({count})")
                }
            });
            let label = labels
                .find(|label| entries.iter().all(|entry| entry.label != *label))
                .unwrap_or_default();
            entries.push(Entry {
                section,
                method,
                label,
                definition: input::content_hash(shared.iter().copied().chain([raw])),
            });
            points += section.longest_list()
                * file
                    .stability
                    .as_ref()
                    .and_then(|section| section.rays)
                    .map_or(1, |rays| rays.0 as usize);
            if points > MAX_POINTS {
                return Err(source.fault(format!("a study may have at most {MAX_POINTS} points")));
            }
        }
        if entries.is_empty() {
            return Err(source.fault("a study needs at least one [[method]]"));
        }

        let is_defined_by_file = stated
            .as_ref()
            .is_none_or(|stated| stated.model.traits().is_defined_by_file);
        let is_storable = is_defined_by_file || file.sections().names_its_potential();
        let given = file.name.as_ref().map_or(default_name, |name| &name.0);
        let name = file_name(given);
        let plan = match (stated, &file.stability) {
            (Some(stated), Some(_)) => {
                Plan::Stability(StabilityPlan::of_glide(source, &file, entries, stated)?)
            }
            (Some(stated), None) => Plan::Accuracy(Box::new(AccuracyPlan::new(
                source, &file, &name, entries, stated,
            )?)),
            (None, section) => {
                let section = section
                    .as_ref()
                    .expect("only a stability study states no problem");
                Plan::Stability(StabilityPlan::new(
                    source, &file, section, entries, catalogue,
                )?)
            }
        };
        Ok(Self {
            title: file
                .title
                .map_or_else(|| given.replace(char::is_control, " "), |title| title.0),
            claims: file.claims.map(|claims| claims.0),
            definition: input::content_hash(shared.iter().copied().chain(raw_methods)),
            text: source.text.clone(),
            table: bytes,
            is_storable,
            name,
            plan,
            warnings,
        })
    }
}

/// The name with all but letters, digits and underscores turned into hyphens.
fn file_name(name: &str) -> String {
    let words: Vec<&str> = name
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
        .collect();
    let joined: String = words.join("-").chars().take(50).collect();
    if joined.is_empty() {
        "study".into()
    } else {
        joined.trim_end_matches('-').into()
    }
}
