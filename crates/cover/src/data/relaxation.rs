//! Relaxes a net with data to a plain one that follows a single datum and counts all the others.
//!
//! Place `p` counts the tokens of the others and the plain tokens, and `p + n` those of the datum.
//! A last place holds one token until the datum is chosen among the initial or the fresh ones, so
//! that this happens only once.

use cpn_certify::cover::Weighting;
use cpn_net::{Bag, Datum, Marking, Net, Place};
use cpn_runtime::{Budget, Stop};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::linear::{Judgement, Refuter};
use crate::plain::{PlainNet, Reduction, Rule};

/// The budget is checked after this much work on one linear program.
const WORK_PER_CHECK: u64 = 1_000_000;

/// The relaxed net of `net`, without the transitions that `reduction` found dead.
pub(crate) fn one_datum_net(
    net: &Net,
    reduction: &Reduction,
    budget: &Budget,
) -> Result<PlainNet, Stop> {
    let unchosen = 2 * net.places.len();
    let (mut rules, mut seen) = (Vec::new(), FxHashSet::default());
    let mut add = |mut take: Bag, give: Bag, chooses: bool| {
        take.add(unchosen, chooses.into());
        let rule = Rule::new(take, give);
        if rule.raised().next().is_some() && seen.insert((rule.take.clone(), rule.give.clone())) {
            rules.push(rule);
        }
    };
    for form in &net.initial.data {
        let alone = Marking { plain: Bag::new(), data: vec![form.clone()] };
        add(view(net, &alone, None), view(net, &alone, Some(0)), true);
    }
    for transition in net.transitions.iter().filter(|t| reduction.may_mark(&t.take)) {
        for mode in transition.modes() {
            budget.check()?;
            for datum in (0..mode.fresh.len()).map(Some).chain([None]) {
                let is_fresh = datum.is_some_and(|datum| mode.fresh[datum]);
                add(view(net, &mode.take, datum), view(net, &mode.give, datum), is_fresh);
            }
        }
    }
    let mut initial = view(net, &net.initial, None);
    initial.add(unchosen, 1);
    let targets = net.targets.iter().map(|target| view(net, &target.clone().canonical(), Some(0)));
    Ok(PlainNet::new(unchosen + 1, rules, initial, targets.collect()))
}

/// A marking of `net` as one of the relaxed net, which leaves out the unbounded places.
fn view(net: &Net, marking: &Marking, followed: Option<Datum>) -> Bag {
    let bounded =
        marking.tokens().filter(|t| net.unbounded_initial.binary_search(&t.place).is_err());
    let offset = |datum| if followed.is_some() && datum == followed { net.places.len() } else { 0 };
    bounded.map(|token| (token.place + offset(token.datum), token.count)).collect()
}

pub(crate) struct Pruner<'a> {
    net: &'a Net,
    reduction: &'a Reduction,
    refuter: Refuter<'a>,
}

impl<'a> Pruner<'a> {
    pub(crate) fn new(net: &'a Net, reduction: &'a Reduction, relaxed: &'a PlainNet) -> Self {
        Self { net, reduction, refuter: Refuter::new(relaxed) }
    }

    pub(super) fn work(&self) -> u64 {
        self.refuter.work()
    }

    /// Whether no reachable marking covers the canonical `marking`, as seen from one of its data.
    pub(super) fn refutes(&mut self, marking: &Marking, budget: &Budget) -> bool {
        if !self.reduction.may_mark(marking) {
            return true;
        }
        let forms = marking.data.iter().enumerate().dedup_by(|a, b| a.1 == b.1);
        let data = forms.map(|(datum, _)| Some(datum)).pad_using(1, |_| None);
        let views: Vec<Bag> = data.map(|datum| view(self.net, marking, datum)).collect();
        views.iter().any(|view| self.refuter.recalls(view))
            || views.iter().any(|view| self.solves_to_refutation(view, budget))
    }

    fn solves_to_refutation(&mut self, view: &Bag, budget: &Budget) -> bool {
        loop {
            match self.refuter.judge(view, WORK_PER_CHECK) {
                Judgement::Pending if budget.check().is_ok() => {}
                judgement => return judgement == Judgement::Refuted,
            }
        }
    }

    /// The reasons for all that was refuted.
    pub(super) fn weightings(&self) -> Vec<Weighting> {
        let count = self.net.places.len();
        let part = |weights: &Bag, first: Place| -> Bag {
            let within = weights.iter().filter(|(place, _)| (first..first + count).contains(place));
            within.map(|(place, weight)| (place - first, weight)).collect()
        };
        let learned = self.refuter.learned().iter().map(|(weights, bound)| Weighting {
            weights: part(weights, 0),
            singled_out: Some(part(weights, count)),
            bound: *bound,
        });
        self.reduction.weightings(&[]).into_iter().chain(learned).collect()
    }
}
