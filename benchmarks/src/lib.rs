//! The harness behind `cargo bench`.
//!
//! It runs the built-in studies (`study/…`) into `reports/` and compares them with their baselines,
//! and then times whole solves and kernels with criterion (`timing/…`). criterion's filter selects
//! among both.

mod gate;
mod kernels;
mod limits;
mod selection;
mod solves;
mod studies;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use gate::Gate;
use selection::Selection;

type Failure = Box<dyn std::error::Error>;

/// Something to time. It is set up only if it is selected.
struct Timed {
    id: String,
    prepare: Box<dyn FnOnce() -> Prepared>,
}

struct Prepared {
    run: Box<dyn FnMut()>,
    /// For a kernel, the least that it must do.
    demand: Option<limits::Demand>,
}

fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the harness lies in the workspace")
}

/// Cargo's output folder: the harness runs from `<target>/<profile>/deps`.
fn target() -> PathBuf {
    let program = std::env::current_exe().ok();
    program
        .and_then(|program| program.ancestors().nth(3).map(Path::to_path_buf))
        .unwrap_or_else(|| workspace().join("target"))
}

/// Runs what the command line selects. The exit status is 1 after a failure or a regression, and 2
/// for a timing baseline that cannot be used.
pub fn main() -> ExitCode {
    let home = std::env::var_os("CRITERION_HOME").map_or_else(|| target().join("criterion"), PathBuf::from);
    let defaults = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(3));
    // criterion checks the arguments, and answers --help, before anything is computed.
    let criterion = defaults.output_directory(&home).configure_from_args();
    let prepared = Selection::parse(std::env::args().skip(1)).and_then(|selection| {
        let timed: Vec<Timed> = solves::all()
            .chain(kernels::all())
            .chain(limits::probes())
            .filter(|timed| selection.matches(&timed.id))
            .collect();
        let gate = Gate::open(home, &selection, timed.iter().map(|timed| timed.id.clone()).collect())?;
        Ok((selection, timed, gate))
    });
    let (result, status) = match prepared {
        Ok((selection, timed, gate)) => (run(criterion, &selection, timed, &gate), 1),
        Err(error) => (Err(error), 2),
    };
    match result {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(status)
        }
    }
}

/// Returns whether all is in order.
fn run(
    mut criterion: Criterion,
    selection: &Selection,
    timed: Vec<Timed>,
    gate: &Gate,
) -> Result<bool, Failure> {
    let studies_hold = studies::run(selection)?;
    let mut demands = Vec::new();
    for Timed { id, prepare } in timed {
        if selection.lists {
            println!("{id}: benchmark");
            continue;
        }
        let Prepared { mut run, demand } = prepare();
        let (group, name) = id.rsplit_once('/').expect("every id has a group");
        criterion
            .benchmark_group(group)
            .sampling_mode(SamplingMode::Flat)
            .bench_function(name, |bencher| bencher.iter(&mut run));
        demands.extend(demand.map(|demand| (id, demand)));
    }
    if !selection.measures() {
        return Ok(studies_hold);
    }
    criterion.final_summary();
    limits::report(&demands, gate)?;
    Ok(gate.close()? && studies_hold)
}
