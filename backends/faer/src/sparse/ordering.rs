//! An approximate minimum degree ordering that can be stopped, from the steps of `feral-ordering-core`.

use feral_ordering_core::OrderingError;
use feral_ordering_core::quotient_graph::{self as quotient, Workspace, WorkspaceOptions};
use omega_lp_backend::{BackendError, Proceed};

use super::graph::Graph;

/// Minimum degree asks whether to go on after it has updated this many vertices: some milliseconds.
const UPDATES_PER_QUESTION: usize = 100_000;
/// The estimate for a factor that is given up has this many entries for each edge that is left.
const FURTHER_FILL: f64 = 4.0;

pub(super) enum Ordering {
    /// The vertex at each place.
    Found(Vec<usize>),
    /// The factor would have about this many entries.
    TooLarge(usize),
    Stopped,
}

pub(super) fn minimum_degree(
    graph: &Graph,
    most_entries: usize,
    proceed: Proceed<'_>,
) -> Result<Ordering, BackendError> {
    let mut state = Workspace::new(&graph.as_pattern(), &WorkspaceOptions::default()).map_err(failed)?;
    let (mut entries, mut updates, mut asked_at) = (0.0, 0, 0);
    while state.nel < state.n
        && let Some(pivot) = quotient::select_pivot(&mut state)
    {
        let elements = state.elen[pivot];
        let (start, end, width, degree) = quotient::create_element(&mut state, pivot).map_err(failed)?;
        entries += quotient::finalize_step(&mut state, pivot, start, end, width, degree, elements, true).ndiv;
        updates += end - start;
        if updates - asked_at >= UPDATES_PER_QUESTION {
            asked_at = updates;
            if proceed().is_break() {
                return Ok(Ordering::Stopped);
            }
            if let Some(rest) = excessive_rest(&state, most_entries as f64) {
                return Ok(Ordering::TooLarge((entries + rest) as usize));
            }
        }
    }
    Ok(Ordering::Found(widened(quotient::finalize_permutation(&mut state))))
}

/// The entries still to come, if the edges that are left are too many even without more fill. In a random
/// pattern that shows long before the end, and no other ordering does much better.
fn excessive_rest(state: &Workspace, most_entries: f64) -> Option<f64> {
    let if_dense = ((state.n - state.nel) as f64).powi(2) / 2.0;
    if if_dense <= most_entries {
        return None;
    }
    let uneliminated = (0..state.n).filter(|&i| state.nv[i] > 0 && state.elen[i] >= 0);
    let edges = uneliminated.map(|i| f64::from(state.nv[i]) * f64::from(state.degree[i])).sum::<f64>() / 2.0;
    (edges > most_entries).then(|| if_dense.min(FURTHER_FILL * edges))
}

fn widened(order: Vec<i32>) -> Vec<usize> {
    order.into_iter().map(|vertex| vertex as usize).collect()
}

fn failed(error: OrderingError) -> BackendError {
    BackendError::Other(format!("the sparse ordering failed: {error}"))
}
