//! How much memory this process may use.

use std::path::Path;
use std::sync::OnceLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::InputError;

/// The address space reserved for each additional thread, by the allocator and for its stack, in bytes.
const PER_THREAD: f64 = 7e7;

/// The usable memory in bytes. It is the smallest of the machine's memory, the limits of this process's
/// control group and its ancestors, and what `ulimit -v` and `ulimit -d` leave.
pub fn available_memory() -> f64 {
    // Finding this limit takes longer than a small solve's other checks together.
    static OF_CONTROL_GROUP: OnceLock<Option<f64>> = OnceLock::new();
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    );
    let read = |name: &str| {
        std::fs::read_to_string(Path::new("/proc/self").join(name)).unwrap_or_default()
    };
    let limits = read("limits");
    let status = read("status");
    // What the program itself has mapped. Its heap is not counted, since a solve reuses that.
    let mapped = ["VmExe:", "VmLib:", "VmStk:"]
        .iter()
        .filter_map(|name| number_after(&status, name));
    let reserved =
        1024.0 * mapped.sum::<f64>() + PER_THREAD * (rayon::current_num_threads() - 1) as f64;
    let bounds = [
        // Zero means that the platform does not report its memory.
        Some(system.total_memory() as f64).filter(|&bytes| bytes > 0.0),
        *OF_CONTROL_GROUP.get_or_init(|| control_group_limit(&read("cgroup"), &read("mountinfo"))),
        number_after(&limits, "Max address space").map(|limit| (limit - reserved).max(0.0)),
        number_after(&limits, "Max data size"),
    ];
    bounds.into_iter().flatten().fold(f64::INFINITY, f64::min)
}

/// The number after `name` at the start of a line. `unlimited` and `max` give `None`.
fn number_after(text: &str, name: &str) -> Option<f64> {
    text.lines()
        .find_map(|line| line.strip_prefix(name))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

/// The smallest memory limit of the process's control group and its ancestors, in cgroup v1 or v2.
fn control_group_limit(memberships: &str, mounts: &str) -> Option<f64> {
    let of_mount = |line: &str| {
        let (head, tail) = line.split_once(" - ")?;
        let head = Vec::from_iter(head.split(' '));
        let tail = Vec::from_iter(tail.split(' '));
        let root = head.get(3)?;
        let mount = Path::new(head.get(4)?);
        let (controller, files): (_, &[&str]) = match tail[..] {
            // Above `memory.high` a process is not killed, but slowed to a crawl.
            ["cgroup2", ..] => ("", &["memory.max", "memory.high"]),
            ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => {
                ("memory", &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let group = memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers
                .split(',')
                .any(|name| name == controller)
                .then_some(Path::new(group))
        })?;
        // A container's mount may show only its own part of the hierarchy.
        let folders = group
            .strip_prefix(root)
            .unwrap_or(Path::new(""))
            .ancestors();
        let paths =
            folders.flat_map(|folder| files.iter().map(move |file| mount.join(folder).join(file)));
        paths
            .filter_map(|path| number_after(&std::fs::read_to_string(path).ok()?, ""))
            .reduce(f64::min)
    };
    mounts.lines().filter_map(of_mount).reduce(f64::min)
}

/// A request for fewer bytes than this is granted without querying the system.
const NEGLIGIBLE: f64 = 2e7;

/// Checks that `needed` bytes for `dof` unknowns fit in memory, and in 32-bit indices.
///
/// # Errors
/// If they do not.
pub fn require_memory(dof: f64, needed: f64) -> Result<(), InputError> {
    const ADDRESSABLE: f64 = 1e12;
    let available = if needed < NEGLIGIBLE {
        NEGLIGIBLE
    } else {
        available_memory().min(ADDRESSABLE)
    };
    if needed <= available {
        Ok(())
    } else {
        Err(InputError::TooLarge {
            dof,
            needed,
            available,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_on_a_parent_group_counts() {
        for (kind, membership, file, unlimited) in [
            (
                "cgroup2 cgroup2 rw",
                "0::/slurm/job/step",
                "memory.max",
                "max",
            ),
            (
                "cgroup2 cgroup2 rw",
                "0::/slurm/job/step",
                "memory.high",
                "max",
            ),
            (
                "cgroup cgroup rw,memory",
                "5:cpu:/other\n4:memory:/slurm/job/step",
                "memory.limit_in_bytes",
                "9223372036854771712",
            ),
        ] {
            let mount = tempfile::tempdir().unwrap();
            std::fs::create_dir_all(mount.path().join("slurm/job/step")).unwrap();
            for (group, limit) in [
                ("slurm", "8000"),
                ("slurm/job", "3000"),
                ("slurm/job/step", unlimited),
            ] {
                std::fs::write(mount.path().join(group).join(file), format!("{limit}\n")).unwrap();
            }
            let mounts = format!(
                "30 24 0:26 / {} rw shared:4 - {kind}",
                mount.path().display()
            );
            assert_eq!(control_group_limit(membership, &mounts), Some(3000.0));
        }
    }
}
