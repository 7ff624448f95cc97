//! Seeded property tests that shrink their failures.
//!
//! A generator draws from a tape of numbers, and proptest shrinks the tape, as Hypothesis does
//! (MacIver and Donaldson, ECOOP 2020). So write generators in which low draws give simple models.

use std::cell::RefCell;
use std::ops::{Bound, RangeBounds};
use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::prelude::any;
use proptest::test_runner::{Config, RngAlgorithm, TestError, TestRng, TestRunner};

const TAPE_LENGTH: usize = 600;

/// The source of a test's choices. Past the end of its tape, every draw is the lowest.
pub struct Dice {
    tape: std::vec::IntoIter<u32>,
    notes: String,
}

/// Choices that shrink, or those of a plain generator for a model that no tape would hold.
pub trait Draw {
    fn usize(&mut self, range: impl RangeBounds<usize>) -> usize;

    /// True once in `n` draws. It shrinks to false.
    fn one_in(&mut self, n: usize) -> bool {
        self.usize(0..n) == n - 1
    }
}

impl Draw for Dice {
    fn usize(&mut self, range: impl RangeBounds<usize>) -> usize {
        Self::usize(self, range)
    }
}

impl Draw for fastrand::Rng {
    fn usize(&mut self, range: impl RangeBounds<usize>) -> usize {
        Self::usize(self, range)
    }
}

impl Dice {
    /// Dice outside of [`check`], for a test that needs one fixed model.
    pub fn with_seed(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        Self::of((0..TAPE_LENGTH).map(|_| rng.u32(..)).collect())
    }

    fn of(tape: Vec<u32>) -> Self {
        Self { tape: tape.into_iter(), notes: String::new() }
    }

    /// Adds a model to the message of a failure.
    pub fn note(&mut self, model: &impl std::fmt::Debug) {
        self.notes += &format!("\n{model:?}");
    }

    pub fn count(&mut self, range: impl RangeBounds<usize>) -> u64 {
        self.usize(range) as u64
    }

    pub fn usize(&mut self, range: impl RangeBounds<usize>) -> usize {
        let (Bound::Included(&low), end) = (range.start_bound(), range.end_bound()) else {
            panic!("a range of draws needs a start");
        };
        let count = match end {
            Bound::Included(high) => high + 1 - low,
            Bound::Excluded(end) => end - low,
            Bound::Unbounded => panic!("a range of draws needs an end"),
        };
        assert!(count > 0, "an empty range of draws");
        low + ((self.tape.next().unwrap_or(0) as u128 * count as u128) >> 32) as usize
    }

    pub fn bool(&mut self) -> bool {
        self.one_in(2)
    }

    /// True once in `n` draws. It shrinks to false.
    pub fn one_in(&mut self, n: usize) -> bool {
        Draw::one_in(self, n)
    }

    pub fn pick<'a, T>(&mut self, options: &'a [T]) -> &'a T {
        &options[self.usize(0..options.len())]
    }

    /// A generator for more draws than a tape holds, such as those of a walk. It does not shrink.
    pub fn rng(&mut self) -> fastrand::Rng {
        fastrand::Rng::with_seed(self.tape.next().unwrap_or(0).into())
    }
}

/// Runs `test` on the same `cases` tapes every time. If it panics, so does this, with the message
/// of the smallest failure found; so [`note`](Dice::note) the model, or put it into the messages.
pub fn check(cases: u32, test: impl FnMut(&mut Dice)) {
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 4000, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::XorShift));
    let test = RefCell::new(test);
    let outcome = runner.run(&vec![any::<u32>(); TAPE_LENGTH], |tape| {
        test.borrow_mut()(&mut Dice::of(tape));
        Ok(())
    });
    match outcome {
        Ok(()) => {}
        Err(TestError::Abort(reason)) => panic!("{reason}"),
        Err(TestError::Fail(reason, tape)) => {
            let mut dice = Dice::of(tape);
            let _ = catch_unwind(AssertUnwindSafe(|| test.borrow_mut()(&mut dice)));
            panic!("the smallest failure found: {reason}{}", dice.notes);
        }
    }
}
