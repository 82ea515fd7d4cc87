//! One node: from its bounds to its children.

use std::rc::Rc;

use super::branching::Choice;
use super::tree::{Branch, Decision, Node};
use super::{Role, Search};
use crate::integer::domain::Empty;
use crate::integer::heuristics::rounding;
use crate::integer::pseudocosts::Way;
use crate::integer::relaxation::{Care, Outcome};
use crate::integer::watch::Stop;
use crate::integer::whole::{NEARLY_WHOLE, distance_to_whole};

/// What a node's relaxation has come to.
pub(super) enum State {
    Closed,
    /// Its optimum has these fractional columns.
    Fractional(Vec<usize>),
    /// It has no optimum, or a whole one that has not closed the node. Rounding error is the cause.
    Unsettled,
}

impl State {
    pub(super) fn is_open(&self) -> bool {
        !matches!(self, Self::Closed)
    }
}

impl Search<'_, '_> {
    pub(super) fn solve_node(&mut self, mut node: Node) -> Result<(), Stop> {
        if !self.is_worth_solving(&node) {
            return Ok(());
        }
        if self.role == Role::Main && !node.path.is_empty() {
            self.session.watch.count_node()?;
        }
        self.nodes += 1;
        if self.enter(&node).is_err() {
            self.record_branch(&mut node, None);
            return Ok(());
        }
        if let Some(basis) = node.basis.take() {
            self.relaxation.resume(&basis, &self.domain)?;
        }
        // The root has had its heuristics.
        let mut has_searched = node.path.is_empty();
        loop {
            let fractional = match self.evaluate(&mut node)? {
                State::Closed => return Ok(()),
                State::Fractional(columns) => columns,
                State::Unsettled => {
                    self.split_blindly(node);
                    return Ok(());
                }
            };
            if !has_searched {
                has_searched = true;
                let best = self.session.watch.objective;
                self.run_due_heuristic()?;
                if self.session.watch.objective < best {
                    continue;
                }
            }
            match self.choose_branch(&fractional)? {
                Choice::Close => return Ok(()),
                Choice::Restrict(decision) => {
                    if self.decide(decision, &mut node).is_err() {
                        return Ok(());
                    }
                }
                Choice::Branch(column) => {
                    self.branch(node, column, &fractional);
                    return Ok(());
                }
            }
        }
    }

    /// A node within the gap is set aside.
    fn is_worth_solving(&mut self, node: &Node) -> bool {
        let watch = &self.session.watch;
        if node.bound > watch.good_enough() && node.bound <= watch.better() {
            self.bound_set_aside = self.bound_set_aside.min(node.bound);
        }
        node.bound <= watch.good_enough()
    }

    /// Brings the domain to a node, from the last decision that the two share.
    fn enter(&mut self, node: &Node) -> Result<(), Empty> {
        let shared =
            self.path.iter().zip(&node.path).take_while(|((taken, _), wanted)| taken == *wanted).count();
        if let Some(&(_, mark)) = self.path.get(shared) {
            self.domain.backtrack(mark);
            self.path.truncate(shared);
        }
        node.path[shared..].iter().try_for_each(|&decision| self.take(decision))
    }

    fn take(&mut self, decision: Decision) -> Result<(), Empty> {
        let mark = self.domain.mark();
        let outcome = self.impose(decision);
        match outcome {
            Ok(()) => self.path.push((decision, mark)),
            Err(Empty) => self.domain.backtrack(mark),
        }
        outcome
    }

    /// Propagates a decision, and learns from it if that fails.
    pub(super) fn impose(&mut self, decision: Decision) -> Result<(), Empty> {
        let outcome = self.domain.impose(decision.column, decision.bounds);
        if outcome.is_err() {
            let conflict = self.domain.learn_from_failure();
            self.record_conflict(&conflict);
        }
        outcome
    }

    pub(super) fn record_conflict(&mut self, columns: &[usize]) {
        self.session.pseudocosts.record_conflict(columns.iter().map(|&j| self.program.origins[j]));
    }

    /// Narrows the node itself, as the rest of it holds no better point.
    fn decide(&mut self, decision: Decision, node: &mut Node) -> Result<(), Empty> {
        if node.path.is_empty() {
            self.domain.impose(decision.column, decision.bounds)?;
            self.domain.make_root();
            return Ok(());
        }
        node.path.push(decision);
        self.take(decision)
    }

