//! The elimination tree and the lengths of the factor's columns, in time that does not grow with the fill.

use super::graph::Graph;

/// The parent of a root.
pub(super) const NONE: usize = usize::MAX;

/// The factor's columns in postorder, so that each subtree is a range that ends with its root.
pub(super) struct Tree {
    /// The vertex of each column.
    pub order: Vec<usize>,
    pub parents: Vec<usize>,
    /// The entries of each column, with its diagonal.
    pub lengths: Vec<usize>,
}

impl Tree {
    pub(super) fn new(graph: &Graph, order: Vec<usize>) -> Self {
        let parents = parents(graph, &order);
        let mut tree = Self { lengths: vec![0; order.len()], order, parents }.postordered();
        tree.lengths = column_lengths(graph, &tree);
        tree.postordered()
    }

    /// A column's longest child comes just before it, where the two may form a supernode.
    fn postordered(&self) -> Self {
        let n = self.order.len();
        let (mut sizes, mut longest_child) = (vec![1; n], vec![NONE; n]);
        for (j, &parent) in self.parents.iter().enumerate().filter(|&(_, &parent)| parent != NONE) {
            sizes[parent] += sizes[j];
            if self.lengths.get(longest_child[parent]) <= Some(&self.lengths[j]) {
                longest_child[parent] = j;
            }
        }
        // Each subtree takes the end of the room that its parent has left.
        let (mut places, mut room, mut room_of_roots) = (vec![0; n], vec![0; n], n);
        for j in (0..n).rev() {
            let parent = self.parents[j];
            if longest_child.get(parent) == Some(&j) {
                places[j] = places[parent] - 1;
            } else {
                let end = room.get_mut(parent).unwrap_or(&mut room_of_roots);
                places[j] = *end - 1;
                *end -= sizes[j];
            }
            room[j] = places[j] - sizes.get(longest_child[j]).unwrap_or(&0);
        }
        let old = inverse(&places);
        Self {
            order: old.iter().map(|&j| self.order[j]).collect(),
            parents: old.iter().map(|&j| *places.get(self.parents[j]).unwrap_or(&NONE)).collect(),
            lengths: old.iter().map(|&j| self.lengths[j]).collect(),
        }
    }
}

pub(super) fn inverse(permutation: &[usize]) -> Vec<usize> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().enumerate().for_each(|(place, &k)| inverse[k] = place);
    inverse
}

/// Liu's algorithm: a column becomes the parent of the roots, so far, of its earlier neighbors.
fn parents(graph: &Graph, order: &[usize]) -> Vec<usize> {
    let places = inverse(order);
    let (mut parents, mut ancestors) = (vec![NONE; order.len()], vec![NONE; order.len()]);
    for (j, &vertex) in order.iter().enumerate() {
        for mut k in graph.neighbors(vertex).map(|neighbor| places[neighbor]) {
            while k < j {
                let ancestor = std::mem::replace(&mut ancestors[k], j);
                if ancestor == NONE {
                    parents[k] = j;
                }
                k = ancestor;
            }
        }
    }
    parents
}

/// After Gilbert, Ng and Peyton. Row i of the factor is the union of the paths up to i from its entries in the
/// matrix. With 1 at each such entry, -1 where its path joins that of the one before, and -1 above i, the
/// sum over a subtree is 1 just if its root is in that row.
fn column_lengths(graph: &Graph, Tree { order, parents, .. }: &Tree) -> Vec<usize> {
    let (n, places) = (order.len(), inverse(order));
    let (mut sums, mut last_entry) = (vec![0_isize; n], vec![NONE; n]);
    // Each finished column points towards its lowest unfinished ancestor.
    let mut ancestors: Vec<_> = (0..n).collect();
    for j in 0..n {
        for i in graph.neighbors(order[j]).map(|neighbor| places[neighbor]).filter(|&i| i > j).chain([j]) {
            sums[j] += 1;
            let mut junction = std::mem::replace(&mut last_entry[i], j);
            if junction != NONE {
                while ancestors[junction] != junction {
                    ancestors[junction] = ancestors[ancestors[junction]];
                    junction = ancestors[junction];
                }
                sums[junction] -= 1;
            }
        }
        if parents[j] != NONE {
            sums[parents[j]] += sums[j] - 1;
            ancestors[j] = parents[j];
        }
    }
    sums.into_iter().map(|sum| sum as usize).collect()
}
