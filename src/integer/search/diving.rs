//! Diving: rounding one column after another, and solving the relaxation again each time.

use super::Search;
use super::tree::Decision;
use crate::engines::simplex::Halt;
use crate::integer::pseudocosts::Way;
use crate::integer::watch::Stop;

/// What a dive rounds next. The dives take the rules in turn.
#[derive(Clone, Copy)]
enum Rule {
    /// The column that the fewest rows stand in the way of.
    Locks,
    /// The one that costs least for each of its rows, which suits covering and partitioning.
    VectorLength,
    /// The one that is nearest to its value in the best point, or else to a whole number.
    Guided,
    /// The one whose other child would cost the most beside this one.
    Pseudocost,
}

struct Rounding {
    column: usize,
    way: Way,
    /// The least comes first.
    rank: f64,
}

const RULES: [Rule; 4] = [Rule::VectorLength, Rule::Locks, Rule::Guided, Rule::Pseudocost];

/// A dive may double the work of the search, or take that of this many passes over the program.
const PASSES: u64 = 2000;
/// A solve in a dive may take this many steps, and one more for each row.
const FEW_STEPS: u64 = 100;
/// A value this near to a whole number is rounded to it, whatever the pseudocosts say.
const NEAR: f64 = 0.3;

impl Search<'_, '_> {
    /// Leaves the domain and the relaxation as it found them.
    pub(super) fn dive(&mut self) -> Result<(), Stop> {
        let rule = RULES[self.effort.dives.count % RULES.len()];
        let mark = self.domain.mark();
        let values = self.relaxation.values.clone();
        let checkpoint = self.relaxation.simplex.checkpoint();
        let most_work = self.work() + self.work().max(PASSES * self.program.size());
        while self.work() < most_work {
            let fractional = self.relaxation.fractional_columns();
            self.offer_rounded(&fractional)?;
            let roundings = fractional.into_iter().map(|j| self.rounding(rule, j));
            let Some(Rounding { column, way, .. }) = roundings.min_by(|a, b| a.rank.total_cmp(&b.rank))
            else {
                break;
            };
            let value = self.relaxation.values[column];
            if !self.descend(Decision::of_branch(column, value, way))?
                && !self.descend(Decision::of_branch(column, value, way.opposite()))?
            {
                break;
            }
        }
        self.domain.backtrack(mark);
        self.relaxation.simplex.restore(&checkpoint);
        self.relaxation.values = values;
        Ok(())
    }

    /// Takes a decision if the relaxation then has an optimum below the cutoff, and says whether it did.
    fn descend(&mut self, decision: Decision) -> Result<bool, Stop> {
        let mark = self.domain.mark();
        let cutoff = self.cutoff();
        let most_steps = FEW_STEPS + self.relaxation.rows.len() as u64;
        let mut is_taken = self.impose(decision).is_ok();
        if is_taken {
            let halt = self.relaxation.estimate(&self.domain, cutoff, most_steps, &mut self.session.watch)?;
            is_taken = halt == Halt::Feasible && self.relaxation.objective() <= cutoff;
            if !is_taken {
                self.is_closed_by(&halt, cutoff);
            }
        }
        if !is_taken {
            self.domain.backtrack(mark);
        }
        Ok(is_taken)
    }

    fn rounding(&self, rule: Rule, j: usize) -> Rounding {
        let value = self.relaxation.values[j];
        let down_if = |is_down: bool| if is_down { Way::Down } else { Way::Up };
        let nearest = down_if(Way::Down.distance(value) < 0.5);
        match rule {
            Rule::Locks => {
                let [down, up] = self.program.locks(j);
                // A column that can be rounded at any time is rounded the hard way, or the dive would learn nothing.
                let way = match (down, up) {
                    _ if down == up => nearest,
                    (0, _) | (_, 0) => down_if(up == 0),
                    _ => down_if(down < up),
                };
                let late = if down.min(up) == 0 { self.program.rows.len() } else { 0 };
                Rounding {
                    column: j,
                    way,
                    rank: ([down, up][way as usize] + late) as f64 + way.distance(value),
                }
            }
            Rule::VectorLength => {
                let cost = self.program.problem.costs[j];
                let way = down_if(cost < 0.0);
                Rounding {
                    column: j,
                    way,
                    rank: (cost.abs() + f64::EPSILON) * way.distance(value)
                        / (1 + self.program.problem.columns.line_len(j)) as f64,
                }
            }
            Rule::Guided => {
                let way =
                    self.session.best_value(self.program, j).map_or(nearest, |best| down_if(best < value));
                Rounding { column: j, way, rank: way.distance(value) }
            }
            Rule::Pseudocost => {
                let [down, up] = self.session.pseudocosts.gains(self.program.origins[j], value);
                let way = if nearest.distance(value) < NEAR { nearest } else { down_if(down < up) };
                let [own, other] = if way == Way::Down { [down, up] } else { [up, down] };
                Rounding {
                    column: j,
                    way,
                    rank: (1.0 + own) / (1.0 + other) / way.opposite().distance(value).sqrt(),
                }
            }
        }
    }
}
