//! The net of a protocol, with every transition listed.

use cpn_net::{
    Budget, Guard, Marking, Names, Net, PairNet, Place, PlaceInfo, Stop, Token, Transition,
    Variable,
};

use crate::{DataCondition, FlatRule, Protocol};

impl Protocol {
    /// The net with one place per state, at the same index, and transitions named after their
    /// rules. Rules that change neither agent are left out. It has no tokens and no target.
    pub fn to_net(&self, budget: &Budget) -> Result<Net, Stop> {
        let holds_data = self.has_data();
        let place = |state| PlaceInfo { holds_data, ..PlaceInfo::plain(self.place_name(state)) };
        let mut transitions = Vec::new();
        for (index, rule) in self.rules.iter().enumerate().filter(|(_, r)| r.from != r.to) {
            if index.is_multiple_of(1024) {
                budget.check()?;
            }
            transitions.push(transition(self.transition_name(index).into(), rule, holds_data));
        }
        let places = (0..self.place_count()).map(place).collect();
        Ok(Net { name: self.name.clone(), places, transitions, ..Net::default() })
    }
}

fn transition(name: String, rule: &FlatRule, holds_data: bool) -> Transition {
    let (names, guard): (&[&str], _) = match rule.data {
        _ if !holds_data => (&[], Guard::True),
        DataCondition::Same => (&["x"], Guard::True),
        DataCondition::Distinct => (&["x", "y"], Guard::distinct(0, 1)),
        DataCondition::Any => (&["x", "y"], Guard::True),
    };
    let (first, second) = (holds_data.then_some(0), names.len().checked_sub(1));
    let side = |(p, q): (Place, Place)| -> Marking {
        [Token::one(p, first), Token::one(q, second)].into_iter().collect()
    };
    let variables =
        names.iter().map(|&name| Variable { name: name.into(), fresh: false }).collect();
    let (take, give) = (side(rule.from), side(rule.to));
    Transition { name, variables, take, give, guard, ..Transition::default() }
}
