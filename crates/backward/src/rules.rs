//! A net's transitions read backwards.
//!
//! A predecessor can only be new if the firing adds a token that the element holds. So rules are
//! filed under the places on which they gain, and are bound starting from that token.

use std::ops::ControlFlow;

use cpn_net::{Bag, Budget, Count, MAX_VARIABLES, Mode, Net, Stop};
use itertools::Itertools;
use smallvec::SmallVec;

use crate::flat::{self, Entry, PLAIN};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Change {
    place: u32,
    take: Count,
    give: Count,
}

/// The plain part of a rule, or the part of one variable.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Part {
    changes: SmallVec<[Change; 2]>,
    fresh: bool,
}

impl Part {
    fn new(take: &Bag, give: &Bag, fresh: bool) -> Self {
        let change = |place| Change {
            place: place as u32,
            take: take.count(place),
            give: give.count(place),
        };
        Self { changes: take.places().merge(give.places()).dedup().map(change).collect(), fresh }
    }

    /// A fresh datum has no tokens but those that the firing gives it.
    fn may_bind(&self, form: &[Entry]) -> bool {
        let is_given =
            |e: &Entry| self.changes.iter().any(|c| c.place == e.place && c.give >= e.count);
        !self.fresh || form.iter().all(is_given)
    }

    /// Appends the least bag that the firing turns into at least `bag`.
    fn push_before(&self, bag: &[Entry], slot: u32, out: &mut Vec<Entry>) {
        let mut at = 0;
        for &Change { place, take, give } in &self.changes {
            while let Some(&entry) = bag.get(at).filter(|entry| entry.place < place) {
                out.push(entry);
                at += 1;
            }
            let held = bag.get(at).filter(|entry| entry.place == place).map_or(0, |e| e.count);
            at += usize::from(held > 0);
            let count = held.saturating_sub(give) + take;
            if count > 0 {
                out.push(Entry { slot, place, count });
            }
        }
        out.extend_from_slice(&bag[at..]);
    }
}

/// One mode of a transition: its variables stand for distinct data.
pub(crate) struct Rule {
    pub(crate) transition: u32,
    /// The part of each variable of the transition.
    pub(crate) classes: SmallVec<[u8; MAX_VARIABLES]>,
    /// The plain part first.
    parts: Vec<Part>,
    /// The parts and places on which the firing gives more than it takes.
    gains: SmallVec<[(u32, u32); 2]>,
}

impl Rule {
    /// `None` if it takes from a fresh datum, and so never fires.
    fn new(transition: usize, mode: &Mode) -> Option<Self> {
        let mut parts = vec![Part::new(&mode.take.plain, &mode.give.plain, false)];
        for (variable, &fresh) in mode.fresh.iter().enumerate() {
            let (take, give) = (&mode.take.data[variable], &mode.give.data[variable]);
            if fresh && !take.is_empty() {
                return None;
            }
            parts.push(Part::new(take, give, fresh));
        }
        let gains = (0..).zip(&parts).flat_map(|(index, part)| {
            part.changes.iter().filter(|c| c.give > c.take).map(move |c| (index, c.place))
        });
        let classes = mode.classes.iter().map(|&class| class as u8 + 1).collect();
        Some(Self { transition: transition as u32, classes, gains: gains.collect(), parts })
    }
}

pub(crate) struct Rules {
    rules: Vec<Rule>,
    /// For each place, the rules and the indices of their gains on it.
    by_place: Vec<Vec<(u32, u32)>>,
    /// Whether a predecessor can have fewer tokens than the marking that it leads to.
    pub(crate) can_shrink: bool,
}

/// A minimal predecessor. The element's data keep their slots, and further ones follow them.
pub(crate) struct Predecessor<'a> {
    pub(crate) rule: &'a Rule,
    pub(crate) entries: &'a [Entry],
    /// The slot of each part of the rule.
    pub(crate) slots: &'a [u32],
}

impl Rules {
    pub(crate) fn new(net: &Net, budget: &Budget) -> Result<Self, Stop> {
        let by_place = vec![Vec::new(); net.places.len()];
        let mut table = Self { rules: Vec::new(), by_place, can_shrink: false };
        for (index, transition) in net.transitions.iter().enumerate() {
            if index % 256 == 0 || transition.variables.len() > 4 {
                budget.check()?;
            }
            table.can_shrink |= transition.give.size() > transition.take.size();
            for rule in transition.modes().iter().filter_map(|mode| Rule::new(index, mode)) {
                for (gain, &(_, place)) in (0..).zip(&rule.gains) {
                    table.by_place[place as usize].push((table.rules.len() as u32, gain));
                }
                table.rules.push(rule);
            }
        }
        Ok(table)
    }

