//! When a weight is stale, and what it is refreshed to.
//!
//! In the paper, a weight is stale once its logarithm is `tolerance / 2` from the stored one's, and the
//! stored one then becomes equal to it. Here a weight that drifts is stored *ahead* of where it is, and
//! may go on to the edge of the tolerance. It lasts as long as in the paper if it turns back, and longer
//! if it does not. So no movement counts for more than in the paper's analysis, whose bounds still hold.

use omega_lp_backend::Scalar;

/// The share of the tolerance that a drifting weight uses. The rest is for rounding error.
const USED: f64 = 0.99;
/// A tolerance near 1 would let a weight fall to almost nothing. It may fall this many times as far as it may rise.
const MOST_LOPSIDED: f64 = 3.0;

/// How a weight had moved when it was last refreshed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Trend {
    Unknown,
    Rose,
    Fell,
    /// It had moved that way twice running, in small steps, and is stored ahead.
    KeepsRising,
    KeepsFalling,
}

/// The trend of each weight. All distances are between logarithms.
pub(super) struct Drift {
    trends: Vec<Trend>,
    /// The distance from the stored weight at which a weight is stale.
    threshold: f64,
    /// The same for a weight that is stored ahead: above the stored one, and below it.
    above: f64,
    below: f64,
}

/// What each weight becomes if it is refreshed now.
pub(super) struct Refresh<T> {
    pub weights: Vec<T>,
    trends: Vec<Trend>,
}

impl Drift {
    /// Unless it `anticipates`, this is the paper's rule.
    pub(super) fn new(n: usize, tolerance: f64, anticipates: bool) -> Self {
        let threshold = tolerance / 2.0;
        let mut drift =
            Self { trends: vec![Trend::Unknown; n], threshold, above: threshold, below: threshold };
        if anticipates {
            drift.above = USED * tolerance.ln_1p();
            drift.below = (USED * -(-tolerance).ln_1p()).min(MOST_LOPSIDED * drift.above);
        }
        drift
    }

    /// How far above its value a weight is stored. That leaves it `threshold` to turn back in.
    fn lead(&self, trend: Trend) -> f64 {
        match trend {
            Trend::KeepsRising => self.below - self.threshold,
            Trend::KeepsFalling => self.threshold - self.above,
            _ => 0.0,
        }
    }

    pub(super) fn find_stale<T: Scalar>(&self, stale: &mut Vec<usize>, w: &[T], v: &[T]) {
        let [usual, above, below] = [self.threshold, self.above, self.below].map(|log| T::of(log.exp()));
        stale.clear();
        stale.extend((0..w.len()).filter(|&i| {
            let is_ahead = matches!(self.trends[i], Trend::KeepsRising | Trend::KeepsFalling);
            let (above, below) = if is_ahead { (above, below) } else { (usual, usual) };
            w[i] != v[i] && (w[i] >= above * v[i] || v[i] >= below * w[i])
        }));
    }

    /// How far a weight has moved since it was refreshed.
    fn movement<T: Scalar>(&self, i: usize, w: &[T], v: &[T]) -> f64 {
        (w[i] / v[i]).as_f64().ln() + self.lead(self.trends[i])
    }

    /// The paper's `|ln w - ln v|`, which is `tolerance / 2` where a weight goes stale. Movement that was
    /// anticipated counts for less.
    pub(super) fn errors<T: Scalar>(&self, w: &[T], v: &[T]) -> impl Iterator<Item = f64> {
        let discount = self.threshold / (self.above + self.below - self.threshold);
        (0..w.len()).map(move |i| {
            let movement = self.movement(i, w, v);
            movement.abs() * if movement * self.lead(self.trends[i]) > 0.0 { discount } else { 1.0 }
        })
    }

    /// `previous` holds the weights of the update before w.
    pub(super) fn plan<T: Scalar>(&self, w: &[T], previous: &[T], v: &[T]) -> Refresh<T> {
        let small_step = T::of(self.threshold.exp());
        let next_trend = |i: usize| {
            let creeps = w[i] != previous[i] && w[i].max(previous[i]) < small_step * w[i].min(previous[i]);
            self.trends[i].after(self.movement(i, w, v), creeps)
        };
        let trends: Vec<_> = (0..w.len()).map(next_trend).collect();
        let ahead = |(&w, &trend): (&T, &Trend)| (w * T::of(self.lead(trend).exp())).min(T::max_value());
        Refresh { weights: w.iter().zip(&trends).map(ahead).collect(), trends }
    }

    /// Notes that the weights at these positions were refreshed as planned.
    pub(super) fn commit<T>(&mut self, refresh: &Refresh<T>, positions: impl Iterator<Item = usize>) {
        positions.for_each(|i| self.trends[i] = refresh.trends[i]);
    }

    pub(super) fn forget(&mut self) {
        self.trends.fill(Trend::Unknown);
    }

    pub(super) fn push(&mut self) {
        self.trends.push(Trend::Unknown);
    }

    pub(super) fn swap_remove(&mut self, position: usize) {
        self.trends.swap_remove(position);
    }
}

impl Trend {
    fn after(self, movement: f64, creeps: bool) -> Self {
        match self {
            Self::Rose | Self::KeepsRising if creeps && movement > 0.0 => Self::KeepsRising,
            Self::Fell | Self::KeepsFalling if creeps && movement < 0.0 => Self::KeepsFalling,
            _ if movement > 0.0 => Self::Rose,
            _ if movement < 0.0 => Self::Fell,
            _ => Self::Unknown,
        }
    }
}
