//! The canonical form of a marking, and the size of its class.
//!
//! A marking is a graph on its atoms (Junttila, New canonical representative marking algorithms for
//! place/transition-nets, 2004). A token with one atom is a loop, and one with two is an edge. One
//! with more is a vertex of its own, with an edge to each. Rotations are few, and are tried in turn.

use std::ops::Range;
use std::sync::Arc;

use cpn_net::Count;
use cpn_terms::{Value, Variable};
use indexmap::IndexSet;
use itertools::Itertools;
use num_bigint::BigUint;
use smallvec::SmallVec;

use super::atoms::{Atom, Renamer};
use super::group::Group;
use super::labelling::{Edge, Vertex, label, mix};
use super::twins::{Standing, Twins};
use crate::colors::{Bag, Color, Colors};

/// Their product is the number of renamings that leave a marking as it is.
type Factors = SmallVec<[u32; 8]>;

const NONE: u32 = u32::MAX;

/// Serves one thread.
#[derive(Debug)]
pub(crate) struct Canoniser {
    group: Arc<Group>,
    permuted: Permuter,
    /// For the data alone.
    data: Permuter,
    /// For all atoms, with those of rings.
    rotated: Renamer,
    twins: Twins,
}

impl Canoniser {
    pub(crate) fn new(group: &Arc<Group>, colors: &Arc<Colors>) -> Self {
        let permuter = |atoms| Permuter::new(Renamer::new(atoms, colors));
        Self {
            permuted: permuter(&group.permuted),
            data: permuter(&Arc::default()),
            rotated: Renamer::new(&group.all, colors),
            twins: Twins::default(),
            group: group.clone(),
        }
    }

    /// The bag may be in any order.
    #[inline]
    pub(crate) fn canonise(&mut self, bag: &mut Bag) -> Factors {
        if self.group.rings.is_empty() {
            self.permuted.canonise(bag)
        } else {
            self.try_rotations(bag)
        }
    }

    pub(crate) fn rename_data(&mut self, bag: &mut Bag) -> Factors {
        self.data.canonise(bag)
    }

    /// Takes tokens apart into their data and all else.
    pub(crate) fn data_renamer(&mut self) -> &mut Renamer {
        &mut self.data.renamer
    }

    /// How many markings, up to renaming data, have the canonical form of this one.
    pub(crate) fn class_size(&mut self, bag: &[(Color, Count)]) -> BigUint {
        let mut canonical = bag.to_vec();
        let (by_data, by_all) =
            (self.rename_data(&mut bag.to_vec()), self.canonise(&mut canonical));
        let renamer = &self.permuted.renamer;
        let atoms = canonical.iter().flat_map(|token| &renamer.flat(token.0).atoms);
        let finite = atoms.filter(|&&atom| atom < renamer.atoms.first_datum()).unique();
        // The atoms that occur are the first of their cell, and each may become any that is left.
        let choices = finite.map(|&atom| renamer.atoms.cell(atom).end - atom);
        let turns = self.group.rings.iter().map(|(ring, step)| ring.len() as u32 / step);
        choices.chain(turns).chain(by_data).product::<BigUint>()
            / by_all.into_iter().product::<BigUint>()
    }

    /// Some of those markings: the closure of this one under renamings that generate the group.
    pub(crate) fn members(&mut self, mut bag: Bag, most: usize) -> IndexSet<Bag> {
        let (group, first_datum) = (self.group.clone(), self.group.permuted.first_datum());
        // Each exchange of neighbours in a cell, and each step of a ring, turns a range of atoms.
        let swaps = (1..first_datum).filter(|&it| group.permuted.cell(it).start < it);
        let turns = swaps.map(|it| (it - 1..it + 1, 1)).chain(group.rings.clone()).collect_vec();
        self.rename_data(&mut bag);
        let (mut members, mut next) = (IndexSet::from([bag]), 0);
        while let Some(bag) = members.get_index(next).filter(|_| members.len() < most).cloned() {
            bag.iter().for_each(|token| _ = self.rotated.meet(token.0));
            self.find_twins(&bag);
            for (range, by) in &turns {
                let are_twins = || self.twins.previous[range.end as usize - 1] == Some(range.start);
                if members.len() >= most || range.end <= first_datum && are_twins() {
                    continue;
                }
                let turn = |atom| turned(atom, range, *by);
                let mut image =
                    bag.iter().map(|it| (self.rotated.rename(it.0, turn), it.1)).collect();
                self.rename_data(&mut image);
                members.insert(image);
            }
            next += 1;
        }
        members.truncate(most);
        members
    }

    /// Prepares [`standing`](Self::standing) for the bindings of this marking.
    pub(crate) fn find_twins(&mut self, bag: &[(Color, Count)]) {
        self.twins.find(&mut self.permuted.renamer, bag);
    }

    #[inline]
    pub(crate) fn standing(&self, variables: &[Variable], binding: &[Value]) -> Standing {
        self.twins.standing(&self.group.permuted, variables, binding)
    }

