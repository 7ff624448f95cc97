//! Structural reduction: removes what is dead, what is unlimited, and what cannot help a target.

use cpn_certify::cover::Weighting;
use cpn_net::{Bag, Marking, Place};
use rustc_hash::FxHashSet;

use super::net::{PlainNet, Rule};

/// A smaller net with the same answer, and the way back to the original.
pub(crate) struct Reduction {
    pub(crate) net: PlainNet,
    /// The original of each place, and of each rule.
    pub(crate) places: Vec<Place>,
    pub(crate) rules: Vec<usize>,
    /// The new index of each original place that remains.
    kept: Vec<Option<Place>>,
    /// The original places that may ever hold a token.
    pub(crate) is_markable: Vec<bool>,
    /// The original places that start with as many tokens as wanted, in increasing order.
    pub(crate) unbounded: Vec<Place>,
    /// Original rules that take from unlimited places only, each after those that feed it.
    pub(crate) sources: Vec<usize>,
}

impl Reduction {
    /// Unless it `prunes`, this removes only the places that start unbounded.
    pub(crate) fn of(original: &PlainNet, unbounded: Vec<Place>, prunes: bool) -> Self {
        if !prunes {
            let places = (0..original.place_count).filter(|p| unbounded.binary_search(p).is_err());
            let is_markable = vec![true; original.place_count];
            let whole =
                Self::keeping(original, places.collect(), 0..original.rules.len(), is_markable);
            return Self { unbounded, ..whole };
        }
        let unlimited = Spread::from(original, unbounded.iter().copied());
        let live =
            Spread::from(original, original.initial.places().chain(unbounded.iter().copied()));
        let (places, rules) = helpful_part(original, &live, &unlimited.places);
        Self {
            unbounded,
            sources: unlimited.rules,
            ..Self::keeping(original, places, rules, live.places)
        }
    }

    fn keeping(
        original: &PlainNet,
        places: Vec<Place>,
        rules: impl IntoIterator<Item = usize>,
        is_markable: Vec<bool>,
    ) -> Self {
        let mut kept = vec![None; original.place_count];
        places.iter().enumerate().for_each(|(new, &place)| kept[place] = Some(new));
        let mut seen = FxHashSet::default();
        let (rules, reduced): (Vec<usize>, Vec<Rule>) = (rules.into_iter())
            .map(|index| (index, &original.rules[index]))
            .map(|(index, rule)| (index, (project(&kept, &rule.take), project(&kept, &rule.give))))
            .filter(|(_, sides)| seen.insert(sides.clone()))
            .map(|(index, (take, give))| (index, Rule::new(take, give)))
            .unzip();
        let targets =
            possible_targets(original, &is_markable).map(|target| project(&kept, target)).collect();
        let net = PlainNet::new(places.len(), reduced, project(&kept, &original.initial), targets);
        Self { net, places, rules, kept, is_markable, unbounded: Vec::new(), sources: Vec::new() }
    }

    /// Whether `marking` keeps off the dead places.
    pub(crate) fn may_mark(&self, marking: &Marking) -> bool {
        marking.tokens().all(|token| self.is_markable[token.place])
    }

    /// The part of an original marking that remains.
    pub(crate) fn project(&self, bag: &Bag) -> Bag {
        project(&self.kept, bag)
    }

    pub(crate) fn restore(&self, bag: &Bag) -> Bag {
        bag.iter().map(|(place, count)| (self.places[place], count)).collect()
    }

    /// The places that were removed although they may hold tokens.
    pub(crate) fn ignored(&self) -> Vec<Place> {
        let is_ignored = |&place: &Place| self.is_markable[place] && self.kept[place].is_none();
        (0..self.kept.len()).filter(is_ignored).collect()
    }

    /// Why the dead places were dropped, then the `learned` weightings on the original places.
    pub(crate) fn weightings(&self, learned: &[(Bag, u128)]) -> Vec<Weighting> {
        let dead = (0..self.kept.len()).filter(|&place| !self.is_markable[place]);
        let dead = Some((dead.map(|place| (place, 1)).collect::<Bag>(), 0));
        let learned = learned.iter().map(|(weights, bound)| (self.restore(weights), *bound));
        let all = dead.filter(|(weights, _)| !weights.is_empty()).into_iter().chain(learned);
        all.map(|(weights, bound)| Weighting { weights, singled_out: None, bound }).collect()
    }
}

fn project(kept: &[Option<Place>], bag: &Bag) -> Bag {
    bag.iter().filter_map(|(place, count)| Some((kept[place]?, count))).collect()
}

pub(super) fn possible_targets<'a>(
    net: &'a PlainNet,
    is_markable: &[bool],
) -> impl Iterator<Item = &'a Bag> {
    net.targets.iter().filter(|target| target.places().all(|place| is_markable[place]))
}

/// The limited places and the live rules from which tokens can flow towards a target.
fn helpful_part(net: &PlainNet, live: &Spread, is_unlimited: &[bool]) -> (Vec<Place>, Vec<usize>) {
    let (mut is_skipped, mut is_unused) = (is_unlimited.to_vec(), vec![false; net.rules.len()]);
    live.rules.iter().for_each(|&rule| is_unused[rule] = true);
    let (mut places, mut rules) = (Vec::new(), Vec::new());
    let mut open: Vec<Place> = possible_targets(net, &live.places).flat_map(Bag::places).collect();
    while let Some(place) = open.pop() {
        if std::mem::replace(&mut is_skipped[place], true) {
            continue;
        }
        places.push(place);
        for &rule in &net.producers[place] {
            if std::mem::take(&mut is_unused[rule]) {
                rules.push(rule);
                open.extend(net.rules[rule].take.places());
            }
        }
    }
    places.sort_unstable();
    rules.sort_unstable();
    (places, rules)
}

/// What can be reached if a place never runs out once it is marked.
struct Spread {
    places: Vec<bool>,
    /// In an order in which they can fire.
    rules: Vec<usize>,
}

impl Spread {
    fn from(net: &PlainNet, marked: impl Iterator<Item = Place>) -> Self {
        let mut missing: Vec<usize> = net.rules.iter().map(|r| r.take.entries().len()).collect();
        let mut rules: Vec<usize> = (0..missing.len()).filter(|&rule| missing[rule] == 0).collect();
        let mut open: std::collections::VecDeque<Place> =
            marked.chain(rules.iter().flat_map(|&rule| net.rules[rule].raised())).collect();
        let mut places = vec![false; net.place_count];
        while let Some(place) = open.pop_front() {
            if std::mem::replace(&mut places[place], true) {
                continue;
            }
            for &(rule, _) in &net.takers[place] {
                missing[rule] -= 1;
                if missing[rule] == 0 {
                    rules.push(rule);
                    open.extend(net.rules[rule].raised());
                }
            }
        }
        Self { places, rules }
    }
}
