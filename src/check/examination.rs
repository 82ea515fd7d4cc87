//! The search for dependent columns and equations, which a point's check needs to know of.

use omega_lp_backend::{DenseBackend, Proceed};

use crate::linalg::dependence::{Axis, Dependence, Vectors};
use crate::model::Problem;
use crate::support::failure::Failure;
use crate::support::memory::Budget;

#[derive(Clone)]
pub(crate) struct Examination {
    /// Those that have been found. The near ones come first.
    pub(super) dependences: Vec<Dependence>,
    unexamined: Vec<Vectors>,
    /// Beside the matrix, these decide which vectors are examined.
    columns: Option<Vectors>,
    equations: Vec<usize>,
}

impl Examination {
    pub(crate) fn new(problem: &Problem<'_>) -> Self {
        Self::renew(None, problem)
    }

    /// The `earlier` examination of the same matrix, if it is about the same vectors, and otherwise a new one.
    pub(crate) fn renew(earlier: Option<Self>, problem: &Problem<'_>) -> Self {
        let columns = Vectors::of(problem, Axis::Columns);
        let equations = (0..problem.shape().0).filter(|&i| problem.row_bounds[i].is_point()).collect();
        if let Some(earlier) =
            earlier.filter(|earlier| earlier.columns == columns && earlier.equations == equations)
        {
            return earlier;
        }
        let unexamined = columns.iter().cloned().chain(Vectors::of(problem, Axis::Rows)).collect();
        Self { dependences: Vec::new(), unexamined, columns, equations }
    }

    /// Looks for dependence among the `chosen` vectors, once.
    pub(super) fn examine(
        &mut self,
        chosen: impl Fn(&Vectors) -> bool,
        problem: &Problem<'_>,
        backend: &dyn DenseBackend<f64>,
        budget: Budget,
        proceed: Proceed<'_>,
    ) -> Result<(), Failure> {
        while let Some(place) = self.unexamined.iter().position(&chosen) {
            self.dependences.extend(Dependence::find(
                problem,
                &self.unexamined[place],
                backend,
                budget,
                proceed,
            )?);
            self.unexamined.remove(place);
        }
        self.dependences.sort_by_key(|dependence| !dependence.is_near());
        Ok(())
    }

    /// Spares an axis, as a factorisation has shown it to be well conditioned.
    pub(crate) fn trust(&mut self, axis: Axis) {
        self.unexamined.retain(|vectors| vectors.axis != axis);
    }
}
