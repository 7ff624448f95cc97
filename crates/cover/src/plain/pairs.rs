//! Finds the pairs of tokens that are never present together.
//!
//! A rule is taken to fire beside a further token whenever each two of all those tokens may occur
//! together. Every predecessor of an impossible token or pair therefore holds another one, so a
//! backward search may go on from just that part of a marking and never meets the initial marking.

use cpn_net::{Bag, Place};

use super::net::{PlainNet, Rule};

/// The table has a bit for each two places.
const MAX_PLACES: usize = 1 << 14;

pub(super) struct Pairs<'a> {
    net: &'a PlainNet,
    words: usize,
    /// Row `p` holds the places that may have a token beside one on `p`. The last row holds those
    /// that may have a token at all.
    rows: Vec<u64>,
    next_rule: usize,
    /// The rules that were tried since the table last changed.
    idle_rules: usize,
    pub(super) work: u64,
}

impl<'a> Pairs<'a> {
    /// `None` if the net is too large.
    pub(super) fn new(net: &'a PlainNet) -> Option<Self> {
        (net.place_count <= MAX_PLACES).then(|| {
            let words = net.place_count.div_ceil(64);
            let rows = vec![0; (net.place_count + 1) * words];
            let mut pairs = Self { net, words, rows, next_rule: 0, idle_rules: 0, work: 0 };
            pairs.allow_all(&net.initial);
            pairs
        })
    }

    pub(super) fn is_complete(&self) -> bool {
        self.idle_rules >= self.net.rules.len()
    }

    /// Tries the next rule. The table must not be complete.
    pub(super) fn advance(&mut self) {
        let rule = &self.net.rules[self.next_rule];
        self.next_rule = (self.next_rule + 1) % self.net.rules.len();
        self.idle_rules += 1;
        self.work += 20;
        if self.impossible_places(&rule.take).is_none() {
            self.allow_all(&rule.give);
            self.allow_bystanders(rule);
        }
    }

    /// One or two tokens of `marking` that no reachable marking has, once the table is complete.
    pub(super) fn impossible_part(&self, marking: &Bag) -> Option<Bag> {
        let (first, second) = self.is_complete().then(|| self.impossible_places(marking))??;
        Some(second.into_iter().chain([first]).map(|place| (place, 1)).collect())
    }

    fn impossible_places(&self, bag: &Bag) -> Option<(Place, Option<Place>)> {
        let alone = bag.places().find(|&place| !self.has(self.net.place_count, place));
        let together = || pairs_of(bag).find(|&(a, b)| !self.has(a, b));
        alone.map(|place| (place, None)).or_else(|| together().map(|(a, b)| (a, Some(b))))
    }

    fn allow_all(&mut self, bag: &Bag) {
        bag.places().for_each(|place| self.set(self.net.place_count, place));
        pairs_of(bag).for_each(|(a, b)| self.allow(a, b));
    }

    fn allow_bystanders(&mut self, rule: &Rule) {
        self.work += (2 * self.words * (rule.take.entries().len() + rule.effect.len())) as u64;
        for word in 0..self.words {
            let rows = rule.take.places().chain([self.net.place_count]);
            let beside = rows.fold(u64::MAX, |bits, row| bits & self.rows[row * self.words + word]);
            for place in rule.raised().filter(|_| beside != 0) {
                let mut new = beside & !self.rows[place * self.words + word];
                while new != 0 {
                    self.allow(place, word * 64 + new.trailing_zeros() as usize);
                    new &= new - 1;
                }
            }
        }
    }

    fn allow(&mut self, a: Place, b: Place) {
        self.work += 4;
        self.set(a, b);
        self.set(b, a);
    }

    fn has(&self, row: usize, place: Place) -> bool {
        self.rows[row * self.words + place / 64] >> (place % 64) & 1 == 1
    }

    fn set(&mut self, row: usize, place: Place) {
        if !self.has(row, place) {
            self.rows[row * self.words + place / 64] |= 1 << (place % 64);
            self.idle_rules = 0;
        }
    }
}

/// The places of each two tokens.
fn pairs_of(bag: &Bag) -> impl Iterator<Item = (Place, Place)> + '_ {
    bag.iter().enumerate().flat_map(|(at, (place, count))| {
        let others = &bag.entries()[at + usize::from(count < 2)..];
        others.iter().map(move |&(other, _)| (place, other))
    })
}
