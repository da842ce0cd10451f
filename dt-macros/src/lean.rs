//! Collecting, sorting and grouping in little code. The standard ways are tuned anew for each type and
//! closure, which took a quarter of this crate's share in a user's first build.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::Hash;

use proc_macro2::TokenStream;
use quote::ToTokens;

pub trait Collect: Iterator + Sized {
    /// As `collect`.
    fn collected<C: Collection<Self::Item>>(self) -> C {
        let mut collection = C::empty();
        for item in self {
            if !collection.add(item) {
                break;
            }
        }
        collection
    }
}

impl<I: Iterator> Collect for I {}

pub trait Collection<T> {
    fn empty() -> Self;
    /// Returns whether it takes more.
    fn add(&mut self, item: T) -> bool;
}

macro_rules! collections {
    ($([$($generics:tt)*] $collection:ty: |$this:ident, $item:tt: $kind:ty| $add:expr;)+) => {$(
        impl<$($generics)*> Collection<$kind> for $collection {
            fn empty() -> Self {
                Self::new()
            }

            fn add(&mut $this, $item: $kind) -> bool {
                $add;
                true
            }
        }
    )+};
}

collections! {
    [T] Vec<T>: |self, item: T| self.push(item);
    [T] VecDeque<T>: |self, item: T| self.push_back(item);
    [T: Ord] BTreeSet<T>: |self, item: T| self.insert(item);
    [T: Eq + Hash] HashSet<T>: |self, item: T| self.insert(item);
    [K: Ord, V] BTreeMap<K, V>: |self, (key, value): (K, V)| self.insert(key, value);
    [K: Eq + Hash, V] HashMap<K, V>: |self, (key, value): (K, V)| self.insert(key, value);
    [T: ToString] String: |self, item: T| self.push_str(&item.to_string());
    [T: ToTokens] TokenStream: |self, item: T| item.to_tokens(self);
}

impl<T, C: Collection<T>> Collection<Option<T>> for Option<C> {
    fn empty() -> Self {
        Some(C::empty())
    }

    fn add(&mut self, item: Option<T>) -> bool {
        if let (Some(collection), Some(item)) = (&mut *self, item) {
            return collection.add(item);
        }
        *self = None;
        false
    }
}

impl<T, E, C: Collection<T>> Collection<Result<T, E>> for Result<C, E> {
    fn empty() -> Self {
        Ok(C::empty())
    }

    fn add(&mut self, item: Result<T, E>) -> bool {
        match item {
            Ok(item) => self.as_mut().is_ok_and(|collection| collection.add(item)),
            Err(error) => {
                *self = Err(error);
                false
            }
        }
    }
}

/// Stable sorts.
pub trait Sort<T> {
    fn order(&mut self)
    where
        T: Ord;
    fn order_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> Sort<T> for [T] {
    fn order(&mut self)
    where
        T: Ord,
    {
        for (first, second) in swaps(self.len(), &|a, b| self[a].cmp(&self[b])) {
            self.swap(first, second);
        }
    }

    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        let mut keys = Vec::with_capacity(self.len());
        for item in &*self {
            keys.push(key(item));
        }
        for (first, second) in swaps(self.len(), &|a, b| keys[a].cmp(&keys[b])) {
            self.swap(first, second);
        }
    }
}

/// The items of each key, in their own order, by ascending key.
pub fn grouped<K: Ord, T>(mut items: Vec<(K, T)>) -> Vec<(K, Vec<T>)> {
    for (first, second) in swaps(items.len(), &|a, b| items[a].0.cmp(&items[b].0)) {
        items.swap(first, second);
    }
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for (key, item) in items {
        match groups.last_mut() {
            Some((last, group)) if *last == key => group.push(item),
            _ => groups.push((key, vec![item])),
        }
    }
    groups
}

/// Each item once, in ascending order.
pub fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.order();
    items.dedup();
    items
}

/// The exchanges that put `count` items in order, given how those at two positions compare.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut sources: Vec<usize> = (0..count).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    let mut swaps = Vec::new();
    for start in 0..count {
        // The item that was at `start` is carried along its cycle, to the last place in it.
        let mut at = start;
        loop {
            let source = std::mem::replace(&mut sources[at], at);
            if source == start {
                break;
            }
            swaps.push((at, source));
            at = source;
        }
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_keys_keep_their_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..60 {
            let mut items: Vec<(u8, usize)> = (0..count).map(|at| (random.u8(..9), at)).collect();
            let expected: BTreeSet<_> = items.iter().copied().collect();
            items.order_by_key(|item| item.0);
            assert_eq!(items, Vec::from_iter(expected));
        }
    }

    #[test]
    fn groups_keep_the_order_of_their_items() {
        let groups = grouped(vec![(2, 'c'), (1, 'b'), (2, 'a')]);
        assert_eq!(groups, [(1, vec!['b']), (2, vec!['c', 'a'])]);
    }

    #[test]
    fn collecting_stops_at_the_first_error() {
        let mut items = [Ok(1), Err(2), Err(3)].into_iter();
        assert_eq!(items.by_ref().collected::<Result<Vec<u8>, u8>>(), Err(2));
        assert_eq!(items.next(), Some(Err(3)));
    }
}
