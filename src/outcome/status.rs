use std::fmt;

use crate::model::{Column, Row};

/// How a solve ended. The first three and `Cutoff` are claims that were checked on the user's model; the others
/// only say why the solver stopped.
///
/// It displays as its name in JSON, such as `iteration_limit`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// All three [`Residuals`](crate::Residuals) are within the tolerance, or the optimum was
    /// [proved exactly](crate::Solution::is_exact). With integer columns, the point is feasible and whole, and its
    /// objective is within the [gap](crate::Solver::gap) of the [bound](crate::Solution::bound).
    Optimal,
    /// No point satisfies the rows and bounds.
    Infeasible,
    /// There is a feasible point, and a direction from it that improves the objective for ever.
    Unbounded,
    /// The limit on iterations was reached.
    IterationLimit,
    /// The limit on time was reached.
    TimeLimit,
    /// The observer stopped the solve.
    Interrupted,
    /// Rounding error stopped all progress before any claim could be proved.
    Stalled,
    /// No feasible point is as good as the [cutoff](crate::WarmSolver::set_cutoff), and there may be none at all.
    Cutoff,
    /// The limit on nodes was reached.
    NodeLimit,
    /// The open nodes of branch and cut have filled the memory that the solve may use.
    MemoryLimit,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Interrupted => "interrupted",
            Self::Stalled => "stalled",
            Self::Cutoff => "cutoff",
            Self::NodeLimit => "node_limit",
            Self::MemoryLimit => "memory_limit",
        })
    }
}

/// How far an ending in floating point can be relied on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trust {
    /// Rounding error is known to stand in the way. It takes a proof or a warning.
    Uncertain,
    /// There is a symptom of ill conditioning that may lie beyond twice the digits, so only a proof clears it.
    Fragile,
    /// There is a symptom that a vertex whose signs hold would clear.
    Suspect,
    Full,
}

/// Why a model is infeasible or unbounded.
///
/// ```
/// use omega_lp::{Certificate, Model};
///
/// let mut model = Model::minimize();
/// let x = model.add_column(1.0, ..=2.0);
/// let demand = model.add_row(3.0.., [(x, 1.0)]);
/// let solution = model.solve()?;
/// let Some(Certificate::Infeasibility { ray, rows, .. }) = solution.certificate() else { unreachable!() };
/// assert_eq!(rows, &[demand]);
/// assert_eq!(model.check_infeasibility(ray)?, 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Certificate {
    /// The rows contradict each other or the columns' bounds.
    #[non_exhaustive]
    Infeasibility {
        /// A multiplier for each row, as [`Model::check_infeasibility`](crate::Model::check_infeasibility) takes.
        ray: Vec<f64>,
        /// The rows with a multiplier, from the one that weighs most down.
        rows: Vec<Row>,
    },
    /// The objective improves for ever.
    #[non_exhaustive]
    Unboundedness {
        /// A change for each column, as [`Model::check_unboundedness`](crate::Model::check_unboundedness) takes.
        ray: Vec<f64>,
    },
    /// No value lies between this column's own bounds.
    CrossedColumnBounds(Column),
    /// No value lies between this row's own bounds.
    CrossedRowBounds(Row),
}
