//! A sequence of firings on keys, as a run or as a proof of unboundedness.

use cpn_net::{Net, Place, Run};
use cpn_runtime::Stop;

use super::machine::Machine;
use crate::Pump;
use crate::search::{Node, Search};

/// Keys from the start on, and the transition between each two.
#[derive(Debug)]
pub(crate) struct Trail<'a> {
    pub(crate) machine: &'a Machine,
    pub(super) words: Vec<u64>,
    pub(super) transitions: Vec<usize>,
    /// Whether nothing is enabled at the end.
    pub(super) is_stuck: bool,
}

impl<'a> Trail<'a> {
    /// A shortest trail to a node of the search.
    pub(super) fn to(machine: &'a Machine, search: &Search, node: Node) -> Result<Self, Stop> {
        let mut keys: Vec<_> = search.ancestors(node).map(|node| search.key(node)).collect();
        keys.reverse();
        let between = |pair: &[&[u64]]| {
            let (mut next, mut found) = (pair[0].to_vec(), None);
            machine.for_each_enabled(pair[0], |rule| {
                if machine.fire(rule, &mut next) && next == pair[1] {
                    found.get_or_insert(rule.transition);
                }
                machine.restore(rule, &mut next, pair[0]);
            });
            found.ok_or_else(|| Stop::Fault("a node does not follow from its parent".into()))
        };
        let transitions = keys.windows(2).map(between).collect::<Result<_, _>>()?;
        Ok(Self { machine, words: keys.concat(), transitions, is_stuck: false })
    }

    pub(crate) fn steps(&self) -> usize {
        self.transitions.len()
    }

    /// The key after this many steps.
    pub(crate) fn key(&self, steps: usize) -> &[u64] {
        let width = self.machine.layout.words();
        &self.words[steps * width..][..width]
    }

    /// Replays the first `steps` steps by the reference rule.
    pub(crate) fn run(&self, net: &Net, steps: usize) -> Result<Run, Stop> {
        let start = self.machine.layout.decode(self.key(0)).into();
        let steps = self.transitions[..steps].iter().map(|&index| net.step(index, Vec::new()));
        Ok(Run::replay(net, start, steps)?)
    }

    /// The earliest stretch that can be repeated for ever and fills a place that `is_new`.
    ///
    /// The last `thorough` markings are compared with all before them. The others are compared
    /// with a few at growing distances, which still catches every trail that turns periodic.
    pub(super) fn pump(
        &self,
        net: &Net,
        thorough: usize,
        is_new: impl Fn(Place) -> bool,
    ) -> Result<Option<Pump>, Stop> {
        let layout = &self.machine.layout;
        let totals: Vec<_> =
            (0..=self.steps()).map(|at| self.machine.total.count(self.key(at))).collect();
        // Covering pairs that turn out useless cost a scan each, so their number is bounded.
        let mut attempts = 0..64 + self.steps().min(1024);
        for to in 1..=self.steps() {
            let is_thorough = to + thorough > self.steps();
            let earlier = |&at: &usize| {
                at.checked_sub(1).map(|last| if is_thorough { last } else { at & last })
            };
            for from in std::iter::successors(Some(to - 1), earlier) {
                let (before, after) = (self.key(from), self.key(to));
                if totals[from] >= totals[to] || !layout.covers(after, before) {
                    continue;
                } else if attempts.next().is_none() {
                    return Ok(None);
                }
                let grows = |&place: &Place| {
                    layout.fields[place].get(after) > layout.fields[place].get(before)
                };
                let growing: Vec<_> = (0..net.places.len()).filter(grows).collect();
                if growing.iter().any(|&place| is_new(place))
                    && self.repeats(net, from, to, &growing)
                {
                    return checked(Pump { run: self.run(net, to)?, lead_in: from, growing })
                        .map(Some);
                }
            }
        }
        Ok(None)
    }

    /// More tokens stop a stretch only at a capacity, or at an inhibitor arc of its own.
    fn repeats(&self, net: &Net, from: usize, to: usize, growing: &[Place]) -> bool {
        let inhibitors = self.transitions[from..to].iter().map(|&t| &net.transitions[t].arcs);
        growing.iter().all(|&place| net.places[place].capacity.is_none())
            && inhibitors.flatten().all(|(place, _)| growing.binary_search(place).is_err())
    }
}

fn checked(pump: Pump) -> Result<Pump, Stop> {
    let reached = pump.run.history().take(pump.lead_in).last().map(|(_, marking)| marking);
    let before = reached.as_ref().unwrap_or(pump.run.start());
    if before.plain.is_within(&pump.run.end().plain) && before != pump.run.end() {
        return Ok(pump);
    }
    Err(Stop::Fault("a pumping run does not return to a larger marking".into()))
}
