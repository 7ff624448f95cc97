//! The values that a renaming may change, and tokens taken apart into a shape and such values.

use std::ops::Range;
use std::sync::Arc;

use cpn_terms::{Type, Value};
use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::labelling::mix;
use crate::colors::{Color, Colors};

/// Those of finite types come first, cell by cell, and then the data in their order.
pub(crate) type Atom = u32;

/// All data, and some values of finite types. An atom is only ever renamed within its *cell*.
#[derive(Clone, Debug, Default)]
pub(crate) struct Atoms {
    /// For each value of these types, its atom if it is one.
    types: Vec<(Type, Vec<Option<Atom>>)>,
    /// The value and the cell of each finite atom.
    finite: Vec<(Value, Range<Atom>)>,
}

impl Atoms {
    pub(super) fn add_cell(&mut self, sort: &Type, values: &[Value]) -> Range<Atom> {
        let at = self.types.iter().position(|it| it.0 == *sort).unwrap_or_else(|| {
            self.types.push((sort.clone(), vec![None; sort.size() as usize]));
            self.types.len() - 1
        });
        let cell = self.first_datum()..self.first_datum() + values.len() as Atom;
        for (&value, atom) in values.iter().zip(cell.clone()) {
            self.types[at].1[(value - sort.least()) as usize] = Some(atom);
            self.finite.push((value, cell.clone()));
        }
        cell
    }

    #[inline]
    pub(super) fn first_datum(&self) -> Atom {
        self.finite.len() as Atom
    }

    #[inline]
    pub(super) fn cell(&self, atom: Atom) -> Range<Atom> {
        self.finite.get(atom as usize).map_or(self.first_datum()..Atom::MAX, |it| it.1.clone())
    }

    #[inline]
    pub(super) fn of(&self, value: Value, sort: &Type) -> Option<Atom> {
        if sort.is_data() {
            return Some(self.first_datum() + value as Atom);
        }
        self.types.iter().find(|it| it.0 == *sort)?.1[(value - sort.least()) as usize]
    }

    /// Whether some value of this finite type is an atom.
    pub(super) fn has_sort(&self, sort: &Type) -> bool {
        self.types.iter().any(|it| it.0 == *sort)
    }

    pub(super) fn value(&self, atom: Atom) -> Value {
        self.finite.get(atom as usize).map_or_else(|| (atom - self.first_datum()).into(), |it| it.0)
    }
}

/// A token as its atoms, from left to right, and all else about it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Flat {
    /// The fingerprint of its place and its value, with the cell of each atom in place of the atom.
    pub(crate) shape: u64,
    pub(crate) atoms: SmallVec<[Atom; 4]>,
}

/// Renames tokens on one thread, which remembers those that it has met.
#[derive(Debug)]
pub(crate) struct Renamer {
    pub(super) atoms: Arc<Atoms>,
    colors: Arc<Colors>,
    /// By color. One that has not been met has the shape zero.
    flats: Vec<Flat>,
    by_flat: HashTable<Color>,
    counted: FxHashMap<(u64, u64), u64>,
}

impl Renamer {
    pub(super) fn new(atoms: &Arc<Atoms>, colors: &Arc<Colors>) -> Self {
        let (flats, by_flat, counted) = Default::default();
        Self { atoms: atoms.clone(), colors: colors.clone(), flats, by_flat, counted }
    }

    #[inline]
    pub(crate) fn meet(&mut self, color: Color) -> &Flat {
        if self.flats.get(color as usize).is_none_or(|flat| flat.shape == 0) {
            self.take_apart(color);
        }
        self.flat(color)
    }

    /// Of a color that has been met.
    #[inline]
    pub(super) fn flat(&self, color: Color) -> &Flat {
        &self.flats[color as usize]
    }

    #[cold]
    fn take_apart(&mut self, color: Color) {
        let (place, value) = self.colors.meaning(color);
        let (mut words, mut atoms) = (vec![place as Value], SmallVec::new());
        self.colors.sort(place).spell(value, &mut |word, leaf| {
            let atom = leaf.and_then(|sort| self.atoms.of(word, sort));
            words.extend(atom.map_or([0, word], |atom| [1, self.atoms.cell(atom).start.into()]));
            atoms.extend(atom);
        });
        let Self { flats, by_flat, .. } = self;
        flats.resize(flats.len().max(color as usize + 1), Flat::default());
        flats[color as usize] = Flat { shape: self.colors.fingerprint(&words), atoms };
        let hash_of =
            |&color: &Color| hash(flats[color as usize].shape, &flats[color as usize].atoms);
        by_flat.insert_unique(hash_of(&color), color, hash_of);
    }

    /// A number for so many tokens of one shape, which no shape has.
    pub(super) fn counted(&mut self, shape: u64, count: u64) -> u64 {
        let new = || self.colors.fingerprint(&[-1, shape as Value, count as Value]);
        *self.counted.entry((shape, count)).or_insert_with(new)
    }

    /// The renamed form of a color that has been met, if that has been met too.
    #[inline]
    pub(super) fn find(&self, color: Color, rename: impl Fn(Atom) -> Atom) -> Option<Color> {
        let Flat { shape, atoms } = self.flat(color);
        let look_up = |new: &[Atom]| {
            let is_it =
                |&it: &Color| self.flat(it).shape == *shape && self.flat(it).atoms.iter().eq(new);
            self.by_flat.find(hash(*shape, new), is_it).copied()
        };
        match atoms[..] {
            [] => Some(color),
            [only] => look_up(&[rename(only)]),
            [first, second] => look_up(&[rename(first), rename(second)]),
            _ => look_up(&atoms.iter().map(|&it| rename(it)).collect::<SmallVec<[_; 16]>>()),
        }
    }

    /// The color must have been met.
    #[inline]
    pub(super) fn rename(&mut self, color: Color, rename: impl Fn(Atom) -> Atom) -> Color {
        self.find(color, &rename).unwrap_or_else(|| self.rebuild(color, &rename))
    }

    #[cold]
    fn rebuild(&mut self, color: Color, rename: &dyn Fn(Atom) -> Atom) -> Color {
        let (place, value) = self.colors.meaning(color);
        let value = self.colors.sort(place).map(value, &mut |leaf, sort| {
            self.atoms.of(leaf, sort).map_or(leaf, |atom| self.atoms.value(rename(atom)))
        });
        let renamed = self.colors.color(place, value);
        self.meet(renamed);
        renamed
    }
}

#[inline]
fn hash(shape: u64, atoms: &[Atom]) -> u64 {
    let word = atoms
        .iter()
        .fold(shape, |word, &atom| word.wrapping_mul(0x1_0001).wrapping_add(atom.into()));
    u64::from(mix(word)) * 0x1_0000_0001
}
