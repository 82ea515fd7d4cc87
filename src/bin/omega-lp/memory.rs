//! The limit on memory: as the user writes it, or as the system sets it.

use std::fs;
use std::thread::available_parallelism;

/// The limit where the system does not say how much memory there is.
const FALLBACK: u64 = 16 << 30;
/// The size of the last-level cache where the system does not say.
const FALLBACK_CACHE: u64 = 64 << 20;
/// The address space of a thread's stack and of the heap that the C library sets aside for it.
const PER_THREAD: u64 = 68 << 20;
/// Models that need no more than this are too small for faer to reserve its buffers.
const LEAST: u64 = 16 << 10;
/// Reading may take this much whatever `--max-memory` says, so that the solver can state what the model needs.
const ALWAYS_READ: u64 = 64 << 20;

pub(crate) fn parse_size(text: &str) -> Result<u64, &'static str> {
    const HELP: &str = "give a size such as 500M or 8G";
    let unit_at =
        text.find(|c: char| c.is_ascii_alphabetic() && !c.eq_ignore_ascii_case(&'e')).unwrap_or(text.len());
    let (number, unit) = text.split_at(unit_at);
    let unit = unit.to_ascii_uppercase();
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix).ok_or(HELP)?;
    let bytes = number.trim().parse::<f64>().or(Err(HELP))? * 1024_f64.powi(power as i32);
    if bytes >= 1.0 { Ok(bytes as u64) } else { Err(HELP) }
}

/// What the command may use.
#[derive(Debug, PartialEq)]
pub(crate) struct Limits {
    pub reading: u64,
    pub solving: u64,
    /// Nothing for one on each core.
    pub threads: Option<u16>,
    /// What to change for a higher limit on solving.
    pub remedy: &'static str,
}

impl Limits {
    /// The user's choices, or else what Linux grants. Neither may pass a cap from `ulimit`.
    pub(crate) fn new(max_memory: Option<u64>, threads: Option<u16>) -> Self {
        System::detect().limits(max_memory, threads)
    }
}

struct System {
    /// The machine's memory, or the container's.
    memory: u64,
    /// What `ulimit -v` or `-d` leaves. Space that is only reserved counts against it too.
    address_space: Option<u64>,
    cache: u64,
    cores: u16,
}

impl System {
    fn detect() -> Self {
        let memories = [
            figure("/proc/meminfo", "MemTotal:"),
            figure("/sys/fs/cgroup/memory.max", ""),
            figure("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        ];
        let left = |(limit, used): (&str, &str)| {
            Some(figure("/proc/self/limits", limit)?.saturating_sub(figure("/proc/self/status", used)?))
        };
        let cache = |index: u8| figure(&format!("/sys/devices/system/cpu/cpu0/cache/index{index}/size"), "");
        Self {
            memory: memories.into_iter().flatten().min().unwrap_or(FALLBACK),
            address_space: [("Max address space", "VmSize:"), ("Max data size", "VmData:")]
                .into_iter()
                .filter_map(left)
                .min(),
            cache: (0..4).filter_map(cache).max().unwrap_or(FALLBACK_CACHE),
            cores: available_parallelism().map_or(1, |cores| cores.get().try_into().unwrap_or(u16::MAX)),
        }
    }

    fn limits(&self, max_memory: Option<u64>, threads: Option<u16>) -> Limits {
        // By default reading leaves room for the solve's copies of the model.
        let (reading, solving) =
            max_memory.map_or((self.memory / 3, self.memory), |most| (most.max(ALWAYS_READ), most));
        let uncapped = Limits { reading, solving, threads, remedy: "see --max-memory" };
        let Some(space) = self.address_space else { return uncapped };

        // faer reserves twice the cache on each thread, and once more while a thread helps with another product.
        let (buffer, for_ctrl_c) = (2 * self.cache, PER_THREAD);
        let per_worker = PER_THREAD + 2 * buffer;
        let capped = if threads > Some(1) {
            "ulimit leaves no more beside these --threads"
        } else {
            "ulimit leaves no more"
        };
        let threads = threads.unwrap_or_else(|| (space / 3 / per_worker).clamp(1, self.cores.into()) as u16);
        let reserved = for_ctrl_c + buffer + if threads > 1 { u64::from(threads) * per_worker } else { 0 };
        // Arrays that grow reserve more than they fill.
        let left = (space.saturating_sub(reserved) / 4 * 3).max(LEAST);
        Limits {
            reading: reading.min(space / 3),
            solving: solving.min(left),
            threads: Some(threads),
            remedy: if left < solving { capped } else { uncapped.remedy },
        }
    }
}

/// The size that follows `label` at the start of a line in one of Linux's files.
fn figure(path: &str, label: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    let mut words = text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace();
    let size = parse_size(words.next()?).ok()?;
    Some(if words.next() == Some("kB") { size << 10 } else { size })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_on_address_space_bounds_the_threads_and_both_limits() {
        let system = |address_space| System { memory: 12 << 30, address_space, cache: 32 << 20, cores: 64 };
        assert_eq!(
            system(None).limits(None, None),
            Limits { reading: 4 << 30, solving: 12 << 30, threads: None, remedy: "see --max-memory" }
        );
        assert_eq!(system(None).limits(Some(9 << 30), None).reading, 9 << 30);
        assert_eq!(
            system(Some(300 << 20)).limits(Some(1 << 30), None),
            Limits {
                reading: 100 << 20,
                solving: 126 << 20,
                threads: Some(1),
                remedy: "ulimit leaves no more"
            }
        );
        assert_eq!(system(Some(6 << 30)).limits(None, None).threads, Some(10));
    }

    #[test]
    fn sizes_take_binary_units() {
        for (text, bytes) in [
            ("512", 512),
            ("2k", 2048),
            ("1.5G", 3 << 29),
            ("8 GiB", 8 << 30),
            ("10MB", 10 << 20),
            ("1e3", 1000),
        ] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        assert!(["", "G", "-1G", "5X", "0", "nan"].into_iter().all(|text| parse_size(text).is_err()));
    }
}
