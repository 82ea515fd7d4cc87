//! Grouping the factor's columns into dense blocks, and those into a lane for each thread.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::tree::{NONE, Tree};

/// A wider block is cut, so that little of it lies above the diagonal.
pub(super) const WIDEST: usize = 144;
/// Up to each width, this share of a block may be zeros that are stored to make it one.
const ZEROS: [(usize, f64); 4] = [(4, 0.5), (16, 0.3), (48, 0.1), (usize::MAX, 0.05)];
/// An entry, and a block, take as long to find and to move as this many flops.
const FLOPS_PER_ENTRY: f64 = 300.0;
const FLOPS_PER_BLOCK: f64 = 3000.0;
/// A lane may have this much more than its share of the work.
const IMBALANCE: f64 = 1.05;

/// Columns in a row that have the same rows below their diagonal block.
#[derive(Debug, Clone)]
pub(super) struct Supernode {
    pub columns: Range<usize>,
    /// Its rows, with those of the diagonal block.
    pub height: usize,
}

impl Supernode {
    pub(super) fn entries(&self) -> usize {
        self.columns.len() * self.height
    }

    /// The sum of the squared lengths of its columns.
    pub(super) fn flops(&self) -> f64 {
        (0..self.columns.len()).map(|k| ((self.height - k) as f64).powi(2)).sum()
    }

    /// The flops that take as long as its part in a factorisation.
    pub(super) fn work(&self) -> f64 {
        self.flops() + FLOPS_PER_ENTRY * self.entries() as f64 + FLOPS_PER_BLOCK
    }
}

pub(super) fn supernodes(Tree { parents, lengths, .. }: &Tree) -> Vec<Supernode> {
    // In a chain of the tree, the last column has all the rows below the diagonal block.
    let height = |chain: &Range<usize>| chain.len() - 1 + lengths[chain.end - 1];
    let columns: Vec<_> = (0..parents.len()).collect();
    let mut chains: Vec<Range<usize>> = Vec::new();
    let mut nonzeros = 0;
    for alike in columns.chunk_by(|&j, &next| parents[j] == next && lengths[j] == lengths[next] + 1) {
        let (start, end) = (alike[0], alike[0] + alike.len());
        let own: usize = lengths[start..end].iter().sum();
        let child = chains.pop_if(|child| {
            let width = end - child.start;
            let stored = width * height(&(child.start..end)) - width * (width - 1) / 2;
            let zeros = 1.0 - (nonzeros + own) as f64 / stored as f64;
            parents[start - 1] == start
                && ZEROS.iter().any(|&(widest, share)| width <= widest && zeros <= share)
        });
        nonzeros = own + if child.is_some() { nonzeros } else { 0 };
        chains.push(child.map_or(start, |child| child.start)..end);
    }
    chains
        .into_iter()
        .flat_map(panels)
        .map(|columns| Supernode { height: height(&columns), columns })
        .collect()
}

fn panels(columns: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let width = columns.len().div_ceil(columns.len().div_ceil(WIDEST));
    columns.clone().step_by(width).map(move |start| start..columns.end.min(start + width))
}

/// The lane of each supernode. A lane holds whole subtrees, so it needs nothing from the others.
/// The supernodes above them, the *trunk*, have the lane `count`.
pub(super) fn lanes(tree: &Tree, nodes: &[Supernode], count: usize) -> Vec<usize> {
    if count == 1 {
        return vec![0; nodes.len()];
    }
    let node_of =
        |j: usize| if j == NONE { NONE } else { nodes.partition_point(|node| node.columns.end <= j) };
    // The work of each subtree, and its first node. One more node stands above all the roots.
    let mut work: Vec<_> = nodes.iter().map(|node| node.work() as u64).chain([0]).collect();
    let mut first: Vec<_> = (0..=nodes.len()).collect();
    for (s, node) in nodes.iter().enumerate() {
        let parent = node_of(tree.parents[node.columns.end - 1]).min(nodes.len());
        work[parent] += work[s];
        first[parent] = first[parent].min(first[s]);
    }

    let mut total = work[nodes.len()];
    let mut subtrees = BinaryHeap::from([(total, nodes.len())]);
    while let Some(&(heaviest, root)) = subtrees.peek()
        && heaviest as f64 * count as f64 > IMBALANCE * total as f64
    {
        subtrees.pop();
        total -= heaviest;
        let mut end = root;
        while end > first[root] {
            subtrees.push((work[end - 1], end - 1));
            total += work[end - 1];
            end = first[end - 1];
        }
    }

    let mut lanes = vec![count; nodes.len()];
    let mut loads: BinaryHeap<_> = (0..count).map(|lane| Reverse((0, lane))).collect();
    while let Some((work, root)) = subtrees.pop().filter(|&(_, root)| root < nodes.len())
        && let Some(Reverse((load, lane))) = loads.pop()
    {
        lanes[first[root]..=root].fill(lane);
        loads.push(Reverse((load + work, lane)));
    }
    lanes
}
