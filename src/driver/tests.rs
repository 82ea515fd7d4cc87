//! What the attempts report, and that each remedy is needed.
//!
//! The solves are on the portable backend, whose rounding errors are the same on every machine.

use std::sync::Arc;
use std::time::Instant;

use omega_lp_backend::{DenseBackend, Portable, Scalar};

use super::context::{Context, Solve};
use super::plan::EngineKind;
use super::policy::{RULES, Rule};
use super::report::{Ending, Report};
use super::search::search;
use super::vertex::Optimum;
use crate::check::{Checker, Proof};
use crate::engines::Monitor;
use crate::model::{Problem, Signs, leftovers};
use crate::outcome::Trust;
use crate::reduce::ReductionKind;
use crate::support::memory::Budget;
use crate::support::resources::Resources;
use crate::{Method, Model, Reader, Solver, Status};

/// The reports of a solve in the scalar `T`, by these rules and with the options of `solver`.
fn reports<T: Scalar>(solver: &Solver, rules: &[Rule], model: &Model) -> Vec<Report> {
    let problem = leftovers::uncrossed(Problem::new(model).unwrap());
    let options = &solver.options;
    let started = Instant::now();
    let solve = Solve {
        model,
        problem: &problem,
        options,
        start: None,
        started,
        subsolver: Arc::new(solver.clone()),
    };
    let cost = DenseBackend::<T>::cost_model(&Portable);
    let budget = Budget::new(options.max_memory, 0);
    let resources = Resources::<T> { dense: &Portable, sparse: None, cost: &cost, budget };
    let context = Context { solve: &solve, resources, backend_in_f64: &Portable };
    let mut monitor = Monitor::new(options.limits, None, started);
    let mut checker = Checker::new(&problem, options.tolerance, &Portable, budget);
    search(rules, Vec::new(), &context, &mut monitor, &mut checker).unwrap().reports
}

fn portable() -> Solver {
    Solver::with_backend(Portable)
}

fn parse(text: &str) -> Model {
    Reader::new().read(text.as_bytes(), "model").unwrap().model
}

/// Asserts that the solve ends with a claim, and ends without one if the rules called `name` are left out.
/// It returns the last proof.
#[track_caller]
fn assert_needs<T: Scalar>(name: &str, solver: &Solver, model: &Model) -> Proof {
    let others: Vec<_> = RULES.iter().copied().filter(|rule| rule.name != name).collect();
    let without = reports::<T>(solver, &others, model);
    assert!(!without.iter().any(Report::is_final), "it is settled without `{name}`");
    let mut with = reports::<T>(solver, RULES, model);
    assert!(with.iter().any(|report| report.name == name && report.ran()));
    match with.pop().unwrap().ending {
        Ending::Proved(proof) => proof,
        ending => panic!("{ending:?}"),
    }
}

#[track_caller]
fn assert_optimum(proof: &Proof, expected: f64, tolerance: f64) {
    let Proof::Optimum(point) = proof else { panic!("{proof:?}") };
    assert!((point.objective / expected - 1.0).abs() <= tolerance, "{}, not {expected}", point.objective);
}

/// Harvests that may never fall, from a stock that grows for so long that it passes 1e15.
fn harvests(periods: usize, growth: f64, interest: f64) -> Model {
    let mut model = Model::minimize();
    let mut price = 1.0;
    let mut last = None;
    for _ in 0..periods {
        let stock = model.add_column(0.0, 0.0..);
        let harvest = model.add_column(-price, 0.0..);
        if let Some((last_stock, last_harvest)) = last {
            model.add_row(0.0..=0.0, [(stock, 1.0), (harvest, 1.0), (last_stock, -growth)]);
            model.add_row(0.0.., [(harvest, 1.0), (last_harvest, -1.0)]);
        } else {
            model.add_row(1000.0..=1000.0, [(stock, 1.0), (harvest, 1.0)]);
        }
        last = Some((stock, harvest));
        price /= interest;
    }
    model
}

