//! Asks whether an input that meets a claim can reach a configuration with given properties.

use std::rc::Rc;

use cpn_runtime::Stop;
use itertools::iproduct;

use crate::claim::Claim;
use crate::closed::{Closure, avoiding};
use crate::instances::{assert_condition, input_count};
use crate::invariant::{Invariant, Relation};
use crate::learn::{Ends, Flow};
use crate::limits::MAX_INVARIANTS;
use crate::smt::{self, Script};
use crate::solver::{Answer, Halt, Solver};
use crate::view::{Pair, Places, View};

/// How many examples of different sizes a failed proof suggests.
const SAMPLES: usize = 6;

/// An input and a configuration that no invariant separates.
#[derive(Clone, Debug)]
pub(crate) struct Example {
    /// For each class, the count of each input symbol.
    pub(crate) input: Vec<Vec<i64>>,
    pub(crate) now: Vec<i64>,
}

impl Example {
    pub(crate) fn agents(&self) -> i64 {
        self.now.iter().fold(0, |sum, &count| sum.saturating_add(count))
    }

    /// Whether the places of the pair have agents enough for it.
    pub(crate) fn may_hold(&self, Pair { places: [p, q], .. }: Pair) -> bool {
        self.now[p] > i64::from(p == q) && self.now[q] > 0
    }
}

/// A query that has no solution, given some invariants of the runs that avoid `unreachable`.
#[derive(Clone, Debug)]
pub(crate) struct Refutation {
    pub(crate) singled: usize,
    pub(crate) unreachable: Places,
    pub(crate) query: Script,
    pub(crate) invariants: Vec<Invariant>,
}

pub(crate) enum Finding {
    Impossible(Refutation),
    Possible(Example),
}

/// The runs from the inputs of one claim, and what has been learned about them.
#[derive(Clone)]
pub(crate) struct Reach<'a> {
    pub(crate) view: View<'a>,
    pub(crate) claim: &'a Claim,
    /// Places that the runs avoid. None is the place of an input symbol.
    pub(crate) unreachable: Places,
    pub(crate) flow: Rc<Flow>,
    invariants: Vec<Invariant>,
}

impl<'a> Reach<'a> {
    pub(crate) fn new(view: View<'a>, claim: &'a Claim, unreachable: Places) -> Result<Self, Halt> {
        let flow = Rc::new(Flow::new(avoiding(&unreachable, &view.moves()?)));
        Ok(Self { view, claim, unreachable, flow, invariants: Vec::new() })
    }

    /// The same runs, with one more datum singled out.
    pub(crate) fn finer(&self) -> Result<Self, Halt> {
        let finer = Self::new(self.view.finer(), self.claim, self.view.refine(&self.unreachable))?;
        Ok(finer.knowing(self.invariants.iter().map(|invariant| invariant.refine(self.view))))
    }

    /// The runs that avoid other places.
    pub(crate) fn avoiding(self, unreachable: Places) -> Result<Self, Halt> {
        Ok(Self::new(self.view, self.claim, unreachable)?.knowing(self.invariants))
    }

    fn knowing(mut self, invariants: impl IntoIterator<Item = Invariant>) -> Self {
        self.invariants = invariants.into_iter().filter(|i| i.is_valid(&self.flow.moves)).collect();
        self
    }

    /// Learns invariants until `properties` are refuted, or have an example that none excludes.
    pub(crate) fn find(
        &mut self,
        properties: &Script,
        solver: &mut Solver,
    ) -> Result<Finding, Halt> {
        let query = Script(self.declarations().0 + &properties.0);
        for _ in 0..MAX_INVARIANTS {
            let mut script = query.clone();
            for (index, invariant) in self.invariants.iter().enumerate() {
                let formula = invariant_formula(self.view, invariant);
                script.assert(format_args!("(! {formula} :named k{index})"));
            }
            let example = match solver.check(&script)? {
                Answer::Unsat => return Ok(Finding::Impossible(self.refutation(query, solver)?)),
                Answer::Sat => self.example(solver)?,
                Answer::Unknown => None,
            };
            let example =
                example.ok_or(Halt::GaveUp("the solver could not decide a query".into()))?;
            match self.flow.learn(&self.ends(&example), solver)? {
                Some(invariant) if self.invariants.contains(&invariant) => {
                    return Err(Stop::Fault("an invariant was learned twice".into()).into());
                }
                Some(invariant) => self.invariants.push(invariant),
                None => return Ok(Finding::Possible(example)),
            }
        }
        Err(Halt::GaveUp(format!("a query needs more than {MAX_INVARIANTS} invariants")))
    }

    /// A smallest example of `properties`, and a few ever larger ones.
    pub(crate) fn samples(
        &mut self,
        example: Example,
        properties: &Script,
        solver: &mut Solver,
    ) -> Result<Vec<Example>, Halt> {
        let mut samples = vec![self.shrink(example, 1, properties, solver)?];
        while let Some(last) = samples.last().filter(|_| samples.len() < SAMPLES) {
            let (too_few, mut larger) = (last.agents() / 2 * 3, properties.clone());
            larger.assert(format_args!("(> {} {too_few})", count(self.view.places())));
            match self.find(&larger, solver) {
                Ok(Finding::Possible(next)) => {
                    samples.push(self.shrink(next, too_few, &larger, solver)?);
                }
                Ok(Finding::Impossible(_)) | Err(Halt::GaveUp(_)) => break,
                Err(stopped) => return Err(stopped),
            }
        }
        Ok(samples)
    }

