//! Presolve for integers: the linear rules that keep columns whole, in turn with what follows from wholeness.

mod probing;
mod rows;

pub(super) use probing::Probing;

use super::domain::{Domain, Empty};
use super::program::Program;
use super::session::{Level, Session};
use crate::reduce::presolve_keeping_whole;
use crate::support::vector;

/// The linear rules count as this many passes over the program.
const PASSES_PER_ROUND: u64 = 100;
const MOST_ROUNDS: usize = 10;
/// Another round follows one that has changed this share of the rows and columns.
const WORTHWHILE_SHARE: f64 = 0.01;

/// The result has an optimum of `program`, to which the session's levels lead back. It ends early at a limit.
pub(super) fn presolve(mut program: Program, session: &mut Session<'_>) -> Result<Program, Empty> {
    let mut probing = Probing::new(&program, session.is_integer.len());
    program = reduce_linearly(program, session)?;
    for _ in 0..MOST_ROUNDS {
        let (stronger, changes) = strengthen(&program, &mut probing, session)?;
        if changes == 0 {
            break;
        }
        let is_worthwhile =
            changes as f64 > WORTHWHILE_SHARE * (program.columns() + program.rows.len()) as f64;
        program = reduce_linearly(stronger, session)?;
        if !is_worthwhile || session.watch.proceed().is_break() {
            break;
        }
    }
    Ok(program)
}

fn reduce_linearly(program: Program, session: &mut Session<'_>) -> Result<Program, Empty> {
    if program.has_crossed_bounds() {
        return Err(Empty);
    }
    session.work += PASSES_PER_ROUND * program.size();
    let proceed = &mut || session.watch.proceed();
    let Some((problem, postsolve)) = presolve_keeping_whole(&program.problem, &program.is_integer, proceed)
    else {
        return Ok(program);
    };
    let kept = &postsolve.columns;
    let smaller =
        Program::new(problem, vector::pick(&program.is_integer, kept), vector::pick(&program.origins, kept));
    session.levels.push(Level { original: program.problem, postsolve });
    Ok(smaller)
}

/// A program with the same columns and points but a tighter relaxation, and the number of changes.
pub(super) fn strengthen(
    program: &Program,
    probing: &mut Probing,
    session: &mut Session<'_>,
) -> Result<(Program, usize), Empty> {
    let mut domain = Domain::new(program)?;
    let links = probing.run(program, &mut domain, &mut || session.watch.proceed())?;
    session.work += domain.work;
    let mut draft = rows::Draft::new(program, &domain);
    for i in 0..program.rows.len() {
        draft.add_tightened(i)?;
    }
    for link in links {
        draft.add_equation(link.terms, link.level);
    }
    Ok(draft.finish())
}
