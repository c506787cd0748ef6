//! Describes the hardware, for the record of timings.

use qcbench_records::Machine;
use sysinfo::{CpuRefreshKind, RefreshKind, System};

/// This machine, with the threads of the current pool.
pub fn describe() -> Machine {
    let wanted = RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing());
    let system = System::new_with_specifics(wanted);
    let processor = match system.cpus().first() {
        Some(cpu) => cpu.brand().trim(),
        None => "unknown processor",
    };
    Machine {
        processor: processor.into(),
        system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        cores: std::thread::available_parallelism().map_or(1, usize::from),
        threads: rayon::current_num_threads(),
    }
}

/// The highest resident memory of this process so far, on Linux.
pub fn peak_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let value = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: u64 = value.trim().strip_suffix("kB")?.trim().parse().ok()?;
    Some(1024 * kibibytes)
}
