//! Transitions, and their split into modes whose variables are pairwise distinct.

use crate::{Bag, Datum, Guard, Marking, Token};

/// The most variables in one transition. Ten can coincide in 115,975 ways.
pub const MAX_VARIABLES: usize = 10;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub name: String,
    /// Stands for a datum found nowhere in the marking, and differs from every other variable.
    pub fresh: bool,
}

/// A transition. In `take` and `give`, datum `i` stands for `variables[i]`.
///
/// Variables may stand for the same datum unless `guard` forbids it. One that takes nothing is
/// any datum, old or new.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Transition {
    pub name: String,
    pub variables: Vec<Variable>,
    pub take: Marking,
    pub give: Marking,
    pub guard: Guard,
    /// Plain places that disable the transition once they hold the given count.
    pub inhibitors: Bag,
}

/// One way in which a transition's variables coincide. Its own variables are pairwise distinct.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mode {
    /// The mode's variable for each variable of the transition.
    pub classes: Vec<usize>,
    /// Has exactly one form, possibly empty, per variable of the mode; so has `give`.
    pub take: Marking,
    pub give: Marking,
    pub fresh: Vec<bool>,
}

impl Transition {
    /// A transition on plain tokens only.
    pub fn plain(name: impl Into<String>, take: Bag, give: Bag) -> Self {
        Self { name: name.into(), take: take.into(), give: give.into(), ..Self::default() }
    }

    /// Whether the guard holds and no fresh variable shares its value.
    pub fn admits(&self, binding: &[Datum]) -> bool {
        let is_alone = |value| binding.iter().filter(|&other| other == value).count() == 1;
        binding.len() == self.variables.len()
            && self.variables.iter().zip(binding).all(|(v, value)| !v.fresh || is_alone(value))
            && self.guard.holds(binding)
    }

    /// Every way in which the variables may coincide, in a fixed order.
    pub fn modes(&self) -> Vec<Mode> {
        let mut modes = Vec::new();
        self.extend_partition(&mut Vec::new(), 0, &mut modes);
        modes
    }

    fn extend_partition(&self, classes: &mut Vec<usize>, used: usize, modes: &mut Vec<Mode>) {
        if classes.len() < self.variables.len() {
            for class in 0..=used {
                classes.push(class);
                self.extend_partition(classes, used.max(class + 1), modes);
                classes.pop();
            }
        } else if self.admits(classes) {
            let merged = |side| {
                let mut side: Marking = substitute(side, classes).collect();
                side.data.resize(used, Bag::new());
                side
            };
            let mut fresh = vec![false; used];
            for (variable, &class) in self.variables.iter().zip(classes.iter()) {
                fresh[class] = variable.fresh;
            }
            let (take, give) = (merged(&self.take), merged(&self.give));
            modes.push(Mode { classes: classes.clone(), take, give, fresh });
        }
    }
}

/// The tokens of one side of a transition, with each variable replaced by its value.
pub(crate) fn substitute(side: &Marking, binding: &[Datum]) -> impl Iterator<Item = Token> {
    side.tokens().map(|token| Token { datum: token.datum.map(|v| binding[v]), ..token })
}
