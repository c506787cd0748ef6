//! Runs those jobs of a study that belong to this process's shard and are not yet stored.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use qcbench_methods::SolveError;
use qcbench_records::Machine;
use qcbench_solvers::Interrupt;
use serde::de::DeserializeOwned;

use super::job::{Finished, Job, failure_of_one_point};
use super::machine;
use super::progress::Progress;
use super::shard::Shard;
use super::store::{Lookup, Store};
use crate::Error;

const NOT_POISONED: &str = "no worker panics while it holds the lock";

/// The runner of one study's jobs.
pub(crate) struct Runner<'a> {
    pub(crate) store: &'a Store,
    /// Which jobs to compute; `None` in a merge, which computes none.
    pub(crate) shard: Option<Shard>,
    /// The study's name, for messages.
    pub(crate) title: &'a str,
    pub(crate) shows_progress: bool,
    /// How many jobs were computed, and not found in the store.
    pub(crate) computed: AtomicUsize,
}

impl Runner<'_> {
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
        let next_index = AtomicUsize::new(0);
        let results = Mutex::new(Vec::from_iter(jobs.iter().map(|_| None)));
        let interrupt = Interrupt::current();
        let work = || {
            let machine = machine::describe();
            loop {
                let index = next_index.fetch_add(1, Ordering::Relaxed);
                let Some(job) = jobs.get(index) else {
                    return Ok(());
                };
                interrupt.check().map_err(SolveError::from)?;
                let is_ours = self.shard.is_some_and(|shard| shard.owns(index));
                match self.load_or_compute(job, is_ours, &machine, &progress) {
                    Ok(finished) => results.lock().expect(NOT_POISONED)[index] = finished,
                    Err(error) => {
                        // The other workers then find no further job.
                        next_index.store(jobs.len(), Ordering::Relaxed);
                        return Err(error);
                    }
                }
            }
        };
        if workers <= 1 {
            work()?;
        } else {
            side_by_side(workers, &interrupt, &work)?;
        }

        let mut all_finished = Vec::new();
        let mut missing = Vec::new();
        for (job, result) in jobs.iter().zip(results.into_inner().expect(NOT_POISONED)) {
            match result {
                Some(finished) => all_finished.push(finished),
                None => missing.push(job.name()),
            }
        }
        if !missing.is_empty() {
            return Err(Error::Incomplete {
                study: self.title.into(),
                missing,
            });
        }
        Ok(all_finished)
    }

    /// A job's result. It is `None` if the job is not stored and belongs to another shard.
    fn load_or_compute<J: Job>(
        &self,
        job: &J,
        is_ours: bool,
        machine: &Machine,
        progress: &Progress,
    ) -> Result<Option<Finished<J::Value>>, Error> {
        let name = job.name();
        let inputs = job.inputs();
        let stored = self.load::<Finished<J::Value>>(&inputs, &name, progress);
        let stored = stored.map(|(finished, _)| finished);
        // A stored failure may be due to the machine, such as a lack of memory, so the job's shard
        // retries it.
        let has_succeeded = stored.as_ref().is_some_and(|stored| stored.result.is_ok());
        if has_succeeded || !is_ours {
            progress.finish(&name, None);
            return Ok(stored);
        }

        progress.begin(&name);
        let started = Instant::now();
        let (result, numbers) = match job.compute() {
            Ok((value, numbers)) => (Ok(value), numbers),
            Err(error) => (Err(failure_of_one_point(error)?.to_string()), Vec::new()),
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

    /// The value and the array that are stored for these inputs. A damaged entry gets a warning.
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

    /// The array of a finished job. It is computed again if the store has lost it.
    pub(crate) fn numbers<J: Job>(&self, job: &J) -> Result<Vec<f64>, SolveError> {
        if let Lookup::Found(_, numbers) = self.store.load::<Finished<J::Value>>(&job.inputs()) {
            return Ok(numbers);
        }
        let (_, numbers) = job.compute()?;
        Ok(numbers)
    }
}

/// Calls `work` on several threads at once, and returns the first error.
fn side_by_side(
    workers: usize,
    interrupt: &Interrupt,
    work: &(dyn Fn() -> Result<(), Error> + Sync),
) -> Result<(), Error> {
    // A pool for each worker keeps it from stealing a second job in the middle of its first.
    let in_own_pool = || {
        let interrupt = interrupt.clone();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .start_handler(move |_| interrupt.watch())
            .build();
        match pool {
            Ok(pool) => pool.install(work),
            Err(_) => work(),
        }
    };
    std::thread::scope(|scope| {
        let handles: Vec<_> = (0..workers).map(|_| scope.spawn(in_own_pool)).collect();
        for handle in handles {
            match handle.join() {
                Ok(result) => result?,
                Err(panic) => std::panic::resume_unwind(panic),
            }
        }
        Ok(())
    })
}
