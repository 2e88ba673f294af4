//! Matching a graph with a relabelled copy of itself, by individualisation and refinement (McKay).
//!
//! The nodes of both graphs are kept in cells of equal colour. A cell splits by its nodes' edges
//! into another, and only the smaller parts go on to split others (Hopcroft), so all refinements
//! together take O(E log n). If a cell is left with several nodes, one of each graph gets a cell of
//! its own. There is no deep backtracking, so it can fail; what it finds is only a start, whose cost
//! is computed as any other.

use std::ops::Range;

use super::{Edge, Graph};
use crate::algebra::derived_seed;
use crate::stop::{Poller, Stoppable};

/// Visits of edges and nodes after which the search gives up: for each pair of nodes, and at most
/// for each edge and node.
const PATIENCE_PER_PAIR: usize = 100;
const PATIENCE_PER_EDGE: usize = 1000;
/// What sorting a node's colour costs, in visits of edges.
const NODE_WORK: usize = 8;
/// The nodes of a large cell that are tried at random, before all are in turn.
const DRAWS: usize = 32;

/// A weight that stands for a hash, since [`between`] only tells whether weights are equal.
pub fn label(hash: u64) -> f32 {
    (hash >> 40) as f32
}

/// [`between`], whatever the weights.
pub fn of_shapes(first: &Graph, second: &Graph, poller: &Poller) -> Stoppable<Option<Vec<u32>>> {
    if first.edges.len() != second.edges.len() {
        return Ok(None);
    }
    let [first, second] = [first, second].map(|graph| {
        let bare = |edge: &Edge| Edge { weight: 1.0, ..*edge };
        Graph::from_fn(graph.nodes(), |node| graph.of(node).iter().map(bare))
    });
    between([&first, &second], &[], poller)
}

/// The node of the second graph for each of the first, if it finds that the two coincide with the
/// `known` pairs matched. The first may lack some nodes with no edge. Each edge is listed at both of
/// its ends, perhaps with two weights.
pub fn between(
    graphs: [&Graph; 2],
    known: &[(u32, u32)],
    poller: &Poller,
) -> Stoppable<Option<Vec<u32>>> {
    let (n, edges) = (graphs[1].nodes(), graphs[1].edges.len());
    if graphs[0].edges.len() != edges || n == 0 {
        return Ok(None);
    }
    let patience =
        (PATIENCE_PER_PAIR * n * n.max(DRAWS)).min(PATIENCE_PER_EDGE * (edges + NODE_WORK * n));
    let mut cells = Partition::whole(graphs);
    for &pair in known {
        if !cells.individualise(pair.into()) {
            return Ok(None);
        }
    }
    if !cells.refine(poller)? {
        return Ok(None);
    }
    for at in 0..n {
        while let cell = cells.ranges[cells.sides[0].cell_at(at)].clone()
            && cell.len() > 1
        {
            let (node, before) = (cells.sides[0].order[cell.end - 1], cells.ranges.len());
            let mut untried = None;
            for trial in 0.. {
                // A failed trial reorders the cell, so to try all its nodes, they must be listed. That
                // would take long in each of many large cells, where a few draws mostly do.
                let others = &cells.sides[1].order[cell.clone()];
                let other = match trial < DRAWS.min(cell.len() / DRAWS) {
                    true => {
                        Some(others[derived_seed(node.into(), trial as u64) as usize % cell.len()])
                    }
                    false => untried.get_or_insert_with(|| others.to_vec()).pop(),
                };
                let Some(other) = other.filter(|_| cells.work < patience) else { return Ok(None) };
                if cells.individualise([node, other]) && cells.refine(poller)? {
                    break;
                }
                cells.undo(before);
            }
        }
    }
    let [first, second] = &cells.sides;
    Ok(Some((0..graphs[0].nodes()).map(|node| second.order[first.place[node] as usize]).collect()))
}

