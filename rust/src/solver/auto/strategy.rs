//! Every choice of `auto`, as functions of the features and the budget that do no work.

use super::features::{DenseFeatures, Features, Sparsity};
use super::settings::Settings;
use crate::matching;
use crate::model::{GeneralView, MOST_DENSE};
use crate::run::{Budget, work};
use crate::search::annealing::Deltas;
use crate::search::population;
use crate::search::starts::blocks;

/// What a run will do, in this order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Strategy {
    pub proof: Proof,
    pub start: Option<Start>,
    pub search: Search,
    /// Whether the best assignment is then made a local optimum of the data as stated.
    pub polishes: bool,
}

/// What may make the search needless, or end it early.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Proof {
    Enumeration,
    /// Within so many nodes. Penalties can make its bounds weak, and enumeration needs none.
    BranchAndBound {
        nodes: u64,
        else_enumerate: bool,
    },
    Bounds {
        gilmore_lawler: bool,
        rearrangement: bool,
    },
}

/// A brief look for the global shape, which a population is slow to find.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Start {
    Blocks,
    Graph(Specialist),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Search {
    Dense(DenseSearch),
    Graph(Specialist),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DenseSearch {
    Population,
    /// Unless a start is found, which annealing would melt; a population then takes over.
    Annealing {
        deltas: Deltas,
        walks: usize,
    },
}

/// A search of the graph view.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Specialist {
    /// Whether the distances are a second graph, whose edges gain by meeting those of the first.
    /// If not, it is a placement.
    pub is_matching: bool,
    /// Whether the nodes are the sites.
    pub is_mirrored: bool,
}

/// `dense` is given if the problem [`needs_dense_view`]. The budget is all that the limits allow.
pub fn choose(
    features: &Features,
    dense: Option<&DenseFeatures>,
    budget: &Budget,
    settings: &Settings,
) -> Strategy {
    let specialist = specialist(features, settings);
    let Some(dense) = dense else {
        let proof = Proof::Bounds { gilmore_lawler: false, rearrangement: false };
        return Strategy { proof, start: None, search: Search::Graph(specialist), polishes: false };
    };
    let planned = budget.or_default(default_iterations(features, Some(dense), settings));
    let proof = proof(dense, &planned, settings);
    let polishes = planned.seconds() * settings.polish_share >= dense.size as f64 * dense.iteration;
    if is_graph(features, settings) {
        return Strategy { proof, start: None, search: Search::Graph(specialist), polishes };
    }
    // A search that is resumed has had its start.
    let start = if budget.run.request.resume.is_some() || dense.size < settings.smallest_with_start
    {
        None
    } else if specialist.is_matching || is_sparse(features, settings) {
        Some(Start::Graph(specialist))
    } else {
        let affordable = settings.blocks_share / 2.0 * planned.seconds();
        (blocks::seconds(dense.size) <= affordable).then_some(Start::Blocks)
    };
    Strategy {
        proof,
        start,
        search: Search::Dense(dense_search(dense, budget, settings)),
        polishes,
    }
}

/// Whether `auto` works on it, in any budget. Only a large graph does without.
pub fn needs_dense_view(features: &Features, settings: &Settings) -> bool {
    let Features { facilities, room, pins, .. } = *features;
    let assignments = || (room - facilities + 1..=room).map(|left| left as f64).product::<f64>();
    let is_small = room <= settings.always_small
        || (room <= settings.largest_enumerated_graph && assignments() <= settings.few_assignments);
    let is_stated = room + pins <= MOST_DENSE && !features.is_only_a_matching;
    is_stated && (is_small || !is_graph(features, settings))
}

/// Whether a problem with loads does better on the graph view than on the general one.
pub fn suits_mapping(features: &Features, settings: &Settings) -> bool {
    let Features { facilities, pins, flow, .. } = *features;
    facilities >= settings.smallest_mapped
        && flow.lowest >= 0.0
        && flow.nonzeros as f64 <= settings.sparse_density * ((facilities + pins) as f64).powi(2)
}

/// Whether the whole search is of the graph view.
fn is_graph(features: &Features, settings: &Settings) -> bool {
    let (room, is_matching) = (features.room, specialist(features, settings).is_matching);
    room + features.pins > MOST_DENSE
        || (!is_matching && has_spare_room(features.facilities, room, settings))
        || (room > settings.always_small && (is_matching || is_sparse(features, settings)))
}

fn has_spare_room(facilities: usize, room: usize, settings: &Settings) -> bool {
    room > (settings.spare_ratio * facilities).max(settings.spare_room)
}

