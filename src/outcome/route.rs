use crate::linalg::normal::NormalEquations;

/// How an answer was reached, by one attempt or by several in turn.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Route {
    pub settled_by: Option<&'static str>,
    /// Those that were in use last.
    pub normal_equations: Option<NormalEquations>,
    pub maintained_iterations: u64,
    /// Whether the last standard form was that of the dual.
    pub dualized: Option<bool>,
}

impl Route {
    pub(crate) fn followed_by(self, later: Self) -> Self {
        Self {
            settled_by: later.settled_by,
            normal_equations: later.normal_equations.or(self.normal_equations),
            maintained_iterations: self.maintained_iterations + later.maintained_iterations,
            dualized: later.dualized.or(self.dualized),
        }
    }
}
