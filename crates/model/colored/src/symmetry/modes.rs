//! The transitions of the net of molecules.
//!
//! Variables are bound one by one: to a value that is no atom, to an atom of a molecule that is already
//! in the scene, or to one of a molecule that joins it. So each binding of each marking is met once.

use std::ops::Range;

use cpn_net::{Count, Place, Role};
use cpn_structure::effect;
use cpn_terms::{Machine, Multiset, Term};
use indexmap::IndexSet;
use itertools::Itertools;

use super::atoms::Atom;
use super::molecules::{Mode, Molecules, Reaction};
use crate::colors::{Bag, Color};
use crate::firing::{Binding, Candidate, Effect, Entry};
use crate::joins::for_each_summand;

/// The molecules that a binding touches.
#[derive(Clone, Default)]
struct Scene {
    binding: Binding,
    tokens: Bag,
    atoms: Vec<Atom>,
    /// Each with its part of `atoms`.
    kinds: Vec<(usize, Range<usize>)>,
}

type Needed = (Place, Multiset);

struct Rule<'a> {
    transition: usize,
    machine: &'a Machine,
    /// By their last variable, the parts of the guard and the tokens that are needed.
    tests: Vec<(Vec<&'a Term>, Vec<Needed>)>,
    /// A mode takes only kinds below the end of these, and one of them at least.
    new: Range<usize>,
}

