//! Slicing trees (Otten; for floors, Tam), and their random moves.
//!
//! Each inner node cuts its rectangle in two, in proportion to the areas below it. The leaves are
//! the departments, and a few *gaps* that share the spare floor. Areas are whole numbers, so that a
//! move leaves those of the subtrees around it exactly as they were.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::algebra::Random;

#[derive(Clone, Copy, Default)]
pub struct Node {
    parent: usize,
    pub children: [usize; 2],
    /// 0 puts the children side by side, and 1 one above the other.
    pub axis: usize,
    /// That of all leaves below.
    pub area: i64,
    /// The part of a leaf's area that it may give away.
    spare: i64,
    /// Whether the last move has changed it, or a node below it.
    pub is_edited: bool,
}

/// A change to one cut, or to it and all below it.
#[derive(Clone, Copy)]
enum Flip {
    Mirror,
    Transpose,
    MirrorAll(usize),
    TransposeAll,
}

const FLIPS: [Flip; 5] =
    [Flip::Mirror, Flip::Transpose, Flip::MirrorAll(0), Flip::MirrorAll(1), Flip::TransposeAll];

/// How the spare floor is held.
#[derive(Clone, Copy)]
pub struct Spare {
    pub area: i64,
    pub gaps: usize,
    /// If the departments' rooms may hold some too: the share of their areas that they begin with.
    pub margin: Option<f64>,
}

/// The departments come first among the nodes, then the gaps, and then the inner nodes.
#[derive(Clone)]
pub struct Tree {
    pub nodes: Vec<Node>,
    pub root: usize,
    pub departments: usize,
    /// The leaves from this one on may hold spare floor.
    first_holder: usize,
    /// The root and the edited nodes as they were before the last move.
    old_root: usize,
    old_nodes: Vec<(usize, Node)>,
}

impl Tree {
    /// The departments in a random order, in a block that is as square as the floor's `sides` allow.
    pub fn balanced(areas: &[i64], spare: Spare, mut sides: [f64; 2], rng: &mut Random) -> Self {
        let (n, gaps, own) = (areas.len(), spare.gaps, areas.iter().sum::<i64>());
        let margin = spare.margin.unwrap_or(0.0).min(spare.area as f64 / own as f64);
        let leaf = |&area: &i64| {
            let spare = (margin * area as f64) as i64;
            Node { area: area + spare, spare, ..Node::default() }
        };
        let nodes: Vec<_> = areas.iter().chain(&vec![0; gaps]).map(leaf).collect();
        let (floor, needed) = (own + spare.area, nodes.iter().map(|leaf| leaf.area).sum::<i64>());
        let first_holder = if spare.margin.is_some() && gaps > 0 { 0 } else { n };
        let mut tree =
            Self { nodes, root: 0, departments: n, first_holder, old_root: 0, old_nodes: vec![] };
        // The first two gaps trim the floor to the block: across its longer side, then the other.
        let (long, share) = (usize::from(sides[1] > sides[0]), needed as f64 / floor as f64);
        let kept = (share * sides[1 - long] / sides[long]).sqrt().max(share).min(1.0);
        sides[long] *= kept;
        sides[1 - long] *= share / kept;
        let mut leaves: Vec<usize> = (0..n).collect();
        leaves.shuffle(rng);
        tree.root = tree.halved(&leaves, sides);
        let left = (floor - needed).max(0);
        let inner = ((kept * floor as f64) as i64 - needed).clamp(0, left);
        let inner = if gaps == 1 { left } else { inner };
        for gap in 0..gaps {
            let area = [inner, left - inner].get(gap).copied().unwrap_or(0);
            tree.nodes[n + gap] = Node { area, spare: area, ..Node::default() };
            tree.root = tree.joined([tree.root, n + gap], (long + gap + 1) % 2);
        }
        (tree.nodes[tree.root].parent, tree.old_root) = (tree.root, tree.root);
        tree
    }

    fn halved(&mut self, leaves: &[usize], sides: [f64; 2]) -> usize {
        if let [leaf] = leaves {
            return *leaf;
        }
        let area =
            |leaves: &[usize]| leaves.iter().map(|&i| self.nodes[i].area as f64).sum::<f64>();
        let (total, axis) = (area(leaves), usize::from(sides[1] > sides[0]));
        let (first, second) = leaves.split_at(leaves.len() / 2);
        let children = [(first, area(first)), (second, area(second))].map(|(half, area)| {
            let mut sides = sides;
            sides[axis] *= area / total;
            self.halved(half, sides)
        });
        self.joined(children, axis)
    }

