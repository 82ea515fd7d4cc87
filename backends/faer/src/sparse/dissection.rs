//! Nested dissection that can be stopped. `feral-metis` supplies the steps that find a separator.
//!
//! Its own driver of those steps cannot be interrupted, and takes many seconds on a large graph.

use std::ops::{ControlFlow, Range};

use feral_metis::MetisOptions;
use feral_metis::internals::coarsen::{CoarseGraph, CoarsenCounters, coarsen_level};
use feral_metis::internals::fm_refine::{refine_bisection, refine_separator_fm};
use feral_metis::internals::graph::Graph as WeightedGraph;
use feral_metis::internals::initial_partition::{PART_A, PART_B, initial_bisect_bfs, initial_bisect_ggp};
use feral_metis::internals::rng::SplitMix;
use feral_metis::internals::separator::construct_separator;
use omega_lp_backend::{BackendError, Proceed};

use super::graph::Graph;
use super::ordering::{self, Ordering};

/// Coarsening ends with a level that keeps more than this share of the vertices.
const STALLED: f64 = 0.95;

/// Why there is no ordering.
pub(super) enum Halt {
    Stopped,
    Failed,
}

impl From<BackendError> for Halt {
    fn from(_: BackendError) -> Self {
        Self::Failed
    }
}

/// The vertex at each place. Each separator comes after the two sides that it parts.
pub(super) fn nested_dissection(graph: &Graph, proceed: Proceed<'_>) -> Result<Vec<usize>, Halt> {
    let options = MetisOptions::default();
    let mut dissector = Dissector { rng: SplitMix::new(options.seed), options, proceed };
    let mut order: Vec<_> = (0..graph.vertices()).collect();
    let mut places = vec![None; graph.vertices()];
    let mut unordered = Vec::new();
    unordered.push(0..order.len());
    while let Some(part) = unordered.pop() {
        dissector.ask()?;
        let vertices = &mut order[part.clone()];
        let pieces = dissector.split(&graph.induced(vertices, &mut places), vertices)?;
        for piece in pieces.into_iter().rev().filter(|piece| piece.len() > 1) {
            unordered.push(part.start + piece.start..part.start + piece.end);
        }
    }
    Ok(order)
}

struct Dissector<'p> {
    options: MetisOptions,
    rng: SplitMix,
    proceed: Proceed<'p>,
}

impl Dissector<'_> {
    fn ask(&mut self) -> Result<(), Halt> {
        match (self.proceed)() {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Halt::Stopped),
        }
    }

    /// Rearranges the `vertices` that `graph` joins, and returns the pieces of them that are still to be ordered.
    fn split(&mut self, graph: &Graph, vertices: &mut [usize]) -> Result<Vec<Range<usize>>, Halt> {
        let components = graph.components();
        if components.iter().any(|&component| component > 0) {
            return Ok(group(vertices, &components));
        }
        if graph.vertices() > self.options.nd_to_amd_switch as usize {
            let sides = self.separate(graph)?;
            if sides.contains(&PART_A) && sides.contains(&PART_B) {
                let mut pieces = group(vertices, &sides);
                // The separator's label is the highest, and its own order makes no difference.
                pieces.truncate(2);
                return Ok(pieces);
            }
        }
        let Ordering::Found(order) = ordering::minimum_degree(graph, usize::MAX, self.proceed)? else {
            return Err(Halt::Stopped);
        };
        permute(vertices, &order);
        Ok(Vec::new())
    }

    /// The side of each vertex, by the multilevel method of Karypis and Kumar (1998).
    fn separate(&mut self, graph: &Graph) -> Result<Vec<u8>, Halt> {
        let MetisOptions { max_imbalance, fm_passes, .. } = self.options;
        let finest = WeightedGraph::from_csc_pattern(&graph.as_pattern()).map_err(|_| Halt::Failed)?;
        let mut levels = self.coarsen(&finest)?;
        let coarsest = last_graph(&levels, &finest);
        let mut sides = self.bisect(coarsest)?;
        construct_separator(coarsest, &mut sides);
        loop {
            self.ask()?;
            refine_separator_fm(last_graph(&levels, &finest), &mut sides, max_imbalance, fm_passes);
            let Some(level) = levels.pop() else { return Ok(sides) };
            sides = level.cmap.iter().map(|&merged| sides[merged as usize]).collect();
        }
    }

    /// Ever smaller graphs, each from merging pairs of vertices of the one before.
    fn coarsen(&mut self, finest: &WeightedGraph) -> Result<Vec<CoarseGraph>, Halt> {
        let MetisOptions { coarsen_floor, two_hop_ratio_threshold, .. } = self.options;
        let mut levels = Vec::new();
        let mut counters = CoarsenCounters::default();
        while last_graph(&levels, finest).nvtxs > coarsen_floor as i32 {
            self.ask()?;
            let fine = last_graph(&levels, finest);
            let level = coarsen_level(fine, &mut self.rng, two_hop_ratio_threshold, &mut counters);
            let kept = f64::from(level.graph.nvtxs) / f64::from(fine.nvtxs);
            if kept < 1.0 {
                levels.push(level);
            }
            if kept > STALLED {
                break;
            }
        }
        Ok(levels)
    }

    /// The two halves with the fewest edges between them, of several that are grown from random vertices.
    fn bisect(&mut self, graph: &WeightedGraph) -> Result<Vec<u8>, Halt> {
        let MetisOptions { niparts, max_imbalance, fm_passes, .. } = self.options;
        let half = graph.vwgt.iter().copied().map(i64::from).sum::<i64>() / 2;
        let mut trials = Vec::new();
        for grow in [initial_bisect_ggp, initial_bisect_bfs].iter().cycle().take(niparts as usize) {
            self.ask()?;
            let mut sides = grow(graph, &mut self.rng, half);
            let cut = refine_bisection(graph, &mut sides, max_imbalance, fm_passes);
            trials.push((cut, sides));
        }
        trials.into_iter().min_by_key(|(cut, _)| *cut).map(|(_, sides)| sides).ok_or(Halt::Failed)
    }
}

