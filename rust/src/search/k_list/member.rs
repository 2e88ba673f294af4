//! List members, which share the swap table of the assignment that they are one swap from.
//!
//! Most members are pushed out before their turn, so one gets a table of its own only when it is
//! scanned: its parent's if nothing else needs that, or else a copy.

use std::cell::RefCell;
use std::rc::Rc;

use crate::algebra::Number;
use crate::memory::allocation;
use crate::swaps::{SharedKernel, SwapTable};

type SharedTable<C> = Rc<RefCell<Box<dyn SwapTable<C>>>>;

/// An assignment: that of a table, after one swap or none.
#[derive(Clone)]
pub struct Member<C> {
    pub cost: C,
    /// Tells assignments apart without comparing them, bar a chance of about 2⁻⁶⁰.
    pub fingerprint: u64,
    pub table: SharedTable<C>,
    pub swap: Option<(usize, usize)>,
}

impl<C: Number> Member<C> {
    pub fn copy_assignment(&self, site_of: &mut Vec<usize>) {
        self.table.borrow().site_of().clone_into(site_of);
        if let Some((u, w)) = self.swap {
            site_of.swap(u, w);
        }
    }

    pub fn site_of(&self) -> Vec<usize> {
        let mut site_of = Vec::new();
        self.copy_assignment(&mut site_of);
        site_of
    }
}

/// Every table made so far, so that one which no member refers to is used again.
pub struct TablePool<C> {
    pub kernel: SharedKernel<C>,
    pub tables: Vec<SharedTable<C>>,
}

impl<C: Number> TablePool<C> {
    /// A table with any content.
    pub fn spare(&mut self) -> SharedTable<C> {
        let unused = self.tables.iter().find(|table| Rc::strong_count(table) == 1);
        unused.cloned().unwrap_or_else(|| {
            let table = Rc::new(RefCell::new(self.kernel.clone().table()));
            allocation::push(&mut self.tables, table.clone());
            table
        })
    }

    /// Makes sure that no other member refers to this one's table.
    pub fn unshare(&mut self, member: &mut Member<C>) {
        if Rc::strong_count(&member.table) > 2 {
            let original = std::mem::replace(&mut member.table, self.spare());
            member.table.borrow_mut().copy_from(&**original.borrow());
        }
    }
}
