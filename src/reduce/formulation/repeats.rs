//! Dense columns that are equal, in their costs and bounds too: the repeated samples of measured data.
//!
//! Some optimum gives such columns one value, so one column can stand for k of them. It takes `sqrt(k)` times
//! that value, which leaves `A A'`, and so the method's starting point, as they were.

use std::rc::Rc;

use hashbrown::HashMap;
use omega_lp_backend::Scalar;

use crate::linalg::standard::StandardForm;
use crate::model::Answer;
use crate::support::vector;

/// The way back from a form without its repeated columns.
#[derive(Default)]
pub(super) struct Repeats {
    /// The new place of each old column. It is empty if all have kept theirs.
    places: Vec<usize>,
    /// The square root of the number of old columns that each new one stands for.
    roots: Vec<f64>,
}

impl Repeats {
    pub(super) fn merge<T: Scalar>(form: &mut StandardForm<'_, T>) -> Self {
        let is_linear = form.quadratic.is_none();
        let Some(a) = Rc::get_mut(&mut form.a).filter(|a| is_linear && a.members.len() > a.block.cols())
        else {
            return Self::default();
        };
        let mut known = HashMap::with_capacity(a.members.len());
        let mut kept = Vec::new();
        let mut places = Vec::with_capacity(a.cols());
        for (j, &(k, multiple)) in a.members.iter().enumerate() {
            let figures = [multiple.as_f64(), form.c[j].as_f64(), form.bounds[j].lower, form.bounds[j].upper];
            let place = *known.entry((k, figures.map(f64::to_bits))).or_insert(kept.len());
            if place == kept.len() {
                kept.push(j);
            }
            places.push(place);
        }
        if kept.len() == a.members.len() {
            return Self::default();
        }

        let mut members = vector::pick(&a.members, &kept);
        places.extend(kept.len()..kept.len() + a.sparse.len());
        kept.extend(a.members.len()..a.cols());
        let mut counts = vec![0.0_f64; kept.len()];
        for &place in &places {
            counts[place] += 1.0;
        }
        let roots: Vec<_> = counts.into_iter().map(f64::sqrt).collect();
        for ((_, multiple), &root) in members.iter_mut().zip(&roots) {
            *multiple *= T::of(root);
        }
        a.members = members;
        form.bounds = kept.iter().zip(&roots).map(|(&j, &root)| form.bounds[j].times(root)).collect();
        form.c = kept.iter().zip(&roots).map(|(&j, &root)| form.c[j] * T::of(root)).collect();
        Self { places, roots }
    }

    pub(super) fn undo(&self, answer: Answer) -> Answer {
        let spread = |x: Vec<f64>| self.places.iter().map(|&place| x[place] / self.roots[place]).collect();
        match answer {
            _ if self.places.is_empty() => answer,
            Answer::Point { x, y } => Answer::Point { x: spread(x), y },
            Answer::Direction(x) => Answer::Direction(spread(x)),
            Answer::Farkas(_) => answer,
        }
    }
}

#[cfg(test)]
mod tests {
    use omega_lp_backend::Matrix;

    use super::*;
    use crate::linalg::standard::{Block, Constraints};
    use crate::model::Interval;
    use crate::support::sparse::Lines;

    #[test]
    fn only_columns_that_are_equal_in_everything_are_merged() {
        let mut sparse = Lines::default();
        sparse.push([(0, 1.0)]);
        let members = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.0].map(|multiple| (0, multiple)).to_vec();
        let mut form = StandardForm {
            a: Rc::new(Constraints { block: Block::owned(Matrix::identity(1)), members, sparse }),
            b: vec![1.0],
            c: vec![3.0, 5.0, 3.0, 3.0, 3.0, 3.0, 3.0, 3.0],
            quadratic: None,
            bounds: [1.0, 1.0, 1.0, 7.0, 1.0, 1.0, 1.0, 1.0].map(|upper| Interval::new(0.0, upper)).to_vec(),
            constant: 0.0,
            settled_cost: 0.0,
        };
        let repeats = Repeats::merge(&mut form);
        assert_eq!(form.a.members, [(0, 2.0), (0, 1.0), (0, 1.0), (0, 2.0)]);
        assert_eq!(form.c, [6.0, 5.0, 3.0, 3.0, 3.0]);
        assert_eq!(form.bounds[0], Interval::new(0.0, 2.0));
        let undone = repeats.undo(Answer::Direction(vec![2.0, 3.0, 4.0, 5.0, 6.0]));
        assert!(matches!(undone, Answer::Direction(x) if x == [1.0, 3.0, 1.0, 4.0, 1.0, 1.0, 5.0, 6.0]));
    }
}
