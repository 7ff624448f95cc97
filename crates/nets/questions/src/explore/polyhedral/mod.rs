//! Counts the markings of a net with many tokens, by those of a much smaller one.
//!
//! The `rules` are polyhedral reductions (Berthomieu, Le Botlan and Dal Zilio, Counting Petri net
//! markings from reduction equations, 2020). Each marking that is left stands for a number of real
//! ones, which is a polynomial in its counts. We also count those that enable a transition, by
//! leaving out the shares that lack its tokens.

mod rules;

use std::collections::BTreeMap;

use cpn_forward::{Figures, Node};
use cpn_net::{Bag, Count, Net, Place};
use cpn_runtime::Budget;
use cpn_structure::PtNet;
use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use rustc_hash::FxHashMap;

use self::rules::{Rule, reduce};
use super::polynomial::{MOST_TERMS, Polynomial, TERM_WORK};
use super::summary::{LISTED_DEAD, Request, Summary};
use super::{as_net, at_least_one};

/// Each rule takes a pass over the net.
const MOST_NODES: usize = 1000;

/// Wherever a reduced marking has these tokens, it stands for the product of these polynomials.
type Weight = (Bag, Vec<Polynomial>);

/// What is summed, over which two places, and the least that each gets.
type Sum = (Polynomial, (Place, Place), (Count, Count));

struct Counter<'a> {
    rules: &'a [Rule],
    markings: Vec<Bag>,
    known: BTreeMap<Weight, BigUint>,
    sums: BTreeMap<Sum, Polynomial>,
    effort: u64,
    budget: &'a Budget,
}

/// `None` if the net does not reduce far enough for this effort. It must be ordinary.
pub(super) fn count(request: Request, net: &Net, effort: u64, budget: &Budget) -> Option<Summary> {
    (net.places.len() + net.transitions.len() <= MOST_NODES).then_some(())?;
    let whole = || PtNet { initial: request.start.plain.clone(), ..PtNet::skeleton(net) };
    let mut counter = Counter {
        rules: &[],
        markings: Vec::new(),
        known: BTreeMap::new(),
        sums: BTreeMap::new(),
        effort,
        budget,
    };
    let (rules, reduced) = reduce(whole(), |work| counter.spend(work))?;
    (!rules.is_empty()).then_some(())?;
    let arcs = reduced.transitions.iter().map(|it| (&it.take, &it.give));
    let (reduced, most) = (as_net(reduced.place_count, arcs, &reduced.initial), effort / 200);
    let figures =
        Figures::of_while(&reduced, &reduced.initial, budget, &mut |work| work < most).ok()?;
    figures.space.stop().is_none().then_some(())?;
    counter.markings =
        (0..figures.space.len() as Node).map(|node| figures.space.marking(node).plain).collect();
    counter.rules = &rules;

    let transitions = whole().transitions;
    let (mut firings, mut edges) = (BigUint::ZERO, BigUint::ZERO);
    for (effect, group) in
        transitions.iter().into_group_map_by(|it| &it.effect).into_iter().sorted_by_key(|it| it.0)
    {
        firings += group.iter().map(|it| counter.above(&it.take)).sum::<Option<BigUint>>()?;
        if !effect.is_empty() {
            let terms = at_least_one(group.iter().map(|it| &it.take))?;
            let terms = terms
                .iter()
                .map(|(needs, times)| Some(BigInt::from(counter.above(needs)?) * times));
            edges += BigUint::try_from(terms.sum::<Option<BigInt>>()?).ok()?;
        }
    }
    let places = 0..net.places.len();
    counter.spend((20 * counter.markings.len() * (places.len() + transitions.len())) as u64)?;
    let is_dead = |marking: &Bag| transitions.iter().all(|it| !it.take.is_within(marking));
    let dead = counter.markings.iter().map(|it| counter.drained(it)).filter(is_dead).collect_vec();
    let listed = if request.lists_all { dead.len() } else { LISTED_DEAD };
    let max_places: Option<Vec<_>> = places.clone().map(|it| counter.highest([it])).collect();
    let most = [max_places?.into_iter().max().unwrap_or(0), counter.highest(places)?];
    let (figures, bottom_components) =
        ([counter.above(&Bag::new())?, edges, firings], figures.bottom_components.ok()?);
    let (count, dead) = (dead.len().into(), dead.into_iter().take(listed).map(Into::into));
    Some(Summary { bottom_components, ..Summary::counted(figures, most, count, dead.collect()) })
}

