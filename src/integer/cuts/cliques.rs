//! Clique cuts: of literals that exclude each other in pairs, at most one holds.

use super::exclusions::{Exclusions, Literal};
use crate::integer::domain::Domain;
use crate::integer::inequality::Inequality;
use crate::integer::relaxation::Relaxation;
use crate::model::Interval;

/// A clique is worth a cut if its literals sum to more than this.
const LEAST_SUM: f64 = 1.01;

/// Grows a clique from each fractional literal, always by the candidate of the greatest value.
pub(super) fn separate(
    relaxation: &Relaxation<'_>,
    domain: &mut Domain<'_>,
    exclusions: &mut Exclusions,
    most_work: u64,
) -> Vec<Inequality> {
    let bounds = domain.bounds().to_vec();
    let value = |literal: Literal| {
        let (slope, offset) = literal.line(&bounds);
        slope * relaxation.values[literal.column] + offset
    };
    let mut starts = Vec::new();
    for column in relaxation.fractional_columns().into_iter().filter(|&j| domain.is_binary(j)) {
        starts.extend([true, false].map(|is_upper| Literal { column, is_upper }));
    }
    let mut is_covered = vec![false; 2 * bounds.len()];
    // The last member that each literal was excluded by, counted over all cliques.
    let mut excluded_by = vec![0; 2 * bounds.len()];
    let mut members_seen = 0_usize;
    let mut work = 0;
    let mut cuts = Vec::new();
    for first in starts {
        if is_covered[first.index()] || work > most_work {
            continue;
        }
        let mut clique = vec![first];
        let mut sum = value(first);
        let mut candidates = exclusions.of(first, domain).to_vec();
        candidates.retain(|literal| domain.is_binary(literal.column));
        while work <= most_work
            && sum + candidates.iter().map(|&literal| value(literal)).sum::<f64>() > LEAST_SUM
            && let Some(&member) = candidates.iter().max_by(|&&a, &&b| value(a).total_cmp(&value(b)))
        {
            clique.push(member);
            sum += value(member);
            members_seen += 1;
            let excluded = exclusions.of(member, domain);
            work += (excluded.len() + candidates.len()) as u64;
            for literal in excluded {
                excluded_by[literal.index()] = members_seen;
            }
            candidates.retain(|literal| excluded_by[literal.index()] == members_seen);
        }
        if sum > LEAST_SUM {
            for literal in &clique {
                is_covered[literal.index()] = true;
            }
            cuts.push(at_most_one(clique, &bounds));
        }
    }
    cuts
}

fn at_most_one(mut clique: Vec<Literal>, bounds: &[Interval]) -> Inequality {
    let mut cut = Inequality { terms: Vec::new(), limit: 1.0 };
    clique.sort_unstable_by_key(|literal| literal.column);
    for literal in clique {
        let (slope, offset) = literal.line(bounds);
        cut.terms.push((literal.column, slope));
        cut.limit -= offset;
    }
    cut
}
