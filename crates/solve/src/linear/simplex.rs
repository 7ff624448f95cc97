//! A sparse dual simplex for `A x <= b, x >= 0`, which keeps its basis from one `b` to the next.
//!
//! It is the textbook revised method, with the product form of the inverse, Devex pricing and
//! Harris's ratio test. Ours has no objective to reach: it only looks for a feasible point, and it
//! counts its work, so that a caller can share out time without a clock.

use super::inverse::{Inverse, Line, NOISE};

const TOLERANCE: f64 = 1e-7;
const PIVOTS_PER_INVERSION: usize = 48;

pub enum Answer {
    Feasible,
    /// Row weights `y >= 0` with `y A >= 0` and `y b < 0`, up to rounding.
    Infeasible(Vec<f64>),
    /// The work ran out. Solving again continues.
    Pending,
}

/// Decides one system for changing right-hand sides.
pub struct Simplex {
    /// The columns of `A`, then one unit column per row.
    columns: Vec<Line>,
    rows: Vec<Line>,
    /// The basic column of each row, and its value.
    basis: Vec<usize>,
    values: Vec<f64>,
    inverse: Inverse,
    reduced_costs: Vec<f64>,
    /// Devex estimates of the squared length of each row of the inverse.
    lengths: Vec<f64>,
    /// Zero between pivots.
    pivot_row: Vec<f64>,
    pub pivots: usize,
    pub work: u64,
}

impl Simplex {
    /// Each column of `A` lists its rows that are not zero.
    pub fn new(row_count: usize, mut columns: Vec<Line>) -> Self {
        columns.extend((0..row_count).map(|row| vec![(row, 1.0)]));
        let mut rows = vec![Vec::new(); row_count];
        for (index, column) in columns.iter().enumerate() {
            column.iter().for_each(|&(row, value)| rows[row].push((index, value)));
        }
        let mut simplex = Self {
            pivot_row: vec![0.0; columns.len()],
            columns,
            rows,
            basis: Vec::new(),
            values: Vec::new(),
            inverse: Inverse::default(),
            reduced_costs: Vec::new(),
            lengths: Vec::new(),
            pivots: 0,
            work: 0,
        };
        simplex.restart();
        simplex
    }

    fn first_slack(&self) -> usize {
        self.columns.len() - self.rows.len()
    }

    /// Returns to the basis of slacks. Costs differ slightly, so that the method does not cycle.
    pub fn restart(&mut self) {
        let cost = |index: usize| 1.0 + (index as f64 * 0.618_033_988_749_895).fract() / 16.0;
        self.reduced_costs = (0..self.first_slack()).map(cost).collect();
        self.reduced_costs.resize(self.columns.len(), 0.0);
        self.basis = (self.first_slack()..self.columns.len()).collect();
        self.inverse = Inverse::default();
        self.lengths = vec![1.0; self.rows.len()];
    }

    /// Pivots until there is an answer, or `work` reaches `until` after at least one pivot.
    pub fn solve(&mut self, bounds: &[f64], until: u64) -> Answer {
        self.compute_values(bounds);
        while let Some(row) = self.leaving_row() {
            let mut weights = vec![0.0; self.rows.len()];
            weights[row] = 1.0;
            self.inverse.row_times(&mut weights);
            let Some(entering) = self.entering_column(&weights) else {
                return Answer::Infeasible(weights);
            };
            let is_stable = self.pivot(row, entering);
            if !is_stable || self.pivots.is_multiple_of(PIVOTS_PER_INVERSION) {
                self.invert();
                self.compute_values(bounds);
            }
            if self.work >= until {
                return Answer::Pending;
            }
        }
        Answer::Feasible
    }

    fn compute_values(&mut self, bounds: &[f64]) {
        bounds.clone_into(&mut self.values);
        self.inverse.times_column(&mut self.values);
        self.work += (self.rows.len() + self.inverse.size()) as u64;
    }

    fn leaving_row(&self) -> Option<usize> {
        let score = |row: usize| self.values[row] * self.values[row] / self.lengths[row];
        let negative = (0..self.rows.len()).filter(|&row| self.values[row] < -TOLERANCE);
        negative.max_by(|&a, &b| score(a).total_cmp(&score(b)))
    }

    /// The ratio test. It also updates the reduced costs.
    fn entering_column(&mut self, weights: &[f64]) -> Option<usize> {
        let mut touched = Vec::new();
        for (row, weight) in self.rows.iter().zip(weights).filter(|(_, w)| w.abs() > NOISE) {
            self.work += 2 * row.len() as u64;
            for &(column, value) in row {
                if self.pivot_row[column] == 0.0 {
                    touched.push(column);
                }
                self.pivot_row[column] += weight * value;
            }
        }
        let entries = touched.into_iter().map(|at| (at, std::mem::take(&mut self.pivot_row[at])));
        let entries: Line = entries.filter(|entry| entry.1.abs() > NOISE).collect();
        let costs = &mut self.reduced_costs;
        let candidates = entries.iter().filter(|entry| entry.1 < -TOLERANCE);
        // Harris's rule: among ratios that are nearly least, take the largest pivot.
        let limit = candidates.clone().map(|&(at, a)| (costs[at] + 1e-9) / -a).reduce(f64::min)?;
        let near = candidates.filter(|&&(at, a)| costs[at] / -a <= limit);
        let &(entering, pivot) = near.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let step = costs[entering] / -pivot;
        entries.iter().for_each(|&(at, a)| costs[at] = (costs[at] + step * a).max(0.0));
        Some(entering)
    }

    /// Returns false, and leaves the basis, if rounding has made the pivot vanish.
    fn pivot(&mut self, row: usize, entering: usize) -> bool {
        self.pivots += 1;
        self.work += 2 * (self.rows.len() + self.inverse.size()) as u64 + 100;
        let mut dense = vec![0.0; self.rows.len()];
        self.columns[entering].iter().for_each(|&(at, value)| dense[at] = value);
        self.inverse.times_column(&mut dense);
        let pivot = dense[row];
        if pivot > -TOLERANCE / 2.0 {
            return false;
        }
        let column: Line = dense.into_iter().enumerate().filter(|e| e.1.abs() > NOISE).collect();
        let (step, length) = (self.values[row] / pivot, self.lengths[row] / (pivot * pivot));
        for &(at, value) in &column {
            self.values[at] -= step * value;
            self.lengths[at] = self.lengths[at].max(value * value * length);
        }
        (self.values[row], self.lengths[row], self.basis[row]) = (step, length.max(1.0), entering);
        self.inverse.pivot(row, column.into_iter());
        true
    }

    fn invert(&mut self) {
        let first_slack = self.first_slack();
        let (structural, slacks): (Vec<_>, Vec<_>) =
            self.basis.iter().partition(|&&column| column < first_slack);
        let mut open = vec![true; self.rows.len()];
        slacks.into_iter().for_each(|slack: usize| open[slack - first_slack] = false);
        let columns: Vec<&Line> = structural.iter().map(|&index| &self.columns[index]).collect();
        let Some((inverse, rows, work)) = Inverse::of(&columns, open) else {
            return self.restart();
        };
        self.work += (work + 20 * inverse.size() + 4 * self.rows.len()) as u64;
        self.inverse = inverse;
        self.basis = (first_slack..self.columns.len()).collect();
        rows.into_iter().zip(structural).for_each(|(row, column)| self.basis[row] = column);
        self.lengths.fill(1.0);
    }
}