    fn try_rotations(&mut self, bag: &mut Bag) -> Factors {
        let mut hashes = vec![0_u32; self.group.all.first_datum() as usize];
        for &(color, count) in &*bag {
            let flat = self.rotated.meet(color);
            for (&atom, position) in flat.atoms.iter().zip(0..) {
                let hash = mix(flat.shape ^ count.rotate_left(32) ^ position);
                hashes
                    .get_mut(atom as usize)
                    .into_iter()
                    .for_each(|it| *it = it.wrapping_add(hash));
            }
        }
        let rings = &self.group.rings;
        let least = |(ring, step): &(Range<Atom>, u32)| {
            least_rotations(&hashes[ring.start as usize..ring.end as usize], *step)
        };
        let (mut best, mut ties) = ((Factors::new(), Bag::new()), 0);
        for firsts in rings.iter().map(least).multi_cartesian_product() {
            let turn = |atom| {
                rings.iter().zip(&firsts).fold(atom, |it, (ring, &by)| turned(it, &ring.0, by))
            };
            let mut turned: Bag =
                bag.iter().map(|it| (self.rotated.rename(it.0, turn), it.1)).collect();
            let factors = self.permuted.canonise(&mut turned);
            // Colors are numbered differently in each run, so their order must not decide.
            let spelled = |bag: &Bag| {
                let flats =
                    bag.iter().map(|&(color, count)| (self.permuted.renamer.flat(color), count));
                flats.map(|(it, count)| (it.shape, &it.atoms, count)).sorted_unstable()
            };
            if turned == best.1 {
                ties += 1;
            } else if ties == 0 || spelled(&turned).lt(spelled(&best.1)) {
                (best, ties) = ((factors, turned), 1);
            }
        }
        *bag = best.1;
        best.0.push(ties);
        best.0
    }
}

/// Turns a ring back by so many positions.
pub(super) fn turned(atom: Atom, ring: &Range<Atom>, by: u32) -> Atom {
    let size = ring.end - ring.start;
    if ring.contains(&atom) { ring.start + (atom - ring.start + size - by) % size } else { atom }
}

/// The multiples of `step` from which the cyclic sequence is least.
fn least_rotations(hashes: &[u32], step: u32) -> Vec<u32> {
    let mut firsts = (0..hashes.len() as u32).step_by(step as usize).collect_vec();
    for offset in 0..hashes.len() {
        let hash = |&first: &u32| hashes[(first as usize + offset) % hashes.len()];
        let least = firsts.iter().map(hash).min();
        firsts.retain(|first| Some(hash(first)) == least);
        if firsts.len() == 1 {
            break;
        }
    }
    firsts
}

/// Canonical forms under all permutations of each cell.
#[derive(Debug)]
struct Permuter {
    renamer: Renamer,
    edges: Vec<Edge>,
    /// The atom of each vertex, unless that is a token.
    vertices: Vec<Atom>,
    /// For each atom its vertex, and later its new name. Between calls, none has either.
    numbers: Vec<u32>,
    /// At the first atom of each cell, how many of its names have been given out.
    given: Vec<u32>,
}

impl Permuter {
    fn new(renamer: Renamer) -> Self {
        let given = vec![0; renamer.atoms.first_datum() as usize + 1];
        Self { renamer, edges: Vec::new(), vertices: Vec::new(), numbers: Vec::new(), given }
    }

    fn canonise(&mut self, bag: &mut Bag) -> Factors {
        self.build_graph(bag);
        let Self { renamer, edges, vertices, numbers, given } = self;
        let labelling = label(vertices.len(), edges);
        let atoms =
            || labelling.order.iter().map(|&it| vertices[it as usize]).filter(|&it| it != NONE);
        for atom in atoms() {
            let first = renamer.atoms.cell(atom).start;
            numbers[atom as usize] = first + given[first as usize];
            given[first as usize] += 1;
        }
        for (color, _) in bag.iter_mut() {
            *color = renamer.rename(*color, |atom| numbers[atom as usize]);
        }
        for atom in atoms() {
            (numbers[atom as usize], given[renamer.atoms.cell(atom).start as usize]) = (NONE, 0);
        }
        bag.sort_unstable_by_key(|token| token.0);
        labelling.factors
    }

    fn build_graph(&mut self, bag: &Bag) {
        let Self { renamer, edges, vertices, numbers, .. } = self;
        edges.clear();
        vertices.clear();
        for &(color, count) in bag {
            let flat = renamer.meet(color);
            let (shape, is_counted) = (flat.shape, count > 1 && !flat.atoms.is_empty());
            let kind = if is_counted { renamer.counted(shape, count) } else { shape };
            let atoms = &renamer.flat(color).atoms[..];
            let own = vertices.len() as Vertex;
            if atoms.len() > 2 {
                vertices.push(NONE);
                edges.push((kind, own, own));
            }
            let mut vertex = |atom: Atom| {
                if numbers.len() <= atom as usize {
                    numbers.resize(atom as usize + 1, NONE);
                }
                if numbers[atom as usize] == NONE {
                    numbers[atom as usize] = vertices.len() as Vertex;
                    vertices.push(atom);
                }
                numbers[atom as usize]
            };
            match *atoms {
                [only] => edges.push((kind, vertex(only), vertex(only))),
                [from, to] => edges.push((kind, vertex(from), vertex(to))),
                _ => edges.extend(atoms.iter().zip(1..).map(|(&it, at)| (at, own, vertex(it)))),
            }
        }
    }
}
