//! The root: rounds of cuts, the first heuristics, and what holds for the whole tree.

use super::tree::Node;
use super::{Next, Role, Search};
use crate::integer::cuts::{self, Exclusions};
use crate::integer::domain::{Domain, Empty};
use crate::integer::relaxation::Relaxation;
use crate::integer::watch::Stop;
use crate::model::LENIENCE;

const MOST_ROUNDS: usize = 100;
const ROUNDS_FOR_HEURISTIC: usize = 5;
/// The rounds end when this many have gained less than this share of what all have.
const STALL_ROUNDS: usize = 3;
const STALL_SHARE: f64 = 0.01;
/// The cuts of a round may have this many terms, and one more for every few entries of the program.
const FEW_TERMS: usize = 500;
const ENTRIES_PER_TERM: usize = 3;
/// A cut that has been slack for more rounds goes back to the pool.
const MOST_IDLE_ROUNDS: u32 = 2;
/// Presolve runs again once this share of the integer columns is fixed.
const RESTART_SHARE: f64 = 0.5;

impl Search<'_, '_> {
    /// Returns the root as a node, unless it is closed.
    pub(super) fn solve_root(&mut self) -> Result<Option<Node>, Stop> {
        let mut root =
            Node { path: Vec::new(), branch: None, bound: f64::NEG_INFINITY, estimate: 0.0, basis: None };
        if !self.bound_root(&mut root)? {
            return Ok(None);
        }
        self.run_heuristics_before_cuts()?;
        if !self.cut_root(&mut root)? {
            return Ok(None);
        }
        if !self.deserves_restart() {
            self.run_heuristics_after_cuts()?;
        }
        Ok(self.bound_root(&mut root)?.then_some(root))
    }

    /// Solves the root's relaxation, and says whether it is still open.
    fn bound_root(&mut self, root: &mut Node) -> Result<bool, Stop> {
        if self.fix_at_root().is_err() {
            return Ok(false);
        }
        let is_open = self.evaluate(root)?.is_open();
        if is_open {
            self.domain.make_root();
            if self.role == Role::Main {
                self.session.watch.bound = self.session.watch.bound.max(root.bound);
            }
        }
        Ok(is_open)
    }

    /// Adds cuts until they gain little, and says whether the root is still open.
    fn cut_root(&mut self, root: &mut Node) -> Result<bool, Stop> {
        let mut exclusions = Exclusions::new(self.program);
        let mut objectives = vec![self.relaxation.objective()];
        let most_rounds = if self.role == Role::Main { MOST_ROUNDS } else { ROUNDS_FOR_HEURISTIC };
        for _ in 0..most_rounds {
            if !self.add_cuts(&mut exclusions)? {
                break;
            }
            if !self.bound_root(root)? {
                return Ok(false);
            }
            objectives.push(self.relaxation.objective());
            if has_stalled(&objectives) || self.deserves_restart() {
                break;
            }
        }
        let slack = self.relaxation.exchange_cuts(Vec::new(), 0)?;
        self.pool.add(slack);
        self.bound_root(root)
    }

    /// One round. It says whether any cut was added.
    fn add_cuts(&mut self, exclusions: &mut Exclusions) -> Result<bool, Stop> {
        let round = cuts::separate(self.program, &mut self.relaxation, &mut self.domain, exclusions);
        self.effort.separation += round.work;
        for cuts in [round.cliques, round.aggregated, round.gomory] {
            self.pool.add(cuts);
        }
        let most_terms = FEW_TERMS + self.program.size() as usize / ENTRIES_PER_TERM;
        let chosen = self.pool.take_violated(&self.relaxation.values, self.program.columns(), most_terms);
        if chosen.is_empty() {
            return Ok(false);
        }
        let slack = self.relaxation.exchange_cuts(chosen, MOST_IDLE_ROUNDS)?;
        self.pool.add(slack);
        Ok(true)
    }

    /// If the cutoff has fallen, goes back to the root and fixes what its reduced costs now allow.
    pub(super) fn fix_at_root(&mut self) -> Result<(), Empty> {
        let cutoff = self.cutoff();
        if cutoff < self.applied_cutoff || self.domain.has_news_for_root() {
            self.applied_cutoff = cutoff;
            self.path.clear();
            self.domain.backtrack(Domain::ROOT);
            if let Some(proof) = &self.root_proof {
                proof.restrict(&mut self.domain, cutoff)?;
            }
            self.domain.apply_facts()?;
            self.domain.lower_cutoff(cutoff)?;
            self.domain.make_root();
        }
        Ok(())
    }

    pub(super) fn deserves_restart(&self) -> bool {
        let columns = &self.program.integer_columns;
        let is_newly_fixed = |j: usize| {
            self.domain.root_bounds()[j].is_point() && !self.program.problem.column_bounds[j].is_point()
        };
        let fixed = columns.iter().filter(|&&j| is_newly_fixed(j)).count();
        self.session.options.presolve
            && self.role == Role::Main
            && fixed as f64 > RESTART_SHARE * columns.len() as f64
    }

    /// The cuts in the relaxation become rows of the new program.
    pub(super) fn restart(&self) -> Next {
        let Relaxation { rows, row_bounds, .. } = &self.relaxation;
        Next::Restart(Box::new(self.program.with_rows(
            self.domain.integer_root_bounds(),
            rows,
            row_bounds.clone(),
        )))
    }
}

/// Whether the last few rounds have gained little beside the earlier ones.
fn has_stalled(objectives: &[f64]) -> bool {
    let last = objectives.len() - 1;
    let gain = |from: usize| objectives[last] - objectives[from];
    last >= STALL_ROUNDS
        && gain(last - STALL_ROUNDS) <= STALL_SHARE * gain(0) + LENIENCE * objectives[last].abs()
}
