//! The dense free columns of a problem, or its dense equations, read a strip of entries at a time.

use omega_lp_backend::Matrix;

use crate::linalg::standard::is_dense;
use crate::model::{Interval, Problem};
use crate::support::{fingerprint, vector};

/// An entry is fair if the largest in its column is at most this many times larger.
const FAIR_ENTRY: f64 = 30.0;
/// The Gram matrix of this many vectors costs about as much as an iteration's work on vectors of their length.
const FEW: usize = 200;
/// With this many entries for each vector, examining them costs less than a first factor.
const ENTRIES_PER_VECTOR: usize = 10;
/// A strip has at least this many entries of each vector, which is enough for a product to run at full speed, and
/// this many in all, which is enough for a second thread.
const SHORTEST_STRIP: usize = 512;
const STRIP_ENTRIES: usize = 1 << 17;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Axis {
    Rows,
    Columns,
}

impl Axis {
    pub(crate) fn other(self) -> Self {
        if self == Self::Rows { Self::Columns } else { Self::Rows }
    }
}

/// Rows or columns that may be replaced by combinations of each other without changing the problem. A column in
/// the quadratic part is never among them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Vectors {
    pub axis: Axis,
    /// The rows or columns of the problem.
    pub indices: Vec<usize>,
    /// Pairs of columns that are the two halves of one free variable. The first half stands for it.
    pub halves: Vec<[usize; 2]>,
    /// How many entries each vector has.
    pub len: usize,
}

impl Vectors {
    /// Nothing if there are too few to depend on each other, or so many that they must.
    pub(crate) fn of(problem: &Problem<'_>, axis: Axis) -> Option<Self> {
        let (m, n) = problem.shape();
        let vectors = match axis {
            Axis::Columns => {
                let halves = split_variables(problem);
                Self { axis, indices: free_columns(problem, &halves), halves, len: m }
            }
            Axis::Rows => Self { axis, indices: equations(problem), halves: Vec::new(), len: n },
        };
        (2..=vectors.len).contains(&vectors.indices.len()).then_some(vectors)
    }

    /// Whether they are so few beside their length that examining them costs less than a first factor.
    pub(crate) fn are_few(&self) -> bool {
        self.indices.len() * ENTRIES_PER_VECTOR <= self.len
    }

    /// The cost of each column, or the right-hand side of each equation.
    pub(crate) fn figures(&self, problem: &Problem<'_>) -> Vec<f64> {
        match self.axis {
            Axis::Columns => vector::pick(&problem.costs, &self.indices),
            Axis::Rows => self.indices.iter().map(|&i| problem.row_bounds[i].lower).collect(),
        }
    }

    /// The entries at `places`, which rise, in strips. A strip has a column for each vector.
    pub(crate) fn strips<'a>(
        &'a self,
        problem: &'a Problem<'_>,
        places: &'a [usize],
    ) -> impl Iterator<Item = (&'a [usize], Matrix<f64>)> {
        let rows = if self.axis == Axis::Rows { problem.shape().0 } else { 0 };
        let vector_of_row = if rows > 0 { vector::places(&self.indices, rows) } else { Vec::new() };
        places.chunks(self.strip_len()).map(move |places| {
            let mut strip = Matrix::zeros(places.len(), self.indices.len());
            match self.axis {
                Axis::Columns => self.read_columns(problem, places, &mut strip),
                Axis::Rows => read_rows(problem, &vector_of_row, places, &mut strip),
            }
            (places, strip)
        })
    }

    /// The memory of one strip.
    pub(crate) fn strip_bytes(&self) -> f64 {
        (size_of::<f64>() * self.strip_len() * self.indices.len()) as f64
    }

    fn strip_len(&self) -> usize {
        (STRIP_ENTRIES / self.indices.len()).min(self.len).max(SHORTEST_STRIP)
    }

    fn read_columns(&self, problem: &Problem<'_>, rows: &[usize], strip: &mut Matrix<f64>) {
        let first = rows[0];
        let end = rows[rows.len() - 1] + 1;
        for (k, &j) in self.indices.iter().enumerate() {
            let line = problem.columns.line(j);
            let out = strip.column_mut(k);
            if let Some(values) = line.stretch(first..end).filter(|values| values.len() == rows.len()) {
                out.copy_from_slice(values);
                continue;
            }
            if end - first > rows.len() {
                vector::assign(out, |place| line.get(rows[place]));
                continue;
            }
            let start = line.indices.partition_point(|&i| (i as usize) < first);
            let entries = line.indices[start..].iter().zip(&line.values[start..]);
            for (&i, &a) in entries.take_while(|&(&i, _)| (i as usize) < end) {
                out[i as usize - first] = a;
            }
        }
    }
}

