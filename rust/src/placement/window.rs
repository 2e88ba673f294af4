//! A compact set of just enough sites, on a floor that has more.

use rand::RngExt;

use crate::algebra::Random;
use crate::model::{Domain, GraphView, Point, Space};

const SAMPLE: usize = 64;

/// How many nodes to put at each site. Where sites have coordinates, the shape is random.
pub fn compact_loads(view: &GraphView, rng: &mut Random) -> Vec<usize> {
    let (n, mut left) = (view.sites(), view.nodes());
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
            let (centre, power) = ([0, 1, 2, 3].map(mean), [2, 2, 8][rng.random_range(0..3)]);
            let stretch = [1.0, 1.0, rng.random_range(0.5..2.0), rng.random_range(0.3..3.0)]
                [rng.random_range(0..4)];
            let from_centre = |point: &Point| {
                let offset = |axis: usize| {
                    f64::from((point[axis] - centre[axis]) * if axis == 0 { stretch } else { 1.0 })
                };
                let sum: f64 = (0..4).map(|axis| offset(axis).powi(power)).sum();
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
    let (mut order, mut used) = (Vec::from_iter(0..n), vec![0; n]);
    order.sort_by(|&k, &l| remoteness[k].total_cmp(&remoteness[l]));
    for site in order {
        used[site] = view.capacities.of(site).min(left);
        left -= used[site];
    }
    used
}
