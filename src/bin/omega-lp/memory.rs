//! The limit on memory: as the user writes it, or as the system sets it.

use std::fs;

/// The limit where the system does not say how much memory there is.
const FALLBACK: u64 = 16 << 30;
/// Address space that the program and faer's buffers take without using it. It counts only against
/// the process's own limits, and never leaves less than `LEAST`, in which tiny models need no buffers.
const RESERVED: u64 = 256 << 20;
const LEAST: u64 = 16 << 10;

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

/// The least of the machine's memory, the container's, and the process's own limits, as Linux reports them.
pub(crate) fn available() -> u64 {
    let sources = [
        ("/proc/meminfo", "MemTotal:", 1024, 0),
        ("/sys/fs/cgroup/memory.max", "", 1, 0),
        ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", 1, 0),
        ("/proc/self/limits", "Max address space", 1, RESERVED),
        ("/proc/self/limits", "Max data size", 1, RESERVED),
    ];
    let read = |(path, label, unit, reserved): (&str, &str, u64, u64)| {
        let text = fs::read_to_string(path).ok()?;
        let value: u64 = text
            .lines()
            .find_map(|line| line.strip_prefix(label))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()?;
        Some(value.saturating_mul(unit).saturating_sub(reserved).max(LEAST))
    };
    sources.into_iter().filter_map(read).min().unwrap_or(FALLBACK)
}

#[cfg(test)]
mod tests {
    use super::parse_size;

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
