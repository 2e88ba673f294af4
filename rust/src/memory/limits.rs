//! Refusing work that there is no memory for, before any of it is allocated.
//!
//! This is the only defence against the machine's size and a cgroup's limit, since there an
//! allocation succeeds and the process is killed when it uses the memory.

use std::path::Path;

use sysinfo::System;

use super::cgroup;
use crate::error::{Error, Result};

/// Below this, asking the system costs more than it could save.
const ALWAYS_AVAILABLE: f64 = 32e6;
/// Under a cap, the allocator's reserve still covers this much.
const IN_RESERVE: f64 = 2e6;

/// Its bytes if it is set, the field of [`status`] that counts against it, and its name.
type Limit = (Option<u64>, &'static str, &'static str);

/// Fails if `what` needs more bytes than the tightest limit leaves to this process.
pub fn require(needed: f64, what: &str) -> Result<()> {
    let is_capped = || caps().iter().any(|(bytes, ..)| bytes.is_some());
    if needed <= IN_RESERVE || (needed <= ALWAYS_AVAILABLE && !is_capped()) {
        return Ok(());
    }
    let mut system = System::new();
    system.refresh_memory();
    let status = status();
    let limits = [
        // An unknown system reports zero.
        (Some(system.total_memory()).filter(|&bytes| bytes > 0), "RssAnon:", "this machine"),
        (cgroup::limit(Path::new("/")), "RssAnon:", "the limit of its container or job"),
    ];
    let left = limits.into_iter().chain(caps()).filter_map(|(bytes, usage, limit)| {
        Some((bytes?.saturating_sub(bytes_in(&status, usage).unwrap_or(0)) as f64, limit))
    });
    match left.min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((available, limit)) if needed > available => {
            Err(Error::Memory { what: what.into(), needed, available, limit })
        }
        _ => Ok(()),
    }
}

/// The bytes that the process may still map, if it has a limit under which even a small allocation
/// may fail. A trial allocation would not tell, since it may come from another thread's heap.
pub fn room_under_caps() -> Option<u64> {
    let room = |(bytes, usage, _): Limit| {
        Some(bytes?.saturating_sub(bytes_in(&status(), usage).unwrap_or(0)))
    };
    caps().into_iter().filter_map(room).min()
}

/// Linux's account of this process; empty elsewhere.
fn status() -> String {
    std::fs::read_to_string("/proc/self/status").unwrap_or_default()
}

fn bytes_in(status: &str, field: &str) -> Option<u64> {
    let value = status.lines().find_map(|line| line.strip_prefix(field))?;
    Some(1024 * value.split_whitespace().next()?.parse::<u64>().ok()?)
}

#[cfg(unix)]
fn caps() -> [Limit; 2] {
    use rustix::process::{Resource, getrlimit};
    [
        (getrlimit(Resource::As).current, "VmSize:", "the limit on its address space (ulimit -v)"),
        (getrlimit(Resource::Data).current, "VmData:", "the limit on its data (ulimit -d)"),
    ]
}

#[cfg(not(unix))]
fn caps() -> [Limit; 0] {
    []
}
