//! The arrays by vertex or by arc that searches work in.

use std::ops::{Index, IndexMut};

const PAGE: usize = 64;
/// After a search of more entries than this, their memory is given back.
const KEPT_ENTRIES: usize = 1 << 18;

/// Holds a blank value wherever nothing has been written. A plain buffer is one array, which is the
/// quickest on a small graph. A `PAGED` one takes a page for each stretch of indices that is
/// written, so on a large grid it grows with the search alone.
#[derive(Clone, Debug)]
pub struct Buffer<T, const PAGED: bool> {
    blank: T,
    /// If paged, the first page stays blank and stands for all that have not been written.
    values: Vec<T>,
    /// By stretch of indices, its page.
    directory: Vec<u32>,
    stretches_in_use: Vec<u32>,
}

impl<T: Clone, const PAGED: bool> Buffer<T, PAGED> {
    pub fn new(blank: T) -> Self {
        let values = vec![blank.clone(); if PAGED { PAGE } else { 0 }];
        Self { blank, values, directory: Vec::new(), stretches_in_use: Vec::new() }
    }

    /// Prepares for indices below `len`. Every entry must be blank.
    pub fn prepare(&mut self, len: usize) {
        if PAGED {
            self.stretches_in_use
                .drain(..)
                .for_each(|stretch| self.directory[stretch as usize] = 0);
            self.values.truncate(PAGE);
            self.values.shrink_to(KEPT_ENTRIES);
        }
        self.grow(len);
    }

    /// Makes room for indices below `len`, and keeps what has been written.
    #[inline]
    pub fn grow(&mut self, len: usize) {
        if PAGED && self.directory.len() * PAGE < len {
            self.directory.resize(len.div_ceil(PAGE), 0);
        } else if !PAGED && self.values.len() < len {
            self.values.resize(len, self.blank.clone());
        }
    }

    #[cold]
    fn add_page(&mut self, stretch: usize) {
        self.directory[stretch] = (self.values.len() / PAGE) as u32;
        self.stretches_in_use.push(stretch as u32);
        self.values.resize(self.values.len() + PAGE, self.blank.clone());
    }

    #[inline(always)]
    fn position(&self, index: usize) -> usize {
        if PAGED { self.directory[index / PAGE] as usize * PAGE + index % PAGE } else { index }
    }
}

impl<T: Clone + Default, const PAGED: bool> Default for Buffer<T, PAGED> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T: Clone, const PAGED: bool> Index<usize> for Buffer<T, PAGED> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.values[self.position(index)]
    }
}

impl<T: Clone, const PAGED: bool> IndexMut<usize> for Buffer<T, PAGED> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        if PAGED && self.directory[index / PAGE] == 0 {
            self.add_page(index / PAGE);
        }
        let position = self.position(index);
        &mut self.values[position]
    }
}
