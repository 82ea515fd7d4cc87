//! What Linux's files say about the machine, and about the limits on this process.

use std::fs;
use std::path::{Path, PathBuf};
use std::thread::available_parallelism;

use crate::size;

/// The limit where the system does not say how much memory there is.
const FALLBACK_MEMORY: u64 = 16 << 30;
/// The size of the last-level caches where the system does not say.
const FALLBACK_CACHE: u64 = 64 << 20;

pub(crate) struct System {
    /// The machine's memory, or what the process's control groups allow.
    pub memory: u64,
    /// What `ulimit -v` or `-d` leaves. Space that is only reserved counts against it too.
    pub address_space: Option<u64>,
    /// The last-level caches of all cores together, as faer counts them.
    pub cache: u64,
    pub cores: u16,
}

impl System {
    pub(crate) fn detect() -> Self {
        let root = Path::new("/");
        let own = |file: &str, label: &str| figure(&root.join("proc/self").join(file), label);
        let left = |limit: &str, used: &str| Some(own("limits", limit)?.saturating_sub(own("status", used)?));
        let caps = [left("Max address space", "VmSize:"), left("Max data size", "VmData:")];
        let memories = [figure(&root.join("proc/meminfo"), "MemTotal:"), group_limit(root)];
        let address_space = caps.into_iter().flatten().min();
        Self {
            memory: memories.into_iter().flatten().min().unwrap_or(FALLBACK_MEMORY),
            address_space,
            // It takes hundreds of files to find, and matters only under a cap.
            cache: address_space
                .and_then(|_| cache(root, num_cpus::get_physical()))
                .unwrap_or(FALLBACK_CACHE),
            cores: available_parallelism().map_or(1, |cores| cores.get().try_into().unwrap_or(u16::MAX)),
        }
    }
}

/// The least limit on memory among the process's control groups and their parents, in both versions.
fn group_limit(root: &Path) -> Option<u64> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mounts = fs::read_to_string(root.join("proc/self/mountinfo")).ok()?;
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (kind, file) = match controllers {
            "" => (" - cgroup2 ", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (" - cgroup ", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let mounts = mounts.lines().filter(|mount| mount.contains(kind));
        let folders = mounts.flat_map(|mount| folders_of(Path::new(group), mount));
        folders.filter_map(|folder| figure(&root.join(folder).join(file), "")).min()
    };
    groups.lines().filter_map(limit).min()
}

/// The folders of a group and of its parents, under one line of `mountinfo`. A container's mount may begin
/// below the top of the tree.
fn folders_of(group: &Path, mount: &str) -> Vec<PathBuf> {
    let [_, _, _, top, point, ..] = *mount.split(' ').collect::<Vec<_>>() else { return Vec::new() };
    let inside = group.strip_prefix(top.replace("\\134", "\\")).unwrap_or(Path::new(""));
    inside.ancestors().map(|folder| Path::new(point.trim_start_matches('/')).join(folder)).collect()
}

/// faer takes one core's share of its last-level cache, times the number of cores, and at least four times
/// the second level. Of cores that differ it takes any, so this takes the largest.
fn cache(root: &Path, physical_cores: usize) -> Option<u64> {
    const LEAST: u64 = 2 << 20;
    let mut per_thread = [0; 3];
    let mut threads_per_core = 0;
    for cpu in fs::read_dir(root.join("sys/devices/system/cpu")).ok()?.flatten() {
        for index in fs::read_dir(cpu.path().join("cache")).into_iter().flatten().flatten() {
            let read = |name: &str| figure(&index.path().join(name), "");
            let (Some(level @ 1..=3), Some(size)) = (read("level"), read("size")) else { continue };
            let sharers = count_listed(&fs::read_to_string(index.path().join("shared_cpu_list")).ok()?)?;
            per_thread[level as usize - 1] = per_thread[level as usize - 1].max(size / sharers);
            if level == 1 {
                threads_per_core = threads_per_core.max(sharers);
            }
        }
    }
    let [_, second, last] = per_thread.map(|size| size * threads_per_core);
    (second > 0).then(|| (last * physical_cores as u64).max(4 * second).max(LEAST))
}

/// How many processors a list such as `0-3,8` names.
fn count_listed(list: &str) -> Option<u64> {
    let count = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(last.parse::<u64>().ok()?.checked_sub(first.parse().ok()?)? + 1)
    };
    list.trim().split(',').map(count).sum()
}

/// The size that follows `label` at the start of a line in one of Linux's files.
fn figure(path: &Path, label: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    let mut words = text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace();
    let size = size::parse(words.next()?).ok()?;
    Some(if words.next() == Some("kB") { size << 10 } else { size })
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn put(root: &Path, path: &str, text: &str) {
        let path = root.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("{text}\n")).unwrap();
    }

    #[test]
    fn the_least_limit_on_a_group_or_its_parents_holds() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path();
        put(root, "proc/self/cgroup", "0::/slurm/job_7/step_0");
        put(root, "proc/self/mountinfo", "35 24 0:30 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw");
        put(root, "sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max");
        put(root, "sys/fs/cgroup/slurm/job_8/memory.max", "1024");
        assert_eq!(group_limit(root), None);
        for (group, limit) in [("", 9000), ("slurm/job_7/step_0/", 8000), ("slurm/", 7000)] {
            put(root, &format!("sys/fs/cgroup/{group}memory.max"), &limit.to_string());
            assert_eq!(group_limit(root), Some(limit));
        }
    }

    #[test]
    fn a_first_version_group_is_found_inside_a_container() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path();
        put(root, "proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/docker/ab/job\n0::/");
        put(root, "proc/self/mountinfo", "40 35 0:33 /docker/ab /groups/memory ro - cgroup cgroup rw,memory");
        put(root, "groups/memory/memory.limit_in_bytes", "9223372036854771712");
        put(root, "groups/memory/job/memory.limit_in_bytes", "4096");
        assert_eq!(group_limit(root), Some(4096));
    }

    #[test]
    fn every_last_level_cache_counts() {
        // Eight cores of two threads, in four groups that each share 16 MiB.
        let root = tempfile::tempdir().unwrap();
        for cpu in 0..16 {
            let core = format!("{},{}", cpu % 8, cpu % 8 + 8);
            let first = cpu % 8 / 2 * 2;
            let group = format!("{first}-{},{}-{}", first + 1, first + 8, first + 9);
            for (level, size, sharers) in [(1, "32K", &core), (2, "512K", &core), (3, "16384K", &group)] {
                let folder = root.path().join(format!("sys/devices/system/cpu/cpu{cpu}/cache/index{level}"));
                put(&folder, "level", &level.to_string());
                put(&folder, "size", size);
                put(&folder, "shared_cpu_list", sharers);
            }
        }
        assert_eq!(cache(root.path(), 8), Some(64 << 20));
    }
}
