//! The arcs that do more than take or give a fixed number of tokens.

use crate::{Bag, Count, Marking, Place};

/// What an arc from a place to a transition does, other than taking tokens.
///
/// Match it without a wildcard, so that a new kind cannot be overlooked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ArcKind {
    /// Disables the transition once the place, which is plain, holds this many tokens.
    Inhibitor(Count),
    /// Empties the place between taking and giving.
    Reset,
    /// At the same moment, moves all tokens to this other place, with their data. Either both
    /// places hold data or neither does.
    Transfer(Place),
}

impl ArcKind {
    /// With its article, as in "a reset arc".
    pub fn name(self) -> &'static str {
        match self {
            Self::Inhibitor(_) => "an inhibitor arc",
            Self::Reset => "a reset arc",
            Self::Transfer(_) => "a transfer arc",
        }
    }

    /// Whether more tokens never prevent a firing, nor leave fewer after it.
    pub fn is_monotone(self) -> bool {
        match self {
            Self::Inhibitor(_) => false,
            Self::Reset | Self::Transfer(_) => true,
        }
    }
}

/// The places that a firing empties at one moment, each with the place that gets its tokens.
/// A reset is a transfer to nowhere.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Transfers(Vec<(Place, Option<Place>)>);

impl Transfers {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// By increasing source.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Place, Option<Place>)> + Clone + '_ {
        self.0.iter().copied()
    }

    /// Where the tokens of `place` are afterwards, which for most places is `place`.
    #[inline]
    pub fn destination(&self, place: Place) -> Option<Place> {
        self.0.binary_search_by_key(&place, |entry| entry.0).map_or(Some(place), |at| self.0[at].1)
    }

    /// The places whose tokens are on `place` afterwards.
    pub fn sources(&self, place: Place) -> impl Iterator<Item = Place> + Clone + '_ {
        let others = self.iter().filter(move |entry| entry.1 == Some(place)).map(|entry| entry.0);
        self.destination(place).filter(|&to| to == place).into_iter().chain(others)
    }

    pub fn applied_to(&self, bag: &Bag) -> Bag {
        bag.iter().filter_map(|(place, count)| Some((self.destination(place)?, count))).collect()
    }

    pub fn apply(&self, marking: &mut Marking) {
        if !self.is_empty() {
            let bags = std::iter::once(&mut marking.plain).chain(&mut marking.data);
            bags.for_each(|bag| *bag = self.applied_to(bag));
        }
    }
}

/// No source may come twice.
impl FromIterator<(Place, Option<Place>)> for Transfers {
    fn from_iter<I: IntoIterator<Item = (Place, Option<Place>)>>(entries: I) -> Self {
        let mut entries: Vec<_> = entries.into_iter().filter(|e| e.1 != Some(e.0)).collect();
        entries.sort_unstable();
        Self(entries)
    }
}
