//! Finding dense free columns, or dense equations, that depend on each other exactly or nearly.

mod basis;
mod pivoted;
mod vectors;

use omega_lp_backend::{DenseBackend, Matrix, Proceed};

use basis::{Basis, ILL_CONDITIONED, Sample};
pub(crate) use vectors::{Axis, Vectors};

use crate::linalg::scaling::Scaling;
use crate::model::{Problem, leftovers};
use crate::support::dense::gather;
use crate::support::exact::ExactSum;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;
use crate::support::vector;

/// Among ill-conditioned vectors, those from this growth on are replaced.
const REPLACED: f64 = 30.0;
/// A first look takes twice as many entries of each vector as there are vectors, and this many more.
const EXTRA_SAMPLES: usize = 50;
/// The search holds this many square matrices with a row for each vector.
const MATRICES: usize = 5;

/// Vectors of a problem, with those that the others make redundant, and with orthonormal combinations for
/// those that are nearly dependent. All lists but `vectors.indices` hold places in that one.
#[derive(Debug, Clone)]
pub(crate) struct Dependence {
    pub vectors: Vectors,
    /// Each is a combination of the others but for rounding, in its cost or right-hand side too.
    pub redundant: Vec<usize>,
    /// Each with its growth and its column of `combinations`.
    pub replaced: Vec<usize>,
    pub growth: Vec<f64>,
    pub combinations: Matrix<f64>,
    /// One over the length of each vector, and the scale of each entry in which lengths are measured.
    pub scales: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Dependence {
    pub(crate) fn find(
        problem: &Problem<'_>,
        vectors: &Vectors,
        backend: &dyn DenseBackend<f64>,
        budget: Budget,
        proceed: Proceed<'_>,
    ) -> Result<Option<Self>, Failure> {
        let len = vectors.len;
        let count = vectors.indices.len();
        budget.claim_early((MATRICES * size_of::<f64>() * count * count) as f64 + vectors.strip_bytes())?;
        let mut basis = |entries: usize, weights: &[f64]| {
            let places: Vec<_> = (0..entries).map(|k| k * len / entries).collect();
            Basis::of(&Sample { problem, vectors, places: &places, weights }, backend, proceed)
        };

        // Any choice of entries and of scales that shows the vectors to be independent will do.
        let sampled = len.min(2 * count + EXTRA_SAMPLES);
        let mut weights = vec![1.0; len];
        let Some(mut found) = basis(sampled, &weights)? else { return Ok(None) };
        if let Some(scales) = uneven_scales(problem, vectors.axis, backend) {
            let Some(scaled) = basis(sampled, &scales)? else { return Ok(None) };
            if scaled.rank > found.rank || REPLACED * scaled.largest_growth() < found.largest_growth() {
                found = scaled;
                weights = scales;
            }
        }
        if sampled < len {
            let Some(whole) = basis(len, &weights)? else { return Ok(None) };
            found = whole;
        }
        let dependence = Self::new(problem, vectors.clone(), found, weights);
        Ok((dependence.is_near() || !dependence.redundant.is_empty()).then_some(dependence))
    }

    fn new(problem: &Problem<'_>, vectors: Vectors, basis: Basis, weights: Vec<f64>) -> Self {
        let mut figures = vectors.figures(problem);
        vector::scale_each(&mut figures, &basis.scales);
        let noise = leftovers::noise(vector::norm(&figures), 0.0);
        // One whose figure disagrees stays, as it makes a ray.
        let agrees = |&k: &usize| vector::dot(basis.combinations.column(k), &figures).abs() <= noise;
        let redundant = (basis.rank..figures.len()).filter(agrees).map(|k| basis.order[k]).collect();

        let is_near = basis.largest_growth() >= ILL_CONDITIONED;
        let replaced: Vec<_> = (0..basis.rank).filter(|&k| is_near && basis.growth(k) >= REPLACED).collect();
        let mut combinations = gather(basis.combinations.view(), &replaced);
        for k in 0..replaced.len() {
            vector::scale_each(combinations.column_mut(k), &basis.scales);
        }
        Self {
            vectors,
            redundant,
            growth: replaced.iter().map(|&k| basis.growth(k)).collect(),
            replaced: vector::pick(&basis.order, &replaced),
            combinations,
            scales: basis.scales,
            weights,
        }
    }

    /// Whether some vectors are nearly dependent, and not only exactly.
    pub(crate) fn is_near(&self) -> bool {
        !self.replaced.is_empty()
    }

    /// The redundant rows or columns, with both halves of a split column.
    pub(crate) fn redundant_members(&self) -> Vec<usize> {
        let redundant = vector::pick(&self.vectors.indices, &self.redundant);
        let split = self.vectors.halves.iter().filter(|pair| redundant.contains(&pair[0]));
        redundant.iter().copied().chain(split.map(|pair| pair[1])).collect()
    }

    /// All the rows or columns that were examined.
    pub(crate) fn members(&self) -> impl Iterator<Item = usize> {
        self.vectors.indices.iter().copied().chain(self.vectors.halves.iter().map(|pair| pair[1]))
    }

    /// From a figure for each vector, the figure for each combination.
    pub(crate) fn combine(&self, figures: &[f64]) -> Vec<f64> {
        (0..self.replaced.len())
            .map(|k| ExactSum::dot(self.combinations.column(k), figures).value())
            .collect()
    }

    /// From a figure for each vector, the figure for what stands in its place: a combination, or itself at length 1.
    pub(crate) fn whitened(&self, figures: &[f64]) -> Vec<f64> {
        let mut whitened = figures.to_vec();
        vector::scale_each(&mut whitened, &self.scales);
        for (&place, figure) in self.replaced.iter().zip(self.combine(figures)) {
            whitened[place] = figure;
        }
        whitened
    }

    /// How nearly the worst combination vanishes.
    pub(crate) fn nearness(&self) -> f64 {
        vector::largest(&self.growth).recip()
    }

    /// The rows or columns that weigh most in the worst combination.
    pub(crate) fn culprits(&self) -> Vec<usize> {
        const NOTABLE: f64 = 0.03;
        let worst = (0..self.growth.len())
            .fold(0, |worst, k| if self.growth[k] > self.growth[worst] { k } else { worst });
        let factors = self.combinations.column(worst);
        let share = |place: usize| factors[place].abs() / self.scales[place];
        let largest = (0..factors.len()).map(share).fold(0.0, f64::max);
        let notable = (0..factors.len()).filter(|&place| share(place) >= NOTABLE * largest);
        notable.map(|place| self.vectors.indices[place]).collect()
    }
}

/// The scale of each entry in the scaled problem, unless those are too alike to hide anything.
fn uneven_scales(problem: &Problem<'_>, axis: Axis, backend: &dyn DenseBackend<f64>) -> Option<Vec<f64>> {
    let scaling = Scaling::new(problem, &ThreadsOf(backend));
    let scales = if axis == Axis::Columns { scaling.rows } else { scaling.columns };
    let least = scales.iter().copied().fold(f64::INFINITY, f64::min);
    (vector::largest(&scales) > REPLACED * least).then_some(scales)
}
