//! The normal equations of the transpose, for a tall model.
//!
//! A column with one entry, such as a slack or a residual, gives its row a weight: `D = sum of a^2 w` over the row's
//! own columns. Such a row is *soft*. With B for the soft rows of the other columns, the *kept* ones, the matrix to
//! factor is `W^-1 + Q + B' D^-1 B`. The few *hard* rows follow as a Schur complement.

use std::rc::Rc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, Matrix, Proceed, Scalar};

use super::system::Costs;
use super::transpose::transpose;
use crate::linalg::normal::choice::{Candidates, cost_per_entry, solve_cost};
use crate::linalg::normal::dense::Dense;
use crate::linalg::normal::factorization::{Elimination, Factorization, NormalEquations, Products};
use crate::linalg::normal::precision::Precision;
use crate::linalg::normal::products::BlockProducts;
use crate::linalg::normal::regularization::Regularization;
use crate::linalg::normal::single::Single;
use crate::linalg::standard::{Constraints, Quadratic, is_dense};
use crate::support::dense::{Done, Shorthand};
use crate::support::failure::Failure;
use crate::support::parallel::ThreadsOf;
use crate::support::resources::Resources;
use crate::support::vector;

/// A row weighs at most this many times Q and the light rows together. On fits to eight sets of measured data, each
/// power of ten from 1e2 to 1e7 does as well.
const HEAVIEST: f64 = 1e4;

/// Which rows are soft and which columns are kept.
pub(super) struct Partition<T> {
    kept: Vec<usize>,
    soft: Vec<usize>,
    hard: Vec<usize>,
    own: Vec<Own<T>>,
}

/// A column that is not kept. An empty one has no row.
struct Own<T> {
    column: usize,
    row: Option<usize>,
    entry: T,
}

impl<T: Scalar> Partition<T> {
    pub(super) fn new(a: &Constraints<'_, T>, quadratic: &Quadratic<'_, T>) -> Self {
        let coupled = vector::places(&quadratic.coupled, a.cols());
        let mut is_soft = vec![false; a.rows()];
        let mut kept = Vec::new();
        let mut own = Vec::new();
        for (column, place) in coupled.into_iter().enumerate() {
            let Some(line) = a.sparse_column(column).filter(|line| line.len() <= 1 && place.is_none()) else {
                kept.push(column);
                continue;
            };
            let row = line.indices.first().map(|&i| i as usize);
            if let Some(row) = row {
                is_soft[row] = true;
            }
            own.push(Own { column, row, entry: vector::sum(line.values) });
        }
        let (soft, hard) = (0..a.rows()).partition(|&i| is_soft[i]);
        Self { kept, soft, hard, own }
    }

    /// Whether it leaves a smaller matrix to factor than the rows and the `coupled` columns would.
    pub(super) fn is_of_use(&self, coupled: usize) -> bool {
        !self.soft.is_empty() && (1..self.soft.len() + self.hard.len() + coupled).contains(&self.kept.len())
    }

    pub(super) fn order(&self) -> usize {
        self.kept.len() + self.hard.len()
    }

    pub(super) fn costs(
        &self,
        backend: &dyn DenseBackend<T>,
        a: &Constraints<'_, T>,
        cost: &dyn CostModel,
    ) -> Costs {
        let (k, h) = (self.kept.len(), self.hard.len());
        let entries = a.rows() * a.members.len() + a.sparse.entries();
        let long_rows = if is_dense(entries, a.rows() * k) { self.soft.len() } else { entries / k.max(1) };
        let speedup = Single::of(backend, k, long_rows).map_or(1.0, |_| Single::<T>::SPEEDUP);
        let of_kept = (cost.product(k, long_rows, k) / 2.0 + cost.square(k) / 6.0) / speedup;
        let of_hard = cost.product(h, k, h) / 2.0 + cost.square(h) / 6.0;
        Costs {
            factor: (of_kept + of_hard) / cost_per_entry(cost) + (k * k) as f64 * (h + 1) as f64,
            solve: solve_cost(a, (k + h).pow(2) / 2, cost) / cost_per_entry(cost),
            bytes: size_of::<T>() as f64 * (2.0 * (k * long_rows) as f64 + 2.5 * ((k + h) as f64).powi(2)),
        }
    }
}