impl Molecules<'_> {
    pub(super) fn add_modes(&mut self, new: Range<usize>) -> Option<()> {
        let net = self.direct.net();
        let machine = &Machine::new(&net.library);
        for (transition, own) in net.transitions.iter().enumerate() {
            let mut tests = vec![(Vec::new(), Vec::new()); own.variables.len() + 1];
            let last = |used: Vec<usize>| {
                used.into_iter().rfind(|&it| it < own.variables.len()).map_or(0, |it| it + 1)
            };
            own.conditions.iter().for_each(|it| tests[last(it.variables())].0.push(it));
            for arc in own.arcs.iter().filter(|arc| matches!(arc.role, Role::Take | Role::Read)) {
                for_each_summand(&arc.tokens, &mut |it, _| {
                    tests[last(it.variables())].1.push((arc.place, it.clone()))
                });
            }
            self.bind(&Rule { transition, machine, tests, new: new.clone() }, &Scene::default())?;
        }
        Some(())
    }

    fn bind(&mut self, rule: &Rule, scene: &Scene) -> Option<()> {
        self.spend(300 + 20 * scene.tokens.len())?;
        let (frame, (guard, needed)) =
            (rule.machine.bind(&scene.binding), &rule.tests[scene.binding.len()]);
        if guard.iter().any(|it| it.holds(&frame) == Ok(false)) {
            return Some(());
        }
        for (place, tokens) in needed {
            let tokens = tokens.tokens(&frame).unwrap_or_default();
            self.spend(100 * tokens.len())?;
            for (value, count) in tokens {
                // A token that its place cannot hold is left to the whole binding.
                if self.colors.sort(*place).stray_number(value).is_none()
                    && let (joined, _) = self.parts(scene, &[(*place, value, count)])?
                    && joined.iter().any(|it| count_of(&scene.tokens, it.0) < it.1)
                {
                    return Some(());
                }
            }
        }
        let variables = &self.direct.net().transitions[rule.transition].variables;
        let Some(sort) = variables.get(scene.binding.len()).map(|it| &it.sort) else {
            return self.fire(rule, scene);
        };
        let cells = self.renamer.atoms.clone();
        let bound = |this: &mut Self, scene: &Scene, value| {
            let mut next = scene.clone();
            next.binding.push(value);
            this.bind(rule, &next)
        };
        let values = |atoms: &[Atom]| {
            let is_own = |&&atom: &&Atom| {
                sort.values().contains(&cells.value(atom))
                    && cells.of(cells.value(atom), sort) == Some(atom)
            };
            atoms.iter().filter(is_own).map(|&atom| cells.value(atom)).collect_vec()
        };
        (sort.is_leaf() || sort.leaves().iter().all(|it| !cells.has_sort(it))).then_some(())?;
        self.spend(sort.size() as usize)?;
        let fixed = sort.values().filter(|&it| cells.of(it, sort).is_none());
        fixed.chain(values(&scene.atoms)).try_for_each(|value| bound(self, scene, value))?;
        for kind in 0..rule.new.end {
            self.spend(50)?;
            if values(&self.molecule(kind).atoms).is_empty() {
                continue;
            }
            self.spend(300 + 50 * self.molecule(kind).tokens.len())?;
            let (mut wider, first) = (scene.clone(), scene.atoms.len());
            if self.add(kind, &mut wider.tokens, &mut wider.atoms).is_some()
                && self.fits(&wider.tokens)
            {
                wider.kinds.push((kind, first..wider.atoms.len()));
                values(&wider.atoms[first..])
                    .into_iter()
                    .try_for_each(|it| bound(self, &wider, it))?;
            }
        }
        Some(())
    }

    /// The tokens with atoms, and those without. `None` if an atom lies outside the scene.
    fn parts(&mut self, scene: &Scene, entries: &[Entry]) -> Option<(Bag, Bag)> {
        let bag = self.bag(entries.iter().copied());
        let atoms = |token: &(Color, Count)| &self.renamer.flat(token.0).atoms;
        let is_local = bag.iter().flat_map(atoms).all(|atom| scene.atoms.contains(atom));
        is_local.then(|| bag.iter().partition(|token| !atoms(token).is_empty()))
    }

    fn fits(&self, tokens: &[(Color, Count)]) -> bool {
        let counts: cpn_net::Bag =
            tokens.iter().map(|it| (self.colors.meaning(it.0).0, it.1)).collect();
        counts.iter().all(|(place, count)| count <= self.bounds[place])
    }

    fn fire(&mut self, rule: &Rule, scene: &Scene) -> Option<()> {
        let (net, binding) = (self.direct.net(), scene.binding.clone());
        let frame = rule.machine.bind(&binding);
        let mut guard = net.transitions[rule.transition].conditions.iter();
        let failure = guard.find_map(|it| it.holds(&frame).err());
        let candidate = Candidate { binding, failure, lacking: Vec::new() };
        let Some(own) = Effect::of(net, rule.transition, &candidate, rule.machine) else {
            return Some(());
        };
        self.spend(2000 + 200 * (own.change.take.len() + own.change.give.len()))?;
        let (taken, plain_taken) = self.parts(scene, &own.change.take)?;
        let chosen: cpn_net::Bag = scene.kinds.iter().map(|it| (it.0, 1)).collect();
        let known = |&(color, count): &(Color, Count)| {
            let is_it = |it: &super::molecules::Molecule| it.tokens == [(color, 1)];
            Some((self.kinds.keys().take(rule.new.end).position(is_it)?, count))
        };
        let take = plain_taken.iter().map(known).chain(chosen.iter().map(Some));
        let Some(take) = take.collect::<Option<cpn_net::Bag>>() else { return Some(()) };
        // A mode on older kinds alone has been added in an earlier round.
        if take.places().max().unwrap_or(0) < rule.new.start
            || taken.iter().any(|it| count_of(&scene.tokens, it.0) < it.1)
            || !self.fits(&[&scene.tokens[..], &plain_taken].concat())
        {
            return Some(());
        }
        own.is_simple.then_some(())?;
        let (given, plain_given) = self.parts(scene, &own.change.give)?;
        let left = scene.tokens.iter().map(|it| (it.0, it.1 - count_of(&taken, it.0)));
        let after = as_places(left.chain(given.iter().copied()));
        let after = after.iter().map(|it| (it.0 as Color, it.1)).collect_vec();
        let all = [&after[..], &plain_given].concat();
        if !self.fits(&all) {
            return Some(());
        }
        let give = self.split(&all, scene.atoms.iter().copied())?;
        *self.modes.entry(Mode { take: take.clone(), give, chosen }).or_default() += 1;
        let [change, plain] = [(taken, given), (plain_taken, plain_given)]
            .map(|(take, give)| effect(&as_places(take), &as_places(give)));
        if change.is_empty() && plain.is_empty() {
            return Some(());
        }
        self.react(scene, &after, &change, plain)?.needs.insert(take);
        Some(())
    }

    /// The reaction in which the scene becomes `after`.
    fn react(
        &mut self,
        scene: &Scene,
        after: &Bag,
        change: &[(usize, i64)],
        plain: Vec<(usize, i64)>,
    ) -> Option<&mut Reaction> {
        let atoms_of = |color: Color| &self.renamer.flat(color).atoms;
        let moved = change.iter().flat_map(|it| atoms_of(it.0 as Color)).collect_vec();
        let (mut changed, mut atoms) = (cpn_net::Bag::new(), Vec::new());
        for (kind, own) in &scene.kinds {
            if scene.atoms[own.clone()].iter().any(|atom| moved.contains(&atom)) {
                changed.add(*kind, 1);
                atoms.extend(&scene.atoms[own.clone()]);
            }
        }
        let is_changed = |token: &&(Color, Count)| atoms.contains(&atoms_of(token.0)[0]);
        let later = |&(color, count): &(Color, Count)| {
            let (place, value) = self.colors.meaning(color);
            (self.colors.color(place + self.bounds.len(), value), count)
        };
        let before = scene.tokens.iter().filter(is_changed).copied();
        let mut both = before.chain(after.iter().filter(is_changed).map(later)).collect();
        let (automorphisms, needs) = (self.canonise(&mut both)?, IndexSet::new());
        Some(self.reactions.entry((both, plain)).or_insert(Reaction {
            changed,
            automorphisms,
            needs,
        }))
    }
}

fn count_of(tokens: &[(Color, Count)], color: Color) -> Count {
    tokens.iter().find(|token| token.0 == color).map_or(0, |token| token.1)
}

/// Adds up the tokens of each color.
fn as_places(tokens: impl IntoIterator<Item = (Color, Count)>) -> cpn_net::Bag {
    tokens.into_iter().map(|(color, count)| (color as usize, count)).collect()
}
