//! Choosing the Newton system of a quadratic objective: the cheapest that fits in memory.

use std::rc::Rc;

use omega_lp_backend::{Proceed, Scalar};

use super::columns_first::ColumnsFirst;
use super::rows_first::{Partition, RowsFirst};
use super::system::{AugmentedSystem, Costs};
use crate::linalg::normal::choice::{ALWAYS_DENSE_ROWS, Candidates, cost_per_entry, solve_cost};
use crate::linalg::normal::factorization::{Elimination, NormalEquations};
use crate::linalg::normal::operator::Operator;
use crate::linalg::normal::products::BlockProducts;
use crate::linalg::normal::sparse::{Analyzed, QuasiDefinite};
use crate::linalg::normal::system::operator;
use crate::linalg::standard::{Constraints, Coupling, Quadratic, StandardForm};
use crate::support::failure::Failure;
use crate::support::resources::Resources;

enum Way<'a, T> {
    Normal(Candidates<'a, T>),
    ColumnsFirst,
    RowsFirst(Partition<T>),
    QuasiDefinite(Box<Analyzed<T>>),
}

/// The operator, and whether it eliminates the rows first. That makes its matrix the one of the dual.
pub(crate) fn quadratic_operator<'a, T: Scalar>(
    StandardForm { a, quadratic, .. }: &StandardForm<'a, T>,
    wanted: NormalEquations,
    may_eliminate_rows: bool,
    resources: Resources<'a, T>,
    proceed: Proceed<'_>,
) -> Result<(Box<dyn Operator<T> + 'a>, bool), Failure> {
    let Some(quadratic) = quadratic else { return Ok((operator(a, wanted, resources)?, false)) };
    let Resources { dense: backend, budget, .. } = resources;
    let mut ways = ways(a, quadratic, wanted, may_eliminate_rows, resources, proceed)?;
    ways.sort_by(|(_, first), (_, second)| first.iteration().total_cmp(&second.iteration()));
    let least_bytes = ways.iter().map(|(_, costs)| costs.bytes).fold(f64::INFINITY, f64::min);
    let fitting = ways.into_iter().find(|(_, costs)| budget.claim(costs.bytes).is_ok());
    let (way, costs) = fitting.ok_or(budget.shortfall(least_bytes))?;

    let is_rows_first = matches!(way, Way::RowsFirst(_));
    let elimination: Box<dyn Elimination<T>> = match way {
        Way::Normal(candidates) => return Ok((candidates.into_operator(proceed)?, false)),
        Way::ColumnsFirst => Box::new(ColumnsFirst::new(backend, a, quadratic)?),
        Way::RowsFirst(partition) => Box::new(RowsFirst::new(a, quadratic, partition, resources, proceed)?),
        Way::QuasiDefinite(mut analyzed) => {
            analyzed.improve_ordering(proceed)?;
            Box::new(QuasiDefinite::new(backend, *analyzed))
        }
    };
    let system = AugmentedSystem::new(elimination, BlockProducts::exact(backend, a), quadratic, costs);
    Ok((Box::new(system), is_rows_first))
}

fn ways<'a, T: Scalar>(
    a: &Rc<Constraints<'a, T>>,
    quadratic: &Quadratic<'a, T>,
    wanted: NormalEquations,
    may_eliminate_rows: bool,
    resources: Resources<'a, T>,
    proceed: Proceed<'_>,
) -> Result<Vec<(Way<'a, T>, Costs)>, Failure> {
    let Resources { dense: backend, sparse, cost, budget } = resources;
    let per_entry = cost_per_entry(&**cost);
    let coupled = quadratic.coupled.len();
    let mut ways = Vec::new();
    // The order of the smallest dense elimination that fits.
    let mut least_order = usize::MAX;
    let mut offer = |way, costs: Costs, order: usize| {
        if budget.claim(costs.bytes).is_ok() {
            least_order = least_order.min(order);
        }
        ways.push((way, costs));
    };
    if wanted != NormalEquations::Sparse {
        let partition = Partition::new(a, quadratic);
        if may_eliminate_rows && partition.is_of_use(coupled) {
            let costs = partition.costs(backend, a, &**cost);
            let order = partition.order();
            offer(Way::RowsFirst(partition), costs, order);
        }
        if coupled > 0 {
            offer(Way::ColumnsFirst, ColumnsFirst::costs(backend, a, quadratic, &**cost), a.rows() + coupled);
        }
    }

    // Any factor has a dense part as large as a dense block of A or Q. If that is half of a dense elimination, a sparse
    // one is not worth its analysis.
    let in_q = if matches!(quadratic.block, Coupling::Dense(_)) { coupled } else { 0 };
    let is_mostly_dense = least_order <= 2 * in_q.max(a.members.len().min(a.rows())) + ALWAYS_DENSE_ROWS;
    let wanted = if is_mostly_dense { NormalEquations::Dense } else { wanted };
    if coupled == 0 {
        // The candidates choose among themselves by memory, and their cost is infinite if none fits.
        let candidates = Candidates::new(wanted, a, resources, proceed)?;
        let costs = Costs { factor: candidates.cost() / per_entry, solve: 0.0, bytes: 0.0 };
        ways.push((Way::Normal(candidates), costs));
    } else if let Some(sparse) = sparse.filter(|_| wanted != NormalEquations::Dense) {
        match QuasiDefinite::analyze(sparse, a, quadratic, budget, proceed) {
            Ok(analyzed) => {
                let costs = Costs {
                    factor: analyzed.cost(&**cost) / per_entry,
                    solve: solve_cost(a, 2 * analyzed.entries(), &**cost) / per_entry,
                    bytes: analyzed.bytes(),
                };
                ways.push((Way::QuasiDefinite(Box::new(analyzed)), costs));
            }
            Err(Failure::Memory(_)) if least_order < usize::MAX => {}
            Err(failure) => return Err(failure),
        }
    }
    Ok(ways)
}
