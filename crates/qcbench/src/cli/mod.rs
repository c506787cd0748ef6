//! The command line.

mod arguments;
mod cases;
mod heartbeat;
mod output;
mod solve;
mod studies;
mod templates;

use std::ffi::OsString;

use crate::Error;
use arguments::{Arguments, Command};
use clap::Parser;

/// Whether a command that ran to its end found all in order.
#[derive(Clone, Copy, PartialEq)]
enum Status {
    Done,
    Failed,
}

/// Runs a command line, whose first word is the program's name, and returns the exit status. It
/// sets up the threads and the heap of the whole process.
pub fn main(words: impl IntoIterator<Item = OsString>) -> u8 {
    let started = std::time::Instant::now();
    crate::process::prepare_heap();
    let arguments = Arguments::parse_from(words);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.threads.map_or(0, usize::from))
        .use_current_thread()
        .build_global();
    let result = pool
        .map_err(|error| Error::Argument(format!("cannot start the threads: {error}")))
        .and_then(|()| match arguments.command {
            Command::Solve(arguments) => solve::solve(&arguments, started),
            Command::Barrier(arguments) => solve::barrier(&arguments, started),
            Command::Material(case) => cases::material(&case),
            Command::Stability(arguments) => solve::stability(&arguments, started),
            Command::Spectrum(spectrum) => cases::spectrum(&spectrum),
            Command::Init(init) => studies::init(&init),
            Command::Run(run) => studies::run(&run),
            Command::Merge(merge) => studies::merge(&merge),
            Command::Report { folder } => {
                crate::report(folder).and_then(|tables| output::print(&tables))
            }
            Command::Check(check) => studies::check(&check),
            Command::History(command) => studies::history(&command),
        });
    match result {
        Ok(Status::Done) => 0,
        Ok(Status::Failed) => 1,
        Err(error) => {
            output::remark(&format!("error: {error}"));
            if error.is_bad_input() { 2 } else { 1 }
        }
    }
}
