//! The examples of every release so far. They must compile and run in every later one.
//!
//! They are unchanged, except that `include!` needs `//` in place of the `//!` of their first line.

use std::process::{ExitCode, Termination};

/// Makes a module of each example, and `run_all`, which gives each one's name and exit status.
macro_rules! examples {
    ($($name:ident),*) => {
        $(mod $name {
            include!(concat!(stringify!($name), ".rs"));

            pub fn run() -> std::process::ExitCode {
                super::Termination::report(main())
            }
        })*

        fn run_all() -> Vec<(&'static str, ExitCode)> {
            vec![$((stringify!($name), $name::run())),*]
        }
    };
}

examples!(
    dislocation,
    metal,
    own_calculator,
    own_interface,
    own_method,
    own_potential,
    solve
);

#[test]
fn the_released_examples_run() {
    let folder = tempfile::tempdir().unwrap();
    // They write into the current folder, and this is the only test in its process.
    std::env::set_current_dir(folder.path()).unwrap();
    for (name, status) in run_all() {
        assert_eq!(status, ExitCode::SUCCESS, "{name}");
    }
}
