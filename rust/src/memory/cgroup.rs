//! The memory limit of Linux's control groups, versions 1 and 2.

use std::fs::read_to_string;
use std::path::Path;

/// The least limit, in bytes, of this process's group and of all groups above it. Slurm, for one,
/// sets it on the job, and runs the process some levels below. `root` is that of the file system.
pub fn limit(root: &Path) -> Option<u64> {
    let groups = read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mounts = read_to_string(root.join("proc/self/mountinfo")).ok()?;
    mounts.lines().filter_map(|mount| limit_in_mount(root, mount, &groups)).min()
}

fn limit_in_mount(root: &Path, mount: &str, groups: &str) -> Option<u64> {
    let (place, kind) = mount.split_once(" - ")?;
    let (controller, file) = match kind.split(' ').collect::<Vec<_>>()[..] {
        ["cgroup2", ..] => ("", "memory.max"),
        ["cgroup", _, options] if lists(options, "memory") => ("memory", "memory.limit_in_bytes"),
        _ => return None,
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        lists(controllers, controller).then_some(Path::new(group))
    })?;
    // A container sees only part of the hierarchy, with its own group at the mount point.
    let mut fields = place.split(' ').skip(3);
    let (mounted_group, mount_point) = (fields.next()?, fields.next()?);
    let below = group.strip_prefix(mounted_group).ok()?;
    let top = root.join(mount_point.trim_start_matches('/'));
    // Version 2 writes "max" for no limit, which is no number.
    let own_limit = |group| read_to_string(top.join(group).join(file)).ok()?.trim().parse().ok();
    below.ancestors().filter_map(own_limit).min()
}

fn lists(list: &str, item: &str) -> bool {
    list.split(',').any(|listed| listed == item)
}

#[cfg(test)]
mod tests {
    use super::*;

    const V2: &str = "35 24 0:30 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw,nsdelegate";

    fn limit_of(groups: &str, mounts: &str, limits: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{text}\n")).unwrap();
        };
        write("proc/self/cgroup", groups);
        write("proc/self/mountinfo", mounts);
        limits.iter().for_each(|(path, text)| write(&format!("sys/fs/cgroup/{path}"), text));
        limit(root.path())
    }

    #[test]
    fn the_least_limit_above_a_nested_group_counts() {
        let limits = [
            ("slurm/memory.max", "9000"),
            ("slurm/job_7/memory.max", "4000"),
            ("slurm/job_7/step_0/memory.max", "max"),
            ("slurm/job_8/memory.max", "1000"),
        ];
        assert_eq!(limit_of("0::/slurm/job_7/step_0", V2, &limits), Some(4000));
        assert_eq!(limit_of("0::/user", V2, &limits), None);
    }

    #[test]
    fn version_1_has_a_hierarchy_for_memory() {
        let mounts = "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
                      36 32 0:33 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory";
        let limits = [
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/job_7/memory.limit_in_bytes", "4000"),
            ("memory/job_8/memory.limit_in_bytes", "1000"),
        ];
        assert_eq!(limit_of("5:cpu:/job_8\n4:memory:/job_7/a\n0::/", mounts, &limits), Some(4000));
    }

    #[test]
    fn a_container_has_its_own_group_at_the_mount_point() {
        let mounts = "36 32 0:33 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory";
        let limits = [("memory/memory.limit_in_bytes", "2000")];
        assert_eq!(limit_of("4:memory:/docker/abc", mounts, &limits), Some(2000));
        assert_eq!(limit_of("0::/", V2, &[("memory.max", "3000")]), Some(3000));
    }
}
