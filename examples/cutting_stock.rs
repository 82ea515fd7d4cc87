//! Solves a cutting-stock problem by column generation (Gilmore and Gomory, 1961): meet the orders with the fewest
//! rolls.
//!
//! There are too many cutting patterns to list. Instead, the duals give each piece a price, a knapsack problem finds
//! the most valuable pattern, and the model is solved again from the previous basis with that pattern as a new column.

use omega_lp::{Model, Solver, Status, WarmSolver};

const ROLL: usize = 100;
const WIDTHS: [usize; 4] = [45, 36, 31, 14];
const ORDERS: [f64; 4] = [97.0, 610.0, 395.0, 211.0];

/// How many pieces of each width to cut from a roll, and what they are worth.
#[derive(Clone, Copy, Default)]
struct Pattern {
    pieces: [u32; WIDTHS.len()],
    worth: f64,
}

fn best_pattern(prices: &[f64]) -> Pattern {
    let mut best = [Pattern::default(); ROLL + 1];
    for (kind, &width) in WIDTHS.iter().enumerate() {
        for length in width..=ROLL {
            let mut pattern = best[length - width];
            pattern.pieces[kind] += 1;
            pattern.worth += prices[kind];
            if pattern.worth > best[length].worth {
                best[length] = pattern;
            }
        }
    }
    best[ROLL]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut model = Model::minimize();
    let orders = ORDERS.map(|ordered| model.add_row(ordered.., []));
    for (order, width) in orders.into_iter().zip(WIDTHS) {
        model.add_column_with_entries(1.0, 0.0.., [(order, (ROLL / width) as f64)]);
    }

    let mut warm = WarmSolver::new(Solver::new(), model)?;
    let mut solution = warm.solve()?;
    loop {
        assert_eq!(solution.status(), Status::Optimal);
        let pattern = best_pattern(solution.duals());
        if pattern.worth <= 1.0 + 1e-9 {
            break;
        }
        warm.add_column(1.0, 0.0.., orders.into_iter().zip(pattern.pieces.map(f64::from)))?;
        solution = warm.solve()?;
        println!("added {:?}; simplex steps: {}", pattern.pieces, solution.simplex_iterations());
    }

    // At a vertex, a pattern that is not used has exactly zero rolls.
    let model = warm.model();
    for column in model.columns().filter(|&column| solution.value(column) != 0.0) {
        let pieces = orders.map(|order| model.coefficient(order, column));
        println!("{:7.2} rolls cut into {pieces:?} of {WIDTHS:?}", solution.value(column));
    }
    assert_eq!(solution.objective(), Some(452.25));
    Ok(())
}
