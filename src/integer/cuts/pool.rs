//! The cuts that are not in the relaxation, and the choice of those that enter it.

use super::separator::LEAST_EFFICACY;
use crate::integer::inequality::Inequality;

/// The cuts of one round are nearly at right angles to each other.
const LARGEST_COSINE: f64 = 0.3;
/// A cut that is as good as parallel to a chosen one is forgotten.
const SAME_COSINE: f64 = 0.999;
/// So is one that has been passed over this often.
const MOST_AGE: u32 = 10;
/// Cuts that share a column are all compared, so the choice ends after this much work for each term that it may take.
const COMPARISONS_PER_TERM: u64 = 500;

struct Entry {
    cut: Inequality,
    norm: f64,
    /// How many times in a row it has been passed over.
    age: u32,
}

#[derive(Default)]
pub(in crate::integer) struct Pool {
    entries: Vec<Entry>,
    /// In entries of a product with a vector.
    pub work: u64,
}

impl Pool {
    pub(in crate::integer) fn add(&mut self, cuts: Vec<Inequality>) {
        self.entries.extend(cuts.into_iter().map(|cut| Entry { norm: cut.norm(), cut, age: 0 }));
    }

    /// Takes out the cuts that lie farthest from `values` for their length, but none at a small angle to a better one.
    /// They have about `most_terms` in all. Old cuts are forgotten.
    pub(in crate::integer) fn take_violated(
        &mut self,
        values: &[f64],
        columns: usize,
        most_terms: usize,
    ) -> Vec<Inequality> {
        let mut violated = Vec::new();
        for (k, entry) in self.entries.iter_mut().enumerate() {
            entry.age += 1;
            self.work += entry.cut.terms.len() as u64;
            let efficacy = entry.cut.violation(values) / entry.norm;
            if efficacy > LEAST_EFFICACY {
                violated.push((k, efficacy / (entry.cut.terms.len() as f64).sqrt()));
            }
        }
        violated.sort_by(|a, b| b.1.total_cmp(&a.1));

        let mut chosen = Vec::new();
        let mut terms = 0;
        let most_work = self.work + COMPARISONS_PER_TERM * most_terms as u64;
        // The chosen cuts at unit length, by columns.
        let mut by_columns: Vec<Vec<(usize, f64)>> = vec![Vec::new(); columns];
        let mut cosines = Vec::new();
        for (k, _) in violated {
            let Entry { cut, norm, age } = &mut self.entries[k];
            cosines.clear();
            cosines.resize(chosen.len(), 0.0);
            for &(j, a) in &cut.terms {
                self.work += by_columns[j].len() as u64;
                for &(other, b) in &by_columns[j] {
                    cosines[other] += a * b;
                }
            }
            let largest = cosines.iter().fold(0.0, |largest: f64, &cosine| largest.max(cosine / *norm));
            if largest > SAME_COSINE {
                *age = u32::MAX;
            }
            if largest > LARGEST_COSINE {
                continue;
            }
            for &(j, a) in &cut.terms {
                by_columns[j].push((chosen.len(), a / *norm));
            }
            terms += cut.terms.len();
            chosen.push(cut.clone());
            *age = u32::MAX;
            if terms > most_terms || self.work > most_work {
                break;
            }
        }
        self.entries.retain(|entry| entry.age <= MOST_AGE);
        chosen
    }
}
