//! `cargo bench --bench refresh`: measures anew, and puts this machine's timings into `reports/`.

fn main() -> std::process::ExitCode {
    qcbench_benchmarks::main(qcbench_benchmarks::Timings::Publish)
}
