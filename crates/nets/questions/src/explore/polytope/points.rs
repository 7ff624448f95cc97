//! The integer points that satisfy some inequalities: finds one, or counts them.
//!
//! Variables go one by one, with a case for each pair of a lower and an upper bound that can be the
//! tightest. A polynomial is summed between the two (Pugh, Counting solutions to Presburger formulas:
//! how and why, 1994). So the work does not grow with the constants, unless no variable has only unit
//! coefficients: then we try the values of one.

use cpn_runtime::Budget;
use itertools::{Either, Itertools, iproduct};
use num_bigint::BigInt;
use num_integer::Integer;

use crate::explore::polynomial::{MOST_TERMS, Polynomial, TERM_WORK};

/// A coefficient for each variable, and then a constant. As a row, it says that this is not negative.
pub(super) type Form = Vec<i128>;

/// Keeps products of two entries, and sums of those, within `i128`.
const LARGEST: i128 = 1 << 56;
const ROUNDS: usize = 8;

/// Rows, with the range that they leave each variable. One that has gone has the range `0..=0`.
struct System {
    rows: Vec<Form>,
    ranges: Vec<(i128, i128)>,
}

/// A variable lies between two forms, wherever the others satisfy the rows.
struct Case {
    variable: usize,
    between: [Form; 2],
    rows: Vec<Form>,
}

/// Each method gives `None` once the effort is spent, or if the points may have no end.
pub(super) struct Points<'a> {
    pub(super) variables: usize,
    pub(super) effort: u64,
    pub(super) budget: &'a Budget,
}

pub(super) fn plus(a: &Form, times: i128, b: &Form) -> Form {
    a.iter().zip(b).map(|(a, b)| a + times * b).collect()
}

pub(super) fn value(form: &Form, point: &[i128]) -> i128 {
    form.iter().zip(point.iter().chain([&1])).map(|(a, b)| a * b).sum()
}

