use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::knapsack::{Item, Knapsack};
use super::variables::Bound;
use super::{cover, mir};

const ITEMS: usize = 7;

fn holds(knapsack: &Knapsack, bits: u32) -> bool {
    let term = |item: &Item| {
        item.weight * item.bound.sign * (f64::from(bits >> item.variable & 1) - item.bound.offset)
    };
    knapsack.items().map(term).sum::<f64>() <= knapsack.limit + 1e-9
}

#[test]
fn no_cover_or_rounding_removes_a_point_of_its_knapsack() {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let mut violated = [0; 2];
    for _ in 0..2000 {
        let mut knapsack = Knapsack::default();
        for variable in 0..ITEMS {
            let bound = Bound {
                sign: 1.0,
                offset: 0.0,
                link: None,
                slack: rng.random_range(-0.3..1.3_f64).clamp(0.0, 1.0),
            };
            let weight = f64::from(rng.random_range(-4..16));
            knapsack.integer.push(Item { variable, bound, weight, width: 1.0 });
        }
        knapsack.limit = knapsack.items().map(|item| item.weight * item.value()).sum::<f64>().ceil();
        for (count, cut) in
            violated.iter_mut().zip([cover::lifted_cover(&knapsack), mir::round(knapsack.clone(), 0.0)])
        {
            let Some(cut) = cut else { continue };
            *count += usize::from(cut.efficacy() > 0.0);
            assert!(
                (0..1 << ITEMS).all(|bits| !holds(&knapsack, bits) || holds(&cut, bits)),
                "{knapsack:?}: {cut:?}"
            );
        }
    }
    assert!(violated.iter().all(|&count| count >= 100), "{violated:?}");
}