/// The stock grows faster than the interest, so it is best to harvest all of it in the last period.
#[track_caller]
fn assert_harvests_need(name: &str, periods: usize, growth: f64, interest: f64) {
    let proof = assert_needs::<f64>(name, &portable(), &harvests(periods, growth, interest));
    assert_optimum(&proof, -1000.0 * (growth / interest).powi(periods as i32 - 1), 1e-8);
}

#[test]
fn a_direction_needs_a_feasible_point() {
    let model = parse("max\n x + y\nst\n x - y >= 1\n x - 2 y <= 3\nend");
    let proof = assert_needs::<f64>("feasibility", &portable().presolve(false), &model);
    assert!(matches!(proof, Proof::Optimum(feasible) if feasible.residuals.primal <= 1e-8));
}

#[test]
fn rows_that_are_nearly_parallel_need_the_simplex_method() {
    let slope = 0.99999999;
    let model = parse(&format!("min\n 0 x + y\nst\n x - y >= 1\n y - {slope} x >= 1\nend"));
    assert_optimum(&assert_needs::<f64>("simplex", &portable(), &model), (1.0 + slope) / (1.0 - slope), 1e-7);
}

#[test]
fn a_huge_optimum_needs_the_homogeneous_model() {
    assert_harvests_need("homogeneous", 34, 3.25, 1.5);
}

#[test]
fn bounds_far_beyond_the_others_may_have_to_be_dropped() {
    let model = parse(
        "min\n 0.11524252764669714 a + 0.017195842890532508 b + 21241.47560472852 c + 9425935.924659425 d\nst
         -205686206.43406543 c = 0
         0.00014263893137427886 a + 2.1283780424403463e-5 b + 13.48265348690985 c + 11666.747119758955 d - s = 0
         418434.3667072893 a + 49949.1413583498 b + 31641322710.280838 c + 27379722467386.5 d - t = 0
         1.6362652415056658 a + 0.24415431173490984 b + 154664.6280320767 c + 133833677.871624 d = -1079.0821834077904
         -53143.361872526315 a = 0
         bounds\n a free\n b free\n c = 0\n d >= -2121.8052212382963
         -0.14357647629998474 <= s <= -0.07426369463792314\n -267234414.40013513 <= t <= -220758864.06967685\nend",
    );
    assert_optimum(&assert_needs::<f64>("no presolve", &portable().presolve(false), &model), -76.0, 1e-8);
}

#[test]
fn a_path_needs_help_to_prove_that_there_is_no_optimum() {
    let model = parse("min\n x + y\nst\n x - y >= 1\n y - x >= 1\nend");
    let solver = portable().method(Method::short_step()).presolve(false);
    assert!(matches!(assert_needs::<f64>("ray search", &solver, &model), Proof::Farkas(_)));
}

#[test]
fn an_optimum_beyond_the_first_radius_needs_another_path() {
    let model = parse("max\n x\nst\n x - y <= 1\n y - 0.999 x <= 1\nend");
    let solver = portable().method(Method::short_step()).presolve(false);
    assert_optimum(&assert_needs::<f64>("another path", &solver, &model), -2000.0, 1e-7);
}

#[test]
fn a_path_needs_a_loose_bound_back_if_the_optimum_is_on_it() {
    let model = parse("max\n x + y\nst\n x - y = 1\nbounds\n y <= 1e9\nend");
    let solver = portable().method(Method::short_step()).presolve(false);
    assert_optimum(&assert_needs::<f64>("primal", &solver, &model), -2e9 - 1.0, 1e-7);
}

/// The least absolute error of a line through points at these times, with each error as two inequalities.
fn fit(times: impl Iterator<Item = f64>) -> Model {
    let mut model = Model::minimize();
    let intercept = model.add_column(0.0, ..);
    let slope = model.add_column(0.0, ..);
    for (k, time) in times.enumerate() {
        let error = model.add_column(1.0, ..);
        let target = (k * k % 7) as f64;
        model.add_row(target.., [(intercept, 1.0), (slope, time), (error, 1.0)]);
        model.add_row(..=target, [(intercept, 1.0), (slope, time), (error, -1.0)]);
    }
    model
}

