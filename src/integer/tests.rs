//! No cut, fixing, probe or conflict removes a planted optimum.

use std::time::Instant;

use omega_lp_backend::Portable;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::cuts::{self, Exclusions};
use super::domain::Domain;
use super::presolve::{Probing, strengthen};
use super::program::Program;
use super::relaxation::{Care, Outcome, Relaxation};
use super::session::Session;
use super::watch::Watch;
use crate::model::{Interval, Model, Problem};
use crate::solver::Solver;
use crate::support::memory::Budget;
use crate::support::vector;

const BINARIES: usize = 12;

/// Knapsacks, exclusions and fixed-charge flows that hold at a random point, and that point.
fn feasible_model(rng: &mut ChaCha8Rng) -> (Model, Vec<f64>) {
    let mut model = Model::minimize();
    let mut point = Vec::new();
    for j in 0..BINARIES + 2 {
        let upper = if j < BINARIES { 1 } else { 6 };
        model.add_integer_column(rng.random_range(-9.0..9.0), 0.0..=f64::from(upper));
        point.push(f64::from(rng.random_range(0..=upper)));
    }
    for j in 0..4 {
        let flow = model.add_column(rng.random_range(-2.0..2.0), 0.0..);
        model.add_row(..=0.0, [(flow, 1.0), (model.column(j).unwrap(), -rng.random_range(5.0..50.0))]);
        point.push(point[j] * rng.random_range(0.0..5.0));
    }
    for row in 0..14 {
        let (len, columns) = [(2, BINARIES), (6, BINARIES), (5, point.len())][row % 3];
        let mut entries = Vec::new();
        for _ in 0..len {
            let size = if len == 2 { 1.0 } else { f64::from(rng.random_range(1..40)) / 4.0 };
            let sign = if rng.random_bool(0.8) { 1.0 } else { -1.0 };
            entries.push((model.column(rng.random_range(0..columns)).unwrap(), sign * size));
        }
        let level: f64 = entries.iter().map(|&(column, a)| a * point[column.index()]).sum();
        match row {
            2 => model.add_row(level..=level, entries),
            _ if len == 2 => model.add_row(..=level.max(1.0), entries),
            _ => model.add_row(..=level + rng.random_range(0.0..3.0), entries),
        };
    }
    (model, point)
}

/// Runs a test on many programs, each with its planted point.
fn for_each_program(mut test: impl FnMut(&Program, &[f64], &mut Session<'_>, &mut ChaCha8Rng)) {
    let solver = Solver::with_backend(Portable).gap(0.0);
    for seed in 0..120 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (model, mut point) = feasible_model(rng);
        // Every second point is an optimum, which lies where the cuts are.
        if seed % 2 == 0 {
            let best = solver.solve(&model).unwrap();
            assert!(
                best.objective.unwrap()
                    <= model.columns().map(|j| model.cost(j) * point[j.index()]).sum::<f64>() + 1e-9
            );
            point = best.values;
        }
        let problem = Problem::new(&model).unwrap();
        let is_integer: Vec<_> = model.columns().map(|column| model.is_integer(column)).collect();
        let watch = Watch::new(&solver.options, None, Instant::now(), 1.0);
        let mut session = Session::new(&problem, &is_integer, &solver, Budget::new(1 << 30, 0), watch);
        test(&session.program(), &point, &mut session, rng);
    }
}

fn contains(bounds: &[Interval], values: &[f64]) -> bool {
    bounds.iter().zip(values).all(|(bounds, &value)| (bounds.clamp(value) - value).abs() < 1e-9)
}

fn relaxation<'a, 's: 'a>(program: &'a Program, session: &mut Session<'s>) -> Relaxation<'a> {
    let first = session.solve_linear(&program.problem, None).unwrap();
    Relaxation::new(program, &first, session).unwrap()
}

#[test]
fn no_cut_removes_the_point() {
    let mut counts = [0; 3];
    for_each_program(|program, point, session, _| {
        let mut domain = Domain::new(program).unwrap();
        let mut relaxation = relaxation(program, session);
        let mut exclusions = Exclusions::new(program);
        for _ in 0..3 {
            let outcome = relaxation.solve(&mut domain, f64::INFINITY, Care::Quick, session).unwrap();
            assert!(matches!(outcome, Outcome::Optimal(_)));
            let round = cuts::separate(program, &mut relaxation, &mut domain, &mut exclusions);
            let kinds = [round.gomory, round.aggregated, round.cliques];
            for (count, cuts) in counts.iter_mut().zip(&kinds) {
                *count += cuts.len();
                assert!(cuts.iter().all(|cut| cut.violation(point) <= 1e-9 * cut.norm()), "{cuts:?}");
            }
            relaxation.exchange_cuts(kinds.concat(), 1).unwrap();
        }
    });
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
}

#[test]
fn no_probe_or_tighter_row_removes_the_point() {
    let [mut fixed_by_probing, mut rewritten] = [0, 0];
    for_each_program(|program, point, session, _| {
        let (stronger, _) = strengthen(program, &mut Probing::new(program, point.len()), session).unwrap();
        let activities: Vec<_> = stronger.rows.iter().map(|row| row.dot(point)).collect();
        assert!(
            contains(&stronger.problem.column_bounds, point)
                && contains(&stronger.problem.row_bounds, &activities)
        );
        let propagated = Domain::new(program).unwrap();
        fixed_by_probing +=
            (0..BINARIES).filter(|&j| propagated.bounds()[j] != stronger.problem.column_bounds[j]).count();
        rewritten += (0..4).filter(|&i| stronger.rows.line(i).values != program.rows.line(i).values).count();
    });
    assert!(fixed_by_probing >= 20 && rewritten >= 20, "{fixed_by_probing}, {rewritten}");
}

/// Random dives learn conflicts. Then the way down to the point must be open, and no fixing may miss it.
#[test]
fn no_conflict_or_reduced_cost_removes_the_point() {
    let [mut learned, mut fixed] = [0, 0];
    for_each_program(|program, point, session, rng| {
        let cutoff = vector::dot(&program.problem.costs, point) + 1e-7;
        let mut domain = Domain::new(program).unwrap();
        domain.lower_cutoff(cutoff).unwrap();
        domain.make_root();
        let mut relaxation = relaxation(program, session);
        for dive in 0..20 {
            let follows_point = dive % 4 == 3;
            for _ in 0..30 {
                let j = rng.random_range(0..program.integer_columns.len());
                let Interval { lower, upper } = domain.bounds()[j];
                let value = if follows_point { point[j] } else { rng.random_range(lower..=upper).round() };
                let conflict = match domain.impose(j, Interval::new(value, value)) {
                    Err(_) => domain.learn_from_failure(),
                    Ok(()) => match relaxation.solve(&mut domain, cutoff, Care::Quick, session).unwrap() {
                        Outcome::Closed(closing) => closing.conflict,
                        Outcome::Unknown => panic!("the relaxation is well scaled"),
                        Outcome::Optimal(proof) => {
                            let mark = domain.mark();
                            proof.restrict(&mut domain, cutoff).unwrap();
                            fixed += domain.changed_since(mark).len();
                            assert!(!follows_point || contains(domain.bounds(), point));
                            continue;
                        }
                    },
                };
                assert!(!follows_point);
                learned += usize::from(!conflict.is_empty());
                break;
            }
            domain.backtrack(Domain::ROOT);
            domain.apply_facts().unwrap();
            domain.propagate().unwrap();
            domain.make_root();
            assert!(contains(domain.bounds(), point));
        }
    });
    assert!(learned >= 100 && fixed >= 100, "{learned}, {fixed}");
}
