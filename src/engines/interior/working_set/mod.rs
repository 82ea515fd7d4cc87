//! Iterating on the few columns whose fate is still open.
//!
//! After a few iterations most columns are plainly at a bound or plainly basic. The method then goes on in a
//! [`Window`] without them, and in time in a window of that. After each step the absent columns are looked at,
//! until they have settled. A wrong guess brings them back, or the point from before the guess: it costs time,
//! and never an answer. A quadratic objective gets no window, as its optimum need not be a vertex.

mod elimination;
mod face;
mod guess;
mod level;
mod ranking;
mod role;
mod window;

use std::rc::Rc;

use omega_lp_backend::{BackendError, Scalar};

use level::{Level, Margins, Review};
use ranking::{RankChange, Ranking};
use role::Role;

use super::iterate::{Iterate, Variant};
use super::method::PredictorCorrector;
use crate::engines::{Iteration, Outcome, Run};
use crate::linalg::normal::{self, NormalEquations};
use crate::linalg::standard::StandardForm;
use crate::model::Answer;
use crate::support::failure::Failure;
use crate::support::resources::Resources;

/// A window reaches this many times as far from rank d as any column has just come from.
const CAUTION: f64 = 1.5;
/// And farther by this factor after each wrong guess.
const MORE_CAUTION: f64 = 1.3;
/// Among sparse columns, or once a guess has been wrong, ranks are trusted only from this gap down.
const SETTLED: f64 = 0.1;
/// Within this many times the tolerance, the end is about a step away.
const NEAR_END: f64 = 30.0;
/// A window whose first step is shorter than this lacks columns that it needs.
const BLOCKED: f64 = 0.1;
/// After this many wrong guesses the run makes no more.
const MOST_STEPS_BACK: usize = 4;
/// Beyond this many returns in a run, each counts as a wrong guess.
const MOST_RETURNS: usize = 8;
const MOST_FACES: usize = 4;

pub(super) struct WorkingSet<'a, T> {
    /// The method, in the innermost window.
    run: PredictorCorrector<'a, T>,
    /// From the outermost window inwards.
    levels: Vec<Level<'a, T>>,
    /// So many of the outermost levels are settled. They are reviewed again only if an answer is refused.
    settled: usize,
    has_offered: bool,
    ranking: Option<Ranking>,
    /// That of the iteration before, if it was in the same window or one around it.
    last_ranking: Option<Ranking>,
    /// That of the iteration before.
    rank_change: RankChange,
    /// The optimum, if the current point shows its face.
    shortcut: Option<Answer>,
    faces_tried: usize,
    /// Whether a point that looked optimal has been passed over.
    has_waited: bool,
    /// Whether the innermost window has yet to make a step.
    is_on_trial: bool,
    steps_back: usize,
    returns: usize,
    wanted: NormalEquations,
    resources: Resources<'a, T>,
}

impl<T: Scalar> Run for WorkingSet<'_, T> {
    fn iterate(&mut self) -> Result<Outcome, Failure> {
        if self.has_offered {
            self.unsettle()?;
        }
        self.narrow()?;
        let outcome = self.run.iterate();
        let is_blocked = self.run.lengths.primal.min(self.run.lengths.dual).as_f64() < BLOCKED;
        match outcome {
            Ok(Outcome::Advanced) if self.levels.is_empty() => {}
            _ if self.levels.is_empty() => return outcome,
            Ok(Outcome::Advanced) if is_blocked && self.is_on_trial => {
                self.step_back(self.levels.len() - 1)?
            }
            Ok(Outcome::Advanced) => self.review()?,
            Err(failure) if !failure.is_numerical() => return Err(failure),
            Ok(Outcome::Stalled) if self.run.termination.has_converged() => return outcome,
            // A window has no rays of its own to show, nor quite the accuracy of the whole.
            Ok(Outcome::Stalled) | Err(_) => {
                self.steps_back = MOST_STEPS_BACK;
                self.step_back(0)?;
            }
        }
        self.rank();
        self.try_face()?;
        Ok(Outcome::Advanced)
    }

    fn iteration(&self) -> Iteration {
        self.run.iteration()
    }

    fn is_past_rounding(&self) -> bool {
        self.run.is_past_rounding()
    }

    fn next_candidate(&mut self) -> Result<Option<Answer>, Failure> {
        // A window's rays are not those of the whole.
        if !self.levels.is_empty() {
            self.run.candidates.forget_rays();
        }
        while let Some(candidate) = self.run.next_candidate()? {
            if self.levels.is_empty() || !self.waits() {
                self.has_offered = true;
                return Ok(Some(self.lift(candidate)?));
            }
        }
        Ok(self.shortcut.take())
    }

    fn best_point(&mut self) -> Result<Answer, Failure> {
        let best = self.run.best_point()?;
        Ok(self.lift(best)?)
    }

    fn normal_equations(&self) -> Option<NormalEquations> {
        self.run.normal_equations()
    }
}

