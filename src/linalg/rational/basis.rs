//! The values and reduced costs that follow from a basis.
//!
//! The *variables* are the n columns and then the m rows' activities, so `Ax - r = 0`. An activity's reduced cost is
//! its row's dual. Only the basic columns in the nonbasic rows need factoring.

use dashu_int::IBig;

use super::lifting::Equations;
use super::lu::ModularLu;
use super::residue::Residue;
use crate::model::{BasisStatus, Interval, Problem};
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::rationals::{self, Rationals, whole_product};
use crate::support::sparse::Lines;
use crate::support::vector;

/// The copies of an entry of the basis: as it is, modulo the prime, and in base p by rows and by columns.
const BYTES_PER_ENTRY: f64 = 128.0;
/// The work of taking an entry modulo the prime.
const ENTRY_WORK: usize = 100;

pub(crate) struct ExactFactor<'a> {
    problem: &'a Problem<'a>,
    /// This many binary places make the whole matrix whole.
    shift: usize,
    /// The nonbasic rows and the basic columns, in the order of their pivots.
    rows: Vec<usize>,
    columns: Vec<usize>,
    lu: ModularLu,
    by_rows: Equations,
    by_columns: Equations,
}

impl<'a> ExactFactor<'a> {
    /// Factors the basis of `statuses`. If that is singular, it leaves out some columns and makes more rows basic.
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        statuses: &[BasisStatus],
        effort: &mut Effort<'_>,
    ) -> Result<Self, Failure> {
        let (m, n) = problem.shape();
        let columns: Vec<_> = (0..n).filter(|&j| statuses[j] == BasisStatus::Basic).collect();
        let rows: Vec<_> = (0..m).filter(|&i| statuses[n + i] != BasisStatus::Basic).collect();
        let by_rows = block(problem, &rows, &columns).transpose(rows.len());
        effort.budget.claim_early(BYTES_PER_ENTRY * by_rows.entries() as f64)?;
        let mut residues = Vec::new();
        for line in by_rows.iter() {
            effort.spend(ENTRY_WORK * line.len())?;
            residues.push(line.iter().map(|(k, value)| (k, Residue::of_float(value))).collect());
        }
        let lu = ModularLu::new(residues, columns.len(), effort)?;

        let rows = vector::pick(&rows, &lu.rows);
        let columns = vector::pick(&columns, &lu.columns);
        let by_columns = block(problem, &rows, &columns);
        effort.spend(3 * problem.columns.entries())?;
        Ok(Self {
            shift: rationals::binary_places(problem.columns.iter().flat_map(|line| line.values).copied()),
            by_rows: Equations::new(&by_columns.transpose(rows.len()), effort)?,
            by_columns: Equations::new(&by_columns, effort)?,
            problem,
            rows,
            columns,
            lu,
        })
    }

    /// For each variable, whether it is in the basis that was factored.
    pub(crate) fn basic(&self) -> Vec<bool> {
        let (m, n) = self.problem.shape();
        let mut is_basic = vec![false; n];
        is_basic.resize(n + m, true);
        for (&i, &j) in self.rows.iter().zip(&self.columns) {
            is_basic[j] = true;
            is_basic[n + i] = false;
        }
        is_basic
    }

    /// Whether it is the factor of these very statuses, which then make a regular basis.
    pub(crate) fn is_of(&self, statuses: &[BasisStatus]) -> bool {
        statuses.iter().map(|&status| status == BasisStatus::Basic).eq(self.basic())
    }

    /// The values of all the variables, with the nonbasic ones at finite bounds.
    pub(crate) fn values_at(
        &self,
        statuses: &[BasisStatus],
        bounds: &[Interval],
        effort: &mut Effort<'_>,
    ) -> Result<Rationals, Failure> {
        let nonbasic: Vec<_> =
            statuses.iter().zip(bounds).map(|(status, &bounds)| status.value_in(bounds)).collect();
        self.values(&nonbasic, effort)
    }

    /// The values of all the variables, from those of the nonbasic ones. The basic ones must be given as zero.
    pub(crate) fn values(&self, nonbasic: &[f64], effort: &mut Effort<'_>) -> Result<Rationals, Failure> {
        let n = self.problem.shape().1;
        let given = Rationals::of(nonbasic);
        let sums = self.activities(&given.numerators[..n], effort)?;
        let missing = |&i: &usize| (&given.numerators[n + i] << self.shift) - &sums[i];
        let missing: Vec<_> = self.rows.iter().map(missing).collect();
        let basic = self.by_rows.solve(&missing, |x| self.lu.solve(x), self.lu.entries, effort)?;

        let scale = basic.denominator << self.shift;
        effort.budget.claim_early((nonbasic.len() * size_of_val(scale.as_sign_words().1)) as f64)?;
        let mut x: Vec<_> = given.numerators[..n].iter().map(|value| value * &scale).collect();
        for (&j, value) in self.columns.iter().zip(basic.numerators) {
            x[j] = value;
        }
        let activities = self.activities(&x, effort)?;
        let numerators = x.into_iter().map(|value| value << self.shift).chain(activities).collect();
        Ok(Rationals { numerators, denominator: (scale * given.denominator) << self.shift })
    }

    /// The reduced costs of all the variables, from their costs.
    pub(crate) fn reduced_costs(&self, costs: &[f64], effort: &mut Effort<'_>) -> Result<Rationals, Failure> {
        let n = self.problem.shape().1;
        let given = Rationals::of(costs);
        let (column_costs, row_costs) = given.numerators.split_at(n);
        // The dual of a basic row cancels its cost.
        let mut y: Vec<_> = row_costs.iter().map(|cost| -cost).collect();
        for &i in &self.rows {
            y[i] = IBig::ZERO;
        }
        let mut missing = Vec::new();
        for &j in &self.columns {
            missing.push((&column_costs[j] << self.shift) - self.price(j, &y, effort)?);
        }
        let duals =
            self.by_columns.solve(&missing, |y| self.lu.solve_transposed(y), self.lu.entries, effort)?;

        let scale = duals.denominator << self.shift;
        effort.budget.claim_early((costs.len() * size_of_val(scale.as_sign_words().1)) as f64)?;
        for dual in &mut y {
            *dual *= &scale;
        }
        for (&i, dual) in self.rows.iter().zip(duals.numerators) {
            y[i] = dual;
        }
        let mut numerators = Vec::new();
        for (j, cost) in column_costs.iter().enumerate() {
            numerators.push(((cost * &scale) << self.shift) - self.price(j, &y, effort)?);
        }
        numerators.extend(row_costs.iter().zip(y).map(|(cost, dual)| (cost * &scale + dual) << self.shift));
        Ok(Rationals { numerators, denominator: (scale * given.denominator) << self.shift })
    }

    /// `Ax`, times `2^shift`.
    fn activities(&self, x: &[IBig], effort: &mut Effort<'_>) -> Result<Vec<IBig>, Failure> {
        let mut sums = vec![IBig::ZERO; self.problem.shape().0];
        for (line, value) in self.problem.columns.iter().zip(x).filter(|(_, value)| !value.is_zero()) {
            effort.spend(line.len() * rationals::sum_work(value))?;
            for (i, entry) in line.iter() {
                sums[i] += whole_product(value, entry, self.shift);
            }
        }
        Ok(sums)
    }

    /// A column's product with y, times `2^shift`.
    fn price(&self, column: usize, y: &[IBig], effort: &mut Effort<'_>) -> Result<IBig, Failure> {
        let line = self.problem.columns.line(column);
        let mut sum = IBig::ZERO;
        let mut work = line.len() + rationals::sum_work(&sum);
        for (i, entry) in line.iter().filter(|&(i, _)| !y[i].is_zero()) {
            sum += whole_product(&y[i], entry, self.shift);
            work += rationals::sum_work(&y[i]);
        }
        effort.spend(work)?;
        Ok(sum)
    }
}

/// Some columns in some rows, both in the order given.
fn block(problem: &Problem<'_>, rows: &[usize], columns: &[usize]) -> Lines<f64> {
    let places = vector::places(rows, problem.shape().0);
    let mut block = Lines::default();
    for &j in columns {
        let entries = problem.columns.line(j).iter().filter_map(|(i, value)| Some((places[i]?, value)));
        block.push_unsorted(&mut entries.collect::<Vec<_>>());
    }
    block
}
