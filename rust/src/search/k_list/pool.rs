//! Swap tables, shared between the assignments that lie one swap from them.
//!
//! Most list members are pushed out before their turn, so a member gets a table of its own only
//! when it is scanned: its parent's if nothing else needs that, or else a copy.

use crate::allocation;
use crate::kernel::{SharedKernel, SwapTable};

/// An assignment: that of a table in the pool, after one swap or none.
#[derive(Clone, Copy)]
pub struct Member<C> {
    pub cost: C,
    /// Tells assignments apart without comparing them, bar a chance of about 2⁻⁶⁰.
    pub fingerprint: u64,
    pub table: usize,
    pub swap: Option<(usize, usize)>,
}

/// How many members refer to each table.
#[derive(Default)]
pub struct Claims {
    counts: Vec<usize>,
    unclaimed: Vec<usize>,
}

impl Claims {
    #[inline]
    pub fn add<C>(&mut self, member: Member<C>) -> Member<C> {
        self.counts[member.table] += 1;
        member
    }

    #[inline]
    pub fn release<C>(&mut self, member: Member<C>) {
        self.counts[member.table] -= 1;
        if self.counts[member.table] == 0 {
            allocation::push(&mut self.unclaimed, member.table);
        }
    }

    /// Keeps a claim on `member` in `slot`, in place of the one that was there.
    pub fn replace<C>(&mut self, slot: &mut Option<Member<C>>, member: Member<C>) {
        if let Some(old) = slot.replace(self.add(member)) {
            self.release(old);
        }
    }
}

pub struct Pool<C> {
    kernel: SharedKernel<C>,
    pub tables: Vec<Box<dyn SwapTable<C>>>,
    pub claims: Claims,
}

impl<C: 'static> Pool<C> {
    pub fn new(kernel: SharedKernel<C>) -> Self {
        Self { kernel, tables: Vec::new(), claims: Claims::default() }
    }

    /// Drops every claim.
    pub fn reset(&mut self) {
        self.claims.counts.fill(0);
        self.claims.unclaimed.clear();
        self.claims.unclaimed.extend(0..self.tables.len());
    }

    /// A table with one claim on it, and any content.
    pub fn claim_spare(&mut self) -> usize {
        let spare = self.claims.unclaimed.pop().unwrap_or_else(|| {
            allocation::push(&mut self.tables, self.kernel.clone().table());
            allocation::push(&mut self.claims.counts, 0);
            self.tables.len() - 1
        });
        self.claims.counts[spare] = 1;
        spare
    }

    /// Trades a claim on a table for the only claim on one with the same content.
    pub fn unshare(&mut self, table: usize) -> usize {
        if self.claims.counts[table] == 1 {
            return table;
        }
        self.claims.counts[table] -= 1;
        let spare = self.claim_spare();
        let [copy, original] = self.tables.get_disjoint_mut([spare, table]).expect("two tables");
        copy.copy_from(&**original);
        spare
    }

    pub fn copy_assignment(&self, member: &Member<C>, site_of: &mut [usize]) {
        site_of.copy_from_slice(self.tables[member.table].site_of());
        if let Some((u, w)) = member.swap {
            site_of.swap(u, w);
        }
    }
}
