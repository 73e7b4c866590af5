//! Many short lists in one allocation.

use std::ops::{Index, Range};

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Lists<T> {
    /// Where each list starts, and then where the last one ends.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    /// This many lists, from each item with the number of its list. Items keep their order.
    pub fn grouped(count: usize, items: impl Iterator<Item = (u32, T)> + Clone) -> Self
    where
        T: Copy,
    {
        let mut starts = vec![0; count + 1];
        items.clone().for_each(|(list, _)| starts[list as usize + 1] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        let any = items.clone().next().map(|(_, item)| vec![item; starts[count] as usize]);
        let (mut placed, mut next) = (any.unwrap_or_default(), starts.clone());
        for (list, item) in items {
            placed[next[list as usize] as usize] = item;
            next[list as usize] += 1;
        }
        Self { starts, items: placed }
    }

    pub fn shrink_to_fit(&mut self) {
        self.starts.shrink_to_fit();
        self.items.shrink_to_fit();
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all lists, in order.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Where a list lies among the `items`.
    #[inline]
    pub fn span(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Lists<U> {
        let mut items: Vec<_> = self.items.into_iter().map(change).collect();
        items.shrink_to_fit();
        Lists { starts: self.starts, items }
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.span(list)]
    }
}
