//! The primal simplex method on a network, where a basis is a spanning tree and a step goes round one cycle.
//!
//! Some flow can always be sent from any node to the root, so no basis returns (Cunningham, 1976).

mod arcs;
mod tree;

use std::ops::ControlFlow;

use arcs::{Arc, Arcs, flow_per_unit};
use tree::Tree;

use super::Stop;
use super::values::unit_of;
use super::watch::{Progress, Stepper};
use crate::model::{BasicPoint, BasisStatus, Interval, Problem};
use crate::support::memory::Budget;
use crate::support::vector;

pub(super) const NAME: &str = "network simplex";

/// A reduced cost or a flow counts from this share of the largest potential or flow on. It is a sum along the tree.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// An optimum is unique if no reduced cost is below this share of the smaller costs.
const LEAST_PRICE: f64 = 1e-9;
const BYTES_PER_ARC: f64 = 60.0;
/// The work of pricing an arc, and of visiting a node of the tree.
const ARC_WORK: u64 = 2;
const NODE_WORK: u64 = 8;

type Watch<'w> = dyn FnMut(&Network<'_>) -> ControlFlow<()> + 'w;

pub(super) struct Network<'a> {
    problem: &'a Problem<'a>,
    /// Those of the problem, and then the artificial ones.
    arcs: Vec<Arc>,
    bounds: Vec<Interval>,
    signs: Vec<f64>,
    flows: Vec<f64>,
    /// 1 for an arc whose flow may rise, -1 for one whose flow may fall, and 0 for a basic or a fixed one.
    directions: Vec<i8>,
    /// An arc's reduced cost is its cost, less its tail's potential, plus its head's.
    potentials: Vec<f64>,
    tree: Tree,
    /// The nodes of the last cycle, up from where its flow enters the new arc, and from where it leaves it.
    paths: [Vec<usize>; 2],
    next_priced: usize,
    tolerance: f64,
    steps: u64,
    work: u64,
}

impl<'a> Network<'a> {
    /// The problem with a first tree, if it is a network and there is room.
    pub(super) fn find(problem: &'a Problem<'a>, budget: Budget) -> Option<Self> {
        let (m, n) = problem.shape();
        budget.claim(BYTES_PER_ARC * (n + 3 * m) as f64).ok()?;
        let Arcs { arcs, bounds, signs } = Arcs::of(problem)?;
        let sides = bounds.iter().map(|&bounds| (bounds, BasisStatus::nearest(bounds, 0.0)));
        let mut network = Self {
            problem,
            flows: sides.clone().map(|(bounds, side)| side.value_in(bounds)).collect(),
            directions: sides.map(|(bounds, side)| direction_from(bounds, side)).collect(),
            potentials: vec![0.0; m + 1],
            tree: Tree::star(&[]),
            paths: [Vec::new(), Vec::new()],
            next_priced: 0,
            tolerance: 0.0,
            steps: 0,
            work: 20 * arcs.len() as u64,
            arcs,
            bounds,
            signs,
        };
        network.plant_tree();
        Some(network)
    }

    /// Joins each node to the root: by its logical if that can balance it, or else by an artificial arc that is
    /// dearer than any path.
    fn plant_tree(&mut self) {
        let (m, n) = self.problem.shape();
        let dearest = self.arcs.iter().fold(0.0, |dearest, arc| vector::larger(dearest, arc.cost.abs()));
        let cost = if dearest > 0.0 { dearest * (m + 1) as f64 } else { 1.0 };
        let mut tree_arcs = Vec::with_capacity(m);
        for (node, excess) in self.excesses().into_iter().enumerate().take(m) {
            let logical = n + node;
            let upward = self.upward(logical, node);
            let flow = self.flows[logical] + upward * excess;
            let bounds = self.bounds[logical];
            if bounds.clamp(flow) == flow && flow != bounds.cheapest(-upward) {
                tree_arcs.push(logical);
                self.flows[logical] = flow;
                self.directions[logical] = 0;
            } else {
                let [tail, head] = if excess >= 0.0 { [node, m] } else { [m, node] }.map(|end| end as u32);
                tree_arcs.push(self.arcs.len());
                self.arcs.push(Arc { tail, head, cost });
                self.bounds.push(Interval::NON_NEGATIVE);
                self.flows.push(excess.abs());
                self.directions.push(0);
            }
        }
        self.tree = Tree::star(&tree_arcs);
    }

