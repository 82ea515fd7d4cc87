use std::fmt;

use crate::engines::path::{self, PathParameters};
use crate::engines::{interior, simplex};

/// The algorithm that a [`Solver`](crate::Solver) uses. `Display` prints the method's name on the command line.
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
    /// Selects Mehrotra's predictor-corrector interior-point method with Gondzio's correctors. This is the default.
    ///
    /// On a sparse model, the solver may [also run the simplex method](crate::Solver::simplex) in a race with it.
    pub fn predictor_corrector() -> Self {
        Self::default()
    }

    /// Selects the dual and primal simplex methods, or the network simplex method if the model is a network. They end
    /// at a vertex, and suit sparse models.
    pub fn simplex() -> Self {
        Self(Kind::Simplex)
    }

    /// Selects the stochastic central path method of Cohen, Lee and Song, with [`PathParameters::practical`].
    pub fn stochastic() -> Self {
        Self::stochastic_with(PathParameters::practical())
    }

    /// Selects the stochastic central path method with the given parameters.
    pub fn stochastic_with(parameters: PathParameters) -> Self {
        Self(Kind::Stochastic(parameters))
    }

    /// Selects the classical short-step method, which computes a new factorisation at every step. It is the baseline in
    /// the paper of Cohen, Lee and Song.
    pub fn short_step() -> Self {
        Self::short_step_with(PathParameters::practical())
    }

    /// Selects the short-step method with the [step length](PathParameters::step) of the given parameters.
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
