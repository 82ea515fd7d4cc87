//! The open nodes, and which of them comes next.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::integer::pseudocosts::Way;
use crate::model::{BasisStatus, Interval};

/// A plunge goes on while its bound is within this share of the way from the best bound to the cutoff.
const PLUNGE_REACH: f64 = 0.5;
const MOST_BACKTRACKS: usize = 5;
const PLUNGES_PER_BEST_BOUND: u64 = 3;
/// What the maps take for each node.
const BYTES_PER_NODE: usize = 300;

/// A column is held to these bounds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Decision {
    pub column: usize,
    pub bounds: Interval,
}

impl Decision {
    /// The child that takes a column from `value`, which is not whole, to the next whole number or beyond.
    pub(super) fn of_branch(column: usize, value: f64, way: Way) -> Self {
        let bounds = match way {
            Way::Down => Interval::new(f64::NEG_INFINITY, value.floor()),
            Way::Up => Interval::new(value.ceil() + 0.0, f64::INFINITY),
        };
        Self { column, bounds }
    }
}

/// How a node came from its parent.
#[derive(Debug, Clone, Copy)]
pub(super) struct Branch {
    pub column: usize,
    pub way: Way,
    /// The column's value, and the objective, in the parent's relaxation.
    pub value: f64,
    pub objective: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    /// From the root down.
    pub path: Vec<Decision>,
    pub branch: Option<Branch>,
    pub bound: f64,
    /// The likely objective of its best point.
    pub estimate: f64,
    /// The parent's optimal basis.
    pub basis: Option<Rc<[BasisStatus]>>,
}

impl Node {
    fn bytes(&self) -> usize {
        BYTES_PER_NODE + size_of_val(&*self.path) + self.basis.as_deref().map_or(0, size_of_val)
    }
}

/// A number's place among all others, and the count that makes later nodes come first in a tie.
type Key = (i64, std::cmp::Reverse<u64>);

fn key(number: f64, count: u64) -> Key {
    let bits = number.to_bits() as i64;
    (if bits < 0 { bits ^ i64::MAX } else { bits }, std::cmp::Reverse(count))
}

#[derive(Default)]
pub(super) struct Tree {
    /// The children that this plunge has left open, with the next one last.
    plunge: Vec<Node>,
    by_bound: BTreeMap<Key, Node>,
    /// The key of each node's estimate, and that of its bound.
    by_estimate: BTreeSet<(Key, Key)>,
    queued: u64,
    plunges: u64,
    /// How often this plunge has gone on from a leaf.
    backtracks: usize,
    /// The plunge had this many nodes after the last was taken.
    left_open: usize,
    pub bytes: usize,
}

impl Tree {
    pub(super) fn len(&self) -> usize {
        self.plunge.len() + self.by_bound.len()
    }

    /// The least bound of the open nodes.
    pub(super) fn bound(&self) -> f64 {
        let first = self.by_bound.values().next();
        self.plunge.iter().chain(first).fold(f64::INFINITY, |least, node| least.min(node.bound))
    }

    pub(super) fn push(&mut self, node: Node) {
        self.bytes += node.bytes();
        self.plunge.push(node);
    }

    /// The next node of the plunge, while that stays near the best bound. `cutoff` is the far end.
    pub(super) fn continue_plunge(&mut self, cutoff: f64) -> Option<Node> {
        let least = self.bound();
        self.backtracks += usize::from(self.plunge.len() <= self.left_open);
        let is_near =
            |node: &mut Node| cutoff.is_infinite() || node.bound <= least + PLUNGE_REACH * (cutoff - least);
        if self.backtracks > MOST_BACKTRACKS {
            return None;
        }
        let node = self.plunge.pop_if(is_near)?;
        self.left_open = self.plunge.len();
        self.bytes -= node.bytes();
        // The relaxation's present basis is as near, and is factored.
        Some(Node { basis: None, ..node })
    }

    /// The node of the best estimate or, now and then, that of the best bound. Those above `cutoff` are dropped.
    pub(super) fn begin_plunge(&mut self, cutoff: f64) -> Option<Node> {
        for node in std::mem::take(&mut self.plunge) {
            self.queued += 1;
            self.by_estimate.insert((key(node.estimate, self.queued), key(node.bound, self.queued)));
            self.by_bound.insert(key(node.bound, self.queued), node);
        }
        while let Some((&worst, _)) = self.by_bound.last_key_value().filter(|(_, node)| node.bound > cutoff) {
            self.take(worst);
        }
        self.plunges += 1;
        self.backtracks = 0;
        self.left_open = 0;
        if self.plunges.is_multiple_of(PLUNGES_PER_BEST_BOUND) {
            self.take(*self.by_bound.first_key_value()?.0)
        } else {
            self.take(self.by_estimate.first()?.1)
        }
    }

    fn take(&mut self, place: Key) -> Option<Node> {
        let node = self.by_bound.remove(&place)?;
        self.by_estimate.remove(&(key(node.estimate, place.1.0), place));
        self.bytes -= node.bytes();
        Some(node)
    }
}
