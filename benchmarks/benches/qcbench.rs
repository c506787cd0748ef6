//! `cargo bench`: the paper's studies, and then the timings.

fn main() -> std::process::ExitCode {
    qcbench_benchmarks::main(qcbench_benchmarks::Timings::KeepLocal)
}