impl Counter<'_> {
    fn spend(&mut self, work: u64) -> Option<()> {
        self.effort = self.effort.checked_sub(work)?;
        self.budget.check().ok()
    }

    /// How many reachable markings have these tokens.
    fn above(&mut self, needs: &Bag) -> Option<BigUint> {
        let weight = self.weight(needs.clone())?;
        if let Some(known) = self.known.get(&weight) {
            return Some(known.clone());
        }
        let markings =
            self.markings.iter().filter(|it| weight.0.is_within(it)).cloned().collect_vec();
        let mut products = vec![BigInt::from(1); markings.len()];
        for factor in &weight.1 {
            // Many markings agree on the places of one factor.
            let places = factor.places();
            let read =
                |it: &Bag| it.iter().filter(|entry| places.contains(&entry.0)).collect::<Bag>();
            let parts = markings.iter().map(read).collect_vec();
            let mut values: FxHashMap<_, _> = parts.iter().map(|it| (it, BigInt::ZERO)).collect();
            self.spend(TERM_WORK * (parts.len() + values.len() * factor.len()) as u64)?;
            values.iter_mut().for_each(|(part, value)| *value = factor.value(part));
            products.iter_mut().zip(&parts).for_each(|(product, part)| *product *= &values[part]);
        }
        let sum = products.into_iter().sum::<BigInt>();
        Some(self.known.entry(weight).or_insert(sum.try_into().ok()?).clone())
    }

    fn weight(&mut self, mut needs: Bag) -> Option<Weight> {
        self.spend(TERM_WORK * self.rules.len() as u64)?;
        let mut factors = Vec::<Polynomial>::new();
        for rule in self.rules {
            let gone = rule.gone();
            match *rule {
                Rule::Redundant(_, ref sum, surplus) => {
                    // Only what one transition needs is sure to be implied, and not what several do.
                    let implied =
                        sum.iter().map(|&it| needs.count(it)).sum::<Count>() + surplus as Count;
                    (sum.len() == 1 || needs.count(gone) <= implied).then_some(())?;
                    let total = Polynomial::linear(sum.iter().map(|&it| (it, 1)), surplus.into());
                    for factor in factors.iter_mut().filter(|it| it.degree(gone) > 0) {
                        *factor = factor.substituted(gone, &total, MOST_TERMS)?;
                        self.spend(TERM_WORK * (factor.len() * 4 * (1 + sum.len())) as u64)?;
                    }
                }
                Rule::Agglomerated(_, kept) => {
                    let mut product = Polynomial::one();
                    for factor in factors.extract_if(.., |it| it.degree(gone) + it.degree(kept) > 0)
                    {
                        self.spend(TERM_WORK * (factor.len() * product.len()) as u64)?;
                        product = product.times(&factor);
                    }
                    factors.push(self.summed(
                        product,
                        (gone, kept),
                        (needs.count(gone), needs.count(kept)),
                    )?);
                }
            }
            needs = rule.needs(&needs);
            // The sum over no shares is zero by itself.
            if matches!(*rule, Rule::Agglomerated(_, kept) if needs.entries() == [(kept, 1)]) {
                needs = Bag::new();
            }
        }
        factors.sort_unstable();
        Some((needs, factors))
    }

    /// Most transitions have no part in a rule, and so repeat the sums of others.
    fn summed(
        &mut self,
        product: Polynomial,
        places: (Place, Place),
        least: (Count, Count),
    ) -> Option<Polynomial> {
        let key @ (product, ..) = &(product, places, least);
        if let Some(known) = self.sums.get(key) {
            return Some(known.clone());
        }
        let degree = 2 + product.degree(places.0) + product.degree(places.1);
        self.spend(TERM_WORK * degree * (product.len() as u64 + degree))?;
        Some(self.sums.entry(key.clone()).or_insert(product.summed(places, least)).clone())
    }

    /// The real marking in which no token can move on within an agglomeration.
    fn drained(&self, marking: &Bag) -> Bag {
        let mut marking = marking.clone();
        for rule in self.rules.iter().rev() {
            if let Rule::Redundant(place, sum, surplus) = rule {
                let count = sum.iter().map(|&it| marking.count(it)).sum::<Count>();
                marking.add(*place, count + *surplus as Count);
            }
        }
        marking
    }

    /// The most tokens that these places have together.
    fn highest(&self, places: impl IntoIterator<Item = Place>) -> Option<Count> {
        let (mut weights, mut constant) =
            (BTreeMap::from_iter(places.into_iter().map(|it| (it, 1))), 0_u128);
        for rule in self.rules {
            let weight: Count = weights.remove(&rule.gone()).unwrap_or(0);
            match rule {
                Rule::Agglomerated(_, kept) => {
                    weights.insert(*kept, weight.max(weights.get(kept).copied().unwrap_or(0)));
                }
                Rule::Redundant(_, sum, surplus) => {
                    constant += u128::from(weight) * *surplus as u128;
                    for &place in sum {
                        weights.insert(
                            place,
                            weight.checked_add(weights.get(&place).copied().unwrap_or(0))?,
                        );
                    }
                }
            }
        }
        let weights = Bag::from_iter(weights);
        (self.markings.iter().map(|it| it.weight(&weights)).max()? + constant).try_into().ok()
    }
}
