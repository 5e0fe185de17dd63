//! An array that takes memory only where something has been written.

const PAGE: usize = 256;

/// Holds `T::default()` at every index that has not been written.
#[derive(Clone, Debug, Default)]
pub struct SparseArray<T> {
    pages: Vec<Option<Box<[T; PAGE]>>>,
}

impl<T: Copy + Default + PartialEq> SparseArray<T> {
    /// The memory that it takes to write at some indices, which are in rising order.
    pub fn bytes_for(indices: impl Iterator<Item = usize>) -> usize {
        let mut last = None;
        indices.filter(|index| last.replace(index / PAGE) != Some(index / PAGE)).count()
            * size_of::<[T; PAGE]>()
    }

    #[inline]
    pub fn get(&self, index: usize) -> T {
        match self.pages.get(index / PAGE) {
            Some(Some(page)) => page[index % PAGE],
            _ => T::default(),
        }
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut T {
        if index / PAGE >= self.pages.len() {
            self.pages.resize(index / PAGE + 1, None);
        }
        let page = self.pages[index / PAGE].get_or_insert_with(|| Box::new([T::default(); PAGE]));
        &mut page[index % PAGE]
    }

    /// Writes a value, and takes no memory for a default.
    #[inline]
    pub fn set(&mut self, index: usize, value: T) {
        if value != self.get(index) {
            *self.get_mut(index) = value;
        }
    }

    /// The entries that differ from the default, by rising index.
    pub fn entries(&self) -> impl Iterator<Item = (usize, T)> {
        let pages = self.pages.iter().enumerate();
        pages
            .filter_map(|(number, page)| {
                Some((number * PAGE..).zip(page.as_ref()?.iter().copied()))
            })
            .flatten()
            .filter(|&(_, value)| value != T::default())
    }
}
