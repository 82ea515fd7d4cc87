//! The model in which a conflict is sought: the rows of a ray, and all the bounds of their columns.
//!
//! At first each row with more than one entry is eased by `depth` times its largest coefficient, and the depth is
//! minimised. The optimal vertex is the basis of a conflict with a wide margin. It tends to have few rows, as bounds are
//! not eased and so cost nothing.

use super::part::Part;
use super::support::{Member, Support};
use crate::check;
use crate::model::{Basis, Column, Interval, ModelError, Problem, Row};
use crate::outcome::SolveError;
use crate::solver::{Solver, WarmSolver};
use crate::support::parallel::SERIAL;

pub(super) struct Trial {
    pub warm: WarmSolver,
    part: Part,
    depth: Column,
    /// Those of the part, while nothing is dropped. An eased row has only the bound that the ray uses.
    row_bounds: Vec<Interval>,
    column_bounds: Vec<Interval>,
    row_sizes: Vec<f64>,
}

impl Trial {
    pub(super) fn new(problem: &Problem<'_>, ray: &[f64], solver: Solver) -> Result<Self, ModelError> {
        let row_lengths = problem.columns.count_by_index(ray.len(), |_| true);
        let part = candidates(problem, ray, &row_lengths);
        let mut model = part.model(problem)?;
        let row_sizes = Problem::new(&model)?.row_sizes();

        let mut row_bounds = Vec::new();
        let mut easings = Vec::new();
        for (place, &i) in part.rows.iter().enumerate() {
            let mut bounds = problem.row_bounds[i];
            if row_lengths[i] > 1 {
                bounds = if ray[i] > 0.0 { bounds.lower_only() } else { bounds.upper_only() };
                easings.push((Row(place), row_sizes[place].copysign(ray[i])));
            }
            model.set_row_bounds(Row(place), bounds.range());
            row_bounds.push(bounds);
        }
        let column_bounds: Vec<_> = part.columns.iter().map(|&j| problem.column_bounds[j]).collect();
        for (place, bounds) in column_bounds.iter().enumerate() {
            model.set_column_bounds(Column(place), bounds.range());
        }
        let depth = model.add_column_with_entries(1.0, 0.0.., easings);
        Ok(Self { warm: WarmSolver::new(solver, model)?, part, depth, row_bounds, column_bounds, row_sizes })
    }

    /// From now on the rows are the user's, and each solve takes simplex steps, whose rays come with a basis.
    pub(super) fn stop_easing(&mut self) -> Result<(), SolveError> {
        self.warm.set_column_bounds(self.depth, 0.0..=0.0)?;
        if self.warm.basis().is_none() {
            self.warm.set_basis(Basis::EMPTY)?;
        }
        Ok(())
    }

    /// Drops a member, or takes it back.
    pub(super) fn set_held(&mut self, member: Member, is_held: bool) -> Result<(), ModelError> {
        let held = |bounds: Interval| if is_held { bounds } else { Interval::FREE };
        match member {
            Member::Row(i) => self.warm.set_row_bounds(Row(i), held(self.row_bounds[i]).range()),
            Member::Lower(j) => {
                let upper = *self.warm.model().column_bounds(Column(j)).end();
                self.warm.set_column_bounds(Column(j), held(self.column_bounds[j]).lower..=upper)
            }
            Member::Upper(j) => {
                let lower = *self.warm.model().column_bounds(Column(j)).start();
                self.warm.set_column_bounds(Column(j), lower..=held(self.column_bounds[j]).upper)
            }
        }
    }

    /// Drops all other rows and bounds.
    pub(super) fn hold_only(&mut self, members: impl Iterator<Item = Member>) -> Result<(), ModelError> {
        for i in 0..self.row_bounds.len() {
            self.warm.set_row_bounds(Row(i), ..)?;
        }
        for j in 0..self.column_bounds.len() {
            self.warm.set_column_bounds(Column(j), ..)?;
        }
        for member in members {
            self.set_held(member, true)?;
        }
        Ok(())
    }

