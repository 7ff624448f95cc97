//! Backward search from the targets, smallest markings first, pruned by the state inequation.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cpn_net::{Bag, Count, Stop};

use super::Finding;
use super::net::PlainNet;
use super::pairs::Pairs;
use super::upward::UpwardSet;
use crate::linear::{Judgement, Refuter};
use crate::race::Engine;

/// A rule, and the expanded marking that firing it covers.
type Link = Option<(usize, usize)>;

/// Ordered by the tokens that the initial marking lacks, then by size, then by age.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    lacking: Count,
    size: Count,
    link: Link,
    marking: Bag,
}

pub(super) struct Backward<'a> {
    net: &'a PlainNet,
    refuter: Option<Refuter<'a>>,
    pairs: Option<Pairs<'a>>,
    queue: BinaryHeap<Reverse<Candidate>>,
    expanded: Vec<(Bag, Link)>,
    known: UpwardSet,
    work: u64,
}

impl<'a> Backward<'a> {
    pub(super) fn new(net: &'a PlainNet, prunes: bool) -> Self {
        let mut search = Self {
            net,
            refuter: prunes.then(|| Refuter::new(net)),
            pairs: prunes.then(|| Pairs::new(net)).flatten(),
            queue: BinaryHeap::new(),
            expanded: Vec::new(),
            known: UpwardSet::new(),
            work: 0,
        };
        net.targets.iter().for_each(|target| search.offer(target.clone(), None));
        search
    }

    fn is_settled(&mut self, marking: &Bag) -> bool {
        self.work += 100 + 10 * marking.entries().len() as u64;
        self.refuter.as_mut().is_some_and(|refuter| refuter.recalls(marking))
            || self.known.contains(marking)
    }

    fn impossible_part(&self, marking: &Bag) -> Option<Bag> {
        self.pairs.as_ref()?.impossible_part(marking).filter(|part| part != marking)
    }

    /// Gives the table of pairs half of the work, until it is complete.
    fn advance_pairs(&mut self) {
        let share = self.work() / 2;
        if let Some(pairs) = &mut self.pairs {
            while pairs.work < share && !pairs.is_complete() {
                pairs.advance();
            }
        }
    }

    fn offer(&mut self, marking: Bag, link: Link) {
        if !self.is_settled(&marking) {
            let (marking, link) =
                self.impossible_part(&marking).map_or((marking, link), |part| (part, None));
            let lacks = |(place, n): (_, Count)| n.saturating_sub(self.net.initial.count(place));
            let lacking = marking.iter().map(lacks).sum();
            self.queue.push(Reverse(Candidate { lacking, size: marking.size(), link, marking }));
        }
    }

    fn expand(&mut self, Candidate { marking, link, .. }: Candidate) {
        self.known.insert(&marking);
        for rule in self.net.rules_towards(&marking) {
            self.offer(self.net.rules[rule].before(&marking), Some((self.expanded.len(), rule)));
        }
        self.expanded.push((marking, link));
    }

    fn rules_from(&self, link: Link) -> Vec<usize> {
        let links = std::iter::successors(link, |&(parent, _)| self.expanded[parent].1);
        links.map(|(_, rule)| rule).collect()
    }

    fn closed_set(&mut self) -> Finding {
        let markings = std::mem::take(&mut self.expanded).into_iter().map(|(marking, _)| marking);
        Finding::BackwardSet {
            markings: markings.filter(|marking| !self.known.contains_strictly(marking)).collect(),
            weightings: self.refuter.as_ref().map_or(Vec::new(), |r| r.learned().to_vec()),
        }
    }
}

impl Engine<Finding> for Backward<'_> {
    fn step(&mut self, work: u64) -> Result<Option<Finding>, Stop> {
        let Some(Reverse(next)) = self.queue.pop() else { return Ok(Some(self.closed_set())) };
        if next.lacking == 0 {
            return Ok(Some(Finding::Path(self.rules_from(next.link))));
        }
        self.advance_pairs();
        if let Some(part) = self.impossible_part(&next.marking) {
            self.offer(part, None);
        } else if !self.is_settled(&next.marking) {
            match self.refuter.as_mut().map(|refuter| refuter.judge(&next.marking, work)) {
                Some(Judgement::Refuted) => {}
                Some(Judgement::Pending) => self.queue.push(Reverse(next)),
                Some(Judgement::Possible) | None => self.expand(next),
            }
        }
        Ok(None)
    }

    fn work(&self) -> u64 {
        self.work
            + self.known.work
            + self.pairs.as_ref().map_or(0, |pairs| pairs.work)
            + self.refuter.as_ref().map_or(0, Refuter::work)
    }

    fn markings(&self) -> usize {
        self.expanded.len()
    }
}
