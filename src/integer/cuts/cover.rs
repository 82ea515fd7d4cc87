//! Lifted cover inequalities, by the lifting of Letchford and Souli (2019).
//!
//! A *cover* is a set of binary items that weigh more than the limit, so they cannot all be 1.

use super::knapsack::{Item, Knapsack};
use crate::integer::whole::NEARLY_WHOLE;

pub(super) fn lifted_cover(knapsack: &Knapsack) -> Option<Knapsack> {
    let mut binary = binary_part(knapsack)?;
    let noise = NEARLY_WHOLE * binary.limit;
    let cover = choose_cover(&mut binary, noise)?;

    // With their weights cut down to `cap`, the items of the cover fill the knapsack exactly.
    let mut weights: Vec<_> = binary.integer[..cover].iter().map(|item| item.weight).collect();
    weights.sort_by(|a, b| b.total_cmp(a));
    let mut room = binary.limit;
    let mut capped = cover;
    while capped > 1 && weights[capped - 1] * (capped as f64) < room {
        capped -= 1;
        room -= weights[capped];
    }
    let cap = room / capped as f64;
    let mut sums = Vec::new();
    let mut sum = 0.0;
    for weight in weights {
        sum += weight.min(cap);
        sums.push(sum);
    }

    // An item counts for as many of the heaviest in the cover as it outweighs.
    for (k, item) in binary.integer.iter_mut().enumerate() {
        let outweighed = sums.partition_point(|&sum| sum < item.weight - noise);
        item.weight = outweighed.max(usize::from(k < cover)) as f64;
    }
    binary.limit = (cover - 1) as f64;
    Some(binary)
}

/// The binary items with positive weights, and all others at their least.
fn binary_part(knapsack: &Knapsack) -> Option<Knapsack> {
    let is_binary = |item: &&Item| item.width == 1.0;
    let others = knapsack.continuous.iter().chain(knapsack.integer.iter().filter(|item| !is_binary(item)));
    let least: f64 = others.filter(|item| item.weight < 0.0).map(|item| item.weight * item.width).sum();
    if least.is_infinite() {
        return None;
    }
    let integer = knapsack.integer.iter().filter(is_binary).copied().collect();
    let mut binary = Knapsack { integer, continuous: Vec::new(), limit: knapsack.limit - least };
    for k in 0..binary.integer.len() {
        if binary.integer[k].weight < 0.0 {
            binary.complement(k);
        }
    }
    (binary.limit > 0.0).then_some(binary)
}

/// Moves a cover of items with large values to the front, and returns its size.
fn choose_cover(binary: &mut Knapsack, noise: f64) -> Option<usize> {
    let mut used = 0;
    for k in 0..binary.integer.len() {
        if binary.integer[k].value() > NEARLY_WHOLE {
            binary.integer.swap(used, k);
            used += 1;
        }
    }
    let items = &mut binary.integer[..used];
    items.sort_by(|a, b| b.value().total_cmp(&a.value()).then(b.weight.total_cmp(&a.weight)));
    let mut excess = -binary.limit;
    let mut cover = 0;
    while excess <= noise {
        excess += items.get(cover)?.weight;
        cover += 1;
    }
    // An item that the cover can do without only adds to the violation by leaving it.
    for k in (0..cover).rev() {
        if items[k].weight < excess - noise {
            excess -= items[k].weight;
            cover -= 1;
            items.swap(k, cover);
        }
    }
    Some(cover)
}
