use std::fmt;

use crate::engines::path::{self, PathParameters};
use crate::engines::{interior, simplex};

/// A way to solve. It displays as its name on the command line.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Method(pub(super) Kind);

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) enum Kind {
    #[default]
    PredictorCorrector,
    Stochastic(PathParameters),
    ShortStep(PathParameters),
    Simplex,
}

impl Method {
    /// Mehrotra's predictor-corrector with Gondzio's correctors. It is the default. On a sparse model the simplex
    /// method may [race it](crate::Solver::simplex).
    pub fn predictor_corrector() -> Self {
        Self::default()
    }

    /// The dual and primal simplex methods, or the network simplex method if the model is a network. They end at
    /// a vertex, and suit sparse models.
    pub fn simplex() -> Self {
        Self(Kind::Simplex)
    }

    /// The stochastic central path of Cohen, Lee and Song, with [`PathParameters::practical`].
    pub fn stochastic() -> Self {
        Self::stochastic_with(PathParameters::practical())
    }

    /// The stochastic central path with these parameters.
    pub fn stochastic_with(parameters: PathParameters) -> Self {
        Self(Kind::Stochastic(parameters))
    }

    /// The classical short-step method, which factors afresh at every step: the paper's baseline.
    pub fn short_step() -> Self {
        Self::short_step_with(PathParameters::practical())
    }

    /// The short-step method with the [step](PathParameters::step) of these parameters.
    pub fn short_step_with(parameters: PathParameters) -> Self {
        Self(Kind::ShortStep(parameters))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            Kind::PredictorCorrector => interior::NAME,
            Kind::Stochastic(_) => path::STOCHASTIC,
            Kind::ShortStep(_) => path::SHORT_STEP,
            Kind::Simplex => simplex::NAME,
        })
    }
}