impl<'a, T: Scalar> WorkingSet<'a, T> {
    pub(super) fn new(
        run: PredictorCorrector<'a, T>,
        wanted: NormalEquations,
        resources: Resources<'a, T>,
    ) -> Self {
        // Where a dense factor has won, the analysis of a sparse one for each window would cost more than it saves.
        let wanted = if run.newton.operator.gram_rows() > 0 { NormalEquations::Dense } else { wanted };
        let rank_change = RankChange { before: run.form.a.rows() as f64, after: run.form.a.cols() as f64 };
        let mut working_set = Self {
            rank_change,
            shortcut: None,
            faces_tried: 0,
            last_ranking: None,
            has_waited: false,
            is_on_trial: false,
            run,
            levels: Vec::new(),
            settled: 0,
            has_offered: false,
            ranking: None,
            steps_back: 0,
            returns: 0,
            wanted,
            resources,
        };
        working_set.rank();
        working_set
    }

    /// Ranks the columns at the current point, unless there are no more guesses to make.
    fn rank(&mut self) {
        let PredictorCorrector { form, newton, .. } = &self.run;
        let may_guess = newton.point.variant() == Variant::Plain
            && form.quadratic.is_none()
            && self.wanted != NormalEquations::Maintained
            && self.steps_back < MOST_STEPS_BACK
            && self.run.measures.gap > NEAR_END * self.run.tolerance
            && guess::may_gain(&form.a, &**self.resources.cost);
        self.last_ranking = self.ranking.take();
        self.ranking = may_guess.then(|| Ranking::at(&newton.point, &newton.bounds));
    }

    /// Looks for the optimum among the few columns that are not on their way to a bound, if they are few.
    fn try_face(&mut self) -> Result<(), Failure> {
        let PredictorCorrector { form, newton, tolerance, .. } = &self.run;
        let (Some(ranking), Some(before)) = (&self.ranking, &self.last_ranking) else { return Ok(()) };
        if !self.levels.is_empty() || self.faces_tried == MOST_FACES {
            return Ok(());
        }
        let Some(roles) = guess::face(&form.a, ranking, before) else { return Ok(()) };
        self.faces_tried += 1;
        let budget = self.resources.budget.holding(newton.operator.bytes());
        if budget.claim(face::bytes::<T>(&roles, form.a.rows())).is_err() {
            return Ok(());
        }
        match face::optimum(form, roles, &newton.point.y, *tolerance, self.resources.dense) {
            Err(BackendError::NotPositiveDefinite { .. }) => {}
            optimum => self.shortcut = optimum?,
        }
        Ok(())
    }

    /// Moves into a smaller window, if the ranks have settled enough for one that pays.
    fn narrow(&mut self) -> Result<(), Failure> {
        let PredictorCorrector { form, newton, .. } = &self.run;
        let (Some(ranking), Some(before)) = (&self.ranking, self.last_ranking.take()) else { return Ok(()) };
        let rank_change = ranking.change_since(&before, form.a.rows());
        let expected = rank_change.remembering(self.rank_change);
        self.rank_change = rank_change;
        let caution = CAUTION * MORE_CAUTION.powi(self.steps_back as i32);
        let is_bold = guess::has_block(&form.a) && self.steps_back + self.returns == 0;
        if !is_bold && self.run.measures.gap > SETTLED {
            return Ok(());
        }
        let cost = &**self.resources.cost;
        let may_eliminate = newton.operator.gram_rows() == form.a.rows();
        let Some(roles) = guess::window(&form.a, ranking, &before, expected, caution, may_eliminate, cost)
        else {
            return Ok(());
        };
        match self.enter(Rc::clone(form), newton.point.clone(), roles) {
            Err(Failure::Memory(_)) => self.steps_back = MOST_STEPS_BACK,
            entered => entered?,
        }
        Ok(())
    }

