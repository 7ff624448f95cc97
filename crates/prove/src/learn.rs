//! Finds an invariant that shows a configuration not to be reachable from a given start.
//!
//! This is the flow equation with traps and siphons, turned round: the solver never sees the flow,
//! only those consequences of it that a proof needs.

use std::cell::OnceCell;

use cpn_runtime::{Budget, Stop};

use crate::closed::{Closure, avoiding};
use crate::invariant::{Invariant, Relation};
use crate::lattice::Lattice;
use crate::solver::{Halt, Solver};
use crate::table::Move;
use crate::view::{Effect, Places, effects};
use crate::weights::find_weights;

/// The numbers of agents on each place at the two ends of a supposed run.
pub(crate) struct Ends {
    pub(crate) start: Vec<i64>,
    pub(crate) now: Vec<i64>,
}

impl Ends {
    fn change(&self) -> Vec<i64> {
        self.now.iter().zip(&self.start).map(|(now, start)| now - start).collect()
    }

    /// The end from which an empty set of this kind says something, and then the other one.
    fn oriented(&self, closure: Closure) -> (&[i64], &[i64]) {
        match closure {
            Closure::Siphon => (&self.start, &self.now),
            Closure::Trap => (&self.now, &self.start),
        }
    }
}

pub(crate) fn empty_places(counts: &[i64]) -> Places {
    (0..counts.len()).filter(|&place| counts[place] == 0).collect()
}

/// The moves that runs may use.
pub(crate) struct Flow {
    pub(crate) moves: Vec<Move>,
    effects: Vec<Effect>,
    lattice: OnceCell<Option<Lattice>>,
}

impl Flow {
    pub(crate) fn new(moves: Vec<Move>) -> Self {
        Self { effects: effects(&moves), moves, lattice: OnceCell::new() }
    }

    /// A valid invariant that `ends` break. Those without premises are tried first.
    pub(crate) fn learn(
        &self,
        ends: &Ends,
        solver: &mut Solver,
    ) -> Result<Option<Invariant>, Halt> {
        let mut found = self.conservation(ends).or_else(|| self.emptiness(ends));
        if found.is_none() {
            found = self.inequality(ends, solver)?;
        }
        if found.is_none() {
            found = self.with_premises(ends, solver)?;
        }
        let Some(invariant) = found else { return Ok(None) };
        let invariant = self.generalised(invariant, &solver.budget)?;
        Ok(invariant.is_valid(&self.moves).then_some(invariant))
    }

    fn conservation(&self, ends: &Ends) -> Option<Invariant> {
        let lattice =
            self.lattice.get_or_init(|| Lattice::spanned_by(&self.effects, ends.now.len()));
        lattice.as_ref()?.separate(&ends.change())
    }

    fn largest_empty(&self, closure: Closure, ends: &Ends) -> Places {
        closure.largest(&empty_places(ends.oriented(closure).0), &self.moves)
    }

    /// A trap that lost its last agent, or a siphon that gained its first.
    fn emptiness(&self, ends: &Ends) -> Option<Invariant> {
        [Closure::Trap, Closure::Siphon].into_iter().find_map(|closure| {
            let places = self.largest_empty(closure, ends);
            let &occupied = places.iter().find(|&&place| ends.oriented(closure).1[place] > 0)?;
            let weights = (0..ends.now.len()).map(|place| i64::from(place == occupied)).collect();
            Some(Invariant {
                premises: vec![(closure, places)],
                weights,
                relation: Relation::Equal,
            })
        })
    }

    /// A weighted count that no move raises, and that has risen.
    fn inequality(&self, ends: &Ends, solver: &mut Solver) -> Result<Option<Invariant>, Halt> {
        let undone: Effect = ends.change().into_iter().map(|by| -by).enumerate().collect();
        let weights = find_weights(ends.now.len(), &[undone], &self.effects, solver)?;
        Ok(weights.map(|weights| Invariant {
            premises: vec![],
            weights,
            relation: Relation::AtMost,
        }))
    }

    /// Sets aside the moves that the run cannot have used, and tries again with the others.
    fn with_premises(&self, ends: &Ends, solver: &mut Solver) -> Result<Option<Invariant>, Halt> {
        let (mut premises, mut flow) = (Vec::new(), Self::new(self.moves.clone()));
        let found = loop {
            solver.budget.check()?;
            let narrowed = [Closure::Trap, Closure::Siphon].into_iter().find_map(|closure| {
                let places = flow.largest_empty(closure, ends);
                let moves = avoiding(&places, &flow.moves);
                (moves.len() < flow.moves.len()).then_some(((closure, places), moves))
            });
            let Some((premise, moves)) = narrowed else {
                break if premises.is_empty() { None } else { flow.inequality(ends, solver)? };
            };
            premises.push(premise);
            flow = Self::new(moves);
            if let Some(found) = flow.emptiness(ends).or_else(|| flow.conservation(ends)) {
                break Some(found);
            }
        };
        Ok(found.map(|found| Invariant { premises: [premises, found.premises].concat(), ..found }))
    }

    /// Shrinks the premises for as long as the conclusion follows.
    fn generalised(&self, mut invariant: Invariant, budget: &Budget) -> Result<Invariant, Stop> {
        for index in 0..invariant.premises.len() {
            let places = invariant.premises[index].1.clone();
            for dropped in std::iter::once(places.clone()).chain(places.iter().map(|&p| [p].into()))
            {
                budget.check()?;
                if !dropped.is_disjoint(&invariant.premises[index].1) {
                    invariant = self.without(&invariant, index, &dropped).unwrap_or(invariant);
                }
            }
        }
        invariant.premises.retain(|(_, places)| !places.is_empty());
        // What is said of a part of an avoided set holds for all of it.
        if let Some((_, places)) = invariant.premises.last() {
            let weights = invariant.weights.iter().enumerate();
            if weights.clone().all(|(place, &weight)| weight == 0 || places.contains(&place)) {
                invariant.weights = weights.map(|(p, _)| places.contains(&p).into()).collect();
                invariant.relation = Relation::Equal;
            }
        }
        Ok(invariant)
    }

    fn without(&self, invariant: &Invariant, index: usize, dropped: &Places) -> Option<Invariant> {
        let (mut smaller, mut moves) = (invariant.clone(), self.moves.clone());
        smaller.premises[index].1.retain(|place| !dropped.contains(place));
        for (closure, places) in &mut smaller.premises {
            *places = closure.largest(places, &moves);
            moves = avoiding(places, &moves);
        }
        smaller.survives(&moves).then_some(smaller)
    }
}
