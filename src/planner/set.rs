//! A set of small numbers, with constant-time changes and a repeatable order.

const ABSENT: u32 = u32::MAX;

#[derive(Debug, Clone, Default)]
pub struct IndexSet {
    items: Vec<usize>,
    positions: Vec<u32>,
}

impl IndexSet {
    #[inline(always)]
    pub fn contains(&self, item: usize) -> bool {
        self.positions.get(item).is_some_and(|&position| position != ABSENT)
    }

    /// Whether it was absent.
    #[inline(always)]
    pub fn insert(&mut self, item: usize) -> bool {
        if self.positions.len() <= item {
            self.positions.resize(item + 1, ABSENT);
        }
        let absent = self.positions[item] == ABSENT;
        if absent {
            self.positions[item] = self.items.len() as u32;
            self.items.push(item);
        }
        absent
    }

    /// Whether it was present.
    #[inline(always)]
    pub fn remove(&mut self, item: usize) -> bool {
        if !self.contains(item) {
            return false;
        }
        let position = std::mem::replace(&mut self.positions[item], ABSENT);
        self.items.swap_remove(position as usize);
        if let Some(&moved) = self.items.get(position as usize) {
            self.positions[moved] = position;
        }
        true
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<usize> {
        self.items.pop().inspect(|&item| self.positions[item] = ABSENT)
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }

    /// Empties it, and returns what it held.
    pub fn take(&mut self) -> Vec<usize> {
        let items = self.items.clone();
        self.clear();
        items
    }
}

impl std::ops::Deref for IndexSet {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.items
    }
}

impl Extend<usize> for IndexSet {
    fn extend<I: IntoIterator<Item = usize>>(&mut self, items: I) {
        items.into_iter().for_each(|item| _ = self.insert(item));
    }
}
