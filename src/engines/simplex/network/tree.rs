//! A spanning tree, which is a network's basis. Its root is the last node.

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    /// The arc that joins it to its parent.
    arc: u32,
    /// The nodes of its subtree, with itself.
    size: u32,
    first_child: u32,
    previous_sibling: u32,
    next_sibling: u32,
}

pub(super) struct Tree {
    nodes: Vec<Node>,
    queue: Vec<u32>,
}

impl Tree {
    /// Hangs each node from the root by its arc.
    pub(super) fn star(arcs: &[usize]) -> Self {
        let leaf = Node {
            parent: NONE,
            arc: NONE,
            size: 1,
            first_child: NONE,
            previous_sibling: NONE,
            next_sibling: NONE,
        };
        let root = arcs.len();
        let mut tree = Self { nodes: vec![leaf; root + 1], queue: Vec::new() };
        tree.nodes[root].size += root as u32;
        for (node, &arc) in arcs.iter().enumerate() {
            tree.link(node, root, arc);
        }
        tree
    }

    pub(super) fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    pub(super) fn parent(&self, node: usize) -> usize {
        self.nodes[node].parent as usize
    }

    pub(super) fn arc(&self, node: usize) -> usize {
        self.nodes[node].arc as usize
    }

    /// Lists the nodes from each of `ends` up to, but without, their first common ancestor.
    pub(super) fn paths_to_apex(&self, mut ends: [usize; 2], paths: &mut [Vec<usize>; 2]) {
        paths.iter_mut().for_each(Vec::clear);
        while ends[0] != ends[1] {
            // The one with the smaller subtree cannot be the other's ancestor.
            let side = usize::from(self.nodes[ends[1]].size < self.nodes[ends[0]].size);
            paths[side].push(ends[side]);
            ends[side] = self.parent(ends[side]);
        }
    }

    /// Cuts the arc above `path[cut]`, and hangs that subtree from `parent` by `arc`, with `path[0]` at its top.
    /// `path` and `other_path` lead from the two ends of the arc to their apex.
    pub(super) fn rehang(
        &mut self,
        path: &[usize],
        cut: usize,
        other_path: &[usize],
        mut parent: usize,
        mut arc: usize,
    ) {
        let moved = self.nodes[path[cut]].size;
        for &node in &path[cut + 1..] {
            self.nodes[node].size -= moved;
        }
        for &node in other_path {
            self.nodes[node].size += moved;
        }
        let mut size = moved;
        for &node in &path[..=cut] {
            let old = self.nodes[node];
            self.unlink(node);
            self.link(node, parent, arc);
            self.nodes[node].size = size;
            size = moved - old.size;
            parent = node;
            arc = old.arc as usize;
        }
    }

    /// The nodes from `top` down, each after its parent.
    pub(super) fn subtree(&mut self, top: usize) -> &[u32] {
        self.queue.clear();
        self.queue.push(top as u32);
        let mut visited = 0;
        while let Some(&node) = self.queue.get(visited) {
            visited += 1;
            let mut child = self.nodes[node as usize].first_child;
            while child != NONE {
                self.queue.push(child);
                child = self.nodes[child as usize].next_sibling;
            }
        }
        &self.queue
    }

    fn link(&mut self, node: usize, parent: usize, arc: usize) {
        let next_sibling = std::mem::replace(&mut self.nodes[parent].first_child, node as u32);
        if next_sibling != NONE {
            self.nodes[next_sibling as usize].previous_sibling = node as u32;
        }
        let old = self.nodes[node];
        self.nodes[node] =
            Node { parent: parent as u32, arc: arc as u32, previous_sibling: NONE, next_sibling, ..old };
    }

    fn unlink(&mut self, node: usize) {
        let Node { parent, previous_sibling, next_sibling, .. } = self.nodes[node];
        if previous_sibling == NONE {
            self.nodes[parent as usize].first_child = next_sibling;
        } else {
            self.nodes[previous_sibling as usize].next_sibling = next_sibling;
        }
        if next_sibling != NONE {
            self.nodes[next_sibling as usize].previous_sibling = previous_sibling;
        }
    }
}
