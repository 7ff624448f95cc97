//! Runs searches side by side in rounds of counted work, so that the winner is always the same.

use cpn_runtime::{Budget, Stop};
use rayon::prelude::*;

use crate::Verdict;

/// A unit of work takes about a nanosecond. Rounds grow, so that easy nets end early.
const FIRST_ROUND: u64 = 100_000;
const LONGEST_ROUND: u64 = 20_000_000;

/// A search that can be paused.
pub(crate) trait Engine<T>: Send {
    /// Does a little work, and not much more than `work`. Returns the answer when it has one.
    fn step(&mut self, work: u64) -> Result<Option<T>, Stop>;

    /// The work done so far, which depends on nothing but the net.
    fn work(&self) -> u64;

    /// The markings kept so far.
    fn markings(&self) -> usize;
}

/// An engine whose answer needs translating.
pub(crate) struct Concluding<E, F, T>(E, F, std::marker::PhantomData<fn(T)>);

impl<E, F, T> Concluding<E, F, T> {
    pub(crate) fn new(engine: E, conclude: F) -> Self {
        Self(engine, conclude, std::marker::PhantomData)
    }
}

impl<T, E, F> Engine<Verdict> for Concluding<E, F, T>
where
    E: Engine<T>,
    F: Fn(T) -> Result<Verdict, Stop> + Send,
{
    fn step(&mut self, work: u64) -> Result<Option<Verdict>, Stop> {
        self.0.step(work)?.map(&self.1).transpose()
    }

    fn work(&self) -> u64 {
        self.0.work()
    }

    fn markings(&self) -> usize {
        self.0.markings()
    }
}

#[derive(Default)]
pub(crate) struct Race<'a> {
    engines: Vec<Box<dyn Engine<Verdict> + 'a>>,
}

impl<'a> Race<'a> {
    /// Of the engines that finish in one round, the one that entered first wins.
    pub(crate) fn enter(&mut self, engine: impl Engine<Verdict> + 'a) {
        self.engines.push(Box::new(engine));
    }

    pub(crate) fn run(mut self, budget: &Budget) -> Result<Verdict, Stop> {
        let mut until = 0;
        loop {
            until += (until / 8).clamp(FIRST_ROUND, LONGEST_ROUND);
            let outcomes: Vec<_> = (self.engines.par_iter_mut())
                .map(|engine| advance(engine.as_mut(), until, budget))
                .collect();
            let mut stops = Vec::new();
            for (index, outcome) in outcomes.into_iter().enumerate() {
                match outcome {
                    Ok(Some(verdict)) => return Ok(verdict),
                    Ok(None) => {}
                    Err(stop) => stops.push((index, stop)),
                }
            }
            self.retire(stops)?;
            let markings = self.engines.iter().map(|engine| engine.markings() as u64).sum();
            budget.report(markings, "markings");
        }
    }

    /// Drops the engines that met a limit of their own, and the last one if memory ran out.
    fn retire(&mut self, stops: Vec<(usize, Stop)>) -> Result<(), Stop> {
        let mut reason = None;
        for (index, stop) in stops.into_iter().rev() {
            match stop {
                Stop::Limit(_) => drop(self.engines.remove(index)),
                Stop::Memory => {}
                _ => return Err(stop),
            }
            reason = reason.filter(|reason| *reason == Stop::Memory).or(Some(stop));
        }
        if reason == Some(Stop::Memory) {
            self.engines.pop();
        }
        reason.filter(|_| self.engines.is_empty()).map_or(Ok(()), Err)
    }
}

fn advance(
    engine: &mut dyn Engine<Verdict>,
    until: u64,
    budget: &Budget,
) -> Result<Option<Verdict>, Stop> {
    while engine.work() < until {
        budget.check()?;
        if let Some(verdict) = engine.step(until - engine.work())? {
            return Ok(Some(verdict));
        }
    }
    Ok(None)
}
