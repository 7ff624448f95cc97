//! The one interface between a model and the searches, runs, logics and graphs.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;

use cpn_runtime::Stop;
use cpn_terms::{Term, Value};
use num_bigint::BigUint;

use crate::{
    Encoding, Fairness, GroupRules, Marking, Names, Net, Nodes, Pin, Pinned, Place, Sampling, Step,
    Token, Transfers,
};

/// A labelled transition system whose states are multisets of tokens.
///
/// A system says what a place stands for, and need never list its places. Conditions observe the
/// tokens of a marking and the transitions that it enables. The three required methods are enough
/// for every search; they are also the reference rule that each [`Run`](crate::Run) is replayed by.
pub trait TransitionSystem: Names + Sync {
    /// The indices that tokens can have.
    fn place_range(&self) -> Range<Place>;

    /// The places from this one on keep books, such as the clock, and are in no report.
    fn first_hidden_place(&self) -> Place {
        self.place_range().end
    }

    /// The labels that steps can have.
    fn transition_range(&self) -> Range<usize>;

    /// The enabled steps, in a fixed order. New data get indices that the marking never used.
    /// They can be too many to list.
    fn steps(&self, marking: &Marking) -> Vec<Step>;

    /// On demand, at least one of the steps of each transition to each canonical marking.
    fn distinct_steps<'a>(&'a self, marking: &'a Marking) -> Box<dyn Iterator<Item = Step> + 'a> {
        Box::new(self.steps(marking).into_iter())
    }

    /// Like [`distinct_steps`](Self::distinct_steps), but it may leave out those of other transitions.
    fn steps_among<'a>(
        &'a self,
        marking: &'a Marking,
        _transitions: &[usize],
    ) -> Box<dyn Iterator<Item = Step> + 'a> {
        self.distinct_steps(marking)
    }

    /// The transitions that have a step, in increasing order.
    fn enabled(&self, marking: &Marking) -> Vec<usize> {
        let all = self.distinct_steps(marking).map(|step| step.transition);
        BTreeSet::from_iter(all).into_iter().collect()
    }

    /// The marking after `step`, if the model has that step and it is enabled.
    fn fire(&self, marking: &Marking, step: &Step) -> Option<Marking> {
        step.applied_to(marking).filter(|_| self.steps(marking).contains(step))
    }

    /// The key of a state. It must be the same only for markings that behave alike, and that no
    /// condition which is asked tells apart. It always forgets the names of data.
    fn canonical(&self, marking: Marking) -> Marking {
        marking.canonical()
    }

    /// True only if `large` has the tokens of `small`, once the data of `small` are renamed.
    fn embeds(&self, small: &Marking, large: &Marking) -> bool {
        small.embeds_in(large)
    }

    /// Whether renaming data can change the token.
    fn holds_datum(&self, token: Token) -> bool {
        token.datum.is_some()
    }

    /// The value of a term about the values of tokens, which only a colored net has.
    fn measure(&self, _marking: &Marking, _term: &Term) -> Result<Value, Stop> {
        Err(Stop::Fault("a condition is about values, which the model does not have".into()))
    }

    /// The one step of a transition that has no variables, enabled or not.
    fn only_step(&self, _transition: usize) -> Option<Step> {
        None
    }

    /// Whether `step` always has the same effect, and linear inequalities say where it is enabled.
    /// Then all its firings in a row are enabled if the first and the last are.
    fn is_linear(&self, _step: &Step) -> bool {
        false
    }

    fn fairness(&self, _transition: usize) -> Fairness {
        Fairness::None
    }

    /// The places and transitions as the user wrote them, if one stands for several.
    fn nodes(&self) -> Option<&Nodes> {
        None
    }

    /// What a picture shows on a transition.
    fn transition_label(&self, transition: usize) -> Cow<'_, str> {
        self.transition_name(transition)
    }

    /// For the engines that reason on arcs, and for the packed keys of a listed net.
    fn as_net(&self) -> Option<&Net> {
        None
    }

    /// For the engines that reason on the terms of a colored net, which this crate does not know.
    fn as_any(&self) -> Option<&dyn std::any::Any> {
        None
    }

    /// For the packed keys of a population.
    fn as_pairs(&self) -> Option<&dyn PairNet> {
        None
    }

    /// Keys of its own.
    fn encoding(&self) -> Option<Box<dyn Encoding>> {
        None
    }

    /// A net with the same places, transitions, priorities and capacities, which shows where more
    /// tokens could get in the way: it has an arc of the same kind wherever a step may take tokens,
    /// test for their absence, or sweep them away.
    fn outline(&self) -> Option<&Net> {
        self.as_net()
    }

    /// A place/transition net with the same places and transitions, which can follow each run by
    /// counting tokens. With it comes whether finitely many canonical markings have the same counts.
    fn skeleton(&self) -> Option<(Net, bool)> {
        None
    }

    /// If there is one, no engine lists the steps of a marking.
    fn sampling(&self) -> Option<&dyn Sampling> {
        None
    }

    /// For a formula that follows values through time, and has these conditions on values.
    fn pinned(&self, _pins: &[&Pin], _conditions: &[&Term]) -> Option<Box<dyn Pinned>> {
        None
    }

    /// If [`canonical`](Self::canonical) forgets more than the names of data.
    fn symmetry(&self) -> Option<&dyn Symmetry> {
        None
    }
}