    /// An example of `properties` with the fewest agents, which are more than `too_few`.
    pub(crate) fn shrink(
        &mut self,
        mut example: Example,
        mut too_few: i64,
        properties: &Script,
        solver: &mut Solver,
    ) -> Result<Example, Halt> {
        while too_few + 1 < example.agents() {
            let most = too_few.midpoint(example.agents()).min(too_few.saturating_mul(4));
            let mut bounded = properties.clone();
            bounded.assert(format_args!("(<= {} {most})", count(self.view.places())));
            match self.find(&bounded, solver) {
                Ok(Finding::Possible(smaller)) => example = smaller,
                Ok(Finding::Impossible(_)) => too_few = most,
                Err(Halt::GaveUp(_)) => break,
                Err(stopped) => return Err(stopped),
            }
        }
        Ok(example)
    }

    fn declarations(&self) -> Script {
        let (view, mut script) = (self.view, Script::default());
        self.unknowns().iter().for_each(|name| script.amount(name, "Int"));
        for places in view.classes().map(|class| view.places_of(class)) {
            let at_start = smt::sum(places.clone().map(|place| start(view, place)));
            script.assert(format_args!("(= {} {at_start})", count(places)));
        }
        script.assert(format_args!("(>= {} 2)", count(view.places())));
        script.assert(is_empty(&self.unreachable));
        assert_condition(&mut script, view, &self.claim.condition);
        script
    }

    fn unknowns(&self) -> Vec<String> {
        let inputs = iproduct!(self.view.classes(), 0..self.view.table.inputs.len());
        let inputs = inputs.map(|(class, symbol)| input_count(class, symbol));
        self.view.places().map(now).chain(inputs).collect()
    }

    fn example(&self, solver: &mut Solver) -> Result<Option<Example>, Halt> {
        let values = solver.values(&self.unknowns())?;
        let is_plausible = |values: &Vec<i64>| values.iter().all(|v| (0..1 << 48).contains(v));
        Ok(values.filter(is_plausible).map(|values| {
            let (now, input) = values.split_at(self.view.places().len());
            let input = input.chunks(self.view.table.inputs.len()).map(<[i64]>::to_vec).collect();
            Example { input, now: now.to_vec() }
        }))
    }

    fn ends(&self, example: &Example) -> Ends {
        let mut start = vec![0; example.now.len()];
        for (class, counts) in example.input.iter().enumerate() {
            for (count, (_, state)) in counts.iter().zip(&self.view.table.inputs) {
                start[self.view.place(class, *state)] += count;
            }
        }
        Ends { start, now: example.now.clone() }
    }

    fn refutation(&self, query: Script, solver: &mut Solver) -> Result<Refutation, Halt> {
        let core = solver.core()?;
        let used = self.invariants.iter().enumerate();
        let used = used.filter(|(index, _)| core.contains(&format!("k{index}")));
        let invariants = used.map(|(_, invariant)| invariant.clone()).collect();
        let unreachable = self.unreachable.clone();
        Ok(Refutation { singled: self.view.singled, unreachable, query, invariants })
    }
}

/// The constant for the number of agents on a place.
pub(crate) fn now(place: usize) -> String {
    format!("n{place}")
}

fn start(view: View, place: usize) -> String {
    let symbols = view.table.inputs.iter().enumerate();
    let symbols = symbols.filter(|(_, (_, state))| *state == view.state(place));
    smt::sum(symbols.map(|(symbol, _)| input_count(view.class(place), symbol)))
}

pub(crate) fn count(places: impl IntoIterator<Item = usize>) -> String {
    smt::sum(places.into_iter().map(now))
}

pub(crate) fn is_empty<'a>(places: impl IntoIterator<Item = &'a usize>) -> String {
    smt::all(places.into_iter().map(|&place| format!("(<= {} 0)", now(place))))
}

pub(crate) fn is_occupied(places: &Places) -> String {
    format!("(not {})", is_empty(places))
}

/// What [`Example::may_hold`] says, as a formula.
pub(crate) fn may_hold(Pair { places: [p, q], .. }: Pair) -> String {
    if p == q {
        return format!("(> {} 1)", now(p));
    }
    format!("(and (> {} 0) (> {} 0))", now(p), now(q))
}

pub(crate) fn invariant_formula(view: View, invariant: &Invariant) -> String {
    let was_empty = |places: &Places| {
        format!("(<= {} 0)", smt::sum(places.iter().map(|&place| start(view, place))))
    };
    let premises = invariant.premises.iter().map(|(closure, places)| match closure {
        Closure::Siphon => was_empty(places),
        Closure::Trap => is_empty(places),
    });
    let total = |count: &dyn Fn(usize) -> String| {
        smt::sum(view.places().map(|place| smt::times(invariant.weights[place], count(place))))
    };
    let (current, initial) = (total(&now), total(&|place| start(view, place)));
    let conclusion = match (invariant.emptied(), invariant.relation) {
        (Some((Closure::Siphon, places)), _) => is_empty(places),
        (Some((Closure::Trap, places)), _) => was_empty(places),
        (_, Relation::AtMost) => format!("(<= {current} {initial})"),
        (_, Relation::Equal) => format!("(= {current} {initial})"),
        (_, Relation::Modulo(modulus)) => format!("(= (mod (- {current} {initial}) {modulus}) 0)"),
    };
    format!("(=> {} {conclusion})", smt::all(premises))
}
