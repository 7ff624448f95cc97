//! The weighted counts that no move changes, exactly or modulo a number.

use std::collections::BTreeMap;

use num_integer::Integer;

use crate::invariant::{Invariant, Relation};
use crate::view::Effect;

/// Keeps every product of two entries, and sums of them, far within `i128`.
const MAX_ENTRY: i128 = 1 << 40;

type Row = BTreeMap<usize, i128>;

/// The integer combinations of some effects, in echelon form: a row is filed under its last place.
pub(crate) struct Lattice(Vec<Option<Row>>);

impl Lattice {
    /// `None` if the numbers grow too large.
    pub(crate) fn spanned_by(effects: &[Effect], places: usize) -> Option<Self> {
        let mut rows: Vec<Option<Row>> = vec![None; places];
        for effect in effects {
            let mut row: Row = effect.iter().map(|&(p, change)| (p, change.into())).collect();
            while let Some((&place, &entry)) = row.last_key_value() {
                let Some(pivot) = &mut rows[place] else {
                    rows[place] = Some(row);
                    break;
                };
                // One step of Euclid's algorithm on the two rows.
                subtract(&mut row, entry / pivot[&place], pivot)?;
                if row.contains_key(&place) {
                    std::mem::swap(&mut row, pivot);
                }
            }
        }
        Some(Self(rows))
    }

    /// An invariant that `change` breaks, if it is not in the lattice.
    pub(crate) fn separate(&self, change: &[i64]) -> Option<Invariant> {
        let entries = change.iter().enumerate().filter(|(_, entry)| **entry != 0);
        let mut rest: Row = entries.map(|(place, &entry)| (place, entry.into())).collect();
        loop {
            let (&place, &entry) = rest.last_key_value()?;
            match &self.0[place] {
                Some(row) if entry % row[&place] == 0 => {
                    subtract(&mut rest, entry / row[&place], row)?;
                }
                _ => return self.invariant_from(place),
            }
        }
    }

    /// Weights that start at `first`, and give zero on the rows of all later places.
    fn invariant_from(&self, first: usize) -> Option<Invariant> {
        let mut weights = vec![0_i128; self.0.len()];
        weights[first] = 1;
        for (place, row) in self.0.iter().enumerate().skip(first + 1) {
            let Some(row) = row else { continue };
            let total: i128 = row.iter().map(|(&p, entry)| weights[p] * entry).sum();
            let common = total.gcd(&row[&place]);
            weights.iter_mut().for_each(|weight| *weight *= row[&place] / common);
            weights[place] = -total / common;
            weights.iter().all(|weight| weight.abs() < MAX_ENTRY).then_some(())?;
        }
        let (mut relation, sign) = (Relation::Equal, weights[first].signum());
        weights.iter_mut().for_each(|weight| *weight *= sign);
        if let Some(row) = &self.0[first] {
            let modulus = (weights[first] * row[&first]).abs();
            weights.iter_mut().for_each(|weight| *weight = weight.rem_euclid(modulus));
            relation = Relation::Modulo(modulus.try_into().ok()?);
        }
        let weights = weights.into_iter().map(|weight| weight as i64).collect();
        Some(Invariant { premises: Vec::new(), weights, relation })
    }
}

fn subtract(row: &mut Row, factor: i128, other: &Row) -> Option<()> {
    for (&place, entry) in other {
        let left = row.remove(&place).unwrap_or(0) - factor * entry;
        if left != 0 {
            row.insert(place, Some(left).filter(|left| left.abs() < MAX_ENTRY)?);
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_outside_the_lattice_breaks_an_equation_or_a_congruence() {
        let lattice = Lattice::spanned_by(&[vec![(0, -2), (1, 2)]], 3).unwrap();
        let broken = |change: &[i64]| lattice.separate(change).map(|i| (i.weights, i.relation));
        assert_eq!(broken(&[-4, 4, 0]), None);
        assert_eq!(broken(&[-1, 1, 0]), Some((vec![0, 1, 0], Relation::Modulo(2))));
        assert_eq!(broken(&[0, 2, 0]), Some((vec![1, 1, 0], Relation::Equal)));
    }
}
