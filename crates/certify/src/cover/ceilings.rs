//! Checks that the counts of every reachable marking stay below one of some ceilings.

use cpn_net::{Bag, Count, Marking, Net, Place, Transition};
use cpn_runtime::Budget;
use rayon::prelude::*;

use super::Ceiling;
use crate::error::{Checked, require};

/// The count of an unlimited place. The others stay far below it.
const UNLIMITED: Count = Count::MAX;
const MOST: Count = 1 << 62;

pub(super) fn check(
    net: &Net,
    unlimited: &[Place],
    ceilings: &[Ceiling],
    budget: &Budget,
) -> Checked {
    let mut is_limited = vec![true; net.places.len()];
    unlimited.iter().for_each(|&place| is_limited[place] = false);
    let counted = |marking: &Marking| -> Bag {
        marking.without_data().iter().filter(|&(place, _)| is_limited[place]).collect()
    };
    let set = DownwardSet::new(net, ceilings)?;
    let mut initial = counted(&net.initial);
    let unbounded = net.unbounded_initial.iter().filter(|&&place| is_limited[place]);
    unbounded.for_each(|&place| add(&mut initial, place, UNLIMITED));
    require!(set.contains(&initial), "the initial marking is below no ceiling");
    for target in &net.targets {
        budget.check()?;
        require!(!set.contains(&counted(target)), "a target is below a ceiling");
    }
    let side = |t: &Transition| (counted(&t.take), t.transfers(), counted(&t.give));
    let may_fire = |t: &&Transition| !t.variables.is_empty() || t.admits(&[]);
    let sides: Vec<_> =
        net.transitions.iter().filter(may_fire).map(|t| (side(t), &t.name)).collect();
    let check = |(index, ceiling): (usize, &Bag)| {
        for ((take, transfers, give), name) in sides.iter().filter(|(s, _)| s.0.is_within(ceiling))
        {
            let is_finite = |&(place, _): &(Place, Count)| ceiling.count(place) != UNLIMITED;
            let gains = |(place, count)| count > take.count(place);
            if transfers.is_empty() && !give.iter().filter(is_finite).any(gains) {
                continue;
            }
            let mut next = ceiling.clone();
            take.iter().filter(is_finite).for_each(|(place, count)| _ = next.remove(place, count));
            let held = |from: Place| if is_limited[from] { next.count(from) } else { UNLIMITED };
            let moved: Vec<_> =
                transfers.iter().filter_map(|(p, to)| Some((to?, held(p)))).collect();
            transfers.iter().for_each(|(from, _)| _ = next.remove(from, UNLIMITED));
            let added = moved.into_iter().chain(give.iter()).filter(|entry| is_limited[entry.0]);
            added.for_each(|(place, count)| add(&mut next, place, count));
            budget.check()?;
            require!(
                set.contains(&next),
                "`{name}` leads from ceiling {index} to below no ceiling"
            );
        }
        Ok(budget.check()?)
    };
    let members = set.members.par_iter().enumerate();
    members.find_map_first(|member| check(member).err()).map_or(Ok(()), Err)
}

fn add(bag: &mut Bag, place: Place, count: Count) {
    bag.add(place, count.min(UNLIMITED - bag.count(place)));
}

struct DownwardSet {
    members: Vec<Bag>,
    /// For each place, the members that allow tokens there.
    allowing: Vec<Vec<usize>>,
}

impl DownwardSet {
    fn new(net: &Net, ceilings: &[Ceiling]) -> Checked<Self> {
        let mut set = Self { members: Vec::new(), allowing: vec![Vec::new(); net.places.len()] };
        for (index, Ceiling { counts, unlimited }) in ceilings.iter().enumerate() {
            require!(counts.iter().all(|entry| entry.1 <= MOST), "a count exceeds 2^62");
            let mut member = counts.clone();
            unlimited.iter().for_each(|&place| add(&mut member, place, UNLIMITED));
            member.places().for_each(|place| set.allowing[place].push(index));
            set.members.push(member);
        }
        Ok(set)
    }

    fn contains(&self, bag: &Bag) -> bool {
        match bag.places().map(|place| &self.allowing[place]).min_by_key(|list| list.len()) {
            Some(candidates) => candidates.iter().any(|&index| bag.is_within(&self.members[index])),
            None => !self.members.is_empty(),
        }
    }
}