    fn joined(&mut self, children: [usize; 2], axis: usize) -> usize {
        let (node, area) = (self.nodes.len(), children.iter().map(|&at| self.nodes[at].area).sum());
        children.iter().for_each(|&child| self.nodes[child].parent = node);
        self.nodes.push(Node { parent: node, children, axis, area, ..Node::default() });
        node
    }

    /// Their number.
    #[inline]
    pub fn leaves(&self) -> usize {
        self.nodes.len().div_ceil(2)
    }

    /// A node to change, in a way that [`Self::undo`] takes back.
    #[inline]
    pub fn edit(&mut self, node: usize) -> &mut Node {
        if !self.nodes[node].is_edited {
            self.old_nodes.push((node, self.nodes[node]));
            self.nodes[node].is_edited = true;
        }
        &mut self.nodes[node]
    }

    /// Makes the last move final.
    pub fn keep(&mut self) {
        self.old_nodes.drain(..).for_each(|(node, _)| self.nodes[node].is_edited = false);
        self.old_root = self.root;
    }

    /// Takes back all that was not kept.
    pub fn undo(&mut self) {
        self.old_nodes.drain(..).for_each(|(node, old)| self.nodes[node] = old);
        self.root = self.old_root;
    }

    fn is_within(&self, mut node: usize, ancestor: usize) -> bool {
        let most = self.nodes[ancestor].area;
        while node != ancestor && node != self.root && self.nodes[node].area <= most {
            node = self.nodes[node].parent;
        }
        node == ancestor
    }

    /// 0 or 1: where a node is among its parent's children.
    fn side(&self, node: usize) -> usize {
        usize::from(self.nodes[self.nodes[node].parent].children[1] == node)
    }

    fn attach(&mut self, node: usize, parent: usize, side: usize) {
        self.edit(parent).children[side] = node;
        self.edit(node).parent = parent;
    }

    fn replace(&mut self, old: usize, new: usize) {
        if old == self.root {
            (self.root, self.edit(new).parent) = (new, new);
        } else {
            self.attach(new, self.nodes[old].parent, self.side(old));
        }
    }

    fn sum_areas_above(&mut self, mut node: usize) {
        while node != self.root {
            node = self.nodes[node].parent;
            let [first, second] = self.nodes[node].children;
            self.edit(node).area = self.nodes[first].area + self.nodes[second].area;
        }
    }

    /// The end of a short random walk: a few steps up, and about as many down the other side.
    fn nearby(&self, mut node: usize, rng: &mut Random) -> usize {
        let mut bits: u64 = rng.random();
        let mut draw = |count: u64| (bits % count, bits /= count).0 as usize;
        let steps = draw(4);
        (0..steps).for_each(|_| node = self.nodes[node].parent);
        node = self.nodes[self.nodes[node].parent].children[1 - self.side(node)];
        for _ in 0..steps + draw(4) {
            if node >= self.leaves() {
                node = self.nodes[node].children[draw(2)];
            }
        }
        node
    }

    /// Makes a random move, unless the one that is drawn is impossible.
    #[inline]
    pub fn mutate(&mut self, rng: &mut Random) -> bool {
        let (leaves, count) = (self.leaves(), self.nodes.len());
        let partner = |a: usize, among: usize, rng: &mut Random| match rng.random_bool(0.35) {
            true => self.nearby(a, rng),
            false => rng.random_range(0..among),
        };
        match rng.random_range(0..20) {
            0..3 => {
                // Two of about the same area disturb the others least.
                let a = rng.random_range(0..self.departments);
                let others = (0..5).map(|_| rng.random_range(0..leaves)).filter(|&b| b != a);
                let b = others.min_by_key(|&b| self.nodes[a].area.abs_diff(self.nodes[b].area));
                b.is_some_and(|b| self.exchange(a, b))
            }
            3..9 => {
                let among = if rng.random() { self.departments } else { count };
                let a = rng.random_range(0..among);
                self.exchange(a, partner(a, count, rng))
            }
            9..12 => {
                let node = rng.random_range(leaves..count);
                self.flip(node, FLIPS[rng.random_range(0..FLIPS.len())]);
                self.sum_areas_above(node);
                true
            }
            12..15 if leaves > self.first_holder + 1 => self.shift_spare(rng),
            _ => {
                let among = if rng.random() { leaves } else { count };
                let a = rng.random_range(0..among);
                let b = partner(a, count, rng);
                self.regraft(a, b, rng.random_range(0..2), rng.random_range(0..2))
            }
        }
    }

