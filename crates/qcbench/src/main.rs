//! The program `qcbench`.

fn main() -> std::process::ExitCode {
    qcbench::front_end::main(std::env::args_os()).into()
}
