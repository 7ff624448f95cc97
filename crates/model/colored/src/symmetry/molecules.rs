//! A symmetric net as a small place/transition net that counts its molecules.
//!
//! A molecule is a connected part of a marking, where tokens are joined by the symmetric values that
//! they share. Its kinds are the places of Meyer's structural semantics (A theory of structural
//! stationarity in the pi-calculus, 2009). A marking of that net is one class of ours, and its counts
//! give the size of the class. `modes` finds the transitions.

use cpn_net::{Count, Marking, Place};
use cpn_runtime::Budget;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::atoms::{Atom, Renamer};
use super::canonical::Canoniser;
use crate::colors::{Bag, Colors};
use crate::direct::Direct;
use crate::net::ColoredNet;

const MOST_KINDS: usize = 1000;
const MOST_ATOMS: usize = 32;

/// Its atoms are the first of their cells. A token without atoms is a molecule, and so is an atom
/// without tokens.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Molecule {
    pub(super) tokens: Bag,
    pub(super) atoms: Vec<Atom>,
}

/// A place of the net of molecules.
pub struct Kind {
    /// The renamings of its atoms that leave it as it is. `None` if it is a token without atoms.
    pub automorphisms: Option<BigUint>,
    /// How many it has of each of its tokens.
    pub counts: Vec<Count>,
}

/// A transition of the net of molecules.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mode {
    pub take: cpn_net::Bag,
    pub give: cpn_net::Bag,
    /// Each ordered choice of these molecules gives a binding.
    pub chosen: cpn_net::Bag,
}

/// What bindings do to a marking, up to symmetry.
pub struct Reaction {
    /// The molecules that it changes.
    pub changed: cpn_net::Bag,
    /// Those of the changed molecules beside their products. So many renamings have one result.
    pub automorphisms: BigUint,
    /// What each mode with this effect takes.
    pub needs: IndexSet<cpn_net::Bag>,
}

pub struct Molecules<'a> {
    pub(super) direct: &'a Direct,
    /// Has each place twice, for what lies there before a firing and after it.
    pub(super) colors: std::sync::Arc<Colors>,
    pub(super) renamer: Renamer,
    pub(super) canoniser: Canoniser,
    pub(super) kinds: IndexMap<Molecule, BigUint>,
    pub start: cpn_net::Bag,
    /// Each with how many bindings one choice gives.
    pub modes: IndexMap<Mode, u64>,
    /// By the molecules before and after, and the change of the tokens without atoms.
    pub reactions: IndexMap<(Bag, Vec<(Place, i64)>), Reaction>,
    /// The most tokens that each place can have.
    pub(super) bounds: &'a [Count],
    pub(super) effort: u64,
    pub(super) budget: &'a Budget,
}

impl Direct {
    /// For the runs from the symmetric `start`, on which no place exceeds its bound. `None` if a
    /// firing depends on more than the molecules of its variables, or these are too many for the effort.
    pub fn molecules<'a>(
        &'a self,
        start: &Marking,
        bounds: &'a [Count],
        effort: u64,
        budget: &'a Budget,
    ) -> Option<Molecules<'a>> {
        let (net, group) = (self.net(), self.group());
        let is_fit = net.can_be_sampled() && net.frame.priorities.is_empty();
        (is_fit && group.rings.is_empty()).then_some(())?;
        let places = [&net.places[..], &net.places].concat();
        let colors = Colors::new(ColoredNet { places, ..ColoredNet::default() }.into()).into();
        let mut found = Molecules {
            direct: self,
            renamer: Renamer::new(&group.permuted, &colors),
            canoniser: Canoniser::new(group, &colors),
            colors,
            kinds: IndexMap::new(),
            start: cpn_net::Bag::new(),
            modes: IndexMap::new(),
            reactions: IndexMap::new(),
            bounds,
            effort,
            budget,
        };
        let tokens = found.bag(start.tokens().map(|token| self.entry(token)));
        found.start = found.split(&tokens, 0..group.permuted.first_datum())?;
        let mut old = 0;
        while let known = found.kinds.len()
            && known > old
        {
            found.add_modes(old..known)?;
            old = known;
        }
        Some(found)
    }
}