    fn exchange(&mut self, a: usize, b: usize) -> bool {
        if self.is_within(a, b) || self.is_within(b, a) {
            return false;
        }
        let [at_a, at_b] = [a, b].map(|node| (self.nodes[node].parent, self.side(node)));
        self.attach(a, at_b.0, at_b.1);
        self.attach(b, at_a.0, at_a.1);
        [a, b].into_iter().for_each(|node| self.sum_areas_above(node));
        true
    }

    fn flip(&mut self, node: usize, how: Flip) {
        let Node { children, axis, .. } = self.edit(node);
        match how {
            Flip::MirrorAll(along) if along != *axis => {}
            Flip::MirrorAll(_) | Flip::Mirror => children.reverse(),
            Flip::TransposeAll | Flip::Transpose => *axis = 1 - *axis,
        }
        for child in *children {
            if matches!(how, Flip::MirrorAll(_) | Flip::TransposeAll) && child >= self.leaves() {
                self.flip(child, how);
            }
        }
    }

    fn shift_spare(&mut self, rng: &mut Random) -> bool {
        let [from, to] = [0; 2].map(|_| {
            let first = if rng.random() { self.first_holder } else { self.departments };
            rng.random_range(first..self.leaves())
        });
        let held = self.nodes[from].spare;
        if from == to || held == 0 {
            return false;
        }
        // All of it, or an amount on any scale down to a sliver of a department.
        let sliver = self.nodes[rng.random_range(0..self.departments)].area >> 4;
        let scales = (held / sliver.max(1)).max(2).ilog2();
        let part = rng.random_range(1..=held) >> rng.random_range(0..=scales);
        let amount = if rng.random_range(0..4) == 0 { held } else { part.max(1) };
        for (leaf, change) in [(from, -amount), (to, amount)] {
            let node = self.edit(leaf);
            (node.area, node.spare) = (node.area + change, node.spare + change);
            self.sum_areas_above(leaf);
        }
        true
    }

    /// Moves a subtree to this side of the `target`.
    fn regraft(&mut self, node: usize, target: usize, axis: usize, side: usize) -> bool {
        let joint = self.nodes[node].parent;
        if target == joint || self.is_within(target, node) {
            return false;
        }
        let sibling = self.nodes[joint].children[1 - self.side(node)];
        self.replace(joint, sibling);
        self.replace(target, joint);
        self.attach(node, joint, side);
        self.attach(target, joint, 1 - side);
        self.nodes[joint].axis = axis;
        [sibling, node].into_iter().for_each(|node| self.sum_areas_above(node));
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::random_stream;

    fn leaves_below(tree: &Tree, node: usize) -> Vec<usize> {
        if node < tree.leaves() {
            return vec![node];
        }
        let leaves = tree.nodes[node].children.map(|child| leaves_below(tree, child)).concat();
        let area: i64 = leaves.iter().map(|&leaf| tree.nodes[leaf].area).sum();
        assert_eq!(tree.nodes[node].area, area);
        leaves
    }

    #[test]
    fn a_tree_keeps_every_leaf_and_its_sums_through_any_moves_and_undoes_them() {
        let rng = &mut random_stream(3, 0);
        for _ in 0..50 {
            let areas =
                Vec::from_iter((0..rng.random_range(2..9)).map(|_| rng.random_range(1..30)));
            let margin = rng.random::<bool>().then_some(0.2);
            let spare =
                Spare { area: rng.random_range(0..90), gaps: rng.random_range(1..4), margin };
            let mut tree = Tree::balanced(&areas, spare, [3.0, 2.0], rng);
            for _ in 0..200 {
                let mut leaves = leaves_below(&tree, tree.root);
                tree.mutate(rng);
                if rng.random() {
                    tree.undo();
                    assert_eq!(leaves_below(&tree, tree.root), leaves);
                }
                tree.keep();
                leaves.sort_unstable();
                assert!(leaves.into_iter().eq(0..tree.leaves()));
                assert_eq!(tree.nodes[tree.root].area, areas.iter().sum::<i64>() + spare.area);
                assert!(areas.iter().zip(&tree.nodes).all(|(&area, leaf)| leaf.area >= area));
            }
        }
    }
}
