//! The examples of every release so far. They must compile and run in every later one.
//!
//! They are unchanged, except that `include!` needs `//` in place of the `//!` of their first line.

use std::process::Termination;

macro_rules! examples {
    ($($name:ident),*) => {$(
        mod $name {
            include!(concat!(stringify!($name), ".rs"));

            pub fn run() -> std::process::ExitCode {
                super::Termination::report(main())
            }
        }
    )*};
}

examples!(own_interface, own_method, own_potential, solve);

#[test]
fn the_released_examples_run() {
    let folder = tempfile::tempdir().unwrap();
    // They write into the current folder, and this is the only test in its process.
    std::env::set_current_dir(folder.path()).unwrap();
    let statuses = [
        own_interface::run(),
        own_method::run(),
        own_potential::run(),
        solve::run(),
    ];
    assert_eq!(statuses, [std::process::ExitCode::SUCCESS; 4]);
}
