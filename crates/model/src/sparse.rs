//! An array that takes memory only where something has been written.

const PAGE: usize = 128;

/// Holds `T::default()` at every index that has not been written.
#[derive(Clone, Debug, Default)]
pub struct SparseArray<T> {
    /// By stretch of indices, the position of its page plus one, or 0 if it has none.
    directory: Vec<u32>,
    /// In one block, which goes back to the system when it is freed. Many small ones would stay with
    /// each thread that has once filled such an array.
    pages: Vec<[T; PAGE]>,
}

impl<T: Copy + Default + PartialEq> SparseArray<T> {
    /// The memory that it takes to write at some indices, which are in rising order.
    pub fn bytes_for(indices: impl Iterator<Item = usize>) -> usize {
        let mut last = None;
        indices.filter(|index| last.replace(index / PAGE) != Some(index / PAGE)).count()
            * size_of::<[T; PAGE]>()
    }

    #[inline]
    fn position(&self, stretch: usize) -> Option<usize> {
        (*self.directory.get(stretch)? as usize).checked_sub(1)
    }

    #[inline]
    pub fn get(&self, index: usize) -> T {
        self.position(index / PAGE).map_or_else(T::default, |page| self.pages[page][index % PAGE])
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut T {
        let page = self.position(index / PAGE).unwrap_or_else(|| self.add_page(index / PAGE));
        &mut self.pages[page][index % PAGE]
    }

    #[cold]
    fn add_page(&mut self, stretch: usize) -> usize {
        self.directory.resize(self.directory.len().max(stretch + 1), 0);
        self.pages.push([T::default(); PAGE]);
        self.directory[stretch] = self.pages.len() as u32;
        self.pages.len() - 1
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
        (0..self.directory.len())
            .filter_map(|stretch| {
                Some((stretch * PAGE..).zip(self.pages[self.position(stretch)?].iter().copied()))
            })
            .flatten()
            .filter(|&(_, value)| value != T::default())
    }
}
