//! The columns' bounds at a node: what the rows and the learned conflicts imply for them, and the way back.

mod analysis;
mod by_conflicts;
mod by_sides;
mod conflicts;
mod end;
mod sides;

use super::program::Program;
use crate::model::Interval;
use conflicts::Conflicts;
use end::End;
use sides::Sides;

/// No better point satisfies the rows within the bounds.
#[derive(Debug, PartialEq)]
pub(super) struct Empty;

/// A place on the trail of changes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark(usize);

/// Why a bound has moved, or why no point is left.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Reason {
    /// It begins a new level of the search.
    Decision,
    /// The caller has its own.
    Given,
    Side(usize),
    Conflict(usize),
}

#[derive(Debug, Clone, Copy)]
struct Change {
    end: End,
    old: f64,
    new: f64,
    /// The place of the change that set `old`, unless that is the root's.
    previous: Option<u32>,
    reason: Reason,
}

pub(super) struct Domain<'p> {
    program: &'p Program,
    bounds: Vec<Interval>,
    /// Those that hold for every better point.
    root_bounds: Vec<Interval>,
    trail: Vec<Change>,
    /// The place of each end's last change.
    latest: Vec<Option<u32>>,
    sides: Sides,
    conflicts: Conflicts,
    /// What the last propagation failed on.
    failure: Option<Reason>,
    /// Scratch space for the limits that one side implies.
    implied: Vec<(End, f64)>,
    /// In entries of the matrix.
    pub work: u64,
}

impl<'p> Domain<'p> {
    pub(super) const ROOT: Mark = Mark(0);

    /// The program's bounds, with all that its rows imply.
    pub(super) fn new(program: &'p Program) -> Result<Self, Empty> {
        if program.has_crossed_bounds() {
            return Err(Empty);
        }
        let bounds = program.problem.column_bounds.to_vec();
        let mut domain = Self {
            program,
            root_bounds: bounds.clone(),
            trail: Vec::new(),
            latest: vec![None; 2 * bounds.len()],
            sides: Sides::new(program, &bounds),
            conflicts: Conflicts::new(bounds.len()),
            failure: None,
            implied: Vec::new(),
            bounds,
            work: program.size(),
        };
        domain.propagate()?;
        domain.make_root();
        Ok(domain)
    }

    /// Forgets the way back, as the present bounds hold for every better point.
    pub(super) fn make_root(&mut self) {
        if !self.trail.is_empty() {
            for change in self.trail.drain(..) {
                self.latest[change.end.index()] = None;
            }
            self.root_bounds.copy_from_slice(&self.bounds);
            self.sides.measure(self.program, &self.bounds);
            self.work += self.program.size();
        }
        self.conflicts.seen = 0;
        self.conflicts.forget_idle();
    }

    pub(super) fn bounds(&self) -> &[Interval] {
        &self.bounds
    }

    pub(super) fn root_bounds(&self) -> &[Interval] {
        &self.root_bounds
    }

    /// The root's bounds for the integer columns, and the program's own for the others: the rows imply the rest.
    pub(super) fn integer_root_bounds(&self) -> Vec<Interval> {
        let mut bounds = self.program.problem.column_bounds.to_vec();
        for &j in &self.program.integer_columns {
            bounds[j] = self.root_bounds[j];
        }
        bounds
    }

    pub(super) fn is_binary(&self, j: usize) -> bool {
        self.program.is_integer[j] && self.bounds[j].width() == 1.0
    }

    pub(super) fn fixes_integer_columns(&self) -> bool {
        self.program.integer_columns.iter().all(|&j| self.bounds[j].is_point())
    }

    pub(super) fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// A column comes once for each change.
    pub(super) fn changed_since(&self, mark: Mark) -> impl ExactSizeIterator<Item = usize> {
        self.trail[mark.0..].iter().map(|change| change.end.column())
    }

    /// Goes back to a mark at which nothing was left to propagate.
    pub(super) fn backtrack(&mut self, mark: Mark) {
        while self.trail.len() > mark.0
            && let Some(change) = self.trail.pop()
        {
            self.latest[change.end.index()] = change.previous;
            self.set::<false>(change.end, change.old);
        }
        self.sides.clear_queue();
        self.conflicts.seen = self.conflicts.seen.min(mark.0);
        self.failure = None;
    }

    /// Narrows a column to `bounds`, which are whole if it is integer.
    pub(super) fn restrict(&mut self, j: usize, bounds: Interval) -> Result<(), Empty> {
        self.narrow(j, bounds, Reason::Given)
    }

    /// Begins a new level with these bounds for a column, and propagates them.
    pub(super) fn impose(&mut self, j: usize, bounds: Interval) -> Result<(), Empty> {
        self.narrow(j, bounds, Reason::Decision)?;
        self.propagate()
    }

    /// The new bounds of the other columns that change if column j has this value, or nothing if it cannot.
    pub(super) fn consequences(&mut self, j: usize, value: f64) -> Option<Vec<(usize, Interval)>> {
        let mark = self.mark();
        let outcome = self.impose(j, Interval::new(value, value));
        let others = self.changed_since(mark).filter(|&k| k != j);
        let changes = outcome.ok().map(|()| others.map(|k| (k, self.bounds[k])).collect());
        self.backtrack(mark);
        changes
    }

    /// Narrows the columns until no row and no conflict implies more.
    pub(super) fn propagate(&mut self) -> Result<(), Empty> {
        loop {
            self.propagate_conflicts()?;
            let Some(k) = self.sides.next() else { return Ok(()) };
            self.propagate_side(k)?;
        }
    }

    fn narrow(&mut self, j: usize, bounds: Interval, reason: Reason) -> Result<(), Empty> {
        if self.bounds[j].intersect(bounds).is_empty() {
            self.failure = None;
            return Err(Empty);
        }
        self.lower_limit(End::new(j, false), -bounds.lower, reason);
        self.lower_limit(End::new(j, true), bounds.upper, reason);
        Ok(())
    }

    /// The limit must not cross the column's other bound.
    fn lower_limit(&mut self, end: End, new: f64, reason: Reason) {
        let old = end.limit_in(&self.bounds);
        if new < old {
            let previous = self.latest[end.index()].replace(self.trail.len() as u32);
            self.trail.push(Change { end, old, new, previous, reason });
            self.set::<true>(end, new);
        }
    }

    fn set<const WAKES_SIDES: bool>(&mut self, end: End, limit: f64) {
        let old = end.limit_in(&self.bounds);
        let bounds = &mut self.bounds[end.column()];
        if end.is_upper() {
            bounds.upper = limit + 0.0;
        } else {
            bounds.lower = 0.0 - limit;
        }
        self.work += self.sides.follow::<WAKES_SIDES>(end, old, limit);
    }

    fn fail(&mut self, reason: Reason) -> Result<(), Empty> {
        self.failure = Some(reason);
        Err(Empty)
    }
}
