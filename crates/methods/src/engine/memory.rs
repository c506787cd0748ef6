//! How much memory this process may use.

use std::path::Path;
use std::sync::OnceLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::InputError;

/// The address space reserved for each additional thread, by the allocator and for its stack, in
/// bytes.
const BYTES_PER_THREAD: f64 = 7e7;
/// A request for fewer bytes than this is granted without asking the system.
const ALWAYS_GRANTED: f64 = 2e7;
/// A problem that needs more bytes than this would overflow the 32-bit indices of its nodes and
/// matrices.
const ADDRESSABLE: f64 = 1e12;

/// Checks that `needed` bytes for `dof` unknowns fit in memory, and in 32-bit indices.
///
/// # Errors
/// If they do not.
pub fn require_memory(dof: f64, needed: f64) -> Result<(), InputError> {
    if needed < ALWAYS_GRANTED {
        return Ok(());
    }
    let available = available_memory().min(ADDRESSABLE);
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

/// The usable memory in bytes. It is the smallest of the machine's memory, the limits of this
/// process's control group and its ancestors, and what `ulimit -v` and `ulimit -d` leave.
pub fn available_memory() -> f64 {
    // Finding this limit takes longer than a small solve's other checks together, so it is done
    // once.
    static OF_CONTROL_GROUP: OnceLock<Option<f64>> = OnceLock::new();
    let of_control_group = *OF_CONTROL_GROUP
        .get_or_init(|| control_group_limit(&process_file("cgroup"), &process_file("mountinfo")));
    let limits = process_file("limits");
    let of_address_space = number_after(&limits, "Max address space")
        .map(|limit| (limit - reserved_address_space()).max(0.0));
    let of_data = number_after(&limits, "Max data size");
    let bounds = [
        machine_memory(),
        of_control_group,
        of_address_space,
        of_data,
    ];
    bounds.into_iter().flatten().fold(f64::INFINITY, f64::min)
}

/// The machine's memory in bytes, if the platform reports it.
fn machine_memory() -> Option<f64> {
    let only_ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let bytes = System::new_with_specifics(only_ram).total_memory();
    (bytes > 0).then_some(bytes as f64)
}

/// The bytes of address space that the program's code, stack and threads take. Its heap is not
/// counted, since a solve reuses that.
fn reserved_address_space() -> f64 {
    let status = process_file("status");
    let mapped_kibibytes: f64 = ["VmExe:", "VmLib:", "VmStk:"]
        .iter()
        .filter_map(|name| number_after(&status, name))
        .sum();
    let extra_threads = rayon::current_num_threads() - 1;
    1024.0 * mapped_kibibytes + BYTES_PER_THREAD * extra_threads as f64
}

/// The text of one of the files in which Linux describes this process. It is empty on other
/// systems.
fn process_file(name: &str) -> String {
    std::fs::read_to_string(Path::new("/proc/self").join(name)).unwrap_or_default()
}

/// The number after `name` at the start of a line. The words `unlimited` and `max` give `None`.
fn number_after(text: &str, name: &str) -> Option<f64> {
    let rest_of_line = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest_of_line.split_whitespace().next()?.parse().ok()
}

/// The smallest memory limit of the process's control group and its ancestors, in cgroup v1 or v2.
/// The arguments are the texts of the process's files `cgroup` and `mountinfo`.
fn control_group_limit(memberships: &str, mounts: &str) -> Option<f64> {
    mounts
        .lines()
        .filter_map(|mount| limit_under_mount(memberships, mount))
        .reduce(f64::min)
}

/// The smallest limit under one line of `mountinfo`, if that mounts control groups which limit
/// memory.
fn limit_under_mount(memberships: &str, mount: &str) -> Option<f64> {
    // The line reads "id parent device root mount-point … - type source options".
    let (head, tail) = mount.split_once(" - ")?;
    let head: Vec<&str> = head.split(' ').collect();
    let tail: Vec<&str> = tail.split(' ').collect();
    let root = head.get(3)?;
    let mount_point = Path::new(head.get(4)?);
    let (controller, files): (_, &[&str]) = match tail[..] {
        // Above `memory.high` a process is not killed, but slowed to a crawl.
        ["cgroup2", ..] => ("", &["memory.max", "memory.high"]),
        ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => {
            ("memory", &["memory.limit_in_bytes"])
        }
        _ => return None,
    };
    // A container's mount may show only its own part of the hierarchy.
    let group = own_group(memberships, controller)?
        .strip_prefix(root)
        .unwrap_or(Path::new(""));
    let mut limits = Vec::new();
    for folder in group.ancestors() {
        for file in files {
            if let Ok(text) = std::fs::read_to_string(mount_point.join(folder).join(file))
                && let Some(limit) = number_after(&text, "")
            {
                limits.push(limit);
            }
        }
    }
    limits.into_iter().reduce(f64::min)
}

/// The process's group for a controller. Each line of `memberships` reads "id:controllers:group".
fn own_group<'a>(memberships: &'a str, controller: &str) -> Option<&'a Path> {
    memberships.lines().find_map(|line| {
        let (_, after_id) = line.split_once(':')?;
        let (controllers, group) = after_id.split_once(':')?;
        let is_wanted = controllers.split(',').any(|name| name == controller);
        is_wanted.then_some(Path::new(group))
    })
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
