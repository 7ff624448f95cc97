//! The size and the shape of a net's state space, by listing its markings or on a decision diagram.
//! Which is quicker cannot be told beforehand, so the two take turns by counted work. Where the
//! diagrams are slow, the `molecules` of a symmetric net, the `polytope` of the state equation or a
//! `polyhedral` reduction may count in their place.

mod diagram;
mod listing;
mod molecules;
mod polyhedral;
mod polynomial;
mod polytope;
mod summary;

use std::collections::BTreeMap;

use cpn_forward::Figures;
use cpn_net::{Bag, Net, PlaceInfo, Transition};
use cpn_runtime::tuning::explore::{
    BEFORE_POLYNOMIALS, HEAD_START, MANY_MARKINGS, MOLECULES, POLYNOMIALS, POLYTOPE,
    SHARE_BEYOND_LISTING,
};
use cpn_runtime::{Budget, Stop};
use cpn_saturation::Search;
use cpn_structure::aligned;

pub use self::molecules::by_molecules;
pub use self::summary::{Ending, LISTED_DEAD, Request, Source, Summary};

/// Up to so many markings, the listing supplies what a diagram leaves open.
const LISTABLE: u64 = 100_000_000;

/// The most terms of an inclusion and exclusion.
const MOST_JOINS: usize = 1000;

/// Counts the markings of an ordinary net in closed form, if this effort is enough.
type Formula = fn(Request, &Net, u64, &Budget) -> Option<Summary>;
pub(crate) const FORMULAS: [(Formula, u64); 2] =
    [(polytope::count, POLYTOPE), (polyhedral::count, POLYNOMIALS)];

pub fn by_listing(request: Request, budget: &Budget) -> Result<Summary, Stop> {
    listing::read(request, &Figures::of(request.system, request.start, budget)?, budget)
}

/// `None` if diagrams do not apply to the net.
pub fn by_diagram(request: Request, budget: &Budget) -> Option<Result<Summary, Stop>> {
    let mut diagrams = Diagrams::new(request, None, budget)?;
    diagrams.keep_up(u64::MAX);
    Some(diagrams.outcome.unwrap_or(Err(Stop::Timeout)))
}

/// The diagrams and the molecules may be of other forms of the same net.
pub fn by_either(
    request: Request,
    for_diagrams: Request,
    for_molecules: Option<Request>,
    budget: &Budget,
) -> Result<Summary, Stop> {
    let Some(mut diagrams) = Diagrams::new(for_diagrams, for_molecules, budget) else {
        return by_listing(request, budget);
    };
    let figures = Figures::of_while(request.system, request.start, budget, &mut |work| {
        diagrams.keep_up(work);
        !matches!(&diagrams.outcome, Some(Ok(counted)) if needs_no_listing(counted))
    })?;
    let listed = listing::read(request, &figures, budget)?;
    let has_no_room = matches!(figures.space.stop(), Some(Stop::Memory | Stop::Limit(_)));
    drop(figures);
    // With the listing's memory free, diagrams that ran out of it may start again.
    if has_no_room && listed.pump.is_none() {
        diagrams.outcome.take_if(|outcome| matches!(outcome, Err(Stop::Memory)));
        diagrams.keep_up(u64::MAX);
    }
    match diagrams.outcome {
        Some(Err(fault @ Stop::Fault(_))) => Err(fault),
        Some(Ok(counted)) if listed.stop.is_some() => Ok(counted),
        _ => Ok(listed),
    }
}

fn needs_no_listing(counted: &Summary) -> bool {
    let has_run = counted.has_deadlock == Some(false) || matches!(counted.run, Some((_, true)));
    counted.bottom_components.is_some() && has_run || counted.markings > LISTABLE.into()
}

struct Diagrams<'a> {
    request: Request<'a>,
    for_molecules: Option<Request<'a>>,
    net: &'a Net,
    budget: &'a Budget,
    search: Option<Search<'a>>,
    /// What they ended with.
    outcome: Option<Result<Summary, Stop>>,
}

impl<'a> Diagrams<'a> {
    fn new(
        request: Request<'a>,
        for_molecules: Option<Request<'a>>,
        budget: &'a Budget,
    ) -> Option<Self> {
        let net = request.system.as_net().filter(|net| net.has_fixed_effects())?;
        Some(Self { request, for_molecules, net, budget, search: None, outcome: None })
    }

    /// Gives them their share, now that the listing has done `work`.
    fn keep_up(&mut self, work: u64) {
        let Self { request, net, budget, .. } = *self;
        while work >= HEAD_START && self.outcome.is_none() {
            let new = || Search::new(net, &request.start.plain, budget);
            let search = self.search.get_or_insert_with(new);
            let share = if search.progress() > MANY_MARKINGS { SHARE_BEYOND_LISTING } else { 1 };
            if search.work() >= work.saturating_mul(share) {
                return;
            }
            let before = search.work();
            self.outcome = match search.advance().transpose() {
                Some(ended) => {
                    Some(ended.and_then(|mut it| diagram::read(request, &mut it, budget)))
                }
                None if (before..search.work()).contains(&BEFORE_POLYNOMIALS) => {
                    self.count_otherwise().transpose()
                }
                None => None,
            };
            self.search.take_if(|_| self.outcome.is_some());
        }
    }

    fn count_otherwise(&self) -> Result<Option<Summary>, Stop> {
        let Self { request, for_molecules, net, budget, .. } = *self;
        let mut found = for_molecules.map_or(Ok(None), |it| by_molecules(it, MOLECULES, budget))?;
        for formula in FORMULAS {
            if found.is_none() {
                found = by_formula(formula, request, net, budget)?;
            }
        }
        Ok(found)
    }
}

pub(crate) fn by_formula(
    (count, effort): (Formula, u64),
    request: Request,
    net: &Net,
    budget: &Budget,
) -> Result<Option<Summary>, Stop> {
    let is_ordinary = net.has_fixed_effects() && net.non_monotone_feature().is_none();
    let applies = is_ordinary && request.final_markings.is_empty();
    match applies.then(|| count(request, net, effort, budget)).flatten() {
        Some(found) => found.with_run(net, request.start, POLYNOMIALS, budget).map(Some),
        None => budget.check_time().map(|()| None),
    }
}

/// The net whose transitions take and give these.
fn as_net<'a>(places: usize, arcs: impl Iterator<Item = (&'a Bag, &'a Bag)>, start: &Bag) -> Net {
    let transition = |(take, give): (&Bag, &Bag)| Transition {
        take: take.clone().into(),
        give: give.clone().into(),
        ..Transition::default()
    };
    Net {
        places: vec![PlaceInfo::plain(""); places],
        transitions: arcs.map(transition).collect(),
        initial: start.clone().into(),
        ..Net::default()
    }
}

/// By inclusion and exclusion, a marking has one of these as often as it has those of the result, each
/// counted so many times.
fn at_least_one<'a>(all: impl IntoIterator<Item = &'a Bag>) -> Option<BTreeMap<Bag, i64>> {
    let mut terms = BTreeMap::<Bag, i64>::new();
    for new in all {
        let join = |old: &Bag| aligned(old, new).map(|(place, a, b)| (place, a.max(b))).collect();
        let both: Vec<_> = terms.iter().map(|(old, times)| (join(old), -times)).collect();
        for (needs, times) in both.into_iter().chain([(new.clone(), 1)]) {
            *terms.entry(needs).or_default() += times;
        }
        terms.retain(|_, times| *times != 0);
        (terms.len() <= MOST_JOINS).then_some(())?;
    }
    Some(terms)
}
