//! Trying both values of a binary column, and keeping what follows from either (Savelsbergh, 1994).

use omega_lp_backend::Proceed;

use crate::integer::domain::{Domain, Empty};
use crate::integer::program::Program;
use crate::model::Interval;

/// Probing that finds nothing may take the work of this many passes over the program.
const PASSES: i64 = 100;

/// An equation between two columns.
pub(super) struct Link {
    pub terms: [(usize, f64); 2],
    pub level: f64,
}

/// It lasts through the rounds of one presolve.
pub(in crate::integer) struct Probing {
    /// By the columns of the user's model.
    times_probed: Vec<u8>,
    /// Each finding earns one more pass.
    work_left: i64,
}

impl Probing {
    pub(in crate::integer) fn new(program: &Program, original_columns: usize) -> Self {
        Self { times_probed: vec![0; original_columns], work_left: PASSES * program.size() as i64 }
    }

    /// Narrows the domain, and returns the columns that follow from another.
    pub(super) fn run(
        &mut self,
        program: &Program,
        domain: &mut Domain<'_>,
        proceed: Proceed<'_>,
    ) -> Result<Vec<Link>, Empty> {
        let mut order = program.integer_columns.clone();
        order.sort_by_key(|&j| {
            (self.times_probed[program.origins[j]], std::cmp::Reverse(program.problem.columns.line_len(j)))
        });
        let mut links = Vec::new();
        let mut is_linked = vec![false; program.columns()];
        let mut when_lower = vec![None; program.columns()];
        for j in order {
            if self.work_left <= 0 || proceed().is_break() {
                break;
            }
            if !domain.is_binary(j) || is_linked[j] {
                continue;
            }
            self.times_probed[program.origins[j]] += 1;
            let work = domain.work;
            let mark = domain.mark();
            let known_links = links.len();
            probe(j, domain, &mut when_lower, |link| {
                let follower = link.terms[0].0;
                if !is_linked[follower] {
                    is_linked[follower] = true;
                    links.push(link);
                }
            })?;
            let findings = domain.changed_since(mark).filter(|&k| domain.bounds()[k].is_point()).count()
                + links.len()
                - known_links;
            self.work_left += findings as i64 * program.size() as i64 - (domain.work - work) as i64;
        }
        Ok(links)
    }
}

/// `when_lower` is scratch space, and is left empty.
fn probe(
    j: usize,
    domain: &mut Domain<'_>,
    when_lower: &mut [Option<Interval>],
    mut found: impl FnMut(Link),
) -> Result<(), Empty> {
    let Interval { lower, upper } = domain.bounds()[j];
    let Some(at_upper) = domain.consequences(j, upper) else {
        return domain.impose(j, Interval::new(lower, lower));
    };
    let Some(at_lower) = domain.consequences(j, lower) else {
        return domain.impose(j, Interval::new(upper, upper));
    };
    for &(k, bounds) in &at_lower {
        when_lower[k] = Some(bounds);
    }
    for (k, high) in at_upper {
        let Some(low) = when_lower[k].take() else { continue };
        if low.is_point() && high.is_point() && low != high {
            let slope = high.lower - low.lower;
            found(Link { terms: [(k, 1.0), (j, -slope)], level: low.lower - slope * lower });
        }
        domain.restrict(k, Interval::new(low.lower.min(high.lower), low.upper.max(high.upper)))?;
    }
    for (k, _) in at_lower {
        when_lower[k] = None;
    }
    domain.propagate()
}
