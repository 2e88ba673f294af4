//! The tuned numbers by which `auto` chooses. Times are in nominal seconds; see `run::work`.

/// Each is measured, on QAPLIB and on generated graphs.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// Up to this size, a population always does better than annealing or a search of the graph.
    pub always_small: usize,
    /// The share of nonzero flows up to which adjacency lists beat the swap table in a placement.
    pub sparse_density: f64,
    /// Two matrices with no greater share of nonzeros are graphs, as distances are not.
    pub graph_density: f64,
    /// So are denser ones, up to this share, if all their edges have one weight.
    pub unweighted_graph_density: f64,
    /// And so are any whose weights have one sign, and range over this many times their mean size.
    pub heavy_tail: f64,
    /// A floor has room to spare if it holds this many times the facilities …
    pub spare_ratio: usize,
    /// … and more than this many in all.
    pub spare_room: usize,
    /// A graph of up to this size gets a dense view too, if it can be enumerated.
    pub largest_enumerated_graph: usize,
    /// So many assignments can.
    pub few_assignments: f64,
    /// From this many facilities, sparse flows with loads do better on the graph view.
    pub smallest_mapped: usize,

    /// The share of the search's time that a proof may take, which is likely to end it.
    pub proof_share: f64,
    /// The share that a bound may take, which seldom ends the search.
    pub bound_share: f64,
    /// With no limit, a search that is shorter than this counts as so long: a proof is worth that.
    pub shortest_search: f64,
    /// An enumeration of this length is done however short the search would be.
    pub brief_enumeration: f64,
    /// The search for a proof's incumbent takes this many default efforts …
    pub incumbent_efforts: f64,
    /// … but no longer than this.
    pub incumbent_seconds: f64,

    /// Below this size a population needs no start.
    pub smallest_with_start: usize,
    /// From this size, it gains from a whole placement; below, only an exact fit is sought.
    pub smallest_placed: usize,
    /// The share of the budget for a start by matching or placement.
    pub graph_start_share: f64,
    /// That for an exact fit alone.
    pub fit_share: f64,
    /// A fit is soon found or not at all: in this time for each pair of sites.
    pub fit_seconds_per_pair: f64,
    /// The share for a start by blocks.
    pub blocks_share: f64,
    /// The share that the last descent may take. It costs about an iteration for each site.
    pub polish_share: f64,

    /// Beyond this size a population never does better than annealing.
    pub largest_population: usize,
    /// Below it, a population needs this many iterations for each facility.
    pub population_effort: f64,
    /// Iterations for each facility, below which loading a swap table takes too much of the budget.
    pub table_effort: f64,
    /// Independent annealing walks gain little from more workers, and each has its own table.
    pub default_walks: usize,
    /// What each of them takes for each facility, in a run with no limit.
    pub annealing_seconds_per_facility: f64,

    /// A first cycle on the graph view takes this for each node, so that its annealing settles.
    pub seconds_per_node: f64,
    /// A soft matching also takes this for each pair of a node and a site.
    pub matching_seconds_per_pair: f64,
    /// Looking at every site for every node, as on a floor with room to spare, takes this.
    pub relocation_seconds_per_pair: f64,
    /// The share of a first cycle's annealing that a run with no limit does.
    pub default_cycle_share: f64,
    /// No annealing is planned to be longer, unless a limit asks for that.
    pub longest_default: f64,

    /// On the general view, the share for backtracking while no feasible assignment is known.
    pub backtracking_share: f64,
    /// That and a proof have so long in a run with no limit, however short its search.
    pub shortest_general_attempt: f64,
    /// The tree there has about the number of assignments to this power as nodes.
    pub general_tree_exponent: f64,
    /// A search there with no limit takes so many iterations for each pair of facilities …
    pub general_effort: f64,
    /// … but no longer than this.
    pub longest_general_default: f64,
    /// The share of that for the incumbent of a proof, since only a small problem gets one.
    pub general_incumbent_share: f64,
}

/// Those in use.
pub const SETTINGS: Settings = Settings {
    always_small: 256,
    sparse_density: 0.15,
    graph_density: 0.5,
    unweighted_graph_density: 0.9,
    heavy_tail: 20.0,
    spare_ratio: 2,
    spare_room: 80,
    largest_enumerated_graph: 1000,
    few_assignments: 1e6,
    smallest_mapped: 100,

    proof_share: 0.5,
    bound_share: 0.05,
    shortest_search: 0.005,
    brief_enumeration: 0.01,
    incumbent_efforts: 4.0,
    incumbent_seconds: 0.4,

    smallest_with_start: 20,
    smallest_placed: 100,
    graph_start_share: 0.25,
    fit_share: 0.03,
    fit_seconds_per_pair: 1e-6,
    blocks_share: 0.3,
    polish_share: 0.1,

    largest_population: 800,
    population_effort: 200.0,
    table_effort: 2.0,
    default_walks: 4,
    annealing_seconds_per_facility: 0.01,

    seconds_per_node: 0.005,
    matching_seconds_per_pair: 6e-7,
    relocation_seconds_per_pair: 1e-6,
    default_cycle_share: 0.25,
    longest_default: 30.0,

    backtracking_share: 0.1,
    shortest_general_attempt: 0.2,
    general_tree_exponent: 0.45,
    general_effort: 300.0,
    longest_general_default: 5.0,
    general_incumbent_share: 0.1,
};