/// Lets answers speak of markings, where a search has met their classes.
pub trait Symmetry: Sync {
    /// The same system, whose canonical form forgets only the names of data.
    fn concrete(&self) -> &dyn TransitionSystem;

    /// How many canonical markings of that system lie in the class of this one.
    fn class_size(&self, marking: &Marking) -> BigUint;

    /// Those markings, but at `most` so many, in a fixed order.
    fn members(&self, marking: &Marking, most: usize) -> Vec<Marking>;
}

impl dyn TransitionSystem + '_ {
    /// The canonical form that forgets the names of data and nothing else.
    pub fn renamed(&self, marking: Marking) -> Marking {
        match self.symmetry() {
            Some(symmetry) => symmetry.concrete().canonical(marking),
            None => self.canonical(marking),
        }
    }

    /// Whether the portfolio for reachability takes it.
    pub fn has_portfolio(&self) -> bool {
        self.as_net().is_some() || self.sampling().is_some()
    }

    pub fn has_fairness(&self) -> bool {
        self.transition_range().any(|transition| self.fairness(transition) != Fairness::None)
    }

    /// The members of each transition as the user wrote it.
    pub fn transition_groups(&self) -> Vec<Range<usize>> {
        match self.nodes().filter(|nodes| !nodes.transitions.is_empty()) {
            Some(nodes) => nodes.transitions.iter().map(|node| node.members.clone()).collect(),
            None => self.transition_range().map(|index| index..index + 1).collect(),
        }
    }

    /// A step of one of `transitions` from `marking` to the canonical marking `next`.
    pub fn step_to(
        &self,
        marking: &Marking,
        transitions: &[usize],
        next: impl FnOnce() -> Marking,
    ) -> Option<Step> {
        self.only_step(*transitions.first()?).or_else(|| {
            let next = Some(next());
            self.steps_among(marking, transitions).find(|step| {
                transitions.contains(&step.transition)
                    && step.applied_to(marking).map(|reached| self.canonical(reached)) == next
            })
        })
    }
}

/// What two tokens may become. Each keeps its datum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Move {
    /// The index of the rule, which [`Names::transition_name`] names.
    pub rule: usize,
    pub to: (Place, Place),
}

impl Move {
    /// The step in which the single tokens `p` and `q` make this move.
    pub fn step(self, p: Token, q: Token) -> Step {
        Step {
            transition: self.rule,
            binding: p.datum.into_iter().chain(q.datum).collect(),
            take: vec![p, q],
            give: vec![Token { place: self.to.0, ..p }, Token { place: self.to.1, ..q }],
            transfers: Transfers::default(),
        }
    }
}

/// The net of a population protocol. It may have far too many transitions to list.
pub trait PairNet: TransitionSystem {
    fn place_count(&self) -> usize;

    fn rule_count(&self) -> usize;

    /// Whether all tokens carry a datum; otherwise none does.
    fn has_data(&self) -> bool;

    /// Appends the moves of the ordered pair `from`, in a fixed order and without those that
    /// change neither token. Without data, `same_datum` makes no difference.
    fn moves(&self, from: (Place, Place), same_datum: bool, moves: &mut Vec<Move>);

    /// Its other rules, if it has any. An engine that knows only pairs must then decline.
    fn group_rules(&self) -> Option<&dyn GroupRules> {
        None
    }

    /// The steps of the ordered pair of tokens `p` and `q`.
    fn steps_of(&self, p: Token, q: Token) -> Vec<Step> {
        let (p, q) = (Token { count: 1, ..p }, Token { count: 1, ..q });
        let mut moves = Vec::new();
        self.moves((p.place, q.place), p.datum == q.datum, &mut moves);
        moves.into_iter().map(|chosen| chosen.step(p, q)).collect()
    }
}
