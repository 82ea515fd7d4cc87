//! Where everything is in the factor. It is worked out for the first factorisation.

use std::ops::Range;

use super::graph::Graph;
use super::supernodes::{self, Supernode};
use super::tree::{NONE, Tree, inverse};

/// The supernodes lane by lane, and then the trunk. Each is stored by columns, with D on its diagonal.
pub(super) struct Structure {
    /// The caller's row at each place, and the sign of its pivot.
    pub order: Vec<usize>,
    pub signs: Vec<i8>,
    /// Where each supernode starts, and where the last one ends.
    starts: Vec<Start>,
    /// The first supernode of each lane, and that of the trunk.
    lanes: Vec<usize>,
    rows: Vec<u32>,
    updates: Lists<Update>,
    inputs: Lists<Input>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    pub column: usize,
    pub value: usize,
    row: usize,
}

/// An earlier supernode whose rows `from..to` are columns of this one.
#[derive(Clone, Copy, Default)]
pub(super) struct Update {
    pub source: u32,
    pub from: u32,
    pub to: u32,
}

/// One of the caller's values, and its place in a supernode.
#[derive(Clone, Copy, Default)]
pub(super) struct Input {
    pub index: u32,
    pub place: u32,
}

impl Structure {
    pub(super) fn new(
        graph: &Graph,
        positive: usize,
        tree: &Tree,
        nodes: &[Supernode],
        lanes: usize,
    ) -> Self {
        let mut nodes: Vec<_> = supernodes::lanes(tree, nodes, lanes).into_iter().zip(nodes).collect();
        nodes.sort_by_key(|&(lane, _)| lane);
        let (mut order, mut starts) = (Vec::with_capacity(tree.order.len()), vec![Start::default()]);
        for (s, (_, node)) in nodes.iter().enumerate() {
            order.extend(&tree.order[node.columns.clone()]);
            let Start { value, row, .. } = starts[s];
            starts.push(Start { column: order.len(), value: value + node.entries(), row: row + node.height });
        }
        let mut structure = Self {
            signs: order.iter().map(|&i| if i < positive { 1 } else { -1 }).collect(),
            lanes: (0..=lanes).map(|lane| nodes.partition_point(|node| node.0 < lane)).collect(),
            rows: vec![0; starts[nodes.len()].row],
            order,
            starts,
            updates: Lists::default(),
            inputs: Lists::default(),
        };
        let places = inverse(&structure.order);
        let node_of: Vec<_> = (0..nodes.len()).flat_map(|s| structure.columns(s).map(move |_| s)).collect();
        structure.find_rows(graph, &places, &node_of);
        structure.updates = structure.find_updates(&node_of);
        structure.inputs = structure.find_inputs(graph, &places, &node_of);
        structure
    }

    pub(super) fn lane_count(&self) -> usize {
        self.lanes.len() - 1
    }

    pub(super) fn lane(&self, lane: usize) -> Range<usize> {
        self.lanes[lane]..self.lanes[lane + 1]
    }

    pub(super) fn trunk(&self) -> Range<usize> {
        self.lanes[self.lane_count()]..self.starts.len() - 1
    }

    pub(super) fn start(&self, s: usize) -> Start {
        self.starts[s]
    }

    pub(super) fn columns(&self, s: usize) -> Range<usize> {
        self.starts[s].column..self.starts[s + 1].column
    }

    pub(super) fn values(&self, s: usize) -> Range<usize> {
        self.starts[s].value..self.starts[s + 1].value
    }

    /// In rising order, from those of the diagonal block.
    pub(super) fn rows(&self, s: usize) -> &[u32] {
        &self.rows[self.starts[s].row..self.starts[s + 1].row]
    }

    pub(super) fn updates(&self, s: usize) -> &[Update] {
        self.updates.get(s)
    }

    pub(super) fn inputs(&self, s: usize) -> &[Input] {
        self.inputs.get(s)
    }

    /// Row i is in each supernode on the way up to its own, from those where the matrix has it.
    fn find_rows(&mut self, graph: &Graph, places: &[usize], node_of: &[usize]) {
        let mut next: Vec<_> = self.starts.iter().map(|start| start.row).collect();
        let (mut parents, mut last_row) = (vec![NONE; next.len()], vec![NONE; next.len()]);
        for (i, &vertex) in self.order.iter().enumerate() {
            for j in graph.neighbors(vertex).map(|neighbor| places[neighbor]).filter(|&j| j < i).chain([i]) {
                let mut s = node_of[j];
                while s <= node_of[i] && last_row[s] != i {
                    last_row[s] = i;
                    self.rows[next[s]] = i as u32;
                    next[s] += 1;
                    if parents[s] == NONE && s != node_of[i] {
                        parents[s] = node_of[i];
                    }
                    s = parents[s];
                }
            }
        }
        debug_assert!(next.iter().zip(&self.starts[1..]).all(|(&end, next)| end == next.row));
    }

    fn find_updates(&self, node_of: &[usize]) -> Lists<Update> {
        Lists::new(self.trunk().end, |add| {
            for source in 0..self.trunk().end {
                let mut from = self.columns(source).len();
                for rows in
                    self.rows(source)[from..].chunk_by(|&i, &k| node_of[i as usize] == node_of[k as usize])
                {
                    let to = from + rows.len();
                    add(
                        node_of[rows[0] as usize],
                        Update { source: source as u32, from: from as u32, to: to as u32 },
                    );
                    from = to;
                }
            }
        })
    }

    fn find_inputs(&self, graph: &Graph, places: &[usize], node_of: &[usize]) -> Lists<Input> {
        // First each entry goes to its column with its row, and then that becomes a place.
        let mut inputs = Lists::new(places.len(), |add| {
            let mut index = 0;
            for (vertex, &j) in places.iter().enumerate() {
                for i in [vertex].into_iter().chain(graph.neighbors(vertex).filter(|&k| k > vertex)) {
                    add(j.min(places[i]), Input { index, place: j.max(places[i]) as u32 });
                    index += 1;
                }
            }
        });
        let mut local = vec![0; places.len()];
        for (j, &s) in node_of.iter().enumerate() {
            let (rows, within) = (self.rows(s), j - self.starts[s].column);
            if within == 0 {
                rows.iter().zip(0..).for_each(|(&i, place)| local[i as usize] = place);
            }
            for input in &mut inputs.items[inputs.starts[j]..inputs.starts[j + 1]] {
                input.place = (within * rows.len()) as u32 + local[input.place as usize];
            }
        }
        inputs.starts = self.starts.iter().map(|start| inputs.starts[start.column]).collect();
        inputs
    }
}

/// Lists that share one array.
#[derive(Default)]
struct Lists<I> {
    starts: Vec<usize>,
    items: Vec<I>,
}

impl<I: Copy + Default> Lists<I> {
    /// `fill` is called twice, and adds each item with the number of its list.
    fn new(count: usize, fill: impl Fn(&mut dyn FnMut(usize, I))) -> Self {
        let mut starts = vec![0; count + 1];
        fill(&mut |list, _| starts[list + 1] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        let (mut next, mut items) = (starts.clone(), vec![I::default(); starts[count]]);
        fill(&mut |list, item| {
            items[next[list]] = item;
            next[list] += 1;
        });
        Self { starts, items }
    }

    fn get(&self, list: usize) -> &[I] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}
