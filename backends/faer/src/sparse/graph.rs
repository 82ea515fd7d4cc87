//! A symmetric pattern as the orderings read it.

use feral_ordering_core::CscPattern;
use omega_lp_backend::{BackendError, SymmetricPattern};

/// A vertex for each row, and an edge for each entry off the diagonal.
pub(super) struct Graph {
    starts: Vec<i32>,
    neighbors: Vec<i32>,
}

impl Graph {
    pub(super) fn new(pattern: &SymmetricPattern) -> Result<Self, BackendError> {
        // An ordering's workspace is a fifth larger than the graph, and is indexed by `i32`.
        if pattern.rows().len() > i32::MAX as usize / 3 {
            return Err(BackendError::Other("the sparse matrix has too many entries to be ordered".into()));
        }
        let n = pattern.order();
        let below = |j: usize| &pattern.rows()[pattern.starts()[j] + 1..pattern.starts()[j + 1]];
        let mut starts = vec![0; n + 1];
        for j in 0..n {
            below(j).iter().for_each(|&i| starts[i + 1] += 1);
            starts[j + 1] += starts[j] + below(j).len() as i32;
        }
        let (mut next, mut neighbors) = (starts.clone(), vec![0; starts[n] as usize]);
        let mut link = |from: usize, to: usize| {
            neighbors[next[from] as usize] = to as i32;
            next[from] += 1;
        };
        for j in 0..n {
            for &i in below(j) {
                link(j, i);
                link(i, j);
            }
        }
        Ok(Self { starts, neighbors })
    }

    pub(super) fn vertices(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn edges(&self) -> usize {
        self.neighbors.len() / 2
    }

    /// In rising order.
    pub(super) fn neighbors(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.neighbors[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
            .iter()
            .map(|&k| k as usize)
    }

    pub(super) fn as_pattern(&self) -> CscPattern<'_> {
        CscPattern::new(self.vertices(), &self.starts, &self.neighbors).expect("the neighbors are sorted")
    }
}
