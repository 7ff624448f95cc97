//! Turns the guards and updates of one rule into a transition.

use std::collections::BTreeMap;
use std::ops::Range;

use cpn_net::{Count, MAX_COUNT, Place, PlaceInfo, Transition};

use crate::Problem;

/// The values that a variable may have.
#[derive(Clone, Copy, Default)]
pub(super) struct Interval {
    pub(super) least: Count,
    pub(super) most: Option<Count>,
}

impl Interval {
    pub(super) fn intersection(self, other: Self) -> Self {
        let most = self.most.into_iter().chain(other.most).min();
        Self { least: self.least.max(other.least), most }
    }

    fn only_value(self) -> Option<Count> {
        self.most.filter(|&most| most == self.least)
    }
}

/// `place' = constant + the signed terms`.
pub(super) struct Update {
    pub(super) place: Place,
    pub(super) constant: i128,
    pub(super) terms: Vec<(i128, Place)>,
    pub(super) span: Range<usize>,
}

#[derive(Default)]
struct Use {
    guard: Interval,
    change: Option<i128>,
}

/// What a rule does with each variable that it names.
#[derive(Default)]
pub(super) struct Rule(BTreeMap<Place, Use>);

impl Rule {
    pub(super) fn require(&mut self, place: Place, interval: Interval) {
        let guard = &mut self.0.entry(place).or_default().guard;
        *guard = guard.intersection(interval);
    }

    /// Accepts an update that adds a constant, given the values that the guards fix.
    pub(super) fn update(&mut self, update: &Update, places: &[PlaceInfo]) -> Result<(), Problem> {
        let name = &places[update.place].name;
        let refuse = |message: String| Problem::at(update.span.clone(), message);
        let unsupported = |what: String| {
            refuse(what).help("an update may only add or subtract a number, as in `x' = x + 1`")
        };
        let fixed = |place| self.0.get(&place)?.guard.only_value().map(i128::from);
        let (mut change, mut own_factor) = (update.constant, -1);
        for &(sign, place) in &update.terms {
            if place == update.place {
                own_factor += sign;
                continue;
            }
            let from = &places[place].name;
            let transfer = || format!("transfers are not supported: `{name}` depends on `{from}`");
            change += sign * fixed(place).ok_or_else(|| unsupported(transfer()))?;
        }
        if own_factor != 0 {
            let feature = || match own_factor {
                -1 => format!("resets are not supported: `{name}` loses its old value"),
                _ => format!("transfers are not supported: `{name}` is multiplied"),
            };
            change += own_factor * fixed(update.place).ok_or_else(|| unsupported(feature()))?;
        }
        let used = self.0.entry(update.place).or_default();
        if used.change.replace(change).is_some() {
            return Err(refuse(format!("`{name}` is updated twice in one rule")));
        }
        if (i128::from(used.guard.least) + change).max(-change) > i128::from(MAX_COUNT) {
            return Err(refuse(format!("a rule may move at most {MAX_COUNT} tokens of `{name}`")));
        }
        Ok(())
    }

    /// Counters never go negative, so a decrement is a guard too. An upper bound is an inhibitor.
    pub(super) fn transition(&self, name: String) -> Transition {
        let (mut take, mut give, mut inhibitors) = (Vec::new(), Vec::new(), Vec::new());
        for (&place, Use { guard, change }) in &self.0 {
            let change = change.unwrap_or(0);
            let taken = i128::from(guard.least).max(-change);
            take.push((place, taken as Count));
            give.push((place, (taken + change) as Count));
            inhibitors.extend(guard.most.map(|most| (place, most + 1)));
        }
        let plain = Transition::plain(name, take.into_iter().collect(), give.into_iter().collect());
        plain.unless(inhibitors)
    }
}
