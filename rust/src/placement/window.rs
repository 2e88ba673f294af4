//! A compact set of just enough sites, on a floor that has more.

use rand::RngExt;

use crate::algebra::Random;
use crate::model::{AXES, Domain, GraphView, Loads, Point, Space};

const SAMPLE: usize = 64;
const NEARLY_FULL: f64 = 0.8;

/// The load to put at each site; they add up to the nodes' sizes, if those fit. Where sites have
/// coordinates, the shape is random.
pub fn compact_loads(view: &GraphView, rng: &mut Random) -> Vec<i64> {
    let (n, Loads { capacity, min_load, .. }) = (view.sites(), &view.loads);
    let mut used = min_load.clone();
    let mut left = view.as_nodes().total() - used.iter().sum::<i64>();
    // Where shared sites have little to spare, a full grid can suit the graph better than a round one.
    let spare = |site: usize| (capacity[site] - min_load[site]) as f64;
    let fullness = left as f64 / (0..n).map(spare).sum::<f64>();
    if view.capacities.are_shared() && fullness > NEARLY_FULL && rng.random_ratio(3, 4) {
        for (site, load) in used.iter_mut().enumerate() {
            let more = ((fullness * spare(site)) as i64).min(left);
            (*load, left) = (*load + more, left - more);
        }
    }
    // A site for each node that is tied to few.
    let anchor = |domain: &Domain| match domain {
        Domain::Only(sites) => Some(sites[sites.len() / 2] as usize),
        Domain::Except(_) => None,
    };
    let anchors = Vec::from_iter(view.domains.iter().flatten().filter_map(anchor));
    let spread = |count: usize| (0..count).step_by(count.div_ceil(SAMPLE));
    let anchors: Vec<usize> = match anchors.len() {
        0 => spread(n).collect(),
        count => spread(count).map(|at| anchors[at]).collect(),
    };
    let remoteness: Vec<f32> = match (view.space.points(), &view.space) {
        (Some(points), _) => {
            let mean = |axis: usize| {
                anchors.iter().map(|&site| points[site][axis]).sum::<f32>() / anchors.len() as f32
            };
            let (centre, power) =
                (std::array::from_fn::<_, AXES, _>(mean), [2, 2, 8][rng.random_range(0..3)]);
            let stretch = [1.0, 1.0, rng.random_range(0.5..2.0), rng.random_range(0.3..3.0)]
                [rng.random_range(0..4)];
            let from_centre = |point: &Point| {
                let offset = |axis: usize| {
                    f64::from((point[axis] - centre[axis]) * if axis == 0 { stretch } else { 1.0 })
                };
                let sum: f64 = (0..AXES).map(|axis| offset(axis).powi(power)).sum();
                sum.powf(1.0 / f64::from(power)) as f32
            };
            points.iter().map(from_centre).collect()
        }
        (None, Space::Tree(_)) => vec![0.0; n],
        (None, space) => {
            let total =
                |site: usize| anchors.iter().map(|&other| space.between(site, other)).sum::<f32>();
            let centre = (0..n).map(|site| (total(site), site)).min_by(|a, b| a.0.total_cmp(&b.0));
            (0..n).map(|site| space.between(centre.expect("there are sites").1, site)).collect()
        }
    };
    let mut order = Vec::from_iter(0..n);
    order.sort_by(|&k, &l| remoteness[k].total_cmp(&remoteness[l]));
    for site in order {
        let more = (capacity[site] - used[site]).clamp(0, left);
        (used[site], left) = (used[site] + more, left - more);
    }
    used
}