    /// Takes the new point out through each window, and acts on any objection.
    fn review(&mut self) -> Result<(), Failure> {
        self.is_on_trial = false;
        for level in &mut self.levels {
            level.follow(self.run.lengths);
        }
        let mut point = &self.run.newton.point;
        let mut objection = None;
        let mut outermost_unsettled = self.levels.len();
        for (depth, level) in self.levels.iter_mut().enumerate().skip(self.settled).rev() {
            match level.review(point)? {
                Review::Settled if !self.has_offered => {}
                Review::Settled | Review::Sound => outermost_unsettled = depth,
                Review::FewWrong if self.returns < MOST_RETURNS => objection = Some(depth),
                Review::FewWrong | Review::ManyWrong => return self.step_back(depth),
            }
            point = level.point();
        }
        if let Some(depth) = objection {
            return self.widen(depth);
        }
        self.settled = outermost_unsettled;
        Ok(())
    }

    /// Reviews the settled levels after all. This near to the end, it is too late to widen one.
    fn unsettle(&mut self) -> Result<(), Failure> {
        if self.settled == 0 {
            return Ok(());
        }
        self.settled = 0;
        let mut point = &self.run.newton.point;
        for (depth, level) in self.levels.iter_mut().enumerate().rev() {
            if matches!(level.review(point)?, Review::FewWrong | Review::ManyWrong) {
                return self.step_back(depth);
            }
            point = level.point();
        }
        Ok(())
    }

    /// Lets the doubtful columns of this level and those within it back in, and goes on from the current point.
    fn widen(&mut self, depth: usize) -> Result<(), Failure> {
        self.returns += 1;
        self.ranking = None;
        let PredictorCorrector { form, newton, .. } = &self.run;
        let margins = Margins::new(&newton.point, &newton.bounds, form.a.rows());
        for outer in (depth..self.levels.len() - 1).rev() {
            let inner = self.leave(outer + 1);
            self.levels[outer].absorb(inner);
        }
        let level = self.leave(depth);
        let form = Rc::clone(&level.form);
        let saved = level.saved.clone();
        let (point, roles) = level.with_doubtful_columns(margins);
        match self.enter(Rc::clone(&form), point, roles) {
            Err(Failure::Memory(_)) => self.resume(form, saved, self.resources),
            entered => entered.map(|()| self.levels[depth].saved = saved),
        }
    }

    /// Goes back to the point at which this level was entered.
    fn step_back(&mut self, depth: usize) -> Result<(), Failure> {
        self.steps_back += 1;
        self.is_on_trial = false;
        self.ranking = None;
        let Level { form, saved, .. } = self.leave(depth);
        self.resume(form, saved, self.resources)
    }

    fn leave(&mut self, depth: usize) -> Level<'a, T> {
        self.settled = self.settled.min(depth);
        self.levels.truncate(depth + 1);
        self.levels.remove(depth)
    }

    fn enter(
        &mut self,
        form: Rc<StandardForm<'a, T>>,
        point: Iterate<T>,
        roles: Vec<Role>,
    ) -> Result<(), Failure> {
        let held =
            self.levels.iter().map(|level| level.bytes).sum::<f64>() + self.run.newton.operator.bytes();
        let bytes = guess::bytes(&form.a, &roles);
        let resources =
            Resources { budget: self.resources.budget.holding(held).claim(bytes)?, ..self.resources };
        let (level, inner_point) = Level::new(form, point, roles, bytes, resources.dense)?;
        self.resume(Rc::clone(&level.window.form), inner_point, resources)?;
        self.ranking = self.ranking.take().map(|ranking| ranking.restricted(&level.window.kept));
        self.levels.push(level);
        self.is_on_trial = true;
        Ok(())
    }

    fn resume(
        &mut self,
        form: Rc<StandardForm<'a, T>>,
        point: Iterate<T>,
        resources: Resources<'a, T>,
    ) -> Result<(), Failure> {
        let operator = normal::operator(&form.a, self.wanted, resources)?;
        self.run = PredictorCorrector::at(form, operator, point, self.run.units, self.run.tolerance)?;
        Ok(())
    }

    /// A check of the whole costs more than an iteration in a window, so the first point that barely passes is not offered.
    fn waits(&mut self) -> bool {
        let barely_passes = self.run.measures.primal > self.run.tolerance / NEAR_END;
        let waits = barely_passes && !self.has_waited;
        self.has_waited |= barely_passes;
        waits
    }

    /// A point of the innermost window as one of the whole form.
    fn lift(&mut self, answer: Answer) -> Result<Answer, BackendError> {
        self.levels.iter_mut().rev().try_fold(answer, |answer, level| level.window.lift(answer))
    }
}
