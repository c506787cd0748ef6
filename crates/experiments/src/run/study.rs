//! A study file, checked and turned into a plan of jobs.

use std::path::Path;
use std::sync::Arc;

use crate::accuracy::{AccuracyPlan, Contribution};
use crate::input::{Definition, Source, Stated, StudyFile, Text};
use crate::stability::StabilityPlan;
use crate::{Catalogue, Error};

/// The most characters in the name of a study's files.
const MAX_NAME: usize = 50;

/// A comparison of methods, checked and ready to run.
#[derive(Clone, Debug)]
pub struct Study {
    /// The name of its files in a results folder.
    pub(crate) name: String,
    pub(crate) title: String,
    /// The name of the set of claims that the report checks on it.
    pub(crate) claims: Option<String>,
    /// A hash of all that its results depend on.
    pub(crate) definition: String,
    /// The text of its file.
    pub(crate) text: String,
    /// The bytes of its potential's table.
    pub(crate) table: Option<Arc<[u8]>>,
    /// Whether its results may be kept. Those of a calculator without a name could be mistaken for
    /// another's.
    pub(crate) is_storable: bool,
    pub(crate) plan: Plan,
    pub(crate) warnings: Vec<String>,
}

/// The jobs of a study, which measures either errors or critical loads.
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
        let default_name = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::resolve(source, &default_name, catalogue)
    }

    /// Reads a study from its text. The path of a potential table is relative to the current
    /// folder.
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
        let source = Source::of_sections("the study", file, sections)?;
        Self::from_file(&source, file.unwrap_or(Path::new("study")), catalogue)
    }

    /// Adds another code's solution, which is measured against the reference and drawn with the
    /// study's own.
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
        if let Err(why) = Text::try_from(label.clone()) {
            return refuse(&format!("for its label, {why}"));
        }
        if *dof == 0 || energy.is_some_and(|energy| !energy.is_finite()) {
            return refuse("its DoF must be positive, and its energy finite");
        }
        let Plan::Accuracy(plan) = &mut self.plan else {
            return refuse("this study does not measure displacements");
        };
        if plan.has_label(label) {
            return refuse("one of the study's methods has that label");
        }
        plan.contributions.push(contribution);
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

    /// Whether two studies would overwrite each other's results. Some file systems ignore letter
    /// case.
    pub fn shares_files_with(&self, other: &Self) -> bool {
        qcbench_records::names::share_files(&self.name, &other.name)
    }

    /// Warnings that are known before it runs: keys that have no effect, and faults of the
    /// potential.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn resolve(source: &Source, default_name: &str, catalogue: &Catalogue) -> Result<Self, Error> {
        let sections: toml::Table = source.parse()?;
        if let Some(toml::Value::Table(_)) = sections.get("method") {
            return Err(source.fault(
                "a study lists its methods as [[method]]; with a single [method] this is a case, \
                 for `qcbench solve`",
            ));
        }
        let file: StudyFile = source.parse()?;
        let mut stated = shared_problem(source, &file, catalogue)?;
        let mut table: Option<Arc<[u8]>> = None;
        let mut warnings = Vec::new();
        let mut is_storable = true;
        if let Some(stated) = &mut stated {
            table = stated.table.take().map(|table| table.bytes.into());
            warnings.clone_from(&stated.warnings);
            is_storable = stated.model.traits().is_defined_by_file || file.potential.has_name();
        }
        let definition = Definition::new(&sections, table.as_deref());
        let entries = file.entries(source, &definition, catalogue)?;
        for entry in &entries {
            warnings.extend(entry.section.warnings(entry.method.as_ref()));
        }

        let given_name = file.name.as_ref().map_or(default_name, |name| &name.0);
        let name = file_name(given_name);
        let plan = match (stated, &file.stability) {
            (Some(stated), None) => {
                let plan = AccuracyPlan::new(source, &file, &name, entries, stated)?;
                Plan::Accuracy(Box::new(plan))
            }
            (Some(stated), Some(section)) => {
                let plan = StabilityPlan::of_line(source, &file, section, entries, stated)?;
                Plan::Stability(plan)
            }
            (None, Some(section)) => {
                let plan = StabilityPlan::of_strains(source, &file, section, entries, catalogue)?;
                Plan::Stability(plan)
            }
            (None, None) => unreachable!("only a study of critical strains has no shared problem"),
        };
        let title = match file.title {
            Some(title) => title.0,
            None => given_name.replace(char::is_control, " "),
        };
        Ok(Self {
            name,
            title,
            claims: file.claims.map(|claims| claims.0),
            definition: definition.of_study(),
            text: source.text.clone(),
            table,
            is_storable,
            plan,
            warnings,
        })
    }
}

/// The problem that all of a study's methods solve. A study of critical strains has none, since
/// each of its methods may have a potential of its own.
fn shared_problem(
    source: &Source,
    file: &StudyFile,
    catalogue: &Catalogue,
) -> Result<Option<Stated>, Error> {
    let sections = file.sections();
    let Some(section) = &file.stability else {
        if sections.crack.is_some() {
            return Err(source.fault(
                "a study of a [crack] needs [stability] with `load = \"opening\"`: a crack's \
                 displacement and its energy have no limit to be compared with",
            ));
        }
        return sections.resolve(source, catalogue).map(Some);
    };
    match section.crystal_load() {
        Some(load) => sections
            .resolve_for(load, source, Some(section), catalogue)
            .map(Some),
        None => sections.forbid_crystal(source).map(|()| None),
    }
}

/// A study's name as a file name. Each run of characters other than letters, digits and underscores
/// becomes a hyphen.
fn file_name(name: &str) -> String {
    let words: Vec<&str> = name
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
        .collect();
    let joined: String = words.join("-").chars().take(MAX_NAME).collect();
    if joined.is_empty() {
        "study".into()
    } else {
        joined.trim_end_matches('-').into()
    }
}
