//! Polynomials in the counts of places, with the two operations by which a place goes.

use std::collections::{BTreeMap, BTreeSet};

use cpn_net::{Bag, Count, Place};
use num_bigint::BigInt;
use num_integer::Integer;
use rustc_hash::FxHashMap;

/// The work on one term, and the most that a polynomial may have.
pub(super) const TERM_WORK: u64 = 400;
pub(super) const MOST_TERMS: usize = 200_000;

/// A monomial is the multiset of its places.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Polynomial {
    terms: BTreeMap<Bag, BigInt>,
    denominator: BigInt,
}

impl Polynomial {
    fn of(terms: impl IntoIterator<Item = (Bag, BigInt)>, denominator: BigInt) -> Self {
        let mut sums = BTreeMap::<Bag, BigInt>::new();
        terms
            .into_iter()
            .for_each(|(monomial, factor)| *sums.entry(monomial).or_default() += factor);
        sums.retain(|_, factor| *factor != BigInt::ZERO);
        let divisor =
            sums.values().fold(denominator.clone(), |divisor, it| divisor.gcd(&(it % &divisor)));
        sums.values_mut().for_each(|factor| *factor /= &divisor);
        Self { terms: sums, denominator: denominator / divisor }
    }

    pub(super) fn one() -> Self {
        Self::linear([], 1)
    }

    pub(super) fn linear(terms: impl IntoIterator<Item = (Place, i128)>, constant: i128) -> Self {
        let terms = terms.into_iter().map(|it| (Bag::from_iter([(it.0, 1)]), it.1.into()));
        Self::of(terms.chain([(Bag::new(), constant.into())]), 1.into())
    }

    pub(super) fn len(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn places(&self) -> BTreeSet<Place> {
        self.terms.keys().flat_map(Bag::places).collect()
    }

    pub(super) fn degree(&self, place: Place) -> Count {
        self.terms.keys().map(|monomial| monomial.count(place)).max().unwrap_or(0)
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        let terms = itertools::iproduct!(&self.terms, &other.terms);
        let terms = terms.map(|(a, b)| (a.0.iter().chain(b.0.iter()).collect(), a.1 * b.1));
        Self::of(terms, &self.denominator * &other.denominator)
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        let own = self.terms.iter().map(|it| (it.0.clone(), it.1 * &other.denominator));
        let others = other.terms.iter().map(|it| (it.0.clone(), -it.1 * &self.denominator));
        Self::of(own.chain(others), &self.denominator * &other.denominator)
    }

    /// With a [linear](Self::linear) one for this place. `None` once it has over `most` terms.
    pub(super) fn substituted(&self, place: Place, sum: &Self, most: usize) -> Option<Self> {
        let mut result = Self::of([], 1.into());
        for power in (0..=self.degree(place)).rev() {
            let own = self.terms.iter().filter(|term| term.0.count(place) == power);
            let own = own.map(|(it, factor)| (without(it, [place; 2]).collect(), factor.clone()));
            result = Self::of(result.times(sum).terms.into_iter().chain(own), 1.into());
            (result.len() <= most).then_some(())?;
        }
        Some(Self::of(result.terms, self.denominator.clone()))
    }

    /// The sum over all ways to share the count of the second place between the two, so that each
    /// gets at least its number. It is right from one below the sum of those numbers on.
    pub(super) fn summed(&self, (first, second): (Place, Place), least: (Count, Count)) -> Self {
        let degrees = self.terms.keys().map(|it| it.count(first) + it.count(second) + 1);
        let (degree, mut known) = (degrees.max().unwrap_or(0), FxHashMap::default());
        let mut terms = Vec::new();
        for (monomial, factor) in &self.terms {
            let powers = (monomial.count(first), monomial.count(second));
            let sum = known.entry(powers).or_insert_with(|| convolution(powers, least, degree));
            terms.extend((0..).zip(&*sum).map(|(power, own)| {
                (
                    without(monomial, [first, second]).chain([(second, power)]).collect(),
                    factor * own,
                )
            }));
        }
        Self::of(terms, &self.denominator * (1..=degree).product::<BigInt>())
    }

    /// The polynomials that count have whole values.
    pub(super) fn value(&self, marking: &Bag) -> BigInt {
        let power =
            |(place, power): (Place, Count)| BigInt::from(marking.count(place)).pow(power as u32);
        let terms =
            self.terms.iter().map(|(it, factor)| it.iter().map(power).product::<BigInt>() * factor);
        terms.sum::<BigInt>() / &self.denominator
    }
}

fn without(monomial: &Bag, places: [Place; 2]) -> impl Iterator<Item = (Place, Count)> {
    monomial.iter().filter(move |entry| !places.contains(&entry.0))
}

/// The coefficients in `a` of the sum of `p^i q^j` over `p + q = a`, `p >= k` and `q >= l`, times
/// the factorial of `degree`. It has the degree `i + j + 1`, so Newton's differences give it.
fn convolution((i, j): (Count, Count), (k, l): (Count, Count), degree: Count) -> Vec<BigInt> {
    let power = |base: Count, power: Count| BigInt::from(base).pow(power as u32);
    let value =
        |terms: Count| (0..terms).map(|n| power(k + n, i) * power(l + terms - 1 - n, j)).sum();
    let mut differences: Vec<BigInt> = (0..=i + j + 1).map(value).collect();
    let (mut sum, mut falling) = (vec![BigInt::ZERO; differences.len()], vec![BigInt::from(1)]);
    for order in 0..=i + j + 1 {
        let factor = &differences[0] * (order + 1..=degree).product::<BigInt>();
        sum.iter_mut().zip(&falling).for_each(|(sum, own)| *sum += own * &factor);
        differences = differences.array_windows().map(|[a, b]| b - a).collect();
        let (root, zero) = (BigInt::from(k + l + order) - 1, [BigInt::ZERO]);
        let pairs = zero.iter().chain(&falling).zip(falling.iter().chain(&zero));
        falling = pairs.map(|(lower, own)| lower - own * &root).collect();
    }
    sum
}
