//! Sums of products over the vectors of a set, where each factor depends on one counter.
//!
//! One pass from the root down serves all products. Those that have the same factors left are one from
//! there on.

use std::hash::Hash;

use cpn_runtime::Stop;
use itertools::Itertools;
use num_bigint::{BigInt, Sign};
use rustc_hash::FxHashMap;

use super::layers::Layers;
use super::nodes::Counters;
use super::values::Value;

/// A coefficient, and factors with their counters.
pub type Product<F> = (BigInt, Vec<(usize, F)>);

/// What a vector weighs: a number, divided by another for each count that is not zero. No division may
/// leave a remainder, in whatever order they come.
pub struct Measure<'a> {
    pub dividend: BigInt,
    pub divisor: &'a (dyn Fn(usize, u64) -> BigInt + Sync),
}

impl Counters {
    /// The sum of the products at each vector, times its weight. `value` is that of a factor at a count.
    pub fn integral<F: Copy + Eq + Hash>(
        &mut self,
        set: &Layers,
        measure: &Measure,
        mut products: Vec<Product<F>>,
        value: impl Fn(F, u64) -> BigInt,
    ) -> Result<BigInt, Stop> {
        let levels = self.values.levels.clone();
        products.iter_mut().for_each(|it| it.1.sort_by_key(|factor| levels[factor.0]));
        let mut by_level =
            products.iter().into_group_map_by(|it| it.1.first().map_or(0, |it| levels[it.0]));
        // For each node, the weight of the paths to it: with no factor, and by the factors that are left.
        let mut all = vec![measure.dividend.clone(); set.0[0].nodes.len()];
        let mut open = FxHashMap::<&[(usize, F)], Vec<BigInt>>::default();
        for (level, [layer, below]) in set.0.array_windows().enumerate() {
            let counts = (0..self.values.width(level))
                .map(|it| self.values.get(level, it as Value).to_vec());
            let counts = counts.collect_vec();
            let (mut divisors, one) = (Vec::new(), BigInt::from(1));
            for own in &counts {
                let divisor: BigInt = own.iter().map(|&(at, n)| (measure.divisor)(at, n)).product();
                self.spend(100 + 4 * words(&divisor).pow(2))?;
                divisors.push(divisor);
            }
            let mut spread =
                |paths: &[BigInt], times: &BigInt, own: &[(usize, F)], sums: &mut [BigInt]| {
                    let factor = |counts: &Vec<(usize, u64)>| {
                        let count = |at| counts.iter().find(|it| it.0 == at).map_or(0, |it| it.1);
                        own.iter().map(|&(at, factor)| value(factor, count(at))).product::<BigInt>()
                            * times
                    };
                    let factors = counts.iter().map(factor).collect_vec();
                    self.spend((100 * counts.len() + 5 * paths.len()) as u64)?;
                    for (index, weight) in
                        paths.iter().enumerate().filter(|it| it.1.sign() != Sign::NoSign)
                    {
                        for &(value, child) in layer.edges_of(index) {
                            let (factor, divisor) =
                                (&factors[value as usize], &divisors[value as usize]);
                            if factor == divisor {
                                sums[child as usize] += weight;
                            } else if factor.sign() != Sign::NoSign {
                                sums[child as usize] += weight * factor / divisor;
                            }
                            self.spend(50 + 2 * words(weight) * (1 + words(divisor)))?;
                        }
                    }
                    Ok::<(), Stop>(())
                };
            let (current, zeros) =
                (std::mem::take(&mut open), || vec![BigInt::ZERO; below.nodes.len()]);
            let new =
                by_level.remove(&level).into_iter().flatten().map(|it| (&it.1[..], &all, &it.0));
            for (factors, paths, times) in current.iter().map(|it| (*it.0, it.1, &one)).chain(new) {
                let (own, rest) =
                    factors.split_at(factors.partition_point(|it| levels[it.0] == level));
                spread(paths, times, own, open.entry(rest).or_insert_with(zeros))?;
            }
            let mut next = zeros();
            spread(&all, &one, &[], &mut next)?;
            all = next;
        }
        Ok(open.into_values().flatten().sum())
    }
}

fn words(number: &BigInt) -> u64 {
    number.bits().div_ceil(64)
}
