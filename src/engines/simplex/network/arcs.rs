//! Reading a problem as a network.
//!
//! Each row is a node, and one more node is the root. A column with two entries of one size is an arc between their
//! rows, if the rows can be given signs under which those entries cancel. A column with one entry, and each row's
//! logical, is an arc to or from the root.

use crate::model::{Interval, Problem};

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub tail: u32,
    pub head: u32,
    /// For each unit of flow.
    pub cost: f64,
}

impl Arc {
    #[inline]
    pub(super) fn reduced_cost(self, potentials: &[f64]) -> f64 {
        self.cost - potentials[self.tail as usize] + potentials[self.head as usize]
    }
}

/// An arc for each column and then for each row's logical. At every node, the flow in equals the flow out.
pub(super) struct Arcs {
    pub arcs: Vec<Arc>,
    pub bounds: Vec<Interval>,
    /// What each row is multiplied by. Then a positive entry is flow out of its node.
    pub signs: Vec<f64>,
}

impl Arcs {
    pub(super) fn of(problem: &Problem<'_>) -> Option<Self> {
        let (m, n) = problem.shape();
        let signs = row_signs(problem)?;
        let root = m as u32;
        let oriented = |node: u32, entry: f64, other: u32, cost: f64| {
            if signs[node as usize] * entry > 0.0 {
                Arc { tail: node, head: other, cost }
            } else {
                Arc { tail: other, head: node, cost }
            }
        };
        // There is room for the artificial arcs.
        let mut arcs = Vec::with_capacity(n + 2 * m);
        let mut bounds = Vec::with_capacity(n + 2 * m);
        for (j, column) in problem.columns.iter().enumerate() {
            let size = flow_per_unit(column.values);
            let cost = problem.costs[j] / size;
            arcs.push(match *column.indices {
                [] => Arc { tail: root, head: root, cost },
                [node] => oriented(node, column.values[0], root, cost),
                [node, other, ..] => oriented(node, column.values[0], other, cost),
            });
            bounds.push(problem.column_bounds[j].times(size));
        }
        arcs.extend((0..root).map(|node| oriented(node, -1.0, root, 0.0)));
        bounds.extend_from_slice(&problem.row_bounds);
        Some(Self { arcs, bounds, signs })
    }
}

/// The flow that a unit of a column with these entries carries.
pub(super) fn flow_per_unit(entries: &[f64]) -> f64 {
    entries.first().map_or(1.0, |entry| entry.abs())
}

/// Signs under which the two entries of every column cancel, if there are any.
fn row_signs(problem: &Problem<'_>) -> Option<Vec<f64>> {
    let rows = 0..problem.shape().0;
    let mut groups = Groups { links: rows.clone().map(|row| Link { row, is_opposite: false }).collect() };
    for column in problem.columns.iter().filter(|column| column.len() > 1) {
        let (&[i, k], &[a, b]) = (column.indices, column.values) else { return None };
        let first = groups.leader(i as usize);
        let second = groups.leader(k as usize);
        let is_opposite = first.is_opposite ^ second.is_opposite ^ (a == b);
        if a.abs() != b.abs() || first.row == second.row && is_opposite {
            return None;
        }
        if first.row != second.row {
            groups.links[second.row] = Link { row: first.row, is_opposite };
        }
    }
    Some(rows.map(|row| if groups.leader(row).is_opposite { -1.0 } else { 1.0 }).collect())
}

/// Rows whose signs follow from each other. Each links to another, and a group's leader links to itself.
struct Groups {
    links: Vec<Link>,
}

#[derive(Clone, Copy)]
struct Link {
    row: usize,
    /// Whether that row has the other sign.
    is_opposite: bool,
}

impl Groups {
    /// It halves the path on the way.
    #[inline]
    fn leader(&mut self, row: usize) -> Link {
        let mut reached = Link { row, is_opposite: false };
        loop {
            let parent = self.links[reached.row];
            let grandparent = self.links[parent.row];
            if grandparent.row == parent.row {
                return Link { row: parent.row, is_opposite: reached.is_opposite ^ parent.is_opposite };
            }
            let shortcut =
                Link { row: grandparent.row, is_opposite: parent.is_opposite ^ grandparent.is_opposite };
            self.links[reached.row] = shortcut;
            reached = Link { row: shortcut.row, is_opposite: reached.is_opposite ^ shortcut.is_opposite };
        }
    }
}
