//! An absolute value as two inequalities becomes one equation, and nothing else does.

use omega_lp::{Model, Solver, Status};
use proptest::prelude::*;
use rand::RngExt;

use crate::common::{assert_optimum, assert_proved, rng, seeded, uniform};
use crate::spy::solve_watched;

const SAMPLES: usize = 60;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Twist {
    None,
    /// The two rows have different slopes, as in a quantile.
    Lopsided,
    /// Likewise, and t's lower bound is its least value, which the rows give only up to rounding.
    Pinball,
    /// The two rows are not parallel.
    Bent,
    /// t has a lower bound that counts.
    Floored,
    Infeasible,
    Unbounded,
}

/// A sum of `weight * (|x'b - y| + floor)`, with each row at a scale and a sign of its own.
fn deviations(seed: u64, twist: Twist) -> Model {
    let rng = &mut rng(seed);
    let mut model = Model::minimize();
    let pull = if twist == Twist::Unbounded { 1e4 } else { 0.1 };
    let coefficients: Vec<_> = (0..4).map(|_| model.add_column(pull, ..)).collect();
    for _ in 0..SAMPLES {
        let mut features = uniform(rng, 4, -1.0..1.0);
        let [target, floor] = [(); 2].map(|()| rng.random_range(-1.0..1.0));
        let least = match twist {
            Twist::Floored => floor + 0.3,
            Twist::Pinball => floor,
            _ => floor - 0.5,
        };
        let t = model.add_column(rng.random_range(0.5..2.0), least..);
        let is_lopsided = matches!(twist, Twist::Lopsided | Twist::Pinball);
        for slope in [1.0, if is_lopsided { -rng.random_range(0.1..5.0) } else { -1.0 }] {
            if twist == Twist::Bent {
                features[3] *= 1.001;
            }
            let scale = [1.0, -1.0, 3.0, -0.1][rng.random_range(0..4)];
            let terms = coefficients.iter().zip(&features).map(|(&b, x)| (b, scale * slope * x));
            let bound = scale * (floor + slope * target);
            let bounds = if scale > 0.0 { bound..=f64::INFINITY } else { f64::NEG_INFINITY..=bound };
            model.add_row(bounds, terms.chain([(t, scale)]));
        }
    }
    if twist == Twist::Infeasible {
        model.add_row(1.0.., [(coefficients[0], 1.0), (coefficients[1], 1.0)]);
        model.add_row(..=0.0, [(coefficients[0], 1.0), (coefficients[2], 1.0)]);
        model.add_row(..=0.0, [(coefficients[1], 1.0), (coefficients[2], -1.0)]);
    }
    model
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn the_optimum_stays_and_only_true_pairs_are_folded(seed: u64) {
        for twist in [Twist::None, Twist::Lopsided, Twist::Pinball, Twist::Bent, Twist::Floored] {
            let model = deviations(seed, twist);
            let (solution, grams) = solve_watched(&model);
            assert_proved(&model, &solution);
            assert_eq!(solution.attempts(), ["usual"]);
            let unfolded = Solver::new().presolve(false).solve(&model).unwrap();
            assert_optimum(&solution, unfolded.objective().unwrap(), 1e-7);
            let last = grams.last().unwrap();
            let folds = !matches!(twist, Twist::Bent | Twist::Floored);
            assert_eq!((last.rows, last.columns) == (4, SAMPLES), folds, "{twist:?} {last:?}");
        }
    }

    #[test]
    fn rays_come_back_unfolded(seed: u64) {
        for (twist, status) in [(Twist::Infeasible, Status::Infeasible), (Twist::Unbounded, Status::Unbounded)] {
            let model = deviations(seed, twist);
            let solution = model.solve().unwrap();
            assert_eq!(solution.status(), status);
            assert_proved(&model, &solution);
            assert!(!solution.attempts().contains(&"no presolve"));
        }
    }
}
