//! Branch and cut on one program: presolve, the root with its cuts, and then the tree.

mod branching;
mod diving;
mod jumps;
mod neighborhoods;
mod node;
mod root;
mod schedule;
mod tree;

use super::cuts::Pool;
use super::domain::{Domain, Mark};
use super::presolve::presolve;
use super::program::Program;
use super::proof::Proof;
use super::relaxation::Relaxation;
use super::session::Session;
use super::watch::Stop;
use crate::outcome::Status;
use tree::{Decision, Tree};

/// Whom a search works for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// The user. Its nodes and its bound are those of the solve.
    Main,
    /// Another search, which only wants good points. It ends after so many nodes, or so much work.
    Heuristic { most_nodes: u64, most_work: u64 },
}

/// How a search has ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// No point that is better than the session's best has an objective below this bound.
    Bound(f64),
    /// The relaxation is unbounded, if it is feasible.
    Unbounded,
}

/// What comes after one run on a presolved program.
enum Next {
    End(Ending),
    /// So many columns are fixed that presolve should see this program.
    Restart(Box<Program>),
}

/// Searches `program`, whose points the session's levels lead back from.
pub(super) fn branch_and_cut(
    mut program: Program,
    role: Role,
    session: &mut Session<'_>,
) -> Result<Ending, Stop> {
    let levels = session.levels.len();
    let ending = loop {
        if session.options.presolve {
            let Ok(smaller) = presolve(program, session) else { break Ending::Bound(f64::INFINITY) };
            program = smaller;
            session.watch.check()?;
        }
        match run(&program, role, session)? {
            Next::End(ending) => break ending,
            Next::Restart(smaller) => program = *smaller,
        }
    };
    session.levels.truncate(levels);
    Ok(ending)
}

fn run(program: &Program, role: Role, session: &mut Session<'_>) -> Result<Next, Stop> {
    let Ok(domain) = Domain::new(program) else { return Ok(Next::End(Ending::Bound(f64::INFINITY))) };
    if role == Role::Main {
        session.watch.objective_step = program.objective_step;
    }
    // After a restart it is the same root.
    if role == Role::Main && session.watch.nodes == 0 {
        session.watch.count_node()?;
    }
    if session.incumbent.is_none() {
        jumps::jump_from_zero(program, &domain, session)?;
    }
    let first = session.solve_linear(&program.problem, None)?;
    match first.status {
        Status::Infeasible => return Ok(Next::End(Ending::Bound(f64::INFINITY))),
        Status::Unbounded => return Ok(Next::End(Ending::Unbounded)),
        _ => {}
    }
    let relaxation = Relaxation::new(program, &first, session)?;
    let mut search = Search {
        program,
        role,
        domain,
        relaxation,
        pool: Pool::default(),
        tree: Tree::default(),
        path: Vec::new(),
        root_proof: None,
        applied_cutoff: f64::INFINITY,
        bound_set_aside: f64::INFINITY,
        nodes: 0,
        effort: Effort { before: session.work, ..Effort::default() },
        session,
    };
    let next = search.run();
    search.session.work = search.effort.before + search.work();
    next
}

/// Where the work of a search has gone, in entries of a product with a vector.
#[derive(Debug, Default)]
struct Effort {
    /// That of the session when the search began.
    before: u64,
    strong_branching: u64,
    separation: u64,
    dives: Runs,
    neighborhoods: Runs,
}

/// Those of one kind of heuristic.
#[derive(Debug, Default)]
struct Runs {
    count: usize,
    /// How many have found a better point.
    successes: usize,
    work: u64,
}

struct Search<'a, 's> {
    program: &'a Program,
    session: &'a mut Session<'s>,
    role: Role,
    domain: Domain<'a>,
    relaxation: Relaxation<'a>,
    pool: Pool,
    tree: Tree,
    /// The decisions that the domain has taken, each with the mark before it.
    path: Vec<(Decision, Mark)>,
    /// It fixes more columns whenever the cutoff falls below the one that it was last applied with.
    root_proof: Option<Proof>,
    applied_cutoff: f64,
    /// The least bound of the nodes that were left because they are within the gap, or could not be solved.
    bound_set_aside: f64,
    nodes: u64,
    effort: Effort,
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<Next, Stop> {
        let Some(root) = self.solve_root()? else { return Ok(self.end()) };
        if self.deserves_restart() {
            return Ok(self.restart());
        }
        let mut next = Some(root);
        while let Some(node) = next {
            self.solve_node(node)?;
            if self.fix_at_root().is_err() {
                self.tree = Tree::default();
            }
            self.publish_bound();
            if self.bound() > self.session.watch.good_enough() || self.is_exhausted() {
                break;
            }
            self.require_memory()?;
            let cutoff = self.cutoff();
            next = self.tree.continue_plunge(cutoff).or_else(|| self.tree.begin_plunge(cutoff));
        }
        Ok(self.end())
    }

    /// A node is of interest only if it may have a point with this objective or less.
    fn cutoff(&self) -> f64 {
        self.program.cutoff(self.session.watch.better())
    }

    fn bound(&self) -> f64 {
        self.tree.bound().min(self.bound_set_aside)
    }

    fn publish_bound(&mut self) {
        let bound = self.bound();
        if self.role == Role::Main {
            let watch = &mut self.session.watch;
            watch.bound = watch.bound.max(bound);
            watch.open_nodes = self.tree.len() as u64;
        }
    }

    fn end(&self) -> Next {
        Next::End(Ending::Bound(self.bound()))
    }

    fn is_exhausted(&self) -> bool {
        let Role::Heuristic { most_nodes, most_work } = self.role else { return false };
        self.nodes >= most_nodes || self.work() >= most_work
    }

    fn require_memory(&mut self) -> Result<(), Stop> {
        if self.tree.bytes as u64 > self.session.budget.left() {
            return Err(self.session.watch.stop_for(Status::MemoryLimit));
        }
        Ok(())
    }

    /// All that this search has done, with the searches that it has started.
    fn work(&self) -> u64 {
        let own = self.domain.work + self.relaxation.work() + self.pool.work + self.effort.separation;
        own + self.session.work - self.effort.before
    }
}
