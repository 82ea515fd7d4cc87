//! The sections that give the objective's Q.

use super::fields::Fields;
use crate::formats::columns::Columns;
use crate::formats::error::Fault;
use crate::formats::text::{self, quote};

/// An entry of Q, as its line gives it.
struct Entry {
    column: usize,
    row: usize,
    value: f64,
    line: usize,
    /// Whether it stands for its mirror image too.
    is_triangle: bool,
}

#[derive(Default)]
pub(super) struct Quadratic(Vec<Entry>);

impl Quadratic {
    pub(super) fn bytes(&self) -> usize {
        // They are held twice more, with their mirror images, on the way into the model.
        3 * size_of_val(&*self.0)
    }

    /// A line that cannot be understood changes nothing.
    pub(super) fn record(
        &mut self,
        fields: &Fields<'_>,
        is_triangle: bool,
        line: usize,
        columns: &Columns,
    ) -> Result<(), Fault> {
        let find = |name: &[u8], guess: usize| {
            let found = columns.names.find(name, guess);
            found.ok_or_else(|| Fault::from(format!("the column {} is not declared in COLUMNS", quote(name))))
        };
        let column = match (fields.name, self.0.last()) {
            ([], Some(last)) => last.column,
            (name, last) => find(name, last.map_or(0, |last| last.column))?,
        };
        let entry = |(name, value): (&[u8], &[u8])| -> Result<_, Fault> {
            let row = find(name, self.0.last().map_or(0, |last| last.row + 1))?;
            Ok(Entry { column, row, value: text::coefficient(value)?, line, is_triangle })
        };
        let first = entry(fields.pairs[0])?;
        let second = if fields.pairs[1].0.is_empty() { None } else { Some(entry(fields.pairs[1])?) };
        self.0.push(first);
        self.0.extend(second);
        Ok(())
    }

    /// Gives the columns both triangles of Q.
    pub(super) fn finish(self, columns: &mut Columns) -> Result<(), Fault> {
        let mut entries = self.0;
        let place = |entry: &Entry| (entry.column.min(entry.row), entry.column.max(entry.row));
        entries.sort_by_key(place);
        for same in entries.chunk_by(|a, b| place(a) == place(b)) {
            let Entry { column, row, value, line, .. } = same[same.len() - 1];
            let names =
                || format!("{} and {}", quote(columns.names.name(column)), quote(columns.names.name(row)));
            let mirrored = match same {
                [only] if only.is_triangle || row == column || value == 0.0 => value,
                [_] => {
                    let cause = format!("QMATRIX has an entry for {}, and none the other way round", names());
                    return Err(Fault::from(format!("{cause}: one triangle belongs in QUADOBJ")).at(line));
                }
                [first, last] if !first.is_triangle && !last.is_triangle && first.row != row => first.value,
                [first, _] if first.row != row => {
                    let cause = format!("QUADOBJ has an entry for {} in each triangle", names());
                    return Err(Fault::from(format!("{cause}: the whole matrix belongs in QMATRIX")).at(line));
                }
                _ => return Err(Fault::from(format!("Q has two entries for {}", names())).at(line)),
            };
            columns.quadratic.push((column, row, value));
            if row != column {
                columns.quadratic.push((row, column, mirrored));
            }
        }
        Ok(())
    }
}
