//! Small random nets and markings.

use std::borrow::Cow;

use cpn_net::{
    Guard, Marking, Move, Names, Net, PairNet, Place, PlaceInfo, Token, Transition, Variable,
};
use fastrand::Rng;

/// Exactly `size` tokens on the given places, over at most `data` data. Not canonical.
pub fn random_marking(rng: &mut Rng, places: &[PlaceInfo], size: usize, data: usize) -> Marking {
    let token = |_| {
        let place = rng.usize(0..places.len());
        Token::one(place, places[place].holds_data.then(|| rng.usize(0..data)))
    };
    (0..size).map(token).collect()
}

/// A data net with guards, plain tokens, output-only variables and fresh names. It may be
/// unbounded.
pub fn random_net(rng: &mut Rng) -> Net {
    let data = (0..rng.usize(2..=3)).map(|i| PlaceInfo::with_data(format!("p{i}")));
    let plain = (0..rng.usize(0..=2)).map(|i| PlaceInfo::plain(format!("c{i}")));
    net_on(rng, data.chain(plain).collect())
}

/// A place/transition net. It may be unbounded.
pub fn random_plain_net(rng: &mut Rng) -> Net {
    let places = (0..rng.usize(3..=6)).map(|i| PlaceInfo::plain(format!("p{i}"))).collect();
    net_on(rng, places)
}

fn net_on(rng: &mut Rng, places: Vec<PlaceInfo>) -> Net {
    let transitions = (0..rng.usize(2..=places.len() + 1))
        .map(|i| random_transition(rng, &places, format!("t{i}")))
        .collect();
    let (initial_size, target_count) = (rng.usize(1..=5), rng.usize(1..=2));
    let initial = random_marking(rng, &places, initial_size, 3).canonical();
    let targets = (0..target_count).map(|_| {
        let size = rng.usize(1..=3);
        random_marking(rng, &places, size, 2).canonical()
    });
    let targets = targets.collect();
    Net { name: "random".into(), places, transitions, initial, targets, ..Net::default() }
}

fn random_transition(rng: &mut Rng, places: &[PlaceInfo], name: String) -> Transition {
    let taken = if rng.u8(0..12) == 0 { 0 } else { rng.usize(1..=2) };
    let given = if rng.u8(0..4) == 0 { rng.usize(0..=3) } else { taken };
    let mut take = random_marking(rng, places, taken, 2);
    let mut give = random_marking(rng, places, given, 3);
    let used: Vec<usize> = (0..3)
        .filter(|&v| !take.bag(Some(v)).is_empty() || !give.bag(Some(v)).is_empty())
        .collect();
    for side in [&mut take, &mut give] {
        let renumbered = |token: Token| Token {
            datum: token.datum.map(|v| used.partition_point(|&u| u < v)),
            ..token
        };
        *side = side.tokens().map(renumbered).collect();
    }
    let variables = (0..used.len())
        .map(|v| Variable {
            name: format!("x{v}"),
            fresh: take.bag(Some(v)).is_empty() && rng.bool(),
        })
        .collect();
    let guard = match (used.len(), rng.u8(0..5)) {
        (2.., 0 | 1) => Guard::distinct(0, 1),
        (3, 2) => Guard::Any(vec![Guard::Equal(0, 2), Guard::distinct(1, 2)]),
        _ => Guard::True,
    };
    Transition { name, variables, take, give, guard, ..Transition::default() }
}

/// A [`PairNet`] with a listed table of rules.
#[derive(Clone, Debug)]
pub struct TablePairNet {
    pub places: Vec<PlaceInfo>,
    rules: Vec<TableRule>,
}

#[derive(Clone, Debug)]
struct TableRule {
    from: (Place, Place),
    same_datum: Option<bool>,
    to: (Place, Place),
}

impl TablePairNet {
    pub fn random(rng: &mut Rng) -> Self {
        let (states, holds_data) = (rng.usize(2..=4), rng.u8(0..4) > 0);
        let place = |i| PlaceInfo { holds_data, ..PlaceInfo::plain(format!("q{i}")) };
        let rules = (0..rng.usize(1..=10)).map(|_| TableRule {
            from: (rng.usize(0..states), rng.usize(0..states)),
            same_datum: (holds_data && rng.bool()).then(|| rng.bool()),
            to: (rng.usize(0..states), rng.usize(0..states)),
        });
        Self { places: (0..states).map(place).collect(), rules: rules.collect() }
    }
}

impl Names for TablePairNet {
    fn place_name(&self, place: Place) -> Cow<'_, str> {
        Cow::Borrowed(&self.places[place].name)
    }

    fn transition_name(&self, transition: usize) -> Cow<'_, str> {
        Cow::Owned(format!("r{transition}"))
    }
}

impl PairNet for TablePairNet {
    fn place_count(&self) -> usize {
        self.places.len()
    }

    fn has_data(&self) -> bool {
        self.places[0].holds_data
    }

    fn moves(&self, from: (Place, Place), same_datum: bool, moves: &mut Vec<Move>) {
        for (index, rule) in self.rules.iter().enumerate() {
            let data_fit = rule.same_datum.is_none_or(|wanted| wanted == same_datum);
            if rule.from == from && rule.to != from && data_fit {
                moves.push(Move { rule: index, to: rule.to });
            }
        }
    }
}
