//! The numbers of nodes, tasks and routes, each a type of its own, and a set of such numbers.

use typed_index_collections::TiVec;

pub trait Index: Copy + From<usize> + Into<usize> {}

macro_rules! index {
    ($(#[$doc:meta])* $name:ident, $table:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        pub type $table<T> = TiVec<$name, T>;

        impl Index for $name {}

        impl From<usize> for $name {
            #[inline(always)]
            fn from(index: usize) -> Self {
                Self(index as u32)
            }
        }

        impl From<$name> for usize {
            #[inline(always)]
            fn from(index: $name) -> Self {
                index.0 as usize
            }
        }
    };
}

index! {
    /// A place in a route: a start, an end, or one way to stop.
    NodeIx, ByNode
}
index! { TaskIx, ByTask }
index! {
    /// Numbers an agent and its route alike.
    RouteIx, ByRoute
}

/// A set with constant-time changes and a repeatable order.
#[derive(Debug, Clone, Default)]
pub struct IndexSet<I> {
    items: Vec<I>,
    /// By index, where it stands in `items`.
    positions: Vec<Option<u32>>,
}

impl<I: Index> IndexSet<I> {
    #[inline(always)]
    pub fn contains(&self, item: I) -> bool {
        self.positions.get(item.into()).is_some_and(Option::is_some)
    }

    /// Whether it was absent.
    #[inline(always)]
    pub fn insert(&mut self, item: I) -> bool {
        if self.positions.len() <= item.into() {
            self.positions.resize(item.into() + 1, None);
        }
        let position = &mut self.positions[item.into()];
        let is_absent = position.is_none();
        if is_absent {
            *position = Some(self.items.len() as u32);
            self.items.push(item);
        }
        is_absent
    }

    /// Whether it was present.
    #[inline(always)]
    pub fn remove(&mut self, item: I) -> bool {
        let Some(position) = self.positions.get_mut(item.into()).and_then(Option::take) else {
            return false;
        };
        self.items.swap_remove(position as usize);
        if let Some(&moved) = self.items.get(position as usize) {
            self.positions[moved.into()] = Some(position);
        }
        true
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<I> {
        self.items.pop().inspect(|&item| self.positions[item.into()] = None)
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }

    /// Empties it, and returns what it held.
    pub fn take(&mut self) -> Vec<I> {
        let items = self.items.clone();
        self.clear();
        items
    }
}

impl<I> std::ops::Deref for IndexSet<I> {
    type Target = [I];

    fn deref(&self) -> &[I] {
        &self.items
    }
}

impl<I: Index> Extend<I> for IndexSet<I> {
    fn extend<T: IntoIterator<Item = I>>(&mut self, items: T) {
        items.into_iter().for_each(|item| _ = self.insert(item));
    }
}
