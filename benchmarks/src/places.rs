//! Where the harness reads and writes.

use std::path::{Path, PathBuf};

/// This machine's report of the studies at their full sizes. git ignores it.
pub(crate) const LOCAL: &str = "reports/local";
/// That of the studies of stability and of metals at reduced sizes. git ignores it too.
pub(crate) const REDUCED: &str = "reports/reduced";
/// The committed report.
pub(crate) const PUBLISHED: &str = "reports";
pub(crate) const BASELINES: &str = "benchmarks/baselines";

pub(crate) fn in_workspace(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("the harness lies in the workspace")
        .join(path)
}

/// Cargo's output folder: the harness runs from `<target>/<profile>/deps`.
pub(crate) fn target() -> PathBuf {
    let program = std::env::current_exe().ok();
    program
        .and_then(|program| program.ancestors().nth(3).map(Path::to_path_buf))
        .unwrap_or_else(|| in_workspace("target"))
}

pub(crate) fn criterion_home() -> PathBuf {
    std::env::var_os("CRITERION_HOME").map_or_else(|| target().join("criterion"), PathBuf::from)
}

/// Where criterion keeps a benchmark's baselines. It flattens the slashes of a group's name.
pub(crate) fn of_benchmark(home: &Path, id: &str) -> PathBuf {
    let (group, name) = id.rsplit_once('/').unwrap_or(("", id));
    home.join(group.replace('/', "_")).join(name)
}
