//! The best K different assignments at one distance from the centre.

use super::member::Member;
use crate::algebra::Number;
use crate::memory::allocation;

pub struct List<C> {
    capacity: usize,
    /// The worst first.
    members: Vec<Member<C>>,
}

impl<C: Number> List<C> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, members: Vec::new() }
    }

    /// A swap from an assignment of this cost enters the list only with a delta below the result.
    #[inline]
    pub fn entry_limit(&self, cost: C) -> C {
        if self.members.len() < self.capacity { C::MAX } else { self.members[0].cost - cost }
    }

    /// Takes in a member that is within the entry limit, unless it is here already.
    #[inline]
    pub fn insert(&mut self, member: Member<C>) {
        if self.members.iter().any(|other| other.fingerprint == member.fingerprint) {
            return;
        }
        let cost = member.cost;
        if self.members.len() < self.capacity {
            allocation::push(&mut self.members, member);
            let mut at = self.members.len() - 1;
            while at > 0 && self.members[at - 1].cost <= cost {
                self.members.swap(at - 1, at);
                at -= 1;
            }
        } else {
            let mut at = 0;
            self.members[0] = member;
            while self.members.get(at + 1).is_some_and(|next| next.cost > cost) {
                self.members.swap(at, at + 1);
                at += 1;
            }
        }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn best(&self) -> Option<&Member<C>> {
        self.members.last()
    }

    pub fn pop_best(&mut self) -> Option<Member<C>> {
        self.members.pop()
    }

    pub fn clear(&mut self) {
        self.members.clear();
    }
}
