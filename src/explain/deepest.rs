//! The choice among a model's conflicts: one with a wide margin, and if possible without faint members.
//!
//! The trial's optimal vertex is the basis of the deepest conflict. Where coefficients nearly cancel, some of its members
//! are faint. They are needed, but only values beyond other solvers' tolerances show it. Dropping one of those leads to a
//! vertex close by, which has others. So the search drops the clear members, from the lightest up.

use std::collections::BTreeSet;

use super::series::Series;
use super::support::Support;
use super::trial::Trial;
use crate::model::Basis;
use crate::outcome::{Solution, SolveError};
use crate::support::exact::REFINED_ZERO;
use crate::support::vector;

/// A conflict that takes the deepest one's place keeps at least this share of its depth. In a sweep over 125 infeasible
/// models, every share from 0.3 down to 0.001 left about as few faint members, and larger ones left more.
const LEAST_DEPTH: f64 = 0.1;
/// The search's solves may read this many entries and bounds in all, which takes a fraction of a second.
const MOST_READ: usize = 1_000_000;

struct Vertex {
    basis: Basis,
    depth: f64,
    support: Support,
}

impl Vertex {
    fn of(solution: &Solution, trial: &Trial) -> Result<Option<Self>, SolveError> {
        let Some((basis, depth)) = solution.basis().zip(solution.objective()) else { return Ok(None) };
        let noise = REFINED_ZERO * vector::largest(solution.duals());
        let ray: Vec<_> = solution.duals().iter().map(|&y| if y.abs() > noise { y } else { 0.0 }).collect();
        let mut support = trial.support(&ray)?;
        support.retain(|member| !member.is_basic(basis));
        Ok(Some(Self { basis: basis.clone(), depth, support }))
    }
}

/// Starts from the trial's optimum, and leaves the trial at the basis of the conflict that was chosen.
pub(super) fn avoid_faint_members(
    deepest: &Solution,
    trial: &mut Trial,
    series: &mut Series<'_>,
) -> Result<(), SolveError> {
    let Some(mut best) = Vertex::of(deepest, trial)? else { return Ok(()) };
    let least_depth = LEAST_DEPTH * best.depth;
    let model = trial.warm.model();
    let most_solves = MOST_READ / (model.nonzero_count() + model.row_count() + model.column_count());
    let mut tried = BTreeSet::new();
    while !best.support.faint.is_empty() && tried.len() < most_solves {
        let Some(&dropped) = best.support.clear.iter().find(|member| !tried.contains(*member)) else { break };
        tried.insert(dropped);
        trial.set_held(dropped, false)?;
        match Vertex::of(&series.solve_warm(&mut trial.warm, series.tolerance())?, trial)? {
            Some(next)
                if next.depth > least_depth && next.support.faint.len() <= best.support.faint.len() =>
            {
                best = next;
            }
            _ => trial.set_held(dropped, true)?,
        }
    }
    trial.warm.set_basis(best.basis)
}
