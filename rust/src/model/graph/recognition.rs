//! Finding the hierarchy or the grid behind a matrix of distances, under any labels.
//!
//! Each is guessed from a few rows, and then checked against every entry.

use super::space::{Geometry, Plane, Space, Tree};
use crate::stop::{Poller, Stoppable};

const MOST_LEVELS: usize = 16;
/// The corners of a grid are sought among this many of its outermost sites.
const OUTERMOST: usize = 16;
const SAMPLE: usize = 32;

/// `distance` is symmetric. Its diagonal counts only if `is_shared`.
pub fn recognised(
    n: usize,
    is_shared: bool,
    distance: &impl Fn(usize, usize) -> f32,
    poller: &Poller,
) -> Stoppable<Option<Space>> {
    let is_true = |space: &dyn Fn(usize) -> bool| {
        (0..n).try_fold(true, |so_far, k| poller.after(n).map(|()| so_far && space(k)))
    };
    if let Some(tree) = tree(n, distance, poller)?
        && is_true(&|k| agrees(&tree, k, 0..k + usize::from(is_shared), distance))?
    {
        return Ok(Some(Space::Tree(tree)));
    }
    if let Some(plane) = plane(n, distance, poller)?
        && is_true(&|k| agrees(&plane, k, 0..k + usize::from(is_shared), distance))?
    {
        return Ok(Some(Space::Plane(plane)));
    }
    Ok(None)
}

fn agrees(
    space: &impl Geometry,
    k: usize,
    others: impl Iterator<Item = usize>,
    distance: &impl Fn(usize, usize) -> f32,
) -> bool {
    others.fold(true, |so_far, l| {
        let (found, given) = (space.between(space.spot(k), space.spot(l)), distance(k, l));
        so_far & ((found - given).abs() <= 1e-3 * given.abs())
    })
}

/// Level by level, each group joins the first one that is within that level's distance.
fn tree(
    n: usize,
    distance: &impl Fn(usize, usize) -> f32,
    poller: &Poller,
) -> Stoppable<Option<Tree>> {
    let others = |k: usize| (0..n).filter(move |&l| l != k).map(move |l| distance(k, l));
    let mut lengths = Vec::new();
    for length in (0..n).step_by(n.div_ceil(SAMPLE)).flat_map(others) {
        if !lengths.contains(&length) {
            lengths.push(length);
        }
        if lengths.len() > MOST_LEVELS {
            return Ok(None);
        }
    }
    lengths.sort_by(f32::total_cmp);
    let (mut leaders, mut leader_of) = (Vec::from_iter(0..n), Vec::from_iter(0..n));
    let mut levels = Vec::new();
    for length in lengths {
        let (mut groups, mut joined) = (Vec::<(usize, usize)>::new(), vec![(0, 0); n]);
        for &site in &leaders {
            poller.after(groups.len())?;
            let at = groups.iter().rposition(|group| distance(site, group.0) <= length);
            let at = at.unwrap_or_else(|| {
                groups.push((site, 0));
                groups.len() - 1
            });
            joined[site] = groups[at];
            groups[at].1 += 1;
        }
        levels.push((length, leader_of.iter().map(|&leader| joined[leader].1).collect()));
        leader_of.iter_mut().for_each(|leader| *leader = joined[*leader].0);
        leaders = groups.into_iter().map(|group| group.0).collect();
    }
    Ok(Tree::new(n, distance(0, 0), levels))
}

/// From two corners on one side of a grid, the distances are x + y and width − x + y.
fn plane(
    n: usize,
    distance: &impl Fn(usize, usize) -> f32,
    poller: &Poller,
) -> Stoppable<Option<Plane>> {
    let apart = |k: usize, l: usize| if k == l { 0.0 } else { distance(k, l) };
    let total = |k| poller.after(n).map(|()| ((0..n).map(|l| f64::from(apart(k, l))).sum(), k));
    let mut totals = (0..n).map(total).collect::<Stoppable<Vec<(f64, usize)>>>()?;
    totals.sort_by(|a, b| b.0.total_cmp(&a.0));
    let corners = || totals.iter().take(OUTERMOST).map(|&(_, site)| site);
    for (a, b) in corners().flat_map(|a| corners().map(move |b| (a, b))).filter(|(a, b)| a < b) {
        poller.after(4 * n)?;
        let point = |k: usize| {
            let x = (apart(a, k) - apart(b, k) + apart(a, b)) / 2.0;
            [x, apart(a, k) - x]
        };
        let plane = Plane((0..n).map(point).collect());
        let mut rows = (0..n).step_by(n.div_ceil(SAMPLE));
        if rows.all(|k| agrees(&plane, k, (0..n).filter(|&l| l != k), distance)) {
            return Ok(Some(plane));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of 60 sites under other labels. With a `flaw`, one distance is that much too long.
    fn space(distance: impl Fn(usize, usize) -> usize, flaw: f32) -> Option<Space> {
        let flawed = |k: usize, l: usize| {
            let is_flawed = (k.min(l), k.max(l)) == (3, 41);
            distance(7 * k % 60, 7 * l % 60) as f32 + if is_flawed { flaw } else { 0.0 }
        };
        recognised(60, false, &flawed, &Poller::never()).unwrap()
    }

    #[test]
    fn hierarchies_and_grids_are_recognised_unless_one_distance_is_off() {
        let tree =
            |k: usize, l: usize| [1, 3, 12].iter().filter(|&size| k / size != l / size).sum();
        let grid = |k: usize, l: usize| (k / 10).abs_diff(l / 10) + (k % 10).abs_diff(l % 10);
        assert!(matches!(space(tree, 0.0), Some(Space::Tree(_))));
        assert!(matches!(space(grid, 0.0), Some(Space::Plane(_))));
        assert!(space(tree, 1.0).is_none() && space(grid, 1.0).is_none());
    }
}
