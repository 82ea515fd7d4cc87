//! Cuts: inequalities that every whole point satisfies, and the relaxation's optimum does not.
//!
//! Each is derived from the rows and from bounds that hold everywhere, so it is valid at every node.

mod aggregation;
mod cliques;
mod cover;
mod exclusions;
mod gomory;
mod knapsack;
mod mir;
mod pool;
mod separator;
mod sum;
#[cfg(test)]
mod tests;
mod variables;

pub(super) use exclusions::Exclusions;
pub(super) use pool::Pool;

use super::domain::Domain;
use super::inequality::Inequality;
use super::program::Program;
use super::relaxation::Relaxation;
use separator::Separator;

/// The cuts that one optimum of the relaxation has given.
pub(super) struct Round {
    pub gomory: Vec<Inequality>,
    pub aggregated: Vec<Inequality>,
    pub cliques: Vec<Inequality>,
    /// In entries of a product with a vector.
    pub work: u64,
}

/// The domain is that of the root.
pub(super) fn separate(
    program: &Program,
    relaxation: &mut Relaxation<'_>,
    domain: &mut Domain<'_>,
    exclusions: &mut Exclusions,
) -> Round {
    let tableau_rows = gomory::tableau_rows(relaxation);
    let mut separator = Separator::new(program, relaxation, domain.root_bounds());
    let gomory = gomory::separate(&tableau_rows, &mut separator);
    let aggregated = aggregation::separate(program, &mut separator);
    let work = separator.work;
    let most_work = separator.allowed_work();
    let cliques = cliques::separate(relaxation, domain, exclusions, most_work);
    Round { gomory, aggregated, cliques, work }
}
