//! Assignments as permutations: `site_of[facility]`.

/// The facility at each site. `site_of` must be a permutation.
pub fn inverse(site_of: &[usize]) -> Vec<usize> {
    let mut facility_at = vec![0; site_of.len()];
    for (facility, &site) in site_of.iter().enumerate() {
        facility_at[site] = facility;
    }
    facility_at
}

/// Puts the unused sites after the used ones; `None` if a site is out of range or used twice.
pub fn completed(site_of: &[usize], sites: usize) -> Option<Vec<usize>> {
    let mut used = vec![false; sites];
    for &site in site_of {
        if std::mem::replace(used.get_mut(site)?, true) {
            return None;
        }
    }
    Some(site_of.iter().copied().chain((0..sites).filter(|&site| !used[site])).collect())
}

/// Whether it has each of `0..size` once.
pub fn is_permutation(site_of: &[usize], size: usize) -> bool {
    site_of.len() == size && completed(site_of, size).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_distinct_sites_in_range_can_be_completed() {
        assert_eq!(completed(&[3, 1], 5), Some(vec![3, 1, 0, 2, 4]));
        assert_eq!([completed(&[1, 1], 5), completed(&[5], 5)], [None, None]);
        assert_eq!(inverse(&[2, 0, 1]), [1, 2, 0]);
        assert!(is_permutation(&[1, 0], 2) && !is_permutation(&[1], 2));
    }
}
