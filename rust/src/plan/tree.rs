//! Slicing trees (Otten; for floors, Tam), and their random moves.
//!
//! Each inner node cuts its rectangle in two, in proportion to the areas below it. The leaves are
//! the departments, and a few *gaps* that share the spare floor.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::plant::Plant;
use crate::algebra::Random;

#[derive(Clone, Copy, Default)]
pub struct Node {
    parent: usize,
    pub children: [usize; 2],
    /// 0 puts the children side by side, and 1 one above the other.
    pub axis: usize,
    /// The cells of all leaves below.
    pub area: usize,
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

/// The departments come first among the nodes, then the gaps, and then the inner nodes.
#[derive(Clone)]
pub struct Tree {
    pub nodes: Vec<Node>,
    pub root: usize,
    departments: usize,
}

impl Tree {
    /// The departments in a random order, in a block that is as square as the floor allows.
    pub fn balanced(plant: &Plant, rng: &mut Random) -> Self {
        let (n, floor, needed) = (plant.size(), &plant.floor, plant.area());
        let spare = floor.free.len() - needed;
        let gaps = spare.min(4 + n / 8);
        let areas = plant.departments.iter().map(|one| one.area).chain((0..gaps).map(|_| 0));
        let nodes = areas.map(|area| Node { area, ..Node::default() }).collect();
        let mut tree = Self { nodes, root: 0, departments: n };
        // The first two gaps trim the floor to the block: across its longer side, then the other.
        let mut sides = [floor.columns as f64, floor.rows as f64];
        let (long, share) =
            (usize::from(sides[1] > sides[0]), needed as f64 / floor.free.len() as f64);
        let kept = (share * sides[1 - long] / sides[long]).sqrt().clamp(share, 1.0);
        sides[long] *= kept;
        sides[1 - long] *= share / kept;
        let mut leaves: Vec<usize> = (0..n).collect();
        leaves.shuffle(rng);
        tree.root = tree.halved(&leaves, sides);
        let inner = ((kept * floor.free.len() as f64) as usize).saturating_sub(needed).min(spare);
        let inner = if gaps == 1 { spare } else { inner };
        for gap in 0..gaps {
            tree.nodes[n + gap].area = [inner, spare - inner].get(gap).copied().unwrap_or(0);
            tree.root = tree.joined([tree.root, n + gap], (long + gap + 1) % 2);
        }
        tree.nodes[tree.root].parent = tree.root;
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
        self.nodes.push(Node { parent: node, children, axis, area });
        node
    }

    /// Their number.
    pub fn leaves(&self) -> usize {
        self.nodes.len().div_ceil(2)
    }

    fn is_within(&self, mut node: usize, ancestor: usize) -> bool {
        while node != ancestor && node != self.root {
            node = self.nodes[node].parent;
        }
        node == ancestor
    }

    /// 0 or 1: where a node is among its parent's children.
    fn side(&self, node: usize) -> usize {
        usize::from(self.nodes[self.nodes[node].parent].children[1] == node)
    }

    fn attach(&mut self, node: usize, parent: usize, side: usize) {
        self.nodes[parent].children[side] = node;
        self.nodes[node].parent = parent;
    }

    fn replace(&mut self, old: usize, new: usize) {
        if old == self.root {
            (self.root, self.nodes[new].parent) = (new, new);
        } else {
            self.attach(new, self.nodes[old].parent, self.side(old));
        }
    }

    fn sum_areas_above(&mut self, mut node: usize) {
        while node != self.root {
            node = self.nodes[node].parent;
            let [first, second] = self.nodes[node].children;
            self.nodes[node].area = self.nodes[first].area + self.nodes[second].area;
        }
    }

    /// Makes a random move, unless the one that is drawn is impossible.
    pub fn mutate(&mut self, rng: &mut Random) -> bool {
        let (leaves, count) = (self.leaves(), self.nodes.len());
        let (a, b) = match rng.random_range(0..20) {
            0..6 => {
                let (a, b) = (rng.random_range(0..self.departments), rng.random_range(0..leaves));
                return self.exchange(a, b);
            }
            6..9 => return self.exchange(rng.random_range(0..count), rng.random_range(0..count)),
            9..13 => {
                self.flip(rng.random_range(leaves..count), FLIPS[rng.random_range(0..FLIPS.len())]);
                return true;
            }
            13..15 if leaves > self.departments + 1 => return self.shift_spare(rng),
            _ => (rng.random_range(0..count), rng.random_range(0..count)),
        };
        // Half of the subtrees go to a place close by, which keeps the others' shapes.
        let uncle = |node: usize| {
            let parent = self.nodes[node].parent;
            self.nodes[self.nodes[parent].parent].children[1 - self.side(parent)]
        };
        let b = if rng.random() { b } else { uncle(a) };
        self.regraft(a, b, rng.random_range(0..2), rng.random_range(0..2))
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
        let Node { children, axis, .. } = &mut self.nodes[node];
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
        let [from, to] = [0; 2].map(|_| rng.random_range(self.departments..self.leaves()));
        let held = self.nodes[from].area;
        if from == to || held == 0 {
            return false;
        }
        let amount = (rng.random_range(1..=held) >> rng.random_range(0..=held.ilog2())).max(1);
        self.nodes[from].area -= amount;
        self.nodes[to].area += amount;
        [from, to].into_iter().for_each(|gap| self.sum_areas_above(gap));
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