/// The share of nonzeros, in a matrix with a row for each facility that the sites hold.
fn density(matrix: &Sparsity, features: &Features) -> f64 {
    matrix.nonzeros as f64 / ((features.room + features.pins) as f64).powi(2)
}

fn is_sparse(features: &Features, settings: &Settings) -> bool {
    let mirror = features.distance.filter(|_| features.can_be_mirrored);
    let mut matrices = [features.flow].into_iter().chain(mirror);
    matrices.any(|matrix| density(&matrix, features) <= settings.sparse_density)
}

fn specialist(features: &Features, settings: &Settings) -> Specialist {
    let (flow, Some(distance), false) =
        (features.flow, features.distance, features.is_only_a_matching)
    else {
        return Specialist { is_matching: features.is_only_a_matching, is_mirrored: false };
    };
    // Weights of both signs are more likely to be flows with penalties.
    let is_heavy_tailed = |&Sparsity { lowest, highest, mean, .. }: &Sparsity| {
        lowest * highest > 0.0 && highest - lowest >= settings.heavy_tail * mean
    };
    let is_graph = |matrix: &Sparsity| match matrix.lowest == matrix.highest {
        true => density(matrix, features) <= settings.unweighted_graph_density,
        false if is_heavy_tailed(matrix) => true,
        false => density(matrix, features) <= settings.graph_density,
    };
    let edges_gain = (flow.lowest < 0.0 && distance.highest > 0.0)
        || (flow.highest > 0.0 && distance.lowest < 0.0);
    let is_matching = edges_gain && is_graph(&flow) && is_graph(&distance);
    // The nodes are those of the smaller graph, or of the sparser matrix.
    let prefers_sites =
        if is_matching { distance.linked < flow.linked } else { distance.nonzeros < flow.nonzeros };
    Specialist { is_matching, is_mirrored: features.can_be_mirrored && prefers_sites }
}

/// `budget` is that of the search.
fn proof(dense: &DenseFeatures, budget: &Budget, settings: &Settings) -> Proof {
    let worth = |budget: &Budget| match budget.run.is_limited() {
        true => budget.seconds(),
        false => budget.seconds().max(settings.shortest_search),
    };
    let (n, for_proof) = (dense.size as f64, settings.proof_share * worth(budget));
    // Typical of dense random data, which is the hardest kind.
    let tree = 4e4 * 3f64.powf(n - 6.0).max(1.0) * work::OPERATION;
    let node = 80.0 * n.powi(3) * work::OPERATION;
    // An enumeration meets good assignments late, so only a brief one may come before all else.
    let is_brief = dense.enumeration <= settings.brief_enumeration && dense.is_provable;
    let enumeration = if is_brief { dense.enumeration } else { f64::INFINITY };
    // A search that is resumed has had its attempt.
    if tree.min(enumeration) > for_proof || budget.run.request.resume.is_some() {
        let mut search = *budget;
        search.iteration = dense.quick_iteration;
        let for_bound = settings.bound_share * worth(&search);
        let gilmore_lawler = (8.0 * n.powi(3) + 1e4) * work::OPERATION <= for_bound;
        Proof::Bounds { gilmore_lawler, rearrangement: dense.sorting <= for_bound }
    } else if enumeration <= tree {
        Proof::Enumeration
    } else {
        let else_enumerate = dense.enumeration <= worth(budget).max(settings.brief_enumeration);
        Proof::BranchAndBound { nodes: (for_proof / node).round() as u64, else_enumerate }
    }
}

/// The search of a dense view, in all that the limits allow.
pub fn dense_search(dense: &DenseFeatures, budget: &Budget, settings: &Settings) -> DenseSearch {
    let annealed = annealing_iterations(dense, settings);
    let mut bred = budget.or_default(population::default_iterations(dense.size));
    bred.iteration = dense.quick_iteration;
    if prefers_annealing(dense, bred.for_each_worker() * budget.rounds, settings)
        && !dense.resumes_population
    {
        let request = &budget.run.request;
        let walks = request
            .workers
            .unwrap_or_else(|| budget.run.workers_for(f64::INFINITY).min(settings.default_walks));
        let each = budget.or_default(annealed * walks as f64).with_workers(walks).for_each_worker();
        let pays_for_table = each >= settings.table_effort * dense.size as f64;
        let deltas = if pays_for_table { Deltas::Table } else { Deltas::Matrices };
        return DenseSearch::Annealing { deltas, walks };
    }
    DenseSearch::Population
}