    /// Solves the relaxation, raises the node's bound, fixes columns by their reduced costs, and offers whole points.
    pub(super) fn evaluate(&mut self, node: &mut Node) -> Result<State, Stop> {
        let mut care = Care::Quick;
        loop {
            let cutoff = self.cutoff();
            let proof = match self.relaxation.solve(&mut self.domain, cutoff, care, self.session)? {
                Outcome::Closed(closing) => {
                    self.record_conflict(&closing.conflict);
                    self.record_branch(node, closing.objective);
                    return Ok(State::Closed);
                }
                Outcome::Unknown => return Ok(State::Unsettled),
                Outcome::Optimal(proof) => proof,
            };
            self.record_branch(node, Some(self.relaxation.objective()));
            node.bound = node.bound.max(self.program.raised(proof.bound));
            let fractional = self.relaxation.fractional_columns();
            self.offer_rounded(&fractional)?;
            if !self.is_worth_solving(node) {
                return Ok(State::Closed);
            }
            // A whole optimum closes its node, unless the bound is not sharp or the point has failed its check.
            if fractional.is_empty() {
                care = match care {
                    Care::Quick => Care::Close,
                    Care::Close if self.domain.fixes_integer_columns() => Care::Checked,
                    _ => return Ok(State::Unsettled),
                };
                continue;
            }

            let mark = self.domain.mark();
            let cutoff = self.cutoff();
            if proof.restrict(&mut self.domain, cutoff).and_then(|()| self.domain.propagate()).is_err() {
                self.domain.backtrack(mark);
                return Ok(State::Closed);
            }
            if node.path.is_empty() {
                self.root_proof = Some(proof);
            }
            let is_cut_off = |j: usize| {
                let value = self.relaxation.values[j];
                self.program.is_integer[j]
                    && (self.domain.bounds()[j].clamp(value) - value).abs() > NEARLY_WHOLE
            };
            if !self.domain.changed_since(mark).any(is_cut_off) {
                return Ok(State::Fractional(fractional));
            }
        }
    }

    /// Offers the relaxation's optimum, if its `fractional` columns can be rounded and it is then the best point.
    pub(super) fn offer_rounded(&mut self, fractional: &[usize]) -> Result<(), Stop> {
        let cutoff = self.session.watch.better();
        if fractional.is_empty() {
            return self.session.offer(self.program, &self.relaxation.values);
        }
        match rounding::round_within_slacks(self.program, &self.relaxation.values, fractional, cutoff) {
            Some(point) => self.session.offer(self.program, &point),
            None => Ok(()),
        }
    }

    /// Only the first outcome of a node tells of its branch.
    fn record_branch(&mut self, node: &mut Node, objective: Option<f64>) {
        if let Some(branch) = node.branch.take() {
            self.record(branch, objective);
        }
    }

    pub(super) fn record(&mut self, branch: Branch, objective: Option<f64>) {
        let gain =
            objective.map(|objective| (objective - branch.objective) / branch.way.distance(branch.value));
        self.session.pseudocosts.record(self.program.origins[branch.column], branch.way, gain);
    }

    fn branch(&mut self, node: Node, column: usize, fractional: &[usize]) {
        let values = &self.relaxation.values;
        let gains = |j: usize| self.session.pseudocosts.gains(self.program.origins[j], values[j]);
        let objective = self.relaxation.objective();
        let others: f64 = fractional
            .iter()
            .filter(|&&j| j != column)
            .map(|&j| gains(j))
            .map(|[down, up]| down.min(up))
            .sum();
        let value = values[column];
        let [down, up] = gains(column);
        let basis = Rc::from(self.relaxation.simplex.statuses());
        // The plunge goes up first, as that fixes more of the other columns.
        for way in [Way::Down, Way::Up] {
            self.tree.push(Node {
                path: [&node.path[..], &[Decision::of_branch(column, value, way)]].concat(),
                branch: Some(Branch { column, way, value, objective }),
                bound: node.bound,
                estimate: objective + others + [down, up][way as usize],
                basis: Some(Rc::clone(&basis)),
            });
        }
    }

    /// Branches on the column that is least whole, even if only by 1e-9: a huge coefficient may multiply that.
    /// Once every integer column is fixed, the node is set aside, and its bound stays that of the search.
    fn split_blindly(&mut self, node: Node) {
        let bounds = self.domain.bounds();
        let value = |j: usize| bounds[j].clamp(self.relaxation.values[j]);
        let open = self.program.integer_columns.iter().copied().filter(|&j| !bounds[j].is_point());
        let least_whole =
            open.max_by(|&a, &b| distance_to_whole(value(a)).total_cmp(&distance_to_whole(value(b))));
        // Past 2^52 there is no number between two whole ones.
        let between = |j: usize| value(j).floor().min(bounds[j].upper - 1.0) + 0.5;
        let Some(column) = least_whole.filter(|&j| between(j).fract() != 0.0) else {
            self.bound_set_aside = self.bound_set_aside.min(node.bound);
            return;
        };
        for way in Way::BOTH {
            let path = [&node.path[..], &[Decision::of_branch(column, between(column), way)]].concat();
            self.tree.push(Node { path, branch: None, basis: None, ..node });
        }
    }
}
