//! Runs those jobs of a study that belong to this process's shard and are not yet stored.

pub mod machine;
mod progress;
mod shard;
mod store;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use qcbench_methods::SolveError;
use qcbench_records::{Machine, PointTime, Sizes, Timings};
use qcbench_solvers::{Interrupt, SolverError};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Error;
pub(crate) use progress::Progress;
pub use shard::Shard;
pub use store::identify_code;
pub(crate) use store::{Lookup, Store};

/// A computation whose result can be stored.
pub(crate) trait Job: Sync {
    type Value: Serialize + DeserializeOwned + Send;

    fn name(&self) -> String;
    /// A description of everything that the result depends on. The store uses it as the key.
    fn inputs(&self) -> String;
    /// The result, and a long array such as a displacement, which is stored in binary.
    fn compute(&self) -> Result<(Self::Value, Vec<f64>), SolveError>;
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Finished<T> {
    pub(crate) result: Result<T, String>,
    seconds: f64,
    machine: Machine,
    peak_bytes: Option<u64>,
}

impl<T> Finished<T> {
    pub(crate) fn add_to(&self, timings: &mut Timings, label: &str, sizes: Sizes) {
        if self.result.is_ok() {
            timings.points.push(PointTime {
                label: label.into(),
                sizes,
                seconds: self.seconds,
            });
        }
        if !timings.machines.contains(&self.machine) {
            timings.machines.push(self.machine.clone());
        }
        timings.peak_bytes = timings.peak_bytes.max(self.peak_bytes);
    }
}

/// An error, if it concerns only one point. Any other ends the study, which keeps its finished jobs.
pub(crate) fn of_the_point(error: SolveError) -> Result<SolveError, Error> {
    match error {
        SolveError::Calculator(_) | SolveError::Solver(SolverError::Interrupted) => {
            Err(error.into())
        }
        other => Ok(other),
    }
}

pub(crate) struct Jobs<'a> {
    pub(crate) store: &'a Store,
    /// Which jobs to compute; `None` in a merge, which computes none.
    pub(crate) shard: Option<Shard>,
    pub(crate) title: &'a str,
    pub(crate) shows_progress: bool,
    pub(crate) computed: AtomicUsize,
}

impl Jobs<'_> {
    pub(crate) fn progress(&self, steps: usize) -> Progress {
        Progress::new(self.title, steps, self.shows_progress)
    }

    /// Runs jobs one after another on all threads, or with several `workers` side by side on one
    /// thread each. It fails with [`Error::Incomplete`] if other shards have yet to compute some.
    pub(crate) fn run<J: Job>(
        &self,
        jobs: &[J],
        workers: usize,
    ) -> Result<Vec<Finished<J::Value>>, Error> {
        let progress = self.progress(jobs.len());
        let next = AtomicUsize::new(0);
        let results = Mutex::new(Vec::from_iter(jobs.iter().map(|_| None)));
        let interrupt = Interrupt::current();
        let work = || {
            let machine = machine::describe();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(job) = jobs.get(index) else {
                    return Ok::<_, Error>(());
                };
                interrupt.check().map_err(SolveError::from)?;
                let is_ours = self.shard.is_some_and(|shard| shard.owns(index));
                let finished = self
                    .obtain(job, is_ours, &machine, &progress)
                    .inspect_err(|_| next.store(jobs.len(), Ordering::Relaxed))?;
                results
                    .lock()
                    .expect("no worker panics while it holds the lock")[index] = finished;
            }
        };
        if workers <= 1 {
            work()?;
        } else {
            // A pool for each worker keeps it from stealing a second job in the middle of its first.
            let alone = || {
                let watched = interrupt.clone();
                rayon::ThreadPoolBuilder::new()
                    .num_threads(1)
                    .start_handler(move |_| watched.watch())
                    .build()
                    .map_or_else(|_| work(), |pool| pool.install(work))
            };
            std::thread::scope(|scope| {
                let handles: Vec<_> = (0..workers).map(|_| scope.spawn(alone)).collect();
                handles.into_iter().try_for_each(|handle| {
                    handle
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })
            })?;
        }
        let results = results
            .into_inner()
            .expect("no worker panics while it holds the lock");
        let missing: Vec<String> = jobs
            .iter()
            .zip(&results)
            .filter(|(_, result)| result.is_none())
            .map(|(job, _)| job.name())
            .collect();
        if !missing.is_empty() {
            return Err(Error::Incomplete {
                study: self.title.into(),
                missing,
            });
        }
        Ok(results.into_iter().flatten().collect())
    }

    fn obtain<J: Job>(
        &self,
        job: &J,
        is_ours: bool,
        machine: &Machine,
        progress: &Progress,
    ) -> Result<Option<Finished<J::Value>>, Error> {
        let name = job.name();
        let inputs = job.inputs();
        let stored: Option<Finished<J::Value>> =
            self.load(&inputs, &name, progress).map(|entry| entry.0);
        // A stored failure may be due to the machine, such as a lack of memory, so the job's shard retries it.
        if !is_ours
            || stored
                .as_ref()
                .is_some_and(|finished| finished.result.is_ok())
        {
            progress.finish(&name, None);
            return Ok(stored);
        }
        progress.begin(&name);
        let started = Instant::now();
        let (result, numbers) = match job.compute() {
            Ok((value, numbers)) => (Ok(value), numbers),
            Err(error) => (Err(of_the_point(error)?.to_string()), Vec::new()),
        };
        let seconds = started.elapsed().as_secs_f64();
        let finished = Finished {
            result,
            seconds,
            machine: machine.clone(),
            peak_bytes: machine::peak_bytes(),
        };
        self.store.save(&inputs, &finished, &numbers)?;
        self.computed.fetch_add(1, Ordering::Relaxed);
        let remark = match &finished.result {
            Ok(_) => format!("{seconds:.2} s"),
            Err(why) => format!("failed: {why}"),
        };
        progress.finish(&name, Some(remark));
        Ok(Some(finished))
    }

    /// An entry of the store, with a warning if it is damaged.
    pub(crate) fn load<T: DeserializeOwned>(
        &self,
        inputs: &str,
        name: &str,
        progress: &Progress,
    ) -> Option<(T, Vec<f64>)> {
        match self.store.load(inputs) {
            Lookup::Found(value, numbers) => Some((value, numbers)),
            Lookup::Absent => None,
            Lookup::Damaged(path) => {
                progress.warn(&format!(
                    "the stored result of {name} is damaged and must be recomputed ({})",
                    path.display()
                ));
                None
            }
        }
    }

    /// The array of a finished job, recomputed if it has since been lost.
    pub(crate) fn numbers<J: Job>(&self, job: &J) -> Result<Vec<f64>, SolveError> {
        match self.store.load::<Finished<J::Value>>(&job.inputs()) {
            Lookup::Found(_, numbers) => Ok(numbers),
            _ => job.compute().map(|(_, numbers)| numbers),
        }
    }
}
