//! A problem whose columns, but for a few, have one entry each.
//!
//! A row's bounds and its one-entry columns put a convex piecewise linear cost on the rest of the row. Each kink of
//! that cost is a row of the source, and the row's dual is the sum of theirs.

use std::borrow::Cow;
use std::ops::Range;

use omega_lp_backend::{MatRef, Matrix};

use super::reading::{Reading, pays};
use crate::linalg::scaling::Scaling;
use crate::model::{Answer, Problem};
use crate::reduce::Singletons;
use crate::scan::{Block, RowError, RowSource, rows_per_block};
use crate::support::parallel::Pool;
use crate::support::sparse::Lines;
use crate::support::vector;

/// From this many rows for each feature on, scans beat a solve of all the rows.
const ROWS_PER_FEATURE: usize = 2000;
/// Each further kink of a row is a further pass over the rows around it.
const MOST_KINKS: usize = 4;
/// Kinks that differ by less than this factor cannot mislead a sample much.
const UNEVEN: f64 = 30.0;

pub(super) struct Tall<'a> {
    problem: &'a Problem<'a>,
    singletons: Singletons,
    /// The columns that are the features, and their matrix if it lies in memory as one.
    kept: Vec<usize>,
    matrix: Option<MatRef<'a, f64>>,
    /// What each row is multiplied by, unless that is 1 for all.
    row_scales: Option<Vec<f64>>,
    layers: Vec<Layer>,
    constant: f64,
}

/// One kink of each of some rows. A row that has no more has both slopes zero.
struct Layer {
    rows: Range<usize>,
    targets: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Layer {
    fn new(rows: Range<usize>) -> Self {
        let zeros = vec![0.0; rows.len()];
        Self { rows, targets: zeros.clone(), lower: zeros.clone(), upper: zeros }
    }

    fn scale(&mut self, row_scales: &[f64]) {
        for (place, &scale) in row_scales[self.rows.clone()].iter().enumerate() {
            self.targets[place] *= scale;
            self.lower[place] /= scale;
            self.upper[place] /= scale;
        }
    }
}

/// The scans take a large kink for a heavy row. But it may only be that the row is in other units.
fn are_uneven(layers: &[Layer]) -> bool {
    let mut least = f64::INFINITY;
    let mut largest = 0.0;
    for Layer { lower, upper, .. } in layers {
        for kink in
            upper.iter().zip(lower).map(|(upper, lower)| upper - lower).filter(|kink| kink.is_normal())
        {
            least = kink.min(least);
            largest = kink.max(largest);
        }
    }
    largest > UNEVEN * least
}

impl<'a> Tall<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, pool: &dyn Pool) -> Option<Self> {
        let (m, n) = problem.shape();
        let kept: Vec<_> = (0..n).filter(|&j| problem.columns.line(j).len() != 1).collect();
        if !pays(m, kept.len(), problem.columns.entries() - (n - kept.len()), ROWS_PER_FEATURE) {
            return None;
        }
        let singletons = Singletons::new(problem)?;
        let mut constant = problem.constant;
        let mut layers = Vec::new();
        let mut segments = Vec::new();
        let length = rows_per_block(kept.len());
        for rows in (0..m).step_by(length).map(|first| first..m.min(first + length)) {
            let first_layer = layers.len();
            layers.push(Layer::new(rows.clone()));
            for (place, i) in rows.clone().enumerate() {
                constant -= singletons.segments(i, &mut segments);
                if segments.is_empty() {
                    let layer = &mut layers[first_layer];
                    layer.lower[place] = singletons.duals(i).lower;
                    layer.upper[place] = layer.lower[place];
                } else if segments.len() > MOST_KINKS {
                    return None;
                }
                for (layer, segment) in (first_layer..).zip(segments.drain(..)) {
                    if layer == layers.len() {
                        layers.push(Layer::new(rows.clone()));
                    }
                    layers[layer].targets[place] = -segment.slope;
                    layers[layer].lower[place] = segment.bounds.lower;
                    layers[layer].upper[place] = segment.bounds.upper;
                }
            }
        }
        let row_scales = are_uneven(&layers).then(|| Scaling::new(problem, pool).rows);
        if let Some(scales) = &row_scales {
            for layer in &mut layers {
                layer.scale(scales);
            }
        }
        let matrix = problem.columns.as_matrix(&kept, m).filter(|_| row_scales.is_none());
        Some(Self { problem, singletons, kept, matrix, row_scales, layers, constant })
    }

    fn gather(&self, rows: &Range<usize>) -> Matrix<f64> {
        let mut features = Matrix::zeros(rows.len(), self.kept.len());
        for (k, line) in self.kept.iter().map(|&j| self.problem.columns.line(j)).enumerate() {
            let [start, end] =
                [rows.start, rows.end].map(|row| line.indices.partition_point(|&i| (i as usize) < row));
            let column = features.column_mut(k);
            for at in start..end {
                column[line.indices[at] as usize - rows.start] = line.values[at];
            }
            if let Some(scales) = &self.row_scales {
                vector::scale_each(column, &scales[rows.clone()]);
            }
        }
        features
    }
}

impl RowSource for Tall<'_> {
    fn features(&self) -> usize {
        self.kept.len()
    }

    fn blocks(&self) -> usize {
        self.layers.len()
    }

    fn read(&self, index: usize, visit: &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> {
        let Layer { rows, targets, lower, upper } = &self.layers[index];
        match self.matrix {
            Some(matrix) => visit(Block::with_slopes(matrix.block(rows.clone(), ..), targets, lower, upper)),
            None => visit(Block::with_slopes(self.gather(rows).view(), targets, lower, upper)),
        }
        Ok(())
    }
}

impl Reading for Tall<'_> {
    fn coefficients(&self) -> Problem<'static> {
        let mut columns = Lines::default();
        for _ in &self.kept {
            columns.push([]);
        }
        Problem {
            sign: self.problem.sign,
            constant: self.constant,
            costs: self.kept.iter().map(|&j| self.problem.costs[j]).collect(),
            quadratic: None,
            columns: Cow::Owned(columns),
            column_bounds: self.kept.iter().map(|&j| self.problem.column_bounds[j]).collect(),
            row_bounds: Cow::Owned(Vec::new()),
        }
    }

    fn undo(&self, values: &[f64], duals: Vec<Vec<f64>>) -> Answer {
        let (m, n) = self.problem.shape();
        let mut y = vec![0.0; m];
        for (layer, duals) in self.layers.iter().zip(duals) {
            for (y, dual) in y[layer.rows.clone()].iter_mut().zip(duals) {
                *y += dual;
            }
        }
        if let Some(scales) = &self.row_scales {
            vector::scale_each(&mut y, scales);
        }
        let mut x = vec![0.0; n];
        let mut activities = vec![0.0; m];
        for (&j, &value) in self.kept.iter().zip(values) {
            x[j] = value;
            self.problem.columns.line(j).add_to(&mut activities, value);
        }
        let mut scratch = Vec::new();
        for (i, activity) in activities.into_iter().enumerate() {
            self.singletons.balance(i, activity, false, &mut x, &mut scratch);
        }
        Answer::Point { x, y }
    }
}
