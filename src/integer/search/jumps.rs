//! Where the feasibility jump starts from.

use crate::integer::domain::Domain;
use crate::integer::heuristics::jump::feasibility_jump;
use crate::integer::program::Program;
use crate::integer::session::Session;
use crate::integer::watch::Stop;

/// The feasibility jump may take the work of this many passes over the program, before and after the first relaxation.
const FIRST_JUMP_PASSES: u64 = 50;
const JUMP_PASSES: u64 = 300;

/// A limit may come before the first relaxation is solved, and any point is then better than none.
pub(super) fn jump_from_zero(
    program: &Program,
    domain: &Domain<'_>,
    session: &mut Session<'_>,
) -> Result<(), Stop> {
    jump_from(&vec![0.0; program.columns()], FIRST_JUMP_PASSES, program, domain, session)
}

pub(super) fn jump_from_relaxation(
    values: &[f64],
    program: &Program,
    domain: &Domain<'_>,
    session: &mut Session<'_>,
) -> Result<(), Stop> {
    jump_from(values, JUMP_PASSES, program, domain, session)
}

fn jump_from(
    start: &[f64],
    passes: u64,
    program: &Program,
    domain: &Domain<'_>,
    session: &mut Session<'_>,
) -> Result<(), Stop> {
    let proceed = &mut || session.watch.proceed();
    match feasibility_jump(program, domain.root_bounds(), start, passes * program.size(), proceed) {
        Some(point) => session.offer(program, &point),
        None => Ok(()),
    }
}
