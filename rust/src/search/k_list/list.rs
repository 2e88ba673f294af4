//! The best K different assignments at one distance from the centre.

use super::pool::{Claims, Member};
use crate::allocation;
use crate::model::Number;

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
    pub fn insert(&mut self, member: Member<C>, claims: &mut Claims) {
        if self.members.iter().any(|other| other.fingerprint == member.fingerprint) {
            return;
        }
        claims.add(member);
        if self.members.len() < self.capacity {
            let place = self.members.partition_point(|other| other.cost > member.cost);
            allocation::push(&mut self.members, member);
            return self.members[place..].rotate_right(1);
        }
        claims.release(self.members[0]);
        let mut place = 0;
        while self.members.get(place + 1).is_some_and(|next| next.cost > member.cost) {
            self.members[place] = self.members[place + 1];
            place += 1;
        }
        self.members[place] = member;
    }

    pub fn best(&self) -> Option<Member<C>> {
        self.members.last().copied()
    }

    /// The claim goes to the caller.
    pub fn pop_best(&mut self) -> Option<Member<C>> {
        self.members.pop()
    }

    pub fn clear(&mut self, claims: &mut Claims) {
        self.members.drain(..).for_each(|member| claims.release(member));
    }
}
