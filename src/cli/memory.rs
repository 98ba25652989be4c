//! How much memory there is, and how much is in use. Both are known on Linux only.

use std::fs::read_to_string;

/// The first number after `key` in a file.
fn figure(path: &str, key: &str) -> Option<usize> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// Three quarters of what the machine, the container and the process limits leave.
pub(super) fn default_limit() -> Option<usize> {
    let group = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = group.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let groups = std::path::Path::new(group).ancestors();
    let bounds = [
        figure("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes.saturating_mul(1024)),
        figure("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        // Growing arrays reserve up to three times what they use.
        address_space().map(|bytes| bytes / 3),
    ];
    let groups =
        groups.map(|group| figure(&format!("/sys/fs/cgroup{}/memory.max", group.display()), ""));
    bounds.into_iter().chain(groups).flatten().min().map(|bytes| bytes / 4 * 3)
}

/// The limit on the address space, if there is one.
pub(super) fn address_space() -> Option<usize> {
    figure("/proc/self/limits", "Max address space")
}

/// The bytes of this process that are in memory.
pub(super) fn resident() -> Option<usize> {
    figure("/proc/self/status", "VmRSS:").map(|kibibytes| kibibytes * 1024)
}

/// Reads a size such as `500M` or `4G`, in powers of 1024.
pub(super) fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.to_ascii_uppercase();
    let number = upper.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let shift = match upper[number.len()..].trim_end_matches('B').trim_end_matches('I') {
        "" => Some(0),
        "K" => Some(10),
        "M" => Some(20),
        "G" => Some(30),
        "T" => Some(40),
        _ => None,
    };
    let size = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(shift)
        .map(|(number, shift)| number * 2_f64.powi(shift));
    size.filter(|&size| size >= 1.0)
        .map(|size| size as usize)
        .ok_or_else(|| "expected a size such as 500M or 4G".into())
}
