//! Place/transition nets as the engines see them.

use cpn_net::{Bag, Count, Net, Place};
use itertools::{EitherOrBoth, Itertools};

/// The count of a place that can hold as many tokens as wanted.
pub(crate) const OMEGA: Count = Count::MAX;

pub(crate) struct Rule {
    pub(crate) take: Bag,
    pub(crate) give: Bag,
    /// The changes that are not zero.
    pub(crate) effect: Vec<(Place, i64)>,
    raised: Vec<Place>,
}

impl Rule {
    pub(crate) fn new(take: Bag, give: Bag) -> Self {
        let changes = aligned(&take, &give).filter(|(_, taken, given)| taken != given);
        let effect = changes.map(|(place, taken, given)| (place, given as i64 - taken as i64));
        let effect: Vec<_> = effect.collect();
        let raised = effect.iter().filter(|change| change.1 > 0).map(|change| change.0).collect();
        Self { take, give, effect, raised }
    }

    /// The places that gain tokens.
    #[inline]
    pub(crate) fn raised(&self) -> impl Iterator<Item = Place> + '_ {
        self.raised.iter().copied()
    }

    /// The least marking from which firing covers `marking`.
    pub(crate) fn before(&self, marking: &Bag) -> Bag {
        let rest =
            marking.iter().map(|(place, n)| (place, n.saturating_sub(self.give.count(place))));
        rest.chain(self.take.iter()).collect()
    }

    /// The result of firing in `marking`, where the rule must be enabled.
    pub(crate) fn after(&self, marking: &Bag) -> Bag {
        let mut next = marking.clone();
        for &(place, change) in self.effect.iter().filter(|c| marking.count(c.0) != OMEGA) {
            if change > 0 {
                next.add(place, change.unsigned_abs());
            } else {
                next.remove(place, change.unsigned_abs());
            }
        }
        next
    }
}

/// Each place of either bag, with both its counts.
pub(crate) fn aligned<'a>(a: &'a Bag, b: &'a Bag) -> impl Iterator<Item = (Place, Count, Count)> {
    a.iter().merge_join_by(b.iter(), |a, b| a.0.cmp(&b.0)).map(|pair| match pair {
        EitherOrBoth::Both(a, b) => (a.0, a.1, b.1),
        EitherOrBoth::Left(a) => (a.0, a.1, 0),
        EitherOrBoth::Right(b) => (b.0, 0, b.1),
    })
}

pub(crate) struct PlainNet {
    pub(crate) place_count: usize,
    pub(crate) rules: Vec<Rule>,
    pub(crate) initial: Bag,
    pub(crate) targets: Vec<Bag>,
    /// For each place, the rules that raise its count.
    pub(crate) producers: Vec<Vec<usize>>,
    /// For each place, the rules that need tokens there, and how many.
    pub(crate) takers: Vec<Vec<(usize, Count)>>,
}

impl PlainNet {
    pub(crate) fn new(
        place_count: usize,
        rules: Vec<Rule>,
        initial: Bag,
        targets: Vec<Bag>,
    ) -> Self {
        let mut producers = vec![Vec::new(); place_count];
        let mut takers = vec![Vec::new(); place_count];
        for (index, rule) in rules.iter().enumerate() {
            rule.take.iter().for_each(|(place, count)| takers[place].push((index, count)));
            rule.raised().for_each(|place| producers[place].push(index));
        }
        Self { place_count, rules, initial, targets, producers, takers }
    }

    /// Counts tokens without their data, and drops guards, inhibitors and capacities. Every run of
    /// `net` is a run of the result.
    pub(crate) fn counting(net: &Net) -> Self {
        let rules = (net.transitions.iter())
            .map(|t| Rule::new(t.take.without_data(), t.give.without_data()));
        let targets = net.targets.iter().map(cpn_net::Marking::without_data).collect();
        Self::new(net.places.len(), rules.collect(), net.initial.without_data(), targets)
    }

    /// The rules that bring `marking` closer when they are fired backward.
    pub(crate) fn rules_towards(&self, marking: &Bag) -> Vec<usize> {
        let helpful = marking.iter().flat_map(|(place, count)| {
            let producers = self.producers[place].iter().copied();
            producers.filter(move |&rule| self.rules[rule].take.count(place) < count)
        });
        helpful.sorted_unstable().dedup().collect()
    }
}
