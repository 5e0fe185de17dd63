//! Batches of sparse rows or columns.

use std::ops::RangeInclusive;

use highs_sys::HighsInt;

/// Rows or columns in compressed form, with their bounds, ready to be added to a programme.
#[derive(Clone, Debug, Default)]
pub struct Vectors {
    pub(super) cost: Vec<f64>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) starts: Vec<HighsInt>,
    pub(super) index: Vec<HighsInt>,
    pub(super) value: Vec<f64>,
}

impl Vectors {
    /// Appends a row with `(column, coefficient)` entries; returns its position in the batch.
    pub fn row(
        &mut self,
        bounds: RangeInclusive<f64>,
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) -> usize {
        self.column(0.0, bounds, entries)
    }

    /// Appends a column with `(row, coefficient)` entries; returns its position in the batch.
    pub fn column(
        &mut self,
        cost: f64,
        bounds: RangeInclusive<f64>,
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) -> usize {
        self.cost.push(cost);
        self.lower.push(*bounds.start());
        self.upper.push(*bounds.end());
        self.starts.push(self.index.len() as HighsInt);
        for (index, value) in entries {
            self.index.push(index as HighsInt);
            self.value.push(value);
        }
        self.len() - 1
    }

    pub fn len(&self) -> usize {
        self.cost.len()
    }

    pub fn is_empty(&self) -> bool {
        self.cost.is_empty()
    }

    /// Whether the arrays have the lengths that HiGHS will read.
    pub(super) fn is_consistent(&self) -> bool {
        [self.lower.len(), self.upper.len(), self.starts.len()] == [self.len(); 3]
            && self.index.len() == self.value.len()
    }
}
