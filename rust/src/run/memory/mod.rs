//! Refusing work that there is no memory for, before any of it is allocated.
//!
//! This is the only defence against the machine's size and a cgroup's limit, since there an
//! allocation succeeds and the process is killed when it uses the memory.

mod cgroup;

use std::path::Path;

use sysinfo::System;

use crate::error::{Error, Result};

/// Below this, asking the system costs more than it could save.
const ALWAYS_AVAILABLE: f64 = 32e6;

/// Fails if `what` needs more bytes than the tightest limit leaves to this process.
pub fn require(needed: f64, what: &str) -> Result<()> {
    if needed <= ALWAYS_AVAILABLE {
        return Ok(());
    }
    let mut system = System::new();
    system.refresh_memory();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let limits = [
        // An unknown system reports zero.
        (Some(system.total_memory()).filter(|&bytes| bytes > 0), "RssAnon:", "this machine"),
        (cgroup::limit(Path::new("/")), "RssAnon:", "the limit of its container or job"),
        (address_space_limit(), "VmSize:", "the limit on its address space (ulimit -v)"),
    ];
    let left = limits.into_iter().filter_map(|(bytes, usage, limit)| {
        Some((bytes?.saturating_sub(bytes_in(&status, usage).unwrap_or(0)) as f64, limit))
    });
    match left.min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((available, limit)) if needed > available => {
            Err(Error::Memory { what: what.into(), needed, available, limit })
        }
        _ => Ok(()),
    }
}

/// A field of Linux's `/proc/self/status`.
fn bytes_in(status: &str, field: &str) -> Option<u64> {
    let value = status.lines().find_map(|line| line.strip_prefix(field))?;
    Some(1024 * value.split_whitespace().next()?.parse::<u64>().ok()?)
}

#[cfg(unix)]
fn address_space_limit() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::As).current
}

#[cfg(not(unix))]
fn address_space_limit() -> Option<u64> {
    None
}

/// Whether the process has a limit under which even a small allocation may fail.
pub fn is_capped() -> bool {
    #[cfg(target_os = "linux")]
    if rustix::process::getrlimit(rustix::process::Resource::Data).current.is_some() {
        return true;
    }
    address_space_limit().is_some()
}