impl Points<'_> {
    pub(super) fn spend(&mut self, work: usize) -> Option<()> {
        self.effort = self.effort.checked_sub(work as u64)?;
        self.budget.check().ok()
    }

    pub(super) fn constant(&self, value: i128) -> Form {
        [vec![0; self.variables], vec![value]].concat()
    }

    /// One whose variables are high.
    pub(super) fn find(&mut self, rows: Vec<Form>) -> Option<Option<Vec<i128>>> {
        let Some(system) = self.simplified(rows)? else { return Some(None) };
        let Some(cases) = self.cases(&system) else { return Some(Some(vec![0; self.variables])) };
        for Case { variable, between, rows } in cases {
            if let Some(mut point) = self.find(rows)? {
                point[variable] = value(&between[1], &point);
                return Some(Some(point));
            }
        }
        Some(None)
    }

    pub(super) fn count(&mut self, rows: Vec<Form>) -> Option<BigInt> {
        self.simplified(rows)?.map_or(Some(BigInt::ZERO), |it| self.sum(&it, &Polynomial::one()))
    }

    fn sum(&mut self, system: &System, summand: &Polynomial) -> Option<BigInt> {
        let Some(cases) = self.cases(system) else { return Some(summand.value(&<_>::default())) };
        let (mut total, mut partial, spare) = (BigInt::ZERO, None, self.variables);
        for Case { variable, between: [low, high], rows } in cases {
            let Some(rest) = self.simplified(rows)? else { continue };
            let partial = partial.get_or_insert_with(|| summand.summed((variable, spare), (0, 0)));
            let [below, all] = [plus(&low, -1, &self.constant(1)), high].map(|end| {
                let terms = end[..spare].iter().copied().enumerate();
                let sum = partial.substituted(
                    spare,
                    &Polynomial::linear(terms, end[spare]),
                    MOST_TERMS,
                )?;
                let work = (partial.len() + sum.len()) * (2 + partial.degree(spare) as usize);
                self.spend(TERM_WORK as usize * work).map(|()| sum)
            });
            total += self.sum(&rest, &all?.minus(&below?))?;
        }
        Some(total)
    }

    /// Tightens the ranges, and drops the rows that they imply. The inner `None` says there is no point.
    fn simplified(&mut self, mut rows: Vec<Form>) -> Option<Option<System>> {
        let last = self.variables;
        self.spend(500 + 40 * rows.len() * last)?;
        rows.iter().flatten().all(|entry| entry.abs() < LARGEST).then_some(())?;
        for row in &mut rows {
            let divisor = row[..last].iter().fold(0, |it, entry| entry.gcd(&it)).max(1);
            row.iter_mut().for_each(|entry| *entry = entry.div_euclid(divisor));
        }
        rows.sort_unstable();
        rows.dedup_by(|later, kept| later[..last] == kept[..last]);
        let range = |at: usize| (0, if rows.iter().any(|it| it[at] != 0) { LARGEST } else { 0 });
        let mut ranges = (0..last).map(range).collect_vec();
        let extreme = |row: &Form, ranges: &[(i128, i128)], sign: i128| {
            let ends = row
                .iter()
                .zip(ranges)
                .map(|(it, own)| it * if it * sign > 0 { own.1 } else { own.0 });
            ends.sum::<i128>() + row[last]
        };
        for _ in 0..ROUNDS {
            let before = ranges.clone();
            for row in &rows {
                let slack = extreme(row, &ranges, 1);
                if slack < 0 {
                    return Some(None);
                }
                for (&entry, (low, high)) in row.iter().zip(&mut ranges) {
                    match entry {
                        1.. => *low = (*high - slack / entry).max(*low),
                        ..0 => *high = (*low - slack / entry).min(*high),
                        0 => {}
                    }
                }
            }
            if ranges == before {
                break;
            }
        }
        ranges.iter().all(|range| range.1 < LARGEST / 2).then_some(())?;
        rows.retain(|row| extreme(row, &ranges, -1) < 0);
        Some(Some(System { rows, ranges }))
    }

    /// Those of the variable that has the fewest. `None` if no variable is left.
    fn cases<'s>(&self, system: &'s System) -> Option<impl Iterator<Item = Case> + use<'s>> {
        let (System { rows, ranges }, one) = (system, self.constant(1));
        let with = |at: usize, sign: i128| rows.iter().filter(move |row| row[at] * sign > 0);
        let pairs = |at: usize| {
            let is_unit = rows.iter().all(|row| row[at].abs() <= 1);
            is_unit.then(|| ((1 + with(at, 1).count()) * (1 + with(at, -1).count())) as i128)
        };
        let values = |at: usize| ranges[at].1 - ranges[at].0 + 1;
        let is_left = |&at: &usize| ranges[at].1 > 0 || rows.iter().any(|row| row[at] != 0);
        let count = |&at: &usize| pairs(at).map_or(values(at), |it| it.min(values(at)));
        let variable = (0..self.variables).filter(is_left).min_by_key(count)?;
        let unit = |at: usize| (0..=ranges.len()).map(|it| i128::from(it == at)).collect::<Form>();
        let within = |at: usize| {
            let (low, high) = ranges[at];
            [plus(&unit(at), -low, &one), plus(&self.constant(high), -1, &unit(at))]
        };
        let others =
            (0..self.variables).filter(|it| *it != variable && is_left(it)).flat_map(within);
        let (own, (low, high)) = (unit(variable), ranges[variable]);
        let kept =
            rows.iter().filter(|row| row[variable] == 0).cloned().chain(others).collect_vec();
        if pairs(variable).is_none_or(|it| it >= values(variable)) {
            let case = move |value: i128| {
                let fixed = one.iter().map(|it| it * value).collect_vec();
                let change = plus(&fixed, -1, &own);
                let touched = rows.iter().filter(|row| row[variable] != 0);
                let rows = touched.map(|row| plus(row, row[variable], &change)).chain(kept.clone());
                Case { variable, rows: rows.collect(), between: [fixed.clone(), fixed] }
            };
            return Some(Either::Left((low..=high).rev().map(case)));
        }
        let lows = with(variable, 1)
            .map(|row| plus(&own, -1, row))
            .chain([self.constant(low)])
            .collect_vec();
        let highs = with(variable, -1)
            .map(|row| plus(&own, 1, row))
            .chain([self.constant(high)])
            .collect_vec();
        // Of equal bounds, the first counts.
        let beyond = move |a: &Form, b: &Form, is_strict: bool| {
            plus(&plus(a, -1, b), -i128::from(is_strict), &one)
        };
        let pairs = iproduct!(0..lows.len(), 0..highs.len()).map(move |(i, j)| {
            let above = lows.iter().enumerate().map(|(k, other)| beyond(&lows[i], other, k < i));
            let below = highs.iter().enumerate().map(|(k, other)| beyond(other, &highs[j], k < j));
            let rows =
                above.chain(below).chain([beyond(&highs[j], &lows[i], false)]).chain(kept.clone());
            Case { variable, rows: rows.collect(), between: [lows[i].clone(), highs[j].clone()] }
        });
        Some(Either::Right(pairs))
    }
}
