//! How a checkpoint reaches the heuristics of step control, without knowing what they are.

/// Reads or overwrites each item in turn.
#[allow(dead_code, reason = "not every method has every kind of item")]
pub trait Visitor<T> {
    fn number(&mut self, name: &'static str, value: &mut T);
    /// Counts never exceed half their type's range, whatever a file holds.
    fn count(&mut self, name: &'static str, value: &mut u64);
    /// A list whose length may depend on the items before it.
    fn numbers(&mut self, values: &mut [T]);

    fn flag(&mut self, name: &'static str, value: &mut bool) {
        let mut count = u64::from(*value);
        self.count(name, &mut count);
        *value = count != 0;
    }

    /// An order or another index, which damaged data must not take beyond `most`.
    fn index(&mut self, name: &'static str, value: &mut usize, most: usize) {
        let mut count = *value as u64;
        self.count(name, &mut count);
        *value = count.min(most as u64) as usize;
    }
}

/// Shows a visitor some fields, each by its kind: `visit!(visitor, self; number a, b; count c)`.
macro_rules! visit {
    ($visitor:ident, $owner:expr; $($kind:ident $($field:ident).+ $(, $($more:ident).+)*);+) => {{$(
        $visitor.$kind(stringify!($($field).+), &mut $owner.$($field).+);
        $($visitor.$kind(stringify!($($more).+), &mut $owner.$($more).+);)*
    )+}};
}
pub(crate) use visit;
