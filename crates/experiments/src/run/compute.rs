//! Computes a study into a results folder, or merges the shards that have computed it.

use std::path::{Path, PathBuf};

use qcbench_records::{FileError, Folder, Record, Stored};

use super::study::{Plan, Study};
use crate::jobs::{Progress, Runner, Shard, Store};
use crate::{Catalogue, Error};

/// The subfolder of a results folder that holds its store.
const STORE: &str = "store";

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
    /// Which jobs to compute; `None` in a merge, which computes none.
    shard: Option<Shard>,
    shows_progress: bool,
}

impl Run {
    /// A run that writes records to `folder`, and keeps finished jobs in its subfolder `store`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let folder = folder.into();
        Self {
            store: Store::new(folder.join(STORE)),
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

    /// Computes the jobs of a study that are not yet stored, and writes its records once all are
    /// done.
    ///
    /// # Errors
    /// If the load makes the perfect lattice unstable, the folder has a study whose name differs
    /// only in case, or a file cannot be written. A point that fails is no error, but is listed in
    /// the outcome.
    pub fn study(&self, study: &Study) -> Result<Outcome, Error> {
        Folder(&self.folder).require_room_for(&study.name)?;
        if study.is_storable {
            return self.study_in(&self.store, study);
        }
        let scratch =
            tempfile::tempdir().map_err(|error| FileError::Write(std::env::temp_dir(), error))?;
        self.study_in(&Store::new(scratch.path().into()), study)
    }

    fn study_in(&self, store: &Store, study: &Study) -> Result<Outcome, Error> {
        store.keep_study(
            &study.name,
            &study.title,
            &study.text,
            study.table.as_deref(),
        )?;
        let jobs = Runner {
            store,
            shard: self.shard,
            title: &study.name,
            shows_progress: self.shows_progress,
            computed: 0.into(),
        };
        let measured = match &study.plan {
            Plan::Accuracy(plan) => plan.run(&jobs),
            Plan::Stability(plan) => plan.run(&jobs),
        };
        let mut outcome = Outcome {
            study: study.name.clone(),
            computed: jobs.computed.into_inner(),
            ..Outcome::default()
        };
        let (results, timings, pictures) = match measured {
            Ok(measured) => measured,
            // A shard leaves jobs to the others. For a merge, a missing job is an error.
            Err(Error::Incomplete { missing, .. }) if self.shard.is_some() => {
                outcome.pending = missing;
                return Ok(outcome);
            }
            Err(error) => return Err(error),
        };
        let record = Record {
            name: study.name.clone(),
            title: study.title.clone(),
            claims: study.claims.clone(),
            definition: study.definition.clone(),
            warnings: study.warnings.clone(),
            results,
        };
        outcome.failures = record.failures();
        outcome.warnings = record.warnings_of_points();
        Folder(&self.folder).save(&Stored {
            record,
            timings,
            pictures,
        })?;
        Ok(outcome)
    }

    /// Gathers the jobs of shards from their results folders, and writes the records of their
    /// studies.
    ///
    /// # Errors
    /// If a folder holds no shard, shards disagree on a study, or a job is missing.
    pub fn merge(
        &self,
        shards: &[impl AsRef<Path>],
        catalogue: &Catalogue,
    ) -> Result<Vec<Outcome>, Error> {
        let mut studies = Vec::new();
        for folder in shards {
            self.gather_shard(folder.as_ref(), catalogue, &mut studies)?;
        }
        let from_store_alone = Self {
            shard: None,
            ..self.clone()
        };
        studies
            .iter()
            .map(|study| from_store_alone.study(study))
            .collect()
    }

    /// Copies a shard's jobs into this run's store, and adds its studies to the list unless they
    /// are in it.
    fn gather_shard(
        &self,
        folder: &Path,
        catalogue: &Catalogue,
        studies: &mut Vec<Study>,
    ) -> Result<(), Error> {
        let store = Store::new(folder.join(STORE));
        let kept_studies = store.studies();
        if kept_studies.is_empty() {
            return Err(Error::Argument(format!(
                "{} holds no shard of any study",
                folder.display()
            )));
        }
        for kept in kept_studies {
            let mut study = Study::read_kept(&kept.file, catalogue)?;
            if let Some(title) = kept.title {
                study.title = title;
            }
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
        let rejected = self.store.copy_jobs_from(&store)?;
        if let Some(first) = rejected.first() {
            let message = format!(
                "skipped {} results that are damaged or from another build, such as {}",
                rejected.len(),
                first.display()
            );
            Progress::new("", 0, false).warn(&message);
        }
        Ok(())
    }
}