fn read_rows(
    problem: &Problem<'_>,
    vector_of_row: &[Option<usize>],
    columns: &[usize],
    strip: &mut Matrix<f64>,
) {
    for (place, &j) in columns.iter().enumerate() {
        for (i, a) in problem.columns.line(j).iter() {
            if let Some(k) = vector_of_row[i] {
                strip[(place, k)] = a;
            }
        }
    }
}

fn free_columns(problem: &Problem<'_>, halves: &[[usize; 2]]) -> Vec<usize> {
    let (m, n) = problem.shape();
    let length = |j: usize| problem.columns.line_len(j);
    let free = (0..n).filter(|&j| problem.column_bounds[j] == Interval::FREE && !problem.is_curved(j));
    let mut columns = worth_examining(free.chain(halves.iter().map(|pair| pair[0])), length, m);
    // A column with a fair entry in a row of its own, as in `-t <= x <= t`, depends on no other.
    let lines = columns.iter().map(|&j| problem.columns.line(j));
    if lines.clone().filter(|line| line.len() == m).count() < 2 {
        let mut sharing = vec![0_u32; m];
        for line in lines {
            line.update(&mut sharing, |count, _| count + 1);
        }
        columns.retain(|&j| {
            let line = problem.columns.line(j);
            let fair = vector::largest(line.values) / FAIR_ENTRY;
            !line.iter().any(|(i, a)| sharing[i] == 1 && a.abs() >= fair)
        });
    }
    columns
}

/// Columns from zero up that are each other's negatives, in their costs too.
fn split_variables(problem: &Problem<'_>) -> Vec<[usize; 2]> {
    const SAMPLED: usize = 16;
    let (m, n) = problem.shape();
    let column = |j: usize| problem.columns.line(j);
    let print = |j: usize| {
        let probe = |k: usize| column(j).sample(SAMPLED).map(|(i, a)| a * vector::scatter(2 * i + k)).sum();
        (fingerprint::fingerprint(probe(0), probe(1) + problem.costs[j]), j)
    };
    let length = |j: usize| problem.columns.line_len(j);
    let may_be_half = |&j: &usize| {
        problem.column_bounds[j] == Interval::NON_NEGATIVE && length(j) > 1 && !problem.is_curved(j)
    };
    let mut candidates = worth_examining((0..n).filter(may_be_half), length, m);
    fingerprint::keep_opposed(&mut candidates, |j| column(j).values[0]);
    let mut halves: Vec<[usize; 2]> = Vec::new();
    fingerprint::merge_alike(candidates.into_iter().map(print).collect(), 0.0, |first, second| {
        let are_opposite = problem.costs[first] == -problem.costs[second]
            && column(first).indices == column(second).indices
            && vector::reduce(
                column(first).values,
                column(second).values,
                |a, b| (a + b).abs(),
                vector::larger,
            ) == 0.0
            && halves.iter().all(|pair| pair[0] != first);
        if are_opposite {
            halves.push([first, second]);
        }
        are_opposite
    });
    halves.sort_unstable();
    halves
}

/// An equation with a column of its own depends on no other.
fn equations(problem: &Problem<'_>) -> Vec<usize> {
    let (m, n) = problem.shape();
    if problem.row_bounds.iter().filter(|bounds| bounds.is_point()).count() < 2 {
        return Vec::new();
    }
    let lengths = problem.columns.count_by_index(m, |_| true);
    let own = problem.columns.count_by_index(m, |line| line.len() == 1);
    let equations = (0..m).filter(|&i| problem.row_bounds[i].is_point() && own[i] == 0);
    worth_examining(equations, |i| lengths[i] as usize, n)
}

/// The dense vectors. Sparse ones beside them, such as the indicators of rare categories, count too if they are few.
fn worth_examining(
    all: impl Iterator<Item = usize> + Clone,
    entries: impl Fn(usize) -> usize,
    len: usize,
) -> Vec<usize> {
    let dense = all.clone().filter(|&v| is_dense(entries(v), len)).count();
    if dense == 0 {
        return Vec::new();
    }
    let mut vectors: Vec<_> = all.filter(|&v| entries(v) > 0).collect();
    if vectors.len() > FEW.max(2 * dense) || vectors.len() * ENTRIES_PER_VECTOR > len {
        vectors.retain(|&v| is_dense(entries(v), len));
    }
    vectors
}