    /// Steps to an optimum. It gives up if there is none, and leaves the proof to the general method.
    pub(super) fn solve(&mut self, watch: &mut Watch<'_>) -> Result<(), Stop> {
        self.recompute_potentials();
        // A free arc never leaves the tree, so after this each other arc has one direction to try.
        for arc in 0..self.real_arcs() {
            if self.bounds[arc] == Interval::FREE && self.directions[arc] != 0 {
                self.directions[arc] = if self.reduced_cost(arc) > 0.0 { -1 } else { 1 };
                self.step(arc, watch)?;
            }
        }
        self.descend(watch)?;

        if self.shortage() > ROUNDING * vector::largest(&self.flows) * (self.potentials.len() as f64).sqrt() {
            return Err(Stop::GaveUp);
        }
        // The artificial costs have taken digits from the potentials.
        for arc in self.real_arcs()..self.arcs.len() {
            self.arcs[arc].cost = 0.0;
            self.bounds[arc] = Interval::new(0.0, 0.0);
        }
        self.recompute_potentials();
        self.descend(watch)?;
        self.recompute_potentials();
        self.recompute_flows();
        Ok(())
    }

    fn descend(&mut self, watch: &mut Watch<'_>) -> Result<(), Stop> {
        // Far more than it takes, unless rounding has made it cycle.
        let step_limit = self.steps + 100 * self.arcs.len() as u64;
        while let Some(entering) = self.choose_entering() {
            if self.steps >= step_limit {
                return Err(Stop::GaveUp);
            }
            self.step(entering, watch)?;
        }
        Ok(())
    }

    /// The best arc of the next block that has one to offer (Grigoriadis, 1986).
    fn choose_entering(&mut self) -> Option<usize> {
        let count = self.real_arcs();
        let block = count.isqrt().max(1);
        for _ in 0..count.div_ceil(block) {
            let start = self.next_priced;
            let end = count.min(start + block);
            self.next_priced = end % count;
            self.work += ARC_WORK * block as u64;
            let mut best = -self.tolerance;
            let mut chosen = None;
            for (place, (arc, &direction)) in
                self.arcs[start..end].iter().zip(&self.directions[start..end]).enumerate()
            {
                let slope = f64::from(direction) * arc.reduced_cost(&self.potentials);
                if slope < best {
                    best = slope;
                    chosen = Some(start + place);
                }
            }
            if chosen.is_some() {
                return chosen;
            }
        }
        None
    }

    /// Sends flow round the cycle that `entering` closes, until an arc of it reaches a bound.
    fn step(&mut self, entering: usize, watch: &mut Watch<'_>) -> Result<(), Stop> {
        if watch(self).is_break() {
            return Err(Stop::Asked);
        }
        let direction = f64::from(self.directions[entering]);
        let Arc { tail, head, .. } = self.arcs[entering];
        let ends = if direction > 0.0 { [tail, head] } else { [head, tail] }.map(|end| end as usize);
        self.tree.paths_to_apex(ends, &mut self.paths);

        let (amount, blocking) = self.ratio_test(entering);
        if amount.is_infinite() {
            return Err(Stop::GaveUp);
        }
        if amount > 0.0 {
            self.flows[entering] += direction * amount;
            for (side, path) in self.paths.iter().enumerate() {
                for &node in path {
                    let rise = self.rise(side, node);
                    self.flows[self.tree.arc(node)] += rise * amount;
                }
            }
        }
        match blocking {
            None => self.rest(entering, direction),
            Some((side, place)) => {
                let node = self.paths[side][place];
                self.rest(self.tree.arc(node), self.rise(side, node));
                self.directions[entering] = 0;
                self.tree.rehang(&self.paths[side], place, &self.paths[1 - side], ends[1 - side], entering);
                self.shift_potentials(
                    ends[side],
                    self.upward(entering, ends[side]) * self.reduced_cost(entering),
                );
            }
        }
        self.steps += 1;
        self.work += NODE_WORK * 2 * (10 + self.paths[0].len() + self.paths[1].len()) as u64;
        Ok(())
    }

    /// How much flow the cycle can take, and the side and place of the node whose arc stops it, unless `entering`
    /// does. Of arcs that tie, it is the last that the flow meets after the apex.
    fn ratio_test(&self, entering: usize) -> (f64, Option<(usize, usize)>) {
        let mut amount = self.bounds[entering].upper - self.bounds[entering].lower;
        let mut blocking = None;
        for (side, path) in self.paths.iter().enumerate() {
            for (place, &node) in path.iter().enumerate() {
                let arc = self.tree.arc(node);
                let rise = self.rise(side, node);
                let room = (rise * (self.bounds[arc].cheapest(-rise) - self.flows[arc])).max(0.0);
                if room < amount || side == 1 && room == amount {
                    amount = room;
                    blocking = Some((side, place));
                }
            }
        }
        (amount, blocking)
    }

    /// 1 if the cycle's flow goes along the arc above a node, and otherwise -1. It goes down side 0, and up side 1.
    fn rise(&self, side: usize, node: usize) -> f64 {
        let upward = self.upward(self.tree.arc(node), node);
        if side == 0 { -upward } else { upward }
    }

    /// 1 if the arc leaves the node, and otherwise -1.
    fn upward(&self, arc: usize, node: usize) -> f64 {
        if self.arcs[arc].tail as usize == node { 1.0 } else { -1.0 }
    }