/// To a population with so many iterations.
fn prefers_annealing(dense: &DenseFeatures, iterations: f64, settings: &Settings) -> bool {
    dense.size > settings.always_small
        && (dense.size > settings.largest_population
            || dense.may_be_copy
            || iterations < settings.population_effort * dense.size as f64)
}

/// Those of one worker, in a run with no limit.
pub fn default_iterations(
    features: &Features,
    dense: Option<&DenseFeatures>,
    settings: &Settings,
) -> f64 {
    if let Some(dense) = dense.filter(|_| !is_graph(features, settings)) {
        return dense_iterations(dense, settings);
    }
    let (Features { facilities, room, pins, .. }, specialist) =
        (*features, specialist(features, settings));
    let seconds = cycle_seconds(
        specialist,
        facilities + pins,
        room + pins,
        settings.default_cycle_share,
        settings,
    );
    (seconds / dense.map_or(features.iteration(), |dense| dense.iteration)).ceil()
}

/// The same for a search of the dense view.
pub fn dense_iterations(dense: &DenseFeatures, settings: &Settings) -> f64 {
    let bred = population::default_iterations(dense.size);
    if prefers_annealing(dense, bred, settings) {
        annealing_iterations(dense, settings)
    } else {
        bred
    }
}

/// The same for annealing.
pub fn annealing_iterations(dense: &DenseFeatures, settings: &Settings) -> f64 {
    let seconds = settings.annealing_seconds_per_facility * dense.size as f64;
    seconds.min(settings.longest_default) / dense.iteration
}

/// The nominal seconds of each worker in one cycle on the graph view, with this share of a first
/// cycle's annealing.
pub fn cycle_seconds(
    specialist: Specialist,
    nodes: usize,
    room: usize,
    share: f64,
    settings: &Settings,
) -> f64 {
    let (pairs, longest) = (nodes as f64 * room as f64, share * settings.longest_default);
    let annealing = share * settings.seconds_per_node * nodes as f64;
    if specialist.is_matching {
        let soft_pairs = if pairs <= matching::MOST_SOFT_PAIRS { pairs } else { 0.0 };
        annealing.min(longest) + settings.matching_seconds_per_pair * soft_pairs
    } else if has_spare_room(nodes, room, settings) {
        annealing.max((settings.relocation_seconds_per_pair * pairs).min(share)).min(longest)
    } else {
        annealing.min(longest)
    }
}

/// Those of a search of the general view with no limit, where one takes so many seconds.
pub fn general_iterations(view: &GeneralView, iteration: f64, settings: &Settings) -> f64 {
    let m = view.facilities() as f64;
    (settings.general_effort * m * m)
        .min(settings.longest_general_default / iteration)
        .max(2.0 * m)
        .ceil()
}

/// This share of the budget, for a try that may end the run.
fn general_attempt(share: f64, budget: &Budget, settings: &Settings) -> f64 {
    let least = if budget.run.is_limited() { 0.0 } else { settings.shortest_general_attempt };
    (share * budget.seconds()).max(least)
}

/// For finding a feasible assignment, or proving that there is none, once short walks have failed.
pub fn backtracking_seconds(budget: &Budget, settings: &Settings) -> f64 {
    general_attempt(settings.backtracking_share, budget, settings).max(settings.brief_enumeration)
}

/// Those for a proof on the general view, if it is likely to end; else 1 if the bound is cheap.
pub fn general_nodes(view: &GeneralView, budget: &Budget, settings: &Settings) -> u64 {
    let (node, (m, n)) = (work::general_node(view), (view.facilities(), view.sites()));
    let choices = (0..m).map(|i| (0..n).filter(|&k| view.may_take(i, k)).count().max(1) as f64);
    let mut choices = Vec::from_iter(choices);
    choices.sort_unstable_by(f64::total_cmp);
    // Each facility of a permutation leaves one site fewer to the next.
    let taken = |before: usize| if view.permutations.is_some() { before as f64 } else { 0.0 };
    let all: f64 =
        choices.iter().enumerate().map(|(at, own)| (own - taken(at)).max(1.0).ln()).sum();
    let bound = view.current.iter().flatten().count();
    let by_moves = |most: usize| 2.0 * (most + m - bound) as f64 * (m.max(n) as f64).ln();
    let logarithm = view.max_moves.map_or(all, |most| all.min(by_moves(most)));
    let affordable = general_attempt(settings.proof_share, budget, settings) / node;
    let likely = m as f64 + (settings.general_tree_exponent * logarithm).exp();
    // A search that is resumed has had its attempt.
    if likely <= affordable && budget.run.request.resume.is_none() {
        affordable as u64
    } else {
        (node <= settings.bound_share * budget.seconds()).into()
    }
}