/// The nodes of one graph, in an order in which each cell is a range.
struct Side<'a> {
    graph: &'a Graph,
    order: Vec<u32>,
    place: Vec<u32>,
    cell: Vec<u32>,
    /// For each node, a hash of its edges into the cell that is splitting the others.
    sums: Vec<u64>,
    /// The cell, the sum and the number of each node that has such edges.
    touched: Vec<(u32, u64, u32)>,
}

impl Side<'_> {
    fn cell_at(&self, place: usize) -> usize {
        self.cell[self.order[place] as usize] as usize
    }

    fn put(&mut self, node: u32, place: usize) {
        let (from, other) = (self.place[node as usize], self.order[place]);
        self.order.swap(from as usize, place);
        (self.place[other as usize], self.place[node as usize]) = (from, place as u32);
    }

    /// Fills `touched`, in order. Gives the work.
    fn touch(&mut self, splitter: Range<usize>) -> usize {
        let Self { graph, order, cell, sums, touched, .. } = self;
        let mut work = splitter.len();
        touched.clear();
        for &node in order[splitter].iter().filter(|&&node| (node as usize) < graph.nodes()) {
            for &Edge { other, weight } in graph.of(node as usize) {
                let sum = &mut sums[other as usize];
                if *sum == 0 {
                    touched.push((cell[other as usize], 0, other));
                }
                // The hashes are small enough that no sum wraps to zero.
                *sum += derived_seed(weight.to_bits().into(), 0) >> 28 | 1;
                work += 1;
            }
        }
        touched.iter_mut().for_each(|one| one.1 = std::mem::take(&mut sums[one.2 as usize]));
        touched.sort_unstable();
        work + NODE_WORK * touched.len()
    }
}

/// Each cell has the same range of places in both graphs.
struct Partition<'a> {
    sides: [Side<'a>; 2],
    ranges: Vec<Range<usize>>,
    /// The cell from whose end each was cut.
    parents: Vec<u32>,
    /// The cells that have yet to split the others.
    waiting: Vec<u32>,
    is_waiting: Vec<bool>,
    work: usize,
}

