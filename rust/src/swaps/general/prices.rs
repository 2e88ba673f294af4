//! The loads and the moves of a walk's assignment, and the prices that it pays for too much of them.

use super::matrices::Matrices;
use super::table::{Move, Table};
use super::vectors::Floats;
use crate::algebra::Number;
use crate::swaps::pricing::{OF_LOADS, OF_MOVES};

/// Unlike those of the rules, these are no part of the table: each pass applies them.
pub struct Prices<S: Floats> {
    /// For each mean size too much or too little, and for each move too many.
    pub of_load: f64,
    pub of_move: f64,
    loads: Vec<i64>,
    /// For each site, what it can still take, and what it can spare, in the unit of the mean size.
    pub slack: Vec<S::Vector>,
    pub surplus: Vec<S::Vector>,
    /// How many sites hold too much or too little.
    wrong_loads: usize,
    /// How many more facilities may move. It is negative if too many have.
    pub moves_left: isize,
}

impl<S: Floats> Prices<S> {
    pub fn new(matrices: &Matrices<S>) -> Self {
        let by_site = || S::row(matrices.view.sites(), 0.0, &|_| 0.0);
        Self {
            of_load: 0.0,
            of_move: 0.0,
            loads: vec![],
            slack: by_site(),
            surplus: by_site(),
            wrong_loads: 0,
            moves_left: 0,
        }
    }

    /// Sets each price to its first, for a table that is placed.
    pub fn begin(&mut self, table: &Table<S>) {
        let view = table.matrices.view;
        [self.of_load, self.of_move] = [OF_LOADS.first, OF_MOVES.first];
        let placements = || (0..view.facilities()).map(|facility| (facility, table.site(facility)));
        self.loads = view.loads.of(placements());
        self.wrong_loads =
            (0..view.sites()).filter(|&site| self.note_load(&table.matrices, site)).count();
        let has_moved = |&(i, k): &(usize, usize)| view.current[i].is_some_and(|site| site != k);
        self.moves_left =
            view.max_moves.unwrap_or(0) as isize - placements().filter(has_moved).count() as isize;
    }

    /// How many loads are wrong, and how many moves too many there are.
    #[inline(always)]
    pub fn broken(&self) -> usize {
        self.wrong_loads + (-self.moves_left).max(0) as usize
    }

    /// Tells whether the site's load is wrong.
    #[inline(always)]
    fn note_load(&mut self, matrices: &Matrices<S>, site: usize) -> bool {
        let (limits, load) = (&matrices.view.loads, self.loads[site]);
        let (slack, surplus) = (limits.capacity[site] - load, load - limits.min_load[site]);
        let in_unit = |amount: i64| Number::from_f64(amount as f64 / matrices.mean_size);
        *S::at_mut(&mut self.slack, site) = in_unit(slack);
        *S::at_mut(&mut self.surplus, site) = in_unit(surplus);
        slack < 0 || surplus < 0
    }

    /// Follows a move that the table has made, from this site.
    #[inline(always)]
    pub fn follow(&mut self, table: &Table<S>, Move { facility, to, other }: Move, from: usize) {
        let (matrices, view) = (&*table.matrices, table.matrices.view);
        let sizes = &view.loads.sizes;
        let carried = sizes[facility] - other.map_or(0, |other| sizes[other]);
        for (site, change) in [(from, -carried), (to, carried)].into_iter().filter(|_| carried != 0)
        {
            let (least, most) = (view.loads.min_load[site], view.loads.capacity[site]);
            self.wrong_loads -= usize::from(!(least..=most).contains(&self.loads[site]));
            self.loads[site] += change;
            self.wrong_loads += usize::from(self.note_load(matrices, site));
        }
        for (moved, from, to) in
            [(facility, from, to)].into_iter().chain(other.map(|s| (s, to, from)))
        {
            let current = view.current[moved];
            self.moves_left +=
                isize::from(current == Some(to)) - isize::from(current == Some(from));
        }
    }

    /// Moves the prices on by a step.
    #[inline(always)]
    pub fn adapt(&mut self) {
        self.of_load = OF_LOADS.next(self.of_load, self.wrong_loads > 0);
        self.of_move = OF_MOVES.next(self.of_move, self.moves_left < 0);
    }
}
