//! The examples of the first release, as they were but for their first line. They must compile and run in every later one.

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

examples!(own_method, own_potential, solve);

#[test]
fn the_released_examples_run() {
    let folder = tempfile::tempdir().unwrap();
    // They write into the current folder, and this is the only test in its process.
    std::env::set_current_dir(folder.path()).unwrap();
    assert_eq!([own_method::run(), own_potential::run(), solve::run()], [std::process::ExitCode::SUCCESS; 3]);
}
