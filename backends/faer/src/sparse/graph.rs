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

    /// The graph among some `vertices`, which rise. `places` is scratch space, and is `None` throughout.
    pub(super) fn induced(&self, vertices: &[usize], places: &mut [Option<i32>]) -> Self {
        for (place, &vertex) in (0..).zip(vertices) {
            places[vertex] = Some(place);
        }
        let mut starts = vec![0];
        let mut neighbors = Vec::new();
        for &vertex in vertices {
            neighbors.extend(self.neighbors(vertex).filter_map(|neighbor| places[neighbor]));
            starts.push(neighbors.len() as i32);
        }
        for &vertex in vertices {
            places[vertex] = None;
        }
        Self { starts, neighbors }
    }

    /// For each vertex, the first vertex of its connected component.
    pub(super) fn components(&self) -> Vec<usize> {
        const UNSEEN: usize = usize::MAX;
        let mut components = vec![UNSEEN; self.vertices()];
        let mut frontier = Vec::new();
        for first in 0..self.vertices() {
            if components[first] == UNSEEN {
                components[first] = first;
                frontier.push(first);
            }
            while let Some(vertex) = frontier.pop() {
                for neighbor in self.neighbors(vertex) {
                    if components[neighbor] == UNSEEN {
                        components[neighbor] = first;
                        frontier.push(neighbor);
                    }
                }
            }
        }
        components
    }

    pub(super) fn as_pattern(&self) -> CscPattern<'_> {
        CscPattern::new(self.vertices(), &self.starts, &self.neighbors).expect("the neighbors are sorted")
    }
}
