//! Families of names, such as `balance[17]` and `balance_18`, and the order in which a person should see them.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashMap;

use crate::model::{Model, Row};

/// So few are easier to read one by one, even if they are named `c1`, `c2` and so on.
const FEW: usize = 8;

/// Each list has the smallest families first. Among equals, and within a family, the rows with most entries come first.
pub(super) struct RowFamilies {
    pub rows: Vec<Vec<Row>>,
    /// Those of the rows with one entry, which is how some modelling tools write a bound.
    pub bounds: Vec<Vec<Row>>,
}

impl RowFamilies {
    pub(super) fn new(model: &Model, rows: &[Row]) -> Self {
        let lengths = model.row_lengths();
        let length = |row: Row| lengths.get(row.0).copied();
        let (bounds, mut rows): (Vec<_>, Vec<_>) = rows.iter().partition(|&&row| length(row) == Some(1));
        // Where all names are alike, a row that sums the whole model still comes first.
        rows.sort_by_key(|&row| Reverse(length(row)));
        let name = |row: Row| model.row_name(row);
        Self { rows: families(&rows, name), bounds: families(&bounds, name) }
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Vec<Row>> {
        self.rows.iter().chain(&self.bounds)
    }
}

/// The smallest come first. Otherwise the order is that of `members`. If they are few, each then stands alone.
pub(super) fn families<'a, T: Copy>(members: &[T], name: impl Fn(T) -> Cow<'a, str>) -> Vec<Vec<T>> {
    let mut places = HashMap::new();
    let mut families = Vec::new();
    for &member in members {
        let place = *places.entry(stem(&name(member))).or_insert(families.len());
        if place == families.len() {
            families.push(Vec::new());
        }
        families[place].push(member);
    }
    families.sort_by_key(Vec::len);
    if members.len() <= FEW {
        return families.into_iter().flatten().map(|member| vec![member]).collect();
    }
    families
}

/// A name without its index: up to the first bracket, comma or `#`, and without digits or a last separator.
fn stem(name: &str) -> String {
    let head = name.split(['[', '(', '{', ',', '#']).next().unwrap_or(name);
    head.trim_end_matches(|c: char| !c.is_alphabetic()).replace(|c: char| c.is_ascii_digit(), "")
}

#[cfg(test)]
mod tests {
    use super::stem;

    #[test]
    fn the_indices_of_the_usual_modelling_tools_are_no_part_of_a_stem() {
        for name in [
            "balance",
            "balance[17]",
            "balance_18",
            "balance19",
            "balance(2023-01-01,north)#7",
            "balance_1,a_",
        ] {
            assert_eq!(stem(name), "balance");
        }
        assert_eq!(stem("stage1_flow_3"), stem("stage2_flow_40"));
        assert_ne!(stem("co2_cap"), stem("co2_balance[3]"));
        assert_ne!(stem("max_fat"), stem("max_sugar"));
    }
}
