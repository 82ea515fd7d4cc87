use std::fmt;

use crate::model::{Column, Row};

/// How a solve ended.
///
/// `Optimal`, `Infeasible`, `Unbounded` and `Cutoff` are results that were checked against the original model. The
/// other statuses only say why the solver stopped.
///
/// `Display` prints the name used in JSON output, such as `iteration_limit`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The solution is optimal: all three [`Residuals`](crate::Residuals) are within the tolerance, or the optimum was
    /// [proved exactly](crate::Solution::is_exact).
    ///
    /// For a model with integer columns, the point is feasible, its integer columns have integer values, and its
    /// objective is within the [gap](crate::Solver::gap) of the [bound](crate::Solution::bound).
    Optimal,
    /// No point satisfies all the constraints and bounds.
    Infeasible,
    /// There is a feasible point, and a direction from it along which the objective improves without limit.
    Unbounded,
    /// The iteration limit was reached.
    IterationLimit,
    /// The time limit was reached.
    TimeLimit,
    /// The observer stopped the solve.
    Interrupted,
    /// Rounding error stopped all progress before the solver could establish a result.
    Stalled,
    /// No feasible point is as good as the [cutoff](crate::WarmSolver::set_cutoff). The model may also be infeasible.
    Cutoff,
    /// The node limit of branch and cut was reached.
    NodeLimit,
    /// The open nodes of branch and cut have used up the memory that the solve is allowed.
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

/// The proof that a model is infeasible or unbounded.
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
        /// A multiplier for each row, in the form that
        /// [`Model::check_infeasibility`](crate::Model::check_infeasibility) accepts.
        ray: Vec<f64>,
        /// The rows with a nonzero multiplier, in decreasing order of importance: the magnitude of the multiplier times
        /// that of the row's largest coefficient.
        rows: Vec<Row>,
    },
    /// There is a direction along which the objective improves without limit.
    #[non_exhaustive]
    Unboundedness {
        /// The direction, with an entry for each column, in the form that
        /// [`Model::check_unboundedness`](crate::Model::check_unboundedness) accepts.
        ray: Vec<f64>,
    },
    /// No value lies between this column's own bounds.
    CrossedColumnBounds(Column),
    /// No value lies between this row's own bounds.
    CrossedRowBounds(Row),
}