    pub(super) fn support(&self, ray: &[f64]) -> Result<Support, ModelError> {
        let mut weighed = Vec::new();
        for (i, &multiplier) in ray.iter().enumerate() {
            if multiplier != 0.0 {
                weighed.push((Member::Row(i), multiplier.abs() * self.row_sizes[i]));
            }
        }
        let multipliers = check::multipliers_of_bounds(&Problem::new(self.warm.model())?, ray);
        for (j, &multiplier) in multipliers[..self.depth.0].iter().enumerate() {
            if multiplier != 0.0 {
                let member = if multiplier > 0.0 { Member::Lower(j) } else { Member::Upper(j) };
                weighed.push((member, multiplier.abs()));
            }
        }
        Ok(Support::new(weighed))
    }

    pub(super) fn is_narrow(&self, ray: &[f64], tolerance: f64) -> Result<bool, ModelError> {
        Ok(check::is_narrow(&Problem::new(self.warm.model())?, ray.to_vec(), tolerance, SERIAL))
    }

    /// Whether the last basis has just one of the members. The bound that holds the depth at zero is one of them.
    pub(super) fn has_one_basic(&self, support: &Support) -> bool {
        let Some(basis) = self.warm.basis() else { return false };
        let members = support.members().chain([Member::Upper(self.depth.0)]);
        members.filter(|member| member.is_basic(basis)).count() == 1
    }

    /// A ray of the whole problem as one of this model.
    pub(super) fn restrict(&self, ray: &[f64]) -> Vec<f64> {
        self.part.rows.iter().map(|&i| ray[i]).collect()
    }

    /// A member of this model as one of the whole problem.
    pub(super) fn in_whole(&self, member: Member) -> Member {
        match member {
            Member::Row(i) => Member::Row(self.part.rows[i]),
            Member::Lower(j) => Member::Lower(self.part.columns[j]),
            Member::Upper(j) => Member::Upper(self.part.columns[j]),
        }
    }
}

/// The ray's rows, and the rows of one entry that bound their columns. Such a bound may do the work of many rows.
fn candidates(problem: &Problem<'_>, ray: &[f64], row_lengths: &[u32]) -> Part {
    let mut is_chosen: Vec<_> = ray.iter().map(|&multiplier| multiplier != 0.0).collect();
    for j in Part::of_rows(problem, &is_chosen).columns {
        for (i, _) in problem.columns.line(j).iter() {
            is_chosen[i] |= row_lengths[i] == 1;
        }
    }
    Part::of_rows(problem, &is_chosen)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{BasisStatus, Model};

    #[test]
    fn the_bounds_of_a_rays_columns_are_candidates_although_they_are_rows() {
        let mut model = Model::minimize();
        let [x, y, z] = [(); 3].map(|()| model.add_column(0.0, ..));
        model.add_row(3.0.., [(x, 1.0), (y, 1.0)]);
        model.add_row(..=2.0, [(x, 1.0), (y, 1.0)]);
        model.add_row(0.0.., [(x, 1.0), (z, 1.0)]);
        model.add_row(0.0.., [(y, 1.0)]);
        model.add_row(0.0.., [(z, 1.0)]);
        let ray = [1.0, -1.0, 0.0, 0.0, 0.0];
        let trial = Trial::new(&Problem::new(&model).unwrap(), &ray, Solver::new()).unwrap();
        assert_eq!((trial.part.rows, trial.part.columns), (vec![0, 1, 3], vec![0, 1]));
    }

    #[test]
    fn a_basis_vouches_for_one_conflict_and_not_for_the_sum_of_two() {
        use BasisStatus::{Basic, Lower};
        let mut model = Model::minimize();
        for _ in 0..2 {
            let x = model.add_column(0.0, 0.0..);
            model.add_row(..=-1.0, [(x, 1.0)]);
        }
        let mut trial = Trial::new(&Problem::new(&model).unwrap(), &[-1.0, -1.0], Solver::new()).unwrap();
        trial.warm.set_basis(Basis::new(vec![Lower; 3], vec![Basic; 2])).unwrap();
        assert!(trial.has_one_basic(&trial.support(&[-1.0, 0.0]).unwrap()));
        assert!(!trial.has_one_basic(&trial.support(&[-1.0, -1.0]).unwrap()));
    }
}