impl Molecules<'_> {
    pub fn kinds(&self) -> Vec<Kind> {
        let kind = |(molecule, automorphisms): (&Molecule, &BigUint)| Kind {
            automorphisms: (!molecule.atoms.is_empty()).then(|| automorphisms.clone()),
            counts: molecule.tokens.iter().map(|token| token.1).collect(),
        };
        self.kinds.iter().map(kind).collect()
    }

    /// The size of the symmetry group.
    pub fn renamings(&self) -> BigUint {
        let atoms = &self.renamer.atoms;
        (0..atoms.first_datum()).map(|atom| atoms.cell(atom).end - atom).product()
    }

    /// One marking with so many molecules of each kind.
    pub fn marking(&mut self, counts: &cpn_net::Bag) -> Option<Marking> {
        let (mut tokens, mut atoms) = (Bag::new(), Vec::new());
        for (kind, count) in counts.iter() {
            match self.molecule(kind) {
                Molecule { atoms, tokens: own } if atoms.is_empty() => {
                    tokens.push((own[0].0, count))
                }
                _ => (0..count).try_for_each(|_| self.add(kind, &mut tokens, &mut atoms))?,
            }
        }
        let token = |(color, count)| {
            let (place, value) = self.colors.meaning(color);
            self.direct.token((place, value, count))
        };
        Some(tokens.into_iter().map(token).collect())
    }

    pub(super) fn molecule(&self, kind: usize) -> &Molecule {
        self.kinds.get_index(kind).map_or_else(|| unreachable!("no such kind"), |entry| entry.0)
    }

    pub(super) fn spend(&mut self, work: usize) -> Option<()> {
        let before = self.effort;
        self.effort = before.checked_sub(work as u64)?;
        (before >> 20 == self.effort >> 20 || self.budget.check().is_ok()).then_some(())
    }

    pub(super) fn bag(&mut self, entries: impl IntoIterator<Item = crate::Entry>) -> Bag {
        let colors = entries.into_iter().map(|it| (self.colors.color(it.0, it.1), it.2));
        let bag = colors.collect_vec();
        bag.iter().for_each(|token| _ = self.renamer.meet(token.0));
        bag
    }

    /// Adds a molecule on the next atoms of each cell. `None` if a cell has too few left.
    pub(super) fn add(
        &mut self,
        kind: usize,
        tokens: &mut Bag,
        atoms: &mut Vec<Atom>,
    ) -> Option<()> {
        let (molecule, _) = self.kinds.get_index(kind)?;
        let cells = self.renamer.atoms.clone();
        let moved = |atom: Atom| {
            let cell = cells.cell(atom);
            atoms.iter().rfind(|it| cell.contains(it)).map_or(atom, |it| atom - cell.start + it + 1)
        };
        let new =
            molecule.atoms.iter().map(|&it| (moved(it) < cells.cell(it).end).then(|| moved(it)));
        let new: Vec<_> = new.collect::<Option<_>>()?;
        tokens.extend(molecule.tokens.iter().map(|it| (self.renamer.rename(it.0, moved), it.1)));
        atoms.extend(new);
        Some(())
    }

    /// The kinds of the molecules that these tokens form on these atoms.
    pub(super) fn split(
        &mut self,
        tokens: &Bag,
        atoms: impl IntoIterator<Item = Atom>,
    ) -> Option<cpn_net::Bag> {
        let mut left: FxHashMap<Atom, Vec<usize>> = FxHashMap::default();
        let mut counts = Vec::new();
        for (index, &(color, count)) in tokens.iter().enumerate() {
            let own = &self.renamer.flat(color).atoms;
            own.iter().for_each(|&atom| left.entry(atom).or_default().push(index));
            if own.is_empty() {
                counts.push((self.kind(vec![(color, 1)], Vec::new())?, count));
            }
        }
        let mut seen = IndexSet::new();
        for root in atoms {
            let (first, mut members) = (seen.len(), IndexSet::new());
            seen.insert(root);
            for at in first.. {
                let Some(atom) = seen.get_index(at) else { break };
                for index in left.remove(atom).unwrap_or_default() {
                    members.insert(tokens[index]);
                    seen.extend(&self.renamer.flat(tokens[index].0).atoms);
                }
            }
            if seen.len() > first {
                let own = seen[first..].iter().copied().collect();
                counts.push((self.kind(members.into_iter().collect(), own)?, 1));
            }
        }
        Some(counts.into_iter().collect())
    }

    fn kind(&mut self, mut tokens: Bag, mut atoms: Vec<Atom>) -> Option<usize> {
        (atoms.len() <= MOST_ATOMS && self.kinds.len() < MOST_KINDS).then_some(())?;
        let automorphisms = self.canonise(&mut tokens)?;
        atoms.sort_unstable();
        let cells =
            atoms.iter().map(|&atom| self.renamer.atoms.cell(atom).start).dedup_with_count();
        let atoms = cells.flat_map(|(count, first)| first..first + count as Atom).collect();
        Some(self.kinds.insert_full(Molecule { tokens, atoms }, automorphisms).0)
    }

    /// Gives the number of automorphisms.
    pub(super) fn canonise(&mut self, tokens: &mut Bag) -> Option<BigUint> {
        self.spend(1000 + 500 * tokens.len())?;
        let automorphisms = self.canoniser.canonise(tokens).into_iter().product();
        tokens.sort_unstable();
        tokens.iter().for_each(|token| _ = self.renamer.meet(token.0));
        Some(automorphisms)
    }
}
