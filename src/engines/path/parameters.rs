//! The constants of the paper's Main.

/// The best known lower bound on the dual exponent of matrix multiplication, as the paper quotes it.
const ALPHA: f64 = 0.31389;
/// A much shorter step would be lost in the rounding of t, and the path would never end.
const SHORTEST: f64 = 1e-8;
/// A step that follows Phi lowers t by at most this share.
const STEEPEST_FALL: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
enum Set {
    #[default]
    Practical,
    Paper,
    UltraShort,
}

/// The parameters of the stochastic central path method. Start from one of three presets, and override any value.
///
/// Values that you do not set are derived from the preset and the number of columns n. "The paper" below is that of
/// Cohen, Lee and Song.
///
/// ```
/// use omega_lp::{Method, PathParameters};
///
/// let method = Method::stochastic_with(PathParameters::practical().step(0.5).sample_size(200.0));
/// assert_eq!(method.to_string(), "stochastic");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct PathParameters {
    set: Set,
    step: Option<f64>,
    sharpness: Option<f64>,
    sample_size: Option<f64>,
    step_limit: Option<f64>,
    potential_limit: Option<f64>,
    projection_tolerance: Option<f64>,
    batch_threshold: Option<usize>,
}

/// The parameters for n columns.
#[derive(Debug, Clone, Copy)]
pub(super) struct Constants {
    pub n: f64,
    /// The first and shortest step, and the longest.
    pub epsilon: f64,
    pub longest_epsilon: f64,
    pub lambda: f64,
    pub sample_size: f64,
    pub step_limit: f64,
    pub log_potential_limit: f64,
    pub projection_tolerance: f64,
    /// Nothing leaves it to the cost model.
    pub batch_threshold: Option<usize>,
    /// Whether the projection is kept as the proof has it, and not as is fastest.
    pub is_literal: bool,
}

impl Constants {
    /// The share by which t falls in a step of this length.
    pub(super) fn fall(&self, epsilon: f64) -> f64 {
        epsilon / (3.0 * self.n.sqrt())
    }
}

impl PathParameters {
    /// Returns the default preset. It keeps the structure of the paper's algorithm, with constants that solve real
    /// models in about a thousand iterations, and a step length that grows while the potential Phi stays low.
    pub fn practical() -> Self {
        Self::default()
    }

    /// Returns the preset with the constants of the paper's proof. With these, even a tiny model takes millions of
    /// iterations.
    pub fn paper() -> Self {
        Self { set: Set::Paper, ..Self::default() }
    }

    /// Returns the preset from the paper's corollary: steps of order `1 / sqrt(n)`, each of which samples `log^2 n`
    /// coordinates.
    pub fn ultra_short() -> Self {
        Self { set: Set::UltraShort, ..Self::default() }
    }

    /// Sets the step length, from 1e-8 to 2. Each step reduces the path parameter t by the fraction
    /// `step / (3 sqrt(n))`.
    ///
    /// A step length that is set here stays fixed, and does not adapt to the potential Phi.
    #[doc(alias = "epsilon")]
    #[must_use]
    pub fn step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Sets the paper's lambda, which controls how sharply the potential Phi rises away from the central path. It must
    /// be positive.
    #[doc(alias = "lambda")]
    #[must_use]
    pub fn sharpness(self, sharpness: f64) -> Self {
        Self { sharpness: Some(sharpness), ..self }
    }

    /// Sets the sample size, the paper's k, which must be at least 1. On average, a step samples at most twice this
    /// many coordinates.
    #[must_use]
    pub fn sample_size(self, size: f64) -> Self {
        Self { sample_size: Some(size), ..self }
    }

    /// Sets the largest relative change that one step may make in any entry of x or s, from 1e-8 to 0.5.
    #[must_use]
    pub fn step_limit(self, limit: f64) -> Self {
        Self { step_limit: Some(limit), ..self }
    }

    /// Sets the value of the potential Phi above which the method takes a classical step. It must be positive. The
    /// default is n^3.
    #[must_use]
    pub fn potential_limit(self, limit: f64) -> Self {
        Self { potential_limit: Some(limit), ..self }
    }

    /// Sets the tolerance of the [`Projection`](crate::Projection), between 0 and 1.
    #[doc(alias = "epsilon_mp")]
    #[must_use]
    pub fn projection_tolerance(self, tolerance: f64) -> Self {
        Self { projection_tolerance: Some(tolerance), ..self }
    }

    /// Sets the batch threshold of the [`Projection`](crate::Projection), the paper's n^a. It must be at least 1.
    #[must_use]
    pub fn batch_threshold(self, threshold: usize) -> Self {
        Self { batch_threshold: Some(threshold), ..self }
    }

    /// Each rule for the values, and whether it holds.
    pub(crate) fn rules(&self) -> [(bool, &'static str); 7] {
        let within = |value: Option<f64>, least: f64, most: f64| {
            value.is_none_or(|value| (least..=most).contains(&value))
        };
        [
            (within(self.step, SHORTEST, 2.0), "the step must lie between 1e-8 and 2"),
            (
                within(self.sharpness, f64::MIN_POSITIVE, f64::MAX),
                "the sharpness must be positive and finite",
            ),
            (self.sample_size.is_none_or(|size| size >= 1.0), "the sample size must be at least 1"),
            (within(self.step_limit, SHORTEST, 0.5), "the step limit must lie between 1e-8 and 0.5"),
            (
                within(self.potential_limit, f64::MIN_POSITIVE, f64::INFINITY),
                "the potential limit must be positive",
            ),
            (
                within(self.projection_tolerance, f64::MIN_POSITIVE, 1.0_f64.next_down()),
                "the projection's tolerance must lie between 0 and 1",
            ),
            (self.batch_threshold != Some(0), "the batch threshold must be at least 1"),
        ]
    }

    pub(super) fn constants(&self, columns: usize) -> Constants {
        let n = columns as f64;
        let root = n.sqrt();
        let log = n.ln().max(1.0);
        let power = |a: f64| Some(n.powf(a.min(ALPHA)).ceil() as usize);
        let (epsilon, lambda, step_limit, tolerance, batch_threshold) = match self.set {
            Set::Practical => (1.0, 2.0 * log, 0.3, 0.95, None),
            Set::UltraShort => (1.0 / root, 2.0 * log, 0.3, 0.95, power(1.0 / 3.0)),
            Set::Paper => {
                (1.0 / (40_000.0 * log), 40.0 * log, 1.0 / (100.0 * log), 1.0 / 40_000.0, power(2.0 / 3.0))
            }
        };
        let epsilon = self.step.unwrap_or(epsilon);
        let tolerance = self.projection_tolerance.unwrap_or(tolerance);
        let sample_size = match self.set {
            Set::Practical => 4.0 * root,
            Set::UltraShort => log * log,
            Set::Paper => 1000.0 * epsilon * root * log * log / tolerance,
        };
        let follows_phi = self.set == Set::Practical && self.step.is_none();
        Constants {
            n,
            epsilon,
            longest_epsilon: if follows_phi { epsilon.max(3.0 * root * STEEPEST_FALL) } else { epsilon },
            lambda: self.sharpness.unwrap_or(lambda),
            sample_size: self.sample_size.unwrap_or(sample_size),
            step_limit: self.step_limit.unwrap_or(step_limit),
            log_potential_limit: self.potential_limit.map_or(3.0 * log, f64::ln),
            projection_tolerance: tolerance,
            batch_threshold: self.batch_threshold.or(batch_threshold),
            is_literal: self.set == Set::Paper,
        }
    }
}
