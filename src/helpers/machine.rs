//! The cores and the memory that this process may use.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::LazyLock;

pub fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// The rest is for the process itself, for small tasks, and for a solve that is being stopped.
pub fn default_memory_limit() -> u64 {
    machine_memory().map_or(u64::MAX, |all| all / 4 * 3)
}

/// The least of the machine's bytes and the limits of the process's control groups.
pub fn machine_memory() -> Option<u64> {
    memory_by(|path| read_to_string(path).ok())
}

fn memory_by(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let [machine, groups, mounts] = ["/proc/meminfo", "/proc/self/cgroup", "/proc/self/mountinfo"]
        .map(|file| read(Path::new(file)).unwrap_or_default());
    let mut least = kilobytes_line(&machine, "MemTotal:");

    for Hierarchy { is_unified, root, mounted_at } in mounts.lines().filter_map(Hierarchy::of) {
        let own = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            let is_ours = if is_unified { controllers.is_empty() } else { has_memory(controllers) };
            is_ours.then_some(Path::new(path))
        });
        // In a container, the mount may begin at the process's own group.
        let below_root = own.and_then(|own| own.strip_prefix(root).ok()).unwrap_or(Path::new(""));
        let file = if is_unified { "memory.max" } else { "memory.limit_in_bytes" };
        let limits = below_root.ancestors().filter_map(|group| {
            read(&Path::new(mounted_at).join(group).join(file))?.trim().parse::<u64>().ok()
        });
        least = limits.chain(least).min();
    }
    least
}

/// A mount of control groups that may limit memory.
struct Hierarchy<'a> {
    /// Version 2.
    is_unified: bool,
    /// The group that is mounted.
    root: &'a str,
    mounted_at: &'a str,
}

impl<'a> Hierarchy<'a> {
    /// From a line of `mountinfo`.
    fn of(line: &'a str) -> Option<Self> {
        let (place, system) = line.split_once(" - ")?;
        let is_unified = match system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => true,
            ["cgroup", _, options] if has_memory(options) => false,
            _ => return None,
        };
        let mut paths = place.split(' ').skip(3);
        Some(Self { is_unified, root: paths.next()?, mounted_at: paths.next()? })
    }
}

fn has_memory(controllers: &str) -> bool {
    controllers.split(',').any(|controller| controller == "memory")
}

/// The bytes in a line such as `VmRSS:   5120 kB`.
pub fn kilobytes_line(text: &str, name: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.split_whitespace().next()?.parse::<u64>().ok()?.checked_mul(1024)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn memory(groups: &str, mounts: &str, limits: &[(&str, &str)]) -> Option<u64> {
        let system = [
            ("/proc/meminfo", "MemTotal:    8 kB\n"),
            ("/proc/self/cgroup", groups),
            ("/proc/self/mountinfo", mounts),
        ];
        memory_by(|path| {
            let mut files = system.iter().chain(limits);
            files.find(|(name, _)| Path::new(name) == path).map(|(_, text)| (*text).to_owned())
        })
    }

    #[test]
    fn the_limit_of_a_group_above_the_own_one_counts() {
        let mount = "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n";
        let limits = [
            ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "3000\n"),
            ("/sys/fs/cgroup/slurm/job_8/memory.max", "1000\n"),
        ];
        assert_eq!(memory("0::/slurm/job_7/step_0\n", mount, &limits), Some(3000));
        assert_eq!(memory("0::/slurm\n", mount, &limits), Some(8192));
    }

    #[test]
    fn version_1_is_read_wherever_it_is_mounted() {
        let groups = "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/\n";
        let mount = |root| format!("31 24 0:27 {root} /cg/memory rw - cgroup cgroup rw,memory\n");
        let limits = [
            ("/cg/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/cg/memory/slurm/job_7/memory.limit_in_bytes", "2000\n"),
            ("/cg/memory/step_0/memory.limit_in_bytes", "4000\n"),
        ];
        assert_eq!(memory(groups, &mount("/"), &limits), Some(2000));
        assert_eq!(memory(groups, &mount("/slurm/job_7"), &limits), Some(4000));
    }
}