#[test]
fn a_report_has_the_reductions_the_engine_the_work_and_the_ending() {
    let mut model = fit((0..30).map(f64::from));
    model.add_column(1.0, 0.0..);
    let [report] = &reports::<f64>(&portable(), RULES, &model)[..] else { panic!("more than one attempt") };
    assert_eq!(report.reductions, [ReductionKind::Folding, ReductionKind::Presolve]);
    assert_eq!(report.route.settled_by, Some("predictor-corrector"));
    assert_eq!(report.work.iterations, portable().solve(&model).unwrap().iterations());
    assert!(report.work.iterations > 0 && matches!(report.ending, Ending::Proved(Proof::Optimum(_))));

    let stopped = reports::<f64>(&portable().max_iterations(1), RULES, &model);
    assert!(matches!(stopped[..], [Report { ending: Ending::Stopped(Status::IterationLimit), .. }]));
}

#[test]
fn nearly_dependent_columns_are_whitened_before_any_iteration() {
    let timestamps = |count: u32| (0..count).map(|k| 1e6 + f64::from(k));
    let tall = reports::<f64>(&portable(), RULES, &fit(timestamps(30)));
    let short = reports::<f64>(&portable(), RULES, &fit(timestamps(6)));
    assert!(matches!(short[0].ending, Ending::NeedsWhitening) && short[0].work.iterations == 0);
    for reports in [&tall[..], &short[1..]] {
        let [report] = reports else { panic!("{reports:?}") };
        assert_eq!((report.label(), report.reductions[0]), ("whitened", ReductionKind::Whitening));
        assert!(matches!(report.ending, Ending::Proved(Proof::Optimum(_))));
    }
}

#[test]
fn simplex_steps_follow_a_stall_at_once_if_its_point_is_nearly_optimal() {
    // Single precision cannot reach this tolerance.
    let reports =
        reports::<f32>(&portable().tolerance(1e-13), RULES, &fit((0..30).map(|k| f64::from(k).sqrt())));
    let [stalled, finished] = &reports[..] else { panic!("{reports:?}") };
    assert!(matches!(stalled.ending, Ending::Stalled) && stalled.least_error < 1e-3);
    assert!(finished.plan.engine == EngineKind::Crossover && finished.reductions.is_empty());
    assert!(finished.vertex.is_some() && finished.work.iterations == 0);
}

#[test]
fn a_plan_that_comes_to_an_earlier_one_is_called_off() {
    // Every feasible point has a z that overflows.
    let model =
        parse("min\n x + y + z\nst\n x - 1e-200 y <= -1\n 1e200 y - z + x <= 0\n z + 2 y + 3 x >= 1\nend");
    let reports = reports::<f64>(&portable().presolve(false), RULES, &model);
    let repeat = reports.iter().find(|report| report.name == "no presolve").unwrap();
    assert!(matches!(repeat.ending, Ending::Repeated) && repeat.work.iterations == 0);
    assert!(!reports.iter().any(Report::is_final));
}

#[test]
fn a_worse_vertex_replaces_the_point_only_if_its_signs_hold() {
    let model = parse("min\n x + 2 y\nst\n x + y >= 1\nend");
    let problem = Problem::new(&model).unwrap();
    let solver = portable().method(Method::simplex()).presolve(false);
    let solve = Solve {
        model: &model,
        problem: &problem,
        options: &solver.options,
        start: None,
        started: Instant::now(),
        subsolver: Arc::new(solver.clone()),
    };
    for (signs, objective, trust) in
        [(Signs::Hold, 1.0, Trust::Fragile), (Signs::Inconclusive, 0.9, Trust::Uncertain)]
    {
        let report = Report { signs, ..reports::<f64>(&solver, RULES, &model).pop().unwrap() };
        let Ending::Proved(Proof::Optimum(at_vertex)) = &report.ending else { panic!("{report:?}") };
        let mut point = at_vertex.clone();
        point.objective = 0.9;
        let mut optimum = Optimum { point, vertex: None, trust: Trust::Full, failure: None };
        optimum.learn_from(report, &solve);
        assert_eq!((optimum.point.objective, optimum.trust), (objective, trust));
        assert_eq!(optimum.vertex.is_some(), signs == Signs::Hold);
    }
}
