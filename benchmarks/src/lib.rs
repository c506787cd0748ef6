//! The harness behind `cargo bench`.
//!
//! It runs the built-in studies (`study/…`) and compares them with their baselines, and then times
//! whole solves and kernels with criterion (`timing/…`). criterion's filter selects among both, and
//! the filter `paper` selects the paper's two studies alone.

mod closing;
mod gate;
mod kernels;
mod limits;
mod metal_kernels;
mod paper;
mod places;
mod publish;
mod selection;
mod solves;
mod studies;
mod timed;
mod timing;

use std::process::ExitCode;
use std::time::Duration;

use closing::Closing;
use criterion::Criterion;
use gate::Gate;
use places::{LOCAL, PUBLISHED, criterion_home, in_workspace};
pub use publish::Timings;
use selection::Selection;
use timed::Timed;
use timing::Log;

type Failure = Box<dyn std::error::Error>;

/// The kernels, and the limits that they are compared with.
fn kernel_benchmarks() -> impl Iterator<Item = Timed> {
    let kernels = kernels::ALL.iter().chain(metal_kernels::ALL);
    kernels
        .map(|&(name, prepare)| Timed {
            id: format!("timing/kernel/{name}"),
            prepare: Box::new(prepare),
        })
        .chain(limits::probes())
}

fn benchmarks() -> impl Iterator<Item = Timed> {
    solves::all().chain(kernel_benchmarks())
}

/// Runs what the command line selects. The exit status is 1 after a failure or a regression, and 2
/// for a timing baseline that cannot be used.
pub fn main(timings: Timings) -> ExitCode {
    let defaults = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(3));
    // criterion checks the arguments, and answers --help, before anything is computed.
    let mut criterion = defaults
        .output_directory(&criterion_home())
        .configure_from_args();
    // This process may have been started by the harness, to time one benchmark alone.
    if let Some(id) = timing::assignment() {
        let mut assigned = benchmarks().filter(|timed| timed.id == id);
        return match assigned.try_for_each(|timed| timing::here(&mut criterion, timed)) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => fail(&error, ExitCode::FAILURE),
        };
    }
    let (selection, timed, gate) = match select() {
        Ok(selected) => selected,
        Err(error) => return fail(&error, ExitCode::from(2)),
    };
    match run(criterion, &selection, timed, &gate, timings) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => fail(&error, ExitCode::FAILURE),
    }
}

fn fail(error: &Failure, status: ExitCode) -> ExitCode {
    eprintln!("error: {error}");
    status
}

fn select() -> Result<(Selection, Vec<Timed>, Gate), Failure> {
    let selection = Selection::parse(std::env::args().skip(1))?;
    let timed: Vec<Timed> = benchmarks()
        .filter(|timed| selection.matches(&timed.id))
        .collect();
    let gate = Gate::open(
        criterion_home(),
        &selection,
        timed.iter().map(|timed| timed.id.clone()).collect(),
    )?;
    Ok((selection, timed, gate))
}

/// Returns whether all is in order.
fn run(
    mut criterion: Criterion,
    selection: &Selection,
    timed: Vec<Timed>,
    gate: &Gate,
    timings: Timings,
) -> Result<bool, Failure> {
    let mut closing = Closing::default();
    studies::run(selection, timings, &mut closing)?;

    let kernels: Vec<String> = kernel_benchmarks().map(|timed| timed.id).collect();
    let has_all_kernels = kernels.iter().all(|id| selection.matches(id));
    let is_quiet = !timed.is_empty() && !selection.shows_criterion() && gate.keeps_estimates();
    let log = if is_quiet { Some(Log::create()?) } else { None };
    for timed in timed {
        match &log {
            Some(log) => {
                log.time(&timed.id)?;
                println!("{}: {:.2} ms", timed.id, 1e3 * gate.seconds(&timed.id)?);
            }
            None if selection.has("list") => println!("{}: benchmark", timed.id),
            None => timing::here(&mut criterion, timed)?,
        }
    }
    if !selection.measures() {
        return Ok(true);
    }
    criterion.final_summary();
    if has_all_kernels && gate.keeps_estimates() {
        let measured = kernels
            .into_iter()
            .map(|id| Ok((timing::demand(&id)?, gate.seconds(&id)?, id)));
        let page = limits::page(&measured.collect::<Result<Vec<_>, Failure>>()?);
        let place = match timings {
            Timings::Publish => format!("{PUBLISHED}/kernels.md"),
            Timings::KeepLocal => format!("{LOCAL}/kernels.md"),
        };
        qcbench_records::write_atomically(&in_workspace(&place), page.as_bytes())?;
        closing.places.push(("Kernels", place));
    }
    if log.is_some() {
        closing.places.push(("criterion's output", Log::place()));
    }
    closing.slower = gate.close()?;
    print!("{closing}");
    Ok(closing.is_in_order())
}