fn last_graph<'g>(levels: &'g [CoarseGraph], finest: &'g WeightedGraph) -> &'g WeightedGraph {
    levels.last().map_or(finest, |level| &level.graph)
}

/// Sorts the vertices by their labels, and returns where those of each label then stand. Each group still rises.
fn group(vertices: &mut [usize], labels: &[impl Ord + Copy]) -> Vec<Range<usize>> {
    let mut order: Vec<_> = (0..vertices.len()).collect();
    order.sort_by_key(|&k| labels[k]);
    permute(vertices, &order);
    let mut groups = Vec::new();
    let mut start = 0;
    for members in order.chunk_by(|&a, &b| labels[a] == labels[b]) {
        groups.push(start..start + members.len());
        start += members.len();
    }
    groups
}

fn permute(vertices: &mut [usize], order: &[usize]) {
    let permuted: Vec<_> = order.iter().map(|&k| vertices[k]).collect();
    vertices.copy_from_slice(&permuted);
}

#[cfg(test)]
mod tests {
    use omega_lp_backend::SymmetricPattern;

    use super::*;

    /// Two square grids, and some vertices without neighbors.
    fn grids(side: usize) -> Graph {
        let mut starts = vec![0];
        let mut rows = Vec::new();
        let order = 2 * side * side + 5;
        for j in 0..order {
            rows.push(j);
            for step in [1, side] {
                if j < 2 * side * side && j / step % side + 1 < side {
                    rows.push(j + step);
                }
            }
            starts.push(rows.len());
        }
        Graph::new(&SymmetricPattern::new(starts, rows, order).unwrap()).unwrap()
    }

    #[test]
    fn the_ordering_is_that_of_the_crates_own_driver() {
        let graph = grids(50);
        let ours = nested_dissection(&graph, &mut || ControlFlow::Continue(())).ok().unwrap();
        let theirs = feral_metis::metis_order(&graph.as_pattern()).unwrap();
        assert!(ours.into_iter().eq(theirs.into_iter().map(|vertex| vertex as usize)));
    }

    #[test]
    fn a_stop_at_any_question_ends_the_work_there() {
        let graph = grids(20);
        let ask_until = |last: usize| {
            let mut asked = 0;
            let found = nested_dissection(&graph, &mut || {
                asked += 1;
                if asked < last { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            (asked, matches!(found, Err(Halt::Stopped)))
        };
        let (questions, _) = ask_until(usize::MAX);
        assert!(questions > 30);
        for last in 1..=questions {
            assert_eq!(ask_until(last), (last, true));
        }
    }
}
