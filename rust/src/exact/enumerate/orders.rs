//! The sizes of a tail, and the orders of four facilities. A set of sites is a bit mask.

pub const LONGEST: usize = 8;
/// The last four facilities are done as one block, of this many orders.
pub const BLOCK: usize = 4;
pub const BLOCK_ORDERS: usize = 24;
/// The ways to split a block's sites between its first two facilities and its last two.
pub const SPLITS: [[usize; BLOCK]; 6] =
    [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 0, 2], [2, 3, 0, 1]];

/// A cost for each facility and site.
pub type Costs<C> = [[C; LONGEST]; LONGEST];

/// The order of this index: a split, then whether its front is swapped, then whether its back is.
#[inline]
pub const fn ordered(sites: [usize; BLOCK], index: usize) -> [usize; BLOCK] {
    let (split, front, back) = (SPLITS[index / 4], index / 2 % 2, index % 2);
    [sites[split[front]], sites[split[1 - front]], sites[split[2 + back]], sites[split[3 - back]]]
}

#[inline]
pub fn elements(mut set: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let element = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(element)
    })
}

/// Each set of sites that a block can have, among this many.
pub fn block_sets(sites: usize) -> impl Iterator<Item = usize> {
    (0..1usize << sites).filter(|set| set.count_ones() as usize == BLOCK)
}
