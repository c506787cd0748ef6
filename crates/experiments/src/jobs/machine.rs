//! Describes the hardware, for the record of timings.

use qcbench_records::Machine;
use sysinfo::{CpuRefreshKind, RefreshKind, System};

/// This machine, with the threads of the current pool.
pub fn describe() -> Machine {
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()));
    Machine {
        processor: system
            .cpus()
            .first()
            .map_or("unknown processor", |cpu| cpu.brand().trim())
            .into(),
        system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        cores: std::thread::available_parallelism().map_or(1, usize::from),
        threads: rayon::current_num_threads(),
    }
}

/// The highest resident memory of this process so far, on Linux.
pub fn peak_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .trim()
        .strip_suffix("kB")?;
    Some(1024 * kibibytes.trim().parse::<u64>().ok()?)
}