    /// Leaves an arc at the bound that its flow has risen or fallen to.
    fn rest(&mut self, arc: usize, rise: f64) {
        let side = BasisStatus::Upper.times(rise);
        self.flows[arc] = side.value_in(self.bounds[arc]);
        self.directions[arc] = direction_from(self.bounds[arc], side);
    }

    fn shift_potentials(&mut self, top: usize, shift: f64) {
        let nodes = self.tree.subtree(top);
        for &node in nodes {
            self.potentials[node as usize] += shift;
        }
        self.work += NODE_WORK * nodes.len() as u64;
    }

    fn recompute_potentials(&mut self) {
        for node in self.nodes_downward() {
            let arc = self.tree.arc(node);
            self.potentials[node] =
                self.potentials[self.tree.parent(node)] + self.upward(arc, node) * self.arcs[arc].cost;
        }
        self.tolerance = ROUNDING * vector::largest(&self.potentials);
    }

    /// Takes the rounding errors of the steps out of the basic flows.
    fn recompute_flows(&mut self) {
        let nodes = self.nodes_downward();
        for &node in &nodes {
            self.flows[self.tree.arc(node)] = 0.0;
        }
        let mut excesses = self.excesses();
        for &node in nodes.iter().rev() {
            let arc = self.tree.arc(node);
            self.flows[arc] = self.upward(arc, node) * excesses[node];
            excesses[self.tree.parent(node)] += excesses[node];
        }
    }

    /// All but the root, each after its parent.
    fn nodes_downward(&mut self) -> Vec<usize> {
        self.tree.subtree(self.tree.root())[1..].iter().map(|&node| node as usize).collect()
    }

    /// The flow into each node, less the flow out of it.
    fn excesses(&self) -> Vec<f64> {
        let mut excesses = vec![0.0; self.potentials.len()];
        for (arc, &flow) in self.arcs.iter().zip(&self.flows).filter(|(_, flow)| **flow != 0.0) {
            excesses[arc.head as usize] += flow;
            excesses[arc.tail as usize] -= flow;
        }
        excesses
    }

    fn real_arcs(&self) -> usize {
        let (m, n) = self.problem.shape();
        m + n
    }

    /// The largest flow on an artificial arc.
    fn shortage(&self) -> f64 {
        vector::largest(&self.flows[self.real_arcs()..])
    }

    fn reduced_cost(&self, arc: usize) -> f64 {
        self.arcs[arc].reduced_cost(&self.potentials)
    }

    /// Whether every other flow is dearer.
    pub(super) fn is_unique(&self) -> bool {
        let basic_costs = (0..self.tree.root()).map(|node| self.arcs[self.tree.arc(node)].cost);
        let least = self.tolerance.max(LEAST_PRICE * unit_of(basic_costs));
        (0..self.real_arcs()).all(|arc| self.directions[arc] == 0 || self.reduced_cost(arc).abs() > least)
    }

    /// The state in the problem's terms. A logical stands in for each artificial arc of the tree.
    pub(super) fn basic_point(&self) -> BasicPoint {
        let (m, n) = self.problem.shape();
        let side = |arc: usize| match self.directions[arc] {
            0 => BasisStatus::pressed_by(self.reduced_cost(arc)),
            _ => BasisStatus::nearest(self.bounds[arc], self.flows[arc]),
        };
        let mut columns: Vec<_> = (0..n + m).map(side).collect();
        for node in 0..m {
            let arc = self.tree.arc(node);
            columns[if arc < n + m { arc } else { n + node }] = BasisStatus::Basic;
        }
        let rows = columns.split_off(n);
        let value = |j: usize| match columns[j] {
            BasisStatus::Basic => self.flows[j] / flow_per_unit(self.problem.columns.line(j).values),
            side => side.value_in(self.problem.column_bounds[j]),
        };
        let y = self.signs.iter().zip(&self.potentials).map(|(sign, potential)| sign * potential).collect();
        BasicPoint { x: (0..n).map(value).collect(), y, columns, rows }
    }
}

impl Stepper for Network<'_> {
    fn steps(&self) -> u64 {
        self.steps
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn progress(&self) -> Progress {
        let arcs = 0..self.real_arcs();
        let gains = arcs.clone().map(|arc| -f64::from(self.directions[arc]) * self.reduced_cost(arc));
        Progress {
            objective: arcs.map(|arc| self.arcs[arc].cost * self.flows[arc]).sum(),
            primal_violation: self.shortage(),
            dual_violation: gains.fold(0.0, vector::larger),
        }
    }
}

/// The way that the flow of an arc may move from one of its sides.
fn direction_from(bounds: Interval, side: BasisStatus) -> i8 {
    match side {
        _ if bounds.is_point() => 0,
        BasisStatus::Upper => -1,
        _ => 1,
    }
}
