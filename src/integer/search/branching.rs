//! Reliability branching (Achterberg, Koch and Martin, 2005): pseudocosts where they have been seen often enough, and
//! elsewhere a few steps into both children.

use super::tree::{Branch, Decision};
use super::{Role, Search};
use crate::engines::simplex::{Checkpoint, Halt};
use crate::integer::pseudocosts::Way;
use crate::integer::relaxation::Outcome;
use crate::integer::watch::Stop;

const RELIABLE: u32 = 3;
/// The choice is made after this many candidates in a row have been no better.
const LOOKAHEAD: usize = 8;
const MOST_STEPS: u64 = 20;
/// Strong branching may take this share of the work, and that of this many passes over the program besides.
const WORK_SHARE: f64 = 0.4;
const FREE_PASSES: f64 = 2000.0;

pub(super) enum Choice {
    Branch(usize),
    /// The other child holds no better point.
    Restrict(Decision),
    /// Neither child does.
    Close,
}

impl Search<'_, '_> {
    pub(super) fn choose_branch(&mut self, fractional: &[usize]) -> Result<Choice, Stop> {
        let values = self.relaxation.values.clone();
        let objective = self.relaxation.objective();
        let mut candidates = Vec::new();
        for &j in fractional {
            let origin = self.program.origins[j];
            let pseudocosts = &self.session.pseudocosts;
            candidates.push((j, pseudocosts.score(origin, pseudocosts.gains(origin, values[j]))));
        }
        candidates.sort_by(|a, b| b.1.total_cmp(&a.1));

        let reliable = self.reliable_samples();
        let work = self.work();
        let mut checkpoint = None;
        let mut choice = Choice::Branch(candidates[0].0);
        let mut best_score = f64::NEG_INFINITY;
        let mut tries_in_vain = 0;
        for (column, mut score) in candidates {
            let origin = self.program.origins[column];
            if self.session.pseudocosts.samples(origin) < reliable {
                let checkpoint = checkpoint.get_or_insert_with(|| self.relaxation.simplex.checkpoint());
                let value = values[column];
                let down = self.try_child(Branch { column, way: Way::Down, value, objective }, checkpoint)?;
                let up = self.try_child(Branch { column, way: Way::Up, value, objective }, checkpoint)?;
                let (Some(down), Some(up)) = (down, up) else {
                    let open = if down.is_some() { Some(Way::Down) } else { up.map(|_| Way::Up) };
                    choice = open.map_or(Choice::Close, |way| {
                        Choice::Restrict(Decision::of_branch(column, value, way))
                    });
                    break;
                };
                score = self.session.pseudocosts.score(origin, [down, up]);
            }
            tries_in_vain += 1;
            if score > best_score {
                best_score = score;
                choice = Choice::Branch(column);
                tries_in_vain = 0;
            }
            if tries_in_vain >= LOOKAHEAD {
                break;
            }
        }
        self.relaxation.values = values;
        self.effort.strong_branching += self.work() - work;
        Ok(choice)
    }

    /// After how many samples a pseudocost is trusted. It is at once while strong branching has had its share of work.
    fn reliable_samples(&self) -> u32 {
        let allowed = WORK_SHARE * self.work() as f64 + FREE_PASSES * self.program.size() as f64;
        match self.role {
            _ if self.effort.strong_branching as f64 > allowed => 0,
            Role::Main => RELIABLE,
            Role::Heuristic { .. } => 1,
        }
    }

    /// Whether the end of some steps proves that the domain holds no better point. If so, a conflict is learned.
    pub(super) fn is_closed_by(&mut self, halt: &Halt, cutoff: f64) -> bool {
        let Some(Outcome::Closed(closing)) = self.relaxation.verify(halt, &mut self.domain, cutoff) else {
            return false;
        };
        self.record_conflict(&closing.conflict);
        true
    }

    /// The rise of the objective after some steps in a child, or nothing if the child is proved to hold no better point.
    fn try_child(&mut self, branch: Branch, checkpoint: &Checkpoint) -> Result<Option<f64>, Stop> {
        let mark = self.domain.mark();
        let decision = Decision::of_branch(branch.column, branch.value, branch.way);
        let mut is_closed = self.impose(decision).is_err();
        let mut objective = None;
        if !is_closed {
            let cutoff = self.cutoff();
            let halt = self.relaxation.estimate(&self.domain, cutoff, MOST_STEPS, &mut self.session.watch)?;
            if halt == Halt::Feasible {
                self.offer_rounded(&self.relaxation.fractional_columns())?;
            }
            if matches!(halt, Halt::Ray(_) | Halt::Cutoff) || self.relaxation.simplex.objective() > cutoff {
                is_closed = self.is_closed_by(&halt, cutoff);
            }
            if !matches!(halt, Halt::Ray(_)) {
                objective = Some(self.relaxation.simplex.objective());
            }
            self.relaxation.simplex.restore(checkpoint);
        }
        self.record(branch, objective);
        self.domain.backtrack(mark);
        Ok((!is_closed).then(|| objective.map_or(0.0, |objective| objective - branch.objective)))
    }
}