pub(super) struct RowsFirst<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    partition: Partition<T>,
    /// For the matrix with a column for each soft row, in their order, and then a unit one for each kept column.
    factorization: Box<dyn Factorization<T> + 'a>,
    products: Box<dyn Products<T> + 'a>,
    transposed_weights: Vec<T>,
    precision: Precision,
    /// The largest entry on the diagonal of Q among the kept columns.
    curvature: T,
    weights: Vec<T>,
    /// The hard rows of the kept columns, and the solutions that have them on the right.
    hard_rows: Matrix<T>,
    solved: Matrix<T>,
    schur: Matrix<T>,
    regularization: Regularization,
    per_kept: Vec<T>,
    per_transposed: Vec<T>,
}

impl<'a, T: Scalar> RowsFirst<'a, T> {
    pub(super) fn new(
        a: &Constraints<'a, T>,
        quadratic: &Quadratic<'a, T>,
        mut partition: Partition<T>,
        resources: Resources<'a, T>,
        proceed: Proceed<'_>,
    ) -> Result<Self, Failure> {
        let backend = resources.dense;
        let pool = &ThreadsOf(backend);
        let (k, h) = (partition.kept.len(), partition.hard.len());
        let (mut transposed, soft) = transpose(a, &partition.soft, &partition.kept, pool);
        partition.soft = soft;
        for place in 0..k {
            transposed.sparse.push([(place, T::one())]);
        }
        let transposed = Rc::new(transposed);

        let factorization: Box<dyn Factorization<T>>;
        let products: Box<dyn Products<T>>;
        if quadratic.coupled.is_empty() {
            let choice =
                Candidates::new(NormalEquations::Dense, &transposed, resources, proceed)?.choose(proceed)?;
            factorization = choice.factorization;
            products = choice.products;
        } else {
            let mut dense = Dense::new(backend, &transposed)?;
            dense.addend = spread_block(quadratic, &partition.kept);
            products = Box::new(BlockProducts::new(backend, &transposed, dense.rounded_copy()));
            factorization = Box::new(dense);
        }
        Ok(Self {
            backend,
            factorization,
            products,
            transposed_weights: vector::zeros(transposed.cols()),
            precision: Precision::Full,
            curvature: vector::largest(&vector::pick(&quadratic.squares, &partition.kept))
                .max(vector::largest(&quadratic.coupled_diagonal())),
            weights: vector::zeros(a.cols()),
            hard_rows: a.gather(&partition.hard, &partition.kept, pool),
            solved: Matrix::zeros(k, h),
            schur: Matrix::zeros(h, h),
            regularization: Regularization::least(),
            per_kept: vector::zeros(k),
            per_transposed: vector::zeros(transposed.cols()),
            partition,
        })
    }

    fn factor_hard_rows(&mut self) -> Done {
        for i in 0..self.solved.cols() {
            vector::assign(self.solved.column_mut(i), |k| self.hard_rows[(i, k)]);
            self.factorization.solve(self.solved.column_mut(i))?;
        }
        let mut diagonal = vector::zeros(self.schur.rows());
        loop {
            let schur = self.schur.view_mut();
            self.backend.matmul_lower(
                schur,
                Accum::Replace,
                T::one(),
                self.hard_rows.view(),
                self.solved.view(),
            )?;
            if self.regularization.try_cholesky(self.backend, &mut self.schur, &mut diagonal)? {
                return Ok(());
            }
        }
    }
}

