//! Computes whole studies into a results folder, and compares their records with baselines.

pub mod baseline;
mod study;

use std::path::{Path, PathBuf};

use qcbench_records::{FileError, Folder, Record, Stored};

use crate::jobs::{Jobs, Progress, Shard, Store};
use crate::{Catalogue, Error};
use study::Plan;
pub use study::Study;

/// The summary of one study's run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The study's name.
    pub study: String,
    /// How many jobs were computed, and not found in the store.
    pub computed: usize,
    /// The jobs left to other shards. The study's records are written once there are none.
    pub pending: Vec<String>,
    /// Each point that has no result, with the reason.
    pub failures: Vec<String>,
    /// Warnings about the reference and the points, including those taken from the store.
    pub warnings: Vec<String>,
}

/// Computes studies into a results folder.
#[derive(Clone, Debug)]
pub struct Run {
    folder: PathBuf,
    store: Store,
    shard: Option<Shard>,
    shows_progress: bool,
}

impl Run {
    /// A run that writes records to `folder`, and keeps finished jobs in its subfolder `store`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let folder = folder.into();
        Self {
            store: Store::new(folder.join("store")),
            folder,
            shard: Some(Shard::WHOLE),
            shows_progress: false,
        }
    }

    /// Keeps finished jobs in this folder instead.
    #[must_use]
    pub fn with_store(self, store: impl Into<PathBuf>) -> Self {
        Self {
            store: Store::new(store.into()),
            ..self
        }
    }

    /// Computes only one share of the jobs.
    #[must_use]
    pub fn with_shard(self, shard: Shard) -> Self {
        Self {
            shard: Some(shard),
            ..self
        }
    }

    /// Shows progress on standard error.
    #[must_use]
    pub fn with_progress(self) -> Self {
        Self {
            shows_progress: true,
            ..self
        }
    }

    /// The folder that holds the records of its studies.
    pub fn records_folder(&self) -> PathBuf {
        Folder(&self.folder).records()
    }

    /// Computes the jobs of a study that are not yet stored, and writes its records once all are done.
    ///
    /// # Errors
    /// If the load makes the perfect lattice unstable, the folder has a study whose name differs only
    /// in case, or a file cannot be written. A point that fails is no error, but is listed in the outcome.
    pub fn study(&self, study: &Study) -> Result<Outcome, Error> {
        Folder(&self.folder).require_room_for(&study.name)?;
        let scratch = (!study.is_storable).then(tempfile::tempdir).transpose();
        let scratch = scratch.map_err(|error| FileError::Write(std::env::temp_dir(), error))?;
        let store = &scratch.as_ref().map_or_else(
            || self.store.clone(),
            |folder| Store::new(folder.path().into()),
        );
        store.keep_study(
            &study.name,
            &study.title,
            &study.text,
            study.table.as_deref(),
        )?;
        let jobs = Jobs {
            store,
            shard: self.shard,
            title: &study.name,
            shows_progress: self.shows_progress,
            computed: 0.into(),
        };
        let complete = match &study.plan {
            Plan::Accuracy(plan) => plan.run(&jobs),
            Plan::Stability(plan) => plan.run(&jobs),
        };
        let mut outcome = Outcome {
            study: study.name.clone(),
            computed: jobs.computed.into_inner(),
            ..Outcome::default()
        };
        match complete {
            // A merge computes nothing, so a job that it lacks is an error.
            Err(Error::Incomplete { missing, .. }) if self.shard.is_some() => {
                outcome.pending = missing
            }
            Err(error) => return Err(error),
            Ok((results, timings, pictures)) => {
                let Study {
                    name,
                    title,
                    claims,
                    definition,
                    warnings,
                    ..
                } = study.clone();
                let record = Record {
                    name,
                    title,
                    claims,
                    definition,
                    warnings,
                    results,
                };
                outcome.failures = record.failures();
                outcome.warnings = record.warnings_of_points();
                Folder(&self.folder).save(&Stored {
                    record,
                    timings,
                    pictures,
                })?;
            }
        }
        Ok(outcome)
    }

    /// Gathers the jobs of shards from their results folders, and writes the records of their studies.
    ///
    /// # Errors
    /// If a folder holds no shard, shards disagree on a study, or a job is missing.
    pub fn merge(
        &self,
        shards: &[impl AsRef<Path>],
        catalogue: &Catalogue,
    ) -> Result<Vec<Outcome>, Error> {
        let mut studies: Vec<Study> = Vec::new();
        for folder in shards.iter().map(AsRef::as_ref) {
            let store = Store::new(folder.join("store"));
            if store.studies().is_empty() {
                return Err(Error::Argument(format!(
                    "{} holds no shard of any study",
                    folder.display()
                )));
            }
            for (path, title) in store.studies() {
                let mut study = Study::read_kept(&path, catalogue)?;
                study.title = title.unwrap_or(study.title);
                match studies.iter().find(|known| known.name == study.name) {
                    Some(known) if known.definition != study.definition => {
                        return Err(Error::Argument(format!(
                            "the shards ran different versions of the study `{}`",
                            study.name
                        )));
                    }
                    Some(_) => {}
                    None => studies.push(study),
                }
            }
            if let rejected @ [first, ..] = self.store.absorb(&store)?.as_slice() {
                let message = format!(
                    "skipped {} results that are damaged or from another build, such as {}",
                    rejected.len(),
                    first.display()
                );
                Progress::new("", 0, false).warn(&message);
            }
        }
        let gather = Self {
            shard: None,
            ..self.clone()
        };
        studies.iter().map(|study| gather.study(study)).collect()
    }
}