impl<'a> Partition<'a> {
    fn whole(graphs: [&'a Graph; 2]) -> Self {
        let n = graphs[1].nodes();
        let sides = graphs.map(|graph| Side {
            graph,
            order: (0..n as u32).collect(),
            place: (0..n as u32).collect(),
            cell: vec![0; n],
            sums: vec![0; n],
            touched: vec![],
        });
        let (ranges, is_waiting) = (Vec::from_iter([0..n; 1]), vec![false; n]);
        let mut whole =
            Self { sides, ranges, parents: vec![0], waiting: vec![], is_waiting, work: 0 };
        whole.wait(0);
        whole
    }

    fn wait(&mut self, cell: usize) {
        if !std::mem::replace(&mut self.is_waiting[cell], true) {
            self.waiting.push(cell as u32);
        }
    }

    /// Makes a new cell of some pairs of nodes, unless they are all that their cell has.
    fn cut(&mut self, cell: usize, count: usize, pair: impl Fn(&Self, usize) -> [u32; 2]) {
        let (Range { start, end }, new) = (self.ranges[cell].clone(), self.ranges.len());
        if count == end - start {
            return;
        }
        for at in 0..count {
            let pair = pair(self, at);
            for (side, node) in self.sides.iter_mut().zip(pair) {
                side.put(node, end - 1 - at);
                side.cell[node as usize] = new as u32;
            }
        }
        self.ranges[cell].end -= count;
        self.ranges.push(end - count..end);
        self.parents.push(cell as u32);
        let is_smaller = self.is_waiting[cell] || count <= self.ranges[cell].len();
        self.wait(if is_smaller { new } else { cell });
    }

    /// Tells whether the two were in one cell.
    fn individualise(&mut self, pair: [u32; 2]) -> bool {
        let [cell, other] = [0, 1].map(|side| self.sides[side].cell[pair[side] as usize]);
        if cell == other {
            self.cut(cell as usize, 1, |_, _| pair);
        }
        cell == other
    }

    /// Until no cell splits another. Tells whether the two graphs have split alike.
    fn refine(&mut self, poller: &Poller) -> Stoppable<bool> {
        while let Some(splitter) = self.waiting.pop() {
            self.is_waiting[splitter as usize] = false;
            let range = &self.ranges[splitter as usize];
            let work: usize = self.sides.iter_mut().map(|side| side.touch(range.clone())).sum();
            self.work += work;
            poller.after(4 * work)?;
            let key = |&(cell, sum, _): &(u32, u64, u32)| (cell, sum);
            let [first, second] = self.sides.each_ref().map(|side| side.touched.iter().map(key));
            if !first.eq(second) {
                return Ok(false);
            }
            let mut start = 0;
            while let rest @ [head, ..] = &self.sides[0].touched[start..] {
                let count = rest.iter().take_while(|one| key(one) == key(head)).count();
                let pair =
                    |own: &Self, at: usize| own.sides.each_ref().map(|s| s.touched[start + at].2);
                self.cut(head.0 as usize, count, pair);
                start += count;
            }
        }
        Ok(true)
    }

    /// Goes back to when there were so many cells, and none was waiting.
    fn undo(&mut self, cells: usize) {
        self.waiting.drain(..).for_each(|cell| self.is_waiting[cell as usize] = false);
        for (cell, range) in (cells..).zip(self.ranges.split_off(cells)) {
            let parent = self.parents[cell] as usize;
            let root = if parent < cells { parent } else { self.parents[parent] as usize };
            self.parents[cell] = root as u32;
            self.ranges[root].end = self.ranges[root].end.max(range.end);
            for Side { order, cell, .. } in &mut self.sides {
                order[range.clone()].iter().for_each(|&node| cell[node as usize] = root as u32);
            }
        }
        self.parents.truncate(cells);
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand::seq::SliceRandom;

    use super::*;
    use crate::algebra::random_stream;

    fn graph(n: usize, ends: &[(u32, u32)]) -> Graph {
        let mut lists = vec![vec![]; n];
        for &(a, b) in ends {
            lists[a as usize].push(Edge { other: b, weight: 1.0 });
            lists[b as usize].push(Edge { other: a, weight: 1.0 });
        }
        Graph::from_fn(n, |node| lists[node].clone())
    }

    #[test]
    fn copies_of_symmetric_graphs_are_found_in_about_linear_work() {
        const N: u32 = 3000;
        let (mut rng, n) = (random_stream(0, 0), N as usize);
        let mut names = Vec::from_iter(0..N);
        names.shuffle(&mut rng);
        let next_in_ring = |at: u32, length: u32| at - at % length + (at + 1) % length;
        let families: [Vec<(u32, u32)>; 6] = [
            (1..N).map(|at| (at, (at - 1) / 2)).collect(),
            (1..N).map(|at| (at, 0)).collect(),
            (1..N).map(|at| (at, at - 1)).collect(),
            (1..N).map(|at| (at, rng.random_range(0..at))).collect(),
            (0..N).flat_map(|at| [(at, next_in_ring(at, 50)), (at, (at + 50) % N)]).collect(),
            (0..N).map(|at| (at, next_in_ring(at, if at < N / 2 { 3 } else { 6 }))).collect(),
        ];
        for ends in families {
            let renamed = |&(a, b): &(u32, u32)| (names[a as usize], names[b as usize]);
            let copy = graph(n, &Vec::from_iter(ends.iter().map(renamed)));
            let find =
                |poller: &Poller| between([&graph(n, &ends), &copy], &[(7, names[7])], poller);
            let found = crate::stop::at_most(2e7, &Poller::never(), find).unwrap().unwrap();
            let image = |node: u32| found[node as usize] as usize;
            assert!(ends.iter().all(|&(a, b)| copy.neighbours(image(a)).any(|k| k == image(b))));
            assert_eq!(found[7], names[7]);
        }
    }

    #[test]
    fn two_triangles_are_no_hexagon() {
        let rings = [3, 6].map(|length| {
            graph(6, &Vec::from_iter((0..6).map(|at| (at, at - at % length + (at + 1) % length))))
        });
        assert_eq!(between(rings.each_ref(), &[], &Poller::never()), Ok(None));
    }
}