    /// Visits, up to renaming, the minimal predecessors of a canonical marking by those firings
    /// that give it a token. All others lie above the marking itself.
    pub(crate) fn predecessors<B>(
        &self,
        element: &[Entry],
        buffer: &mut Vec<Entry>,
        visit: &mut impl FnMut(Predecessor) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (plain, mut bags) = flat::split(element);
        bags.insert(0, plain);
        let is_twin =
            |slot: usize| slot > 1 && flat::contents(bags[slot]).eq(flat::contents(bags[slot - 1]));
        let mut binder = Binder {
            twins: (0..bags.len()).map(is_twin).collect(),
            owners: SmallVec::from_elem(UNBOUND, bags.len()),
            bags,
            slots: [PLAIN; MAX_VARIABLES + 1],
            buffer,
        };
        binder.owners[PLAIN as usize] = 0;
        for entry in element {
            if binder.twins[entry.slot as usize] {
                continue;
            }
            for &(rule, gain) in &self.by_place[entry.place as usize] {
                binder.bind_from(&self.rules[rule as usize], gain as usize, entry.slot, visit)?;
            }
        }
        ControlFlow::Continue(())
    }
}

const UNBOUND: u8 = u8::MAX;

/// Enumerates the ways to bind a rule's variables to an element's data, or to further ones.
struct Binder<'a> {
    /// The element's tokens, by slot.
    bags: flat::Forms<'a>,
    /// Whether each form equals the one before. Of equal forms, only the first free one is tried.
    twins: SmallVec<[bool; 16]>,
    /// The part bound to each slot.
    owners: SmallVec<[u8; 16]>,
    slots: [u32; MAX_VARIABLES + 1],
    buffer: &'a mut Vec<Entry>,
}

impl Binder<'_> {
    fn bind_from<B>(
        &mut self,
        rule: &Rule,
        gain: usize,
        slot: u32,
        visit: &mut impl FnMut(Predecessor) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let part = rule.gains[gain].0 as usize;
        if part == 0 {
            self.bind(rule, gain, 1, visit)
        } else {
            self.try_slot(rule, gain, part, slot as usize, 1, visit)
        }
    }

    /// Binds `part` to `slot`, and then the parts from `next` on.
    fn try_slot<B>(
        &mut self,
        rule: &Rule,
        gain: usize,
        part: usize,
        slot: usize,
        next: usize,
        visit: &mut impl FnMut(Predecessor) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if rule.parts[part].may_bind(self.bags[slot]) {
            (self.owners[slot], self.slots[part]) = (part as u8, slot as u32);
            self.bind(rule, gain, next, visit)?;
            self.owners[slot] = UNBOUND;
        }
        ControlFlow::Continue(())
    }

    fn bind<B>(
        &mut self,
        rule: &Rule,
        gain: usize,
        part: usize,
        visit: &mut impl FnMut(Predecessor) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let part = part + usize::from(part == rule.gains[gain].0 as usize);
        if part == rule.parts.len() {
            return self.emit(rule, gain, visit);
        }
        for slot in 1..self.bags.len() {
            let has_free_twin = self.twins[slot] && self.owners[slot - 1] == UNBOUND;
            if self.owners[slot] == UNBOUND && !has_free_twin {
                self.try_slot(rule, gain, part, slot, part + 1, visit)?;
            }
        }
        self.slots[part] = (self.bags.len() + part) as u32;
        self.bind(rule, gain, part + 1, visit)
    }

    fn emit<B>(
        &mut self,
        rule: &Rule,
        gain: usize,
        visit: &mut impl FnMut(Predecessor) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let is_held = |&(part, place): &(u32, u32)| {
            let bag = self.bags.get(self.slots[part as usize] as usize);
            bag.is_some_and(|bag| bag.binary_search_by_key(&place, |entry| entry.place).is_ok())
        };
        // The same binding is reached from each gain that the element holds: keep the first.
        if rule.gains[..gain].iter().any(is_held) {
            return ControlFlow::Continue(());
        }
        self.buffer.clear();
        for (slot, (bag, &owner)) in (0..).zip(self.bags.iter().zip(&self.owners)) {
            match rule.parts.get(usize::from(owner)) {
                Some(part) => part.push_before(bag, slot, self.buffer),
                None => self.buffer.extend_from_slice(bag),
            }
        }
        for (part, &slot) in rule.parts.iter().zip(&self.slots) {
            if slot as usize >= self.bags.len() {
                part.push_before(&[], slot, self.buffer);
            }
        }
        visit(Predecessor { rule, entries: self.buffer, slots: &self.slots })
    }
}