/// The lower triangle of Q on the `kept` columns, which include the coupled ones.
fn spread_block<T: Scalar>(quadratic: &Quadratic<'_, T>, kept: &[usize]) -> Matrix<T> {
    let places: Vec<_> = quadratic.coupled.iter().map(|&j| kept.partition_point(|&k| k < j)).collect();
    let mut spread = Matrix::zeros(kept.len(), kept.len());
    for (k, &place) in places.iter().enumerate() {
        let column = spread.column_mut(place);
        quadratic.block.visit_lower(k, |i, entry| column[places[i]] = entry);
    }
    spread
}

/// Fewer rows than kept columns may be tight at the optimum. Their weights grow without limit, and their rounding
/// would swamp Q and the light rows, which decide the other directions. Refinement makes up for the limit.
fn limit_heavy_rows<T: Scalar>(weights: &mut [T], kept: usize, curvature: T) {
    let mut ranked = weights.to_vec();
    let mut light = curvature;
    if kept < ranked.len() {
        ranked.select_nth_unstable_by(kept, |a, b| b.as_f64().total_cmp(&a.as_f64()));
        light += vector::sum(&ranked[kept..]);
    }
    if light > T::zero() {
        for weight in weights {
            *weight = vector::smaller(*weight, T::of(HEAVIEST) * light);
        }
    }
}

impl<T: Scalar> Elimination<T> for RowsFirst<'_, T> {
    fn factor(&mut self, weights: &[T], precision: Precision) -> Result<bool, BackendError> {
        let Partition { kept, soft, hard, own } = &self.partition;
        self.weights.copy_from_slice(weights);
        self.precision = precision;
        let mut row_weights: Vec<T> = vector::zeros(soft.len() + hard.len());
        for &Own { column, row, entry } in own {
            if let Some(row) = row {
                row_weights[row] += entry * entry * weights[column];
            }
        }
        let inverses = soft.iter().map(|&i| row_weights[i]).chain(kept.iter().map(|&j| weights[j]));
        for (weight, inverse) in self.transposed_weights.iter_mut().zip(inverses) {
            *weight = inverse.recip();
        }
        limit_heavy_rows(&mut self.transposed_weights[..soft.len()], kept.len(), self.curvature);
        if !self.factorization.factor(&self.transposed_weights, precision, &mut self.per_kept)? {
            return Ok(false);
        }
        self.factor_hard_rows().map(|()| true)
    }

    fn solve(&mut self, g: &mut [T], p: &mut [T]) -> Done {
        let Partition { kept, soft, hard, own } = &self.partition;
        for &Own { column, row, entry } in own {
            if let Some(row) = row {
                p[row] += entry * self.weights[column] * g[column];
            }
        }
        let (of_rows, of_kept) = self.per_transposed.split_at_mut(soft.len());
        vector::assign(of_rows, |place| self.transposed_weights[place] * p[soft[place]]);
        vector::assign(of_kept, |place| -g[kept[place]]);
        let dx = &mut self.per_kept;
        self.products.multiply(dx, &self.per_transposed, self.precision)?;

        self.factorization.solve(dx)?;
        let mut hard_dy = vector::pick(p, hard);
        self.backend.multiply_add(&mut hard_dy, -T::one(), self.hard_rows.view(), dx)?;
        self.backend.solve_cholesky(&self.schur, MatMut::from_column(&mut hard_dy))?;
        self.backend.multiply_add(dx, T::one(), self.solved.view(), &hard_dy)?;

        self.products.multiply_transposed(&mut self.per_transposed, dx, self.precision)?;
        for (place, &i) in soft.iter().enumerate() {
            p[i] = self.transposed_weights[place] * (p[i] - self.per_transposed[place]);
        }
        for (&i, dy) in hard.iter().zip(hard_dy) {
            p[i] = dy;
        }
        for (&j, &dx) in kept.iter().zip(&*dx) {
            g[j] = dx;
        }
        for &Own { column, row, entry } in own {
            g[column] = self.weights[column] * (row.map_or(T::zero(), |row| entry * p[row]) - g[column]);
        }
        Ok(())
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Dense
    }
}
