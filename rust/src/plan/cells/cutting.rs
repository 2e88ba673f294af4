//! From a slicing tree to cells.
//!
//! On a plain floor the areas come out exact. Where a wall or a pin is in the way, a department
//! keeps only one piece, and is left to grow.

use rand::RngExt;

use super::floor::{Owner, SPARE};
use super::packing;
use super::plant::Plant;
use crate::algebra::Random;
use crate::plan::tree::Tree;

const PACKING_STEPS: usize = 20_000;

/// One piece for each department, with its pin, in a part of the floor that has room for all of it.
/// `packed` gives the parts where no packing close to the tree's is found.
pub fn pieces(plant: &Plant, tree: &Tree, packed: &[usize], rng: &mut Random) -> Vec<Owner> {
    let floor = &plant.floor;
    let mut owners = sliced(plant, tree, rng);
    let mut largest = vec![Vec::new(); plant.size()];
    for piece in floor.pieces(&owners) {
        if let Some(kept) = largest.get_mut(usize::from(owners[piece[0]]))
            && piece.len() > kept.len()
        {
            *kept = piece;
        }
    }
    let wished: Vec<_> = largest.iter().map(|piece| floor.part_of[piece[0]]).collect();
    let parts = packing::parts(plant, &wished, PACKING_STEPS).unwrap_or_else(|_| packed.to_vec());

    let mut is_seed = vec![false; owners.len()];
    plant.departments.iter().filter_map(|one| one.pin).for_each(|pin| is_seed[pin] = true);
    let mut seeds = Vec::new();
    for (i, department) in plant.departments.iter().enumerate() {
        let seed = department.pin.unwrap_or_else(|| {
            let own = largest[i].iter().filter(|_| parts[i] == wished[i]);
            let [column, row] = floor.position(largest[i][0]);
            let is_open = |cell: &&usize| !is_seed[**cell];
            let nearest = || {
                floor.parts[parts[i]].iter().filter(is_open).min_by_key(|&&cell| {
                    let [x, y] = floor.position(cell);
                    x.abs_diff(column) + y.abs_diff(row)
                })
            };
            *own.into_iter().find(is_open).or_else(nearest).expect("the part has room")
        });
        (is_seed[seed], owners[seed]) = (true, i as Owner);
        seeds.push(seed);
    }
    let mut is_kept = vec![false; owners.len()];
    seeds.into_iter().for_each(|seed| _ = floor.flood(&owners, seed, &mut is_kept));
    floor.free.iter().filter(|&&cell| !is_kept[cell]).for_each(|&cell| owners[cell] = SPARE);
    owners
}

/// A cut that falls within a line of cells takes a step there, from a random end of the line.
fn sliced(plant: &Plant, tree: &Tree, rng: &mut Random) -> Vec<Owner> {
    let floor = &plant.floor;
    let mut owners = floor.empty.clone();
    let mut positions: Vec<_> = floor.free.iter().map(|&cell| floor.position(cell)).collect();
    let mut pending = vec![(tree.root, &mut positions[..])];
    while let Some((node, held)) = pending.pop() {
        if node < plant.size() {
            held.iter().for_each(|&position| owners[floor.cell_at(position)] = node as Owner);
        } else if node >= tree.leaves() {
            let ([first, second], axis) = (tree.nodes[node].children, tree.nodes[node].axis);
            let (count, sign) =
                (tree.nodes[first].area as usize, if rng.random() { 1 } else { -1 });
            if 0 < count && count < held.len() {
                held.select_nth_unstable_by_key(count, |at| (at[axis], sign * at[1 - axis]));
            }
            let (before, after) = held.split_at_mut(count);
            pending.extend([(first, before), (second, after)]);
        }
    }
    owners
}
