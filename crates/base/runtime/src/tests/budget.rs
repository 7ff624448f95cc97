use std::time::Duration;

use crate::{Budget, Stop};

#[test]
fn cancelling_reaches_children_but_not_parents() {
    let parent = Budget::unlimited();
    let (first, second) = (parent.child(None), parent.child(None));
    first.cancel();
    assert_eq!((first.check(), second.check()), (Err(Stop::Interrupted), Ok(())));
    parent.cancel();
    assert_eq!(second.check(), Err(Stop::Interrupted));
}

#[test]
fn each_limit_is_named() {
    assert_eq!(Budget::new(Some(Duration::ZERO), None).check(), Err(Stop::Timeout));
    assert_eq!(Budget::new(None, Some(1 << 40)).reserve(usize::MAX), Err(Stop::Memory));
}

#[test]
fn a_table_that_cannot_be_filled_in_time_is_not_begun() {
    let budget = Budget::new(Some(Duration::from_secs(1000)), None);
    assert_eq!([1 << 30, 1 << 42].map(|it| budget.reserve(it)), [Ok(()), Err(Stop::Timeout)]);
}
